//! What a grain sounds: a recording, the input or an oscillator. All else about it is shared.

mod input;
mod recorded;
mod tones;

use fearless_simd::{Simd, f32x8};

pub use self::{
    input::Input,
    recorded::Recorded,
    tones::{Fm, Sine},
};
use super::bend::Motion;
use crate::dsp::{
    base::{Chunk, Span},
    read::{InPlace, Path, Pick, Reach, SoundId, Source},
};

/// What voices read during a chunk.
#[derive(Clone, Copy)]
pub struct Feed<'a> {
    /// The part of a recording that its head goes round, or else all of it.
    pub source: Source<'a>,
    pub in_place: InPlace<'a>,
    /// Where that part begins, in fixed point.
    pub origin: i64,
    pub input: &'a Chunk,
}

impl<'a> Feed<'a> {
    #[inline(always)]
    pub fn new(source: Source<'a>, origin: i64, input: &'a Chunk) -> Self {
        Self { source, in_place: InPlace::new(&source), origin, input }
    }
}

pub trait Voice: Copy {
    /// The recording that it plays.
    #[inline(always)]
    fn sound(&self) -> Option<SoundId> {
        None
    }

    /// Its way through that recording at a pace that changes by `glide`, and the frames that it
    /// needs round itself at paces up to `top_pace`.
    #[inline(always)]
    fn path(&self, _pace: f64, _glide: f64, _top_pace: f64) -> Option<(Path, Reach)> {
        None
    }

    #[inline(always)]
    fn has_quick_way(&self, _feed: &Feed) -> bool {
        true
    }

    /// Does `job` with the quick way for voices like this one, if they have one.
    fn go_quickly<J: Job<Self>>(&self, feed: &Feed, job: J) -> Option<J::Output>;

    /// The way that is always open: fills the vectors of the motion's span, and stays put.
    fn fill<S: Simd>(&self, simd: S, feed: &Feed, motion: &Motion, pick: Pick, out: &mut Chunk);

    /// Moves on by what it would in `samples` at its own rate.
    fn travel(&mut self, samples: f64);

    /// Comes back within a source that it has run past the end of.
    #[inline(always)]
    fn wrap(&mut self, _feed: &Feed) {}
}

/// Plays voices of one kind at a steady pace.
pub trait QuickWay<V>: Copy {
    #[inline(always)]
    fn suits(self, _voice: &V) -> bool {
        true
    }

    /// False if it is too seldom taken to be worth compiling into every loop.
    #[inline(always)]
    fn is_usual(self) -> bool {
        true
    }

    /// Whether its left and right can differ.
    #[inline(always)]
    fn is_stereo(self) -> bool {
        false
    }

    /// Gives `take` each vector of the span, as left and right, and moves the voice on. False,
    /// with nothing done, if the way is closed in this span.
    fn pour<S: Simd>(
        self,
        simd: S,
        voice: &mut V,
        span: Span,
        pace: f64,
        is_mono: bool,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool;
}

/// Work that is compiled for each quick way.
pub trait Job<V> {
    type Output;

    fn run(self, way: impl QuickWay<V>) -> Self::Output;
}
