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
    read::{InPlace, Loop, Path, Pick, Reach, SoundId, Source},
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

impl Feed<'_> {
    /// `None` if the loop does not fit.
    #[inline(always)]
    pub fn looped(&self, part: Loop) -> Option<Self> {
        let source = self.source.looped(part)?;
        Some(Self { source, in_place: InPlace::new(&source), origin: 0, input: self.input })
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

    /// The quick way, at a steady `pace`: gives `take` each vector of the span, as left and right,
    /// and moves on. False, with nothing done, if that way is closed.
    fn pour<S: Simd>(
        &mut self,
        simd: S,
        feed: &Feed,
        span: Span,
        pace: f64,
        is_mono: bool,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool;

    /// The way that is always open: fills the vectors of the motion's span, and stays put.
    fn fill<S: Simd>(&self, simd: S, feed: &Feed, motion: &Motion, pick: Pick, out: &mut Chunk);

    /// Moves on by what it would in `samples` at its own rate.
    fn travel(&mut self, samples: f64);

    /// Comes back within a source that it has run past the end of.
    #[inline(always)]
    fn wrap(&mut self, _feed: &Feed) {}
}
