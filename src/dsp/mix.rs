//! Sums grains into output channels.

use fearless_simd::{f32x8, prelude::*};

use super::{
    chunk::{CHUNK, Chunk, LANES, load},
    read::Sink,
};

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
    /// The source's mean, to two different outputs.
    Pair { outputs: [u16; 2], gains: [f32; 2] },
    /// Each channel of the source to its own output: the first by one gain, the rest by the other.
    Parallel { gains: [f32; 2] },
    /// The source's mean, to the first outputs, by gains that are kept beside the grain.
    Spread,
}

/// Applies a window and adds the result to rows, with no trip through memory between.
pub struct RowSink<'a, const ROWS: usize> {
    window: &'a [[f32; LANES]],
    sums: [&'a mut [[f32; LANES]]; ROWS],
    gains: [f32; ROWS],
}

impl<'a, const ROWS: usize> RowSink<'a, ROWS> {
    #[inline(always)]
    pub fn new(
        window: &'a [[f32; LANES]],
        rows: [&'a mut Row; ROWS],
        start: usize,
        gains: [f32; ROWS],
    ) -> Self {
        Self {
            window,
            sums: rows.map(|row| &mut row.0[start..].as_chunks_mut().0[..window.len()]),
            gains,
        }
    }
}

impl<S: Simd, const ROWS: usize> Sink<S> for RowSink<'_, ROWS> {
    #[inline(always)]
    fn take(&mut self, vector: usize, samples: f32x8<S>) {
        let simd = samples.simd;
        let shaped = samples * load(simd, &self.window[vector]);
        for (sums, gain) in self.sums.iter_mut().zip(self.gains) {
            shaped.mul_add(gain, load(simd, &sums[vector])).store_array(&mut sums[vector]);
        }
    }
}

/// Applies a window and keeps the result.
pub struct WindowSink<'a> {
    pub window: &'a [[f32; LANES]],
    pub out: &'a mut Chunk,
}

impl<S: Simd> Sink<S> for WindowSink<'_> {
    #[inline(always)]
    fn take(&mut self, vector: usize, samples: f32x8<S>) {
        self.out.take(vector, samples * load(samples.simd, &self.window[vector]));
    }
}
