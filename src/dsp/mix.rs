//! Sums grains into output channels.

use fearless_simd::prelude::*;

use super::chunk::{CHUNK, Chunk, LANES, lane_numbers, load};

/// A chunk of one output channel, with room for a last vector that starts at its last sample.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Row(pub [f32; CHUNK + LANES]);

impl Row {
    pub const SILENT: Self = Self([0.0; CHUNK + LANES]);

    /// Adds whole vectors of `signal` from sample `start` on.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, start: usize, signal: &[[f32; LANES]], gain: f32) {
        for (sums, samples) in self.0[start..].as_chunks_mut().0.iter_mut().zip(signal) {
            load(simd, samples).mul_add(gain, load(simd, sums)).store_array(sums);
        }
    }
}

/// How a grain reaches the outputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    /// The source's mean, to one output.
    Single { output: u16, gain: f32 },
    /// The source's mean, to two outputs.
    Pair { outputs: [u16; 2], gains: [f32; 2] },
    /// Each channel of the source to its own output: the first by one gain, the rest by the other.
    Parallel { gains: [f32; 2] },
    /// The source's mean, to the first outputs, by gains that are kept beside the grain.
    Spread,
}

/// Applies the window, and clears the lanes past `count` so that whole vectors can be added.
#[inline(always)]
pub fn shape<S: Simd>(simd: S, signal: &mut Chunk, window: &Chunk, count: usize) {
    for (samples, gains) in signal.vectors_mut(count).iter_mut().zip(window.vectors(count)) {
        (load(simd, samples) * load(simd, gains)).store_array(samples);
    }
    if !count.is_multiple_of(LANES)
        && let Some(last) = signal.vectors_mut(count).last_mut()
    {
        let is_used = lane_numbers(simd).simd_lt((count % LANES) as f32);
        is_used.select(load(simd, last), load(simd, &[0.0; LANES])).store_array(last);
    }
}
