//! The short fades that a player lays over the stretcher's output.

use std::ops::Range;

use super::memory::{Allocator, Memory};
use crate::dsp::base::{CHUNK, Chunk, smooth_step};

/// Seconds.
const JUMP_FADE: f64 = 0.002;
const END_FADE: f64 = 0.003;

/// From what would have sounded but for a jump, to what does.
pub struct Crossfade<M: Memory> {
    /// For each channel.
    tails: M::Row<f32>,
    /// In samples.
    pub length: usize,
    elapsed: usize,
}

impl<M: Memory> Crossfade<M> {
    pub fn new(allocator: &mut impl Allocator<M>, channels: usize, sample_rate: f64) -> Self {
        let length = ((JUMP_FADE * sample_rate) as usize).max(CHUNK);
        Self { tails: allocator.zeroed(channels * length), length, elapsed: length }
    }

    /// Samples until it is over.
    pub fn remaining(&self) -> usize {
        self.length - self.elapsed
    }

    /// Takes `range` of the chunks as the old sound, from sample `first` of the next fade on.
    pub fn keep(&mut self, first: usize, chunks: &[Chunk], range: Range<usize>) {
        for (tail, chunk) in self.tails.chunks_exact_mut(self.length).zip(chunks) {
            tail[first..][..range.len()].copy_from_slice(&chunk[range.clone()]);
        }
    }

    pub fn begin(&mut self) {
        self.elapsed = 0;
    }

    pub fn begin_from_silence(&mut self) {
        if self.remaining() == 0 {
            self.tails.fill(0.0);
            self.begin();
        }
    }

    #[inline(always)]
    pub fn mix(&mut self, chunks: &mut [Chunk], range: Range<usize>) {
        if self.remaining() == 0 {
            return;
        }
        for (chunk, tail) in chunks.iter_mut().zip(self.tails.chunks_exact(self.length)) {
            let olds = tail.iter().zip(1..).skip(self.elapsed);
            for (sample, (old, time)) in chunk[range.clone()].iter_mut().zip(olds) {
                *sample = old + smooth_step(time as f32 / self.length as f32) * (*sample - old);
            }
        }
        self.elapsed = self.length.min(self.elapsed + range.len());
    }
}

/// Reaches silence just as playback ends, when a `doneAction` may free the synth.
pub struct EndFade {
    /// Per sample.
    step: f64,
    /// 0 to 1, or `None` if nothing has sounded since playback began.
    level: Option<f64>,
}

impl EndFade {
    /// It lasts at least `seconds`.
    pub fn new(seconds: f64, sample_rate: f64) -> Self {
        Self { step: (seconds.max(END_FADE) * sample_rate).recip(), level: None }
    }

    pub fn restart(&mut self) {
        self.level = None;
    }

    /// Whether the last sample was silent, or as good as.
    pub fn is_closed(&self) -> bool {
        self.level.is_some_and(|level| level <= self.step)
    }

    /// The end comes `samples_left` after the chunk's first sample. It may move, so the level is
    /// never changed faster than in a whole fade.
    #[inline(always)]
    pub fn apply(&mut self, samples_left: f64, chunks: &mut [Chunk], range: Range<usize>) {
        let goal = |sample: usize| ((samples_left - sample as f64) * self.step).clamp(0.0, 1.0);
        let level = self.level.get_or_insert(goal(range.start));
        if *level == 1.0 && goal(range.end) == 1.0 {
            return;
        }
        for sample in range {
            *level = goal(sample).clamp(*level - self.step, *level + self.step);
            let gain = smooth_step(*level as f32);
            chunks.iter_mut().for_each(|chunk| chunk[sample] *= gain);
        }
    }
}
