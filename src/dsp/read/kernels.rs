//! The interpolators, eight output samples at a time.
//!
//! Loads here are unchecked, because a bounds test per lane would cost more than the arithmetic.
//! [`TapPositions`] makes them sound: it clamps every index, and each kernel checks the clamp once.

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};

use super::{
    gather::{catmull_rom, gather_four, gather_two, unchecked},
    path::Path,
    sinc::Filter,
    sink::Sink,
};
use crate::dsp::base::{CHUNK, Chunk, LANES, lane_numbers, load, transpose_halves};

/// Where each sample of a chunk falls in a run of frames.
#[derive(Default)]
pub struct TapPositions {
    /// The first frame within reach. At most `last_index`.
    indices: Chunk<u32>,
    fractions: Chunk,
    last_index: usize,
}

impl TapPositions {
    #[inline(always)]
    pub fn along<S: Simd>(simd: S, path: Path, last_index: u32) -> Self {
        let mut places = Self { last_index: last_index as usize, ..Self::default() };
        let (start, rate, curve) =
            (path.position as f32, path.rate as f32, (0.5 * path.acceleration) as f32);
        let times = lane_numbers(simd);
        if curve == 0.0 {
            let strides = f32x8::splat(simd, rate * LANES as f32);
            places.fill(times.mul_add(rate, start), strides, None);
        } else {
            let offsets = times.mul_add(times.mul_add(curve, rate), start);
            let strides = (times + 0.5 * LANES as f32).mul_add(2.0 * curve, rate) * LANES as f32;
            places.fill(offsets, strides, Some(curve * (2 * LANES * LANES) as f32));
        }
        places
    }

    #[inline(always)]
    pub fn at<S: Simd>(simd: S, start: f32, offsets: &Chunk, last_index: u32) -> Self {
        let mut places = Self { last_index: last_index as usize, ..Self::default() };
        for (vector, lanes) in offsets.vectors(CHUNK).iter().enumerate() {
            places.set(vector, load(simd, lanes) + start);
        }
        places
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, vector: usize, offsets: f32x8<S>) {
        let whole = clamped_whole(offsets, self.last_index as u32);
        whole.store_array(&mut self.indices.vectors_mut(CHUNK)[vector]);
        self.fractions.take(vector, offsets - whole.cast_signed().to_float::<f32x8<S>>());
    }

