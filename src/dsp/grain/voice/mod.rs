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
    read::{InPlace, Path, Pick, Reach, Sound, SoundId, Source},
};

/// What voices read during a chunk.
#[derive(Clone, Copy)]
pub struct VoiceInputs<'a> {
    /// The part of a recording that its head goes round, or else all of it.
    pub source: Source<'a>,
    pub in_place: InPlace<'a>,
    /// Where that part begins, in fixed point.
    pub origin: i64,
    pub input: &'a Chunk,
}

impl<'a> VoiceInputs<'a> {
    #[inline]
    pub fn new(source: Source<'a>, origin: i64, input: &'a Chunk) -> Self {
        Self { source, in_place: InPlace::new(&source), origin, input }
    }

    /// With all of a recording, or with none.
    #[inline(always)]
    pub fn of(sound: &'a Option<impl Sound>, input: &'a Chunk) -> Self {
        Self::new(sound.as_ref().map_or(Source::SILENT, Sound::source), 0, input)
    }
}

pub trait Voice: Copy {
    /// The recording that it plays.
    #[inline]
    fn sound(&self) -> Option<SoundId> {
        None
    }

    /// Its path through that recording at `rate_factor`, which changes by `rate_slope` a sample,
    /// and its interpolator's reach at rate factors up to `top_factor`.
    #[inline]
    fn path(&self, _factor: f64, _slope: f64, _top_factor: f64) -> Option<(Path, Reach)> {
        None
    }

    #[inline]
    fn has_kernel(&self, _inputs: &VoiceInputs) -> bool {
        true
    }

    /// Runs `body` with the constant-rate kernel for voices like this one, if they have one.
    fn with_kernel<J: KernelLoop<Self>>(&self, inputs: &VoiceInputs, body: J) -> Option<J::Output>;

    /// Whether `glide` can play it.
    #[inline]
    fn can_glide(&self, _inputs: &VoiceInputs) -> bool {
        false
    }

    /// Gives `take` a whole chunk, at a rate factor that changes by `rate_slope` a sample, and
    /// moves on. False, with nothing done, if it comes too near an end of the source.
    #[inline]
    fn glide<S: Simd>(
        &mut self,
        _simd: S,
        _inputs: &VoiceInputs,
        [_rate_factor, _rate_slope]: [f64; 2],
        _take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        false
    }

    /// The general path: fills the vectors of the motion's span, and does not move the voice.
    fn fill<S: Simd>(
        &self,
        simd: S,
        inputs: &VoiceInputs,
        motion: &Motion,
        pick: Pick,
        out: &mut Chunk,
    );

    /// Moves on by what it would in `samples` at its own rate.
    fn travel(&mut self, samples: f64);

    /// Comes back within a source that it has run past the end of.
    #[inline]
    fn wrap(&mut self, _inputs: &VoiceInputs) {}
}

/// Plays voices of one kind at a constant rate.
pub trait Kernel<V>: Copy {
    /// False if it is too seldom used to be worth compiling into every loop.
    const IS_COMMON: bool = true;
    /// Whether it is small enough to compile into each UGen that uses it.
    const IS_SMALL: bool = true;
    /// Whether its left and right can differ.
    const IS_STEREO: bool = false;
    /// A voice over one span, from the span's first lane.
    type Segment: Copy;

    #[inline]
    fn accepts(self, _voice: &V) -> bool {
        true
    }

    /// Moves the voice to the end of the span, and returns what it passes through. `None`, with
    /// nothing done, if the span comes too near an end of the source.
    fn advance(
        self,
        voice: &mut V,
        span: Span,
        rate_factor: f64,
        is_mono: bool,
    ) -> Option<Self::Segment>;

    /// Gives `take` each vector of the span, as left and right.
    fn generate<S: Simd>(
        self,
        simd: S,
        segment: Self::Segment,
        span: Span,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    );

    /// The first `count` samples of several voices, packed into one vector, as left and right.
    fn generate_packed<S: Simd, const GRAINS: usize>(
        self,
        simd: S,
        segments: &[Self::Segment; GRAINS],
        count: usize,
    ) -> [f32x8<S>; 2];
}

/// A loop that is compiled for each kernel: a generic closure, which Rust lacks.
pub trait KernelLoop<V> {
    type Output;

    fn run<K: Kernel<V>>(self, kernel: K) -> Self::Output;
}
