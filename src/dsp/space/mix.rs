//! Sums grains into output channels.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::{
    base::{CHUNK, Chunk, LANES, load},
    read::{Pick, Read, Sink},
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

/// One grain's way into the rows.
pub struct Mix<'a> {
    /// Zero past the grain's last sample.
    pub window: &'a [[f32; LANES]],
    pub rows: &'a mut [Row],
    /// The sample of the rows at which the window begins.
    pub start: usize,
}

impl Mix<'_> {
    /// Adds what is read, under the window. `spread` gives the gains of [`Route::Spread`].
    #[inline(always)]
    pub fn add<'a, S: Simd>(
        self,
        simd: S,
        reading: &mut impl Read,
        route: &Route,
        spread: impl Fn() -> &'a [f32],
    ) {
        let Self { window, rows, start } = self;
        match *route {
            Route::Pair { outputs, gains } => {
                let rows = rows.get_disjoint_mut(outputs.map(usize::from)).expect("two outputs");
                reading.read(simd, Pick::Mean, &mut RowSink::new(window, rows, start, gains));
            }
            Route::Single { output, gain } => {
                let rows = [&mut rows[usize::from(output)]];
                reading.read(simd, Pick::Mean, &mut RowSink::new(window, rows, start, [gain]));
            }
            Route::Parallel { gains } => {
                let sinks = rows.iter_mut().enumerate().map(
                    #[inline(always)]
                    |(channel, row)| RowSink::new(window, [row], start, [gains[channel.min(1)]]),
                );
                reading.read_each(simd, sinks);
            }
            Route::Spread => match (rows.first_chunk_mut::<4>(), spread().try_into()) {
                // First order is few enough rows to mix while reading.
                (Some(rows), Ok(gains)) => {
                    let mut sink = RowSink::new(window, rows.each_mut(), start, gains);
                    reading.read(simd, Pick::Mean, &mut sink);
                }
                _ => {
                    let mut signal = Chunk::default();
                    reading.read(simd, Pick::Mean, &mut WindowSink { window, out: &mut signal });
                    for (row, &gain) in rows.iter_mut().zip(spread()) {
                        row.add(simd, start, signal.vectors(window.len() * LANES), gain);
                    }
                }
            },
        }
    }
}

/// Applies a window and adds the result to rows, with no trip through memory between.
struct RowSink<'a, const ROWS: usize> {
    window: &'a [[f32; LANES]],
    rows: [&'a mut Row; ROWS],
    start: usize,
    gains: [f32; ROWS],
}

impl<'a, const ROWS: usize> RowSink<'a, ROWS> {
    #[inline(always)]
    fn new(
        window: &'a [[f32; LANES]],
        rows: [&'a mut Row; ROWS],
        start: usize,
        gains: [f32; ROWS],
    ) -> Self {
        Self { window, rows, start: start.min(CHUNK), gains }
    }
}

impl<S: Simd, const ROWS: usize> Sink<S> for RowSink<'_, ROWS> {
    #[inline(always)]
    fn take(&mut self, vector: usize, samples: f32x8<S>) {
        let simd = samples.simd;
        let shaped = samples * load(simd, &self.window[vector]);
        let sample = (self.start + vector * LANES).min(CHUNK);
        for row in 0..ROWS {
            let sums = self.rows[row].0[sample..].first_chunk_mut().expect("a row has room");
            shaped.mul_add(self.gains[row], load(simd, sums)).store_array(sums);
        }
    }
}

/// Applies a window and keeps the result.
struct WindowSink<'a> {
    window: &'a [[f32; LANES]],
    out: &'a mut Chunk,
}

impl<S: Simd> Sink<S> for WindowSink<'_> {
    #[inline(always)]
    fn take(&mut self, vector: usize, samples: f32x8<S>) {
        self.out.take(vector, samples * load(samples.simd, &self.window[vector]));
    }
}