    /// Each vector's offsets are the last one's plus a stride, which grows if the rate does.
    /// Filling the whole chunk is quicker than mispredicting where to stop.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, mut offsets: f32x8<S>, mut strides: f32x8<S>, growth: Option<f32>) {
        for vector in 0..CHUNK / LANES {
            self.set(vector, offsets);
            offsets += strides;
            if let Some(growth) = growth {
                strides += growth;
            }
        }
    }

    /// Each vector's number, indices and fractions.
    #[inline(always)]
    fn vectors<'a>(
        &'a self,
        frames: &[f32],
        taps: usize,
        count: usize,
    ) -> impl Iterator<Item = (usize, (&'a [u32; LANES], &'a [f32; LANES]))> + use<'a> {
        assert!(self.last_index + taps <= frames.len());
        self.indices.vectors(count).iter().zip(self.fractions.vectors(count)).enumerate()
    }

    #[inline(always)]
    pub fn linear<S: Simd>(&self, simd: S, frames: &[f32], count: usize, sink: &mut impl Sink<S>) {
        for (vector, (indices, fractions)) in self.vectors(frames, 4, count) {
            // SAFETY: `vectors` has checked that four frames follow the greatest index.
            let [early, late] = unsafe { gather_two(simd, frames, widen(indices)) };
            sink.take(vector, load(simd, fractions).mul_add(late - early, early));
        }
    }

    #[inline(always)]
    pub fn cubic<S: Simd>(&self, simd: S, frames: &[f32], count: usize, sink: &mut impl Sink<S>) {
        for (vector, (indices, fractions)) in self.vectors(frames, 4, count) {
            // SAFETY: `vectors` has checked that four frames follow the greatest index.
            let points = unsafe { gather_four(simd, frames, widen(indices)) };
            sink.take(vector, catmull_rom(points, load(simd, fractions)));
        }
    }

    #[inline(never)]
    pub fn sinc<S: Simd>(&self, simd: S, frames: &[f32], filter: &Filter, count: usize) -> Chunk {
        // The filters for speeds up to 2 are compiled for their lengths.
        simd.vectorize(
            #[inline(always)]
            || match filter.taps / LANES {
                4 => self.convolve(simd, frames, filter, count, 4),
                5 => self.convolve(simd, frames, filter, count, 5),
                6 => self.convolve(simd, frames, filter, count, 6),
                7 => self.convolve(simd, frames, filter, count, 7),
                8 => self.convolve(simd, frames, filter, count, 8),
                width => self.convolve(simd, frames, filter, count, width),
            },
        )
    }

    /// `width` is the filter's length in vectors.
    #[inline(always)]
    fn convolve<S: Simd>(
        &self,
        simd: S,
        frames: &[f32],
        filter: &Filter,
        count: usize,
        width: usize,
    ) -> Chunk {
        let (table, phases) = (&filter.rows[..], filter.phases as u32);
        assert!(phases > 0 && table.len() == (phases as usize + 1) * width);
        let (mut rows, mut shares, mut out) =
            (Chunk::<u32>::default(), Chunk::default(), Chunk::default());
        for (vector, (_, fractions)) in self.vectors(frames, width * LANES, count) {
            let places = load(simd, fractions) * phases as f32;
            let whole = clamped_whole(places, phases - 1);
            shares.take(vector, places - whole.cast_signed().to_float::<f32x8<S>>());
            (whole * width as u32).store_array(&mut rows.as_chunks_mut().0[vector]);
        }
        for (vector, (indices, _)) in self.vectors(frames, width * LANES, count) {
            let mut sums = [f32x8::splat(simd, 0.0); LANES];
            for (lane, sum) in sums.iter_mut().enumerate() {
                let sample = vector * LANES + lane;
                let (frame, row) = (indices[lane] as usize, rows[sample] as usize);
                // SAFETY: `vectors` has checked that all the taps follow the greatest index, and
                // the assertion that a row follows that of the greatest phase.
                let (points, taps) = unsafe {
                    (
                        unchecked(frames, frame..frame + width * LANES),
                        unchecked(table, row..row + 2 * width),
                    )
                };
                let points = points.as_chunks().0;
                let mut early = load(simd, &points[0]) * load(simd, &taps[0].0);
                let mut late = load(simd, &points[0]) * load(simd, &taps[width].0);
                for part in 1..width {
                    early = load(simd, &points[part]).mul_add(load(simd, &taps[part].0), early);
                    late =
                        load(simd, &points[part]).mul_add(load(simd, &taps[width + part].0), late);
                }
                *sum = (late - early).mul_add(shares[sample], early);
            }
            out.take(vector, sum_each(simd, sums));
        }
        out
    }
}

/// The whole parts, at most `last` whatever the lanes hold.
#[inline(always)]
fn clamped_whole<S: Simd>(lanes: f32x8<S>, last: u32) -> u32x8<S> {
    lanes.to_int::<i32x8<S>>().cast_unsigned().min(last)
}

#[inline]
fn widen(indices: &[u32; LANES]) -> [usize; LANES] {
    std::array::from_fn(|lane| indices[lane] as usize)
}

/// Lane `n` of the result is the sum of the lanes of `vectors[n]`.
#[inline(always)]
fn sum_each<S: Simd>(simd: S, [a, b, c, d, e, f, g, h]: [f32x8<S>; LANES]) -> f32x8<S> {
    let rows = [fold(a, e), fold(b, f), fold(c, g), fold(d, h)];
    let [first, second, third, fourth] = transpose_halves(simd, rows);
    (first + second) + (third + fourth)
}

/// The sum of the halves of `low`, beside that of `high`.
#[inline(always)]
fn fold<S: Simd>(low: f32x8<S>, high: f32x8<S>) -> f32x8<S> {
    let ((a, b), (c, d)) = (low.split(), high.split());
    a.combine(d) + b.combine(c)
}
