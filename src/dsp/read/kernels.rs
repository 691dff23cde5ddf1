//! The interpolators, eight output samples at a time.
//!
//! Loads here are unchecked, because a bounds test per lane would cost more than the arithmetic.
//! [`Places`] makes them sound: it clamps every index, and each kernel checks the clamp once.

use fearless_simd::{f32x4, f32x8, i32x8, prelude::*, u32x8};

use crate::dsp::{
    chunk::{Chunk, LANES, lane_numbers, load},
    path::Path,
    sinc::Filter,
};

/// Where each sample of a chunk falls in a stretch of frames.
#[derive(Default)]
pub struct Places {
    /// The first frame within reach. Over the vectors of `count`, at most `last_index`.
    indices: Chunk<u32>,
    fractions: Chunk,
    last_index: usize,
    count: usize,
}

impl Places {
    #[inline(always)]
    pub fn locate<S: Simd>(&mut self, simd: S, path: Path, last_index: u32, count: usize) {
        (self.last_index, self.count) = (last_index as usize, count);
        let (rate, curve) = (path.rate as f32, (0.5 * path.acceleration) as f32);
        let mut times = lane_numbers(simd);
        let vectors = self.indices.vectors_mut(count).iter_mut();
        for (indices, fractions) in vectors.zip(self.fractions.vectors_mut(count)) {
            let offsets = times.mul_add(times.mul_add(curve, rate), path.position as f32);
            let whole = clamped_whole(offsets, last_index);
            whole.store_array(indices);
            (offsets - whole.cast_signed().to_float::<f32x8<S>>()).store_array(fractions);
            times += LANES as f32;
        }
    }

    #[inline(always)]
    fn vectors<'a>(
        &'a self,
        frames: &[f32],
        taps: usize,
        out: &'a mut Chunk,
    ) -> impl Iterator<Item = ((&'a [u32; LANES], &'a [f32; LANES]), &'a mut [f32; LANES])> + use<'a>
    {
        assert!(self.last_index + taps <= frames.len());
        let places =
            self.indices.vectors(self.count).iter().zip(self.fractions.vectors(self.count));
        places.zip(out.vectors_mut(self.count))
    }

    #[inline(always)]
    pub fn linear<S: Simd>(&self, simd: S, frames: &[f32], out: &mut Chunk) {
        for ((indices, fractions), out) in self.vectors(frames, 2, out) {
            // SAFETY: `vectors` has checked that two frames follow the greatest index.
            let [early, late] = unsafe { gather_two(simd, frames, indices) };
            load(simd, fractions).mul_add(late - early, early).store_array(out);
        }
    }

    #[inline(always)]
    pub fn cubic<S: Simd>(&self, simd: S, frames: &[f32], out: &mut Chunk) {
        for ((indices, fractions), out) in self.vectors(frames, 4, out) {
            // SAFETY: `vectors` has checked that four frames follow the greatest index.
            let points = unsafe { gather_four(simd, frames, indices) };
            catmull_rom(points, load(simd, fractions)).store_array(out);
        }
    }

    #[inline(always)]
    pub fn sinc<S: Simd>(&self, simd: S, frames: &[f32], filter: &Filter, out: &mut Chunk) {
        let row_vectors = filter.taps / LANES;
        assert!(filter.phases > 0 && filter.rows.len() == (filter.phases + 1) * row_vectors);
        for ((indices, fractions), out) in self.vectors(frames, filter.taps, out) {
            let places = load(simd, fractions) * filter.phases as f32;
            let phases = clamped_whole(places, filter.phases as u32 - 1);
            let shares = (places - phases.cast_signed().to_float::<f32x8<S>>()).to_array();
            let rows = (phases * row_vectors as u32).to_array();

            let zero = f32x8::splat(simd, 0.0);
            let mut sums = [zero; LANES];
            // Four samples at once give eight independent sums, which hides their latency.
            for group in [0, 4] {
                let (mut early, mut late) = ([zero; 4], [zero; 4]);
                for vector in 0..row_vectors {
                    for lane in 0..4 {
                        let frame = indices[group + lane] as usize + vector * LANES;
                        let row = rows[group + lane] as usize + vector;
                        // SAFETY: `vectors` has checked that all the taps follow the greatest
                        // index, and the assertion that a row follows the greatest phase.
                        let (points, early_taps, late_taps) = unsafe {
                            (
                                f32x8::from_slice(simd, frames.get_unchecked(frame..frame + LANES)),
                                load(simd, &filter.rows.get_unchecked(row).0),
                                load(simd, &filter.rows.get_unchecked(row + row_vectors).0),
                            )
                        };
                        early[lane] = points.mul_add(early_taps, early[lane]);
                        late[lane] = points.mul_add(late_taps, late[lane]);
                    }
                }
                for lane in 0..4 {
                    let change = late[lane] - early[lane];
                    sums[group + lane] = change.mul_add(shares[group + lane], early[lane]);
                }
            }
            sum_each(simd, sums).store_array(out);
        }
    }
}

/// Stays in f64, because here a rounding error picks another frame outright.
pub fn nearest(frames: &[f32], path: Path, out: &mut [f32]) {
    for (time, sample) in (0..).zip(out) {
        let position = path.position + path.travel(f64::from(time));
        *sample = frames[(position as u32 as usize).min(frames.len() - 1)];
    }
}

/// The whole parts, at most `last` whatever the lanes hold.
#[inline(always)]
fn clamped_whole<S: Simd>(lanes: f32x8<S>, last: u32) -> u32x8<S> {
    lanes.to_int::<i32x8<S>>().cast_unsigned().min(last)
}

#[inline(always)]
fn catmull_rom<S: Simd>([before, from, to, after]: [f32x8<S>; 4], t: f32x8<S>) -> f32x8<S> {
    let (rise, chord) = (to - from, to - before);
    // Twice the coefficients, so that one halving serves all three.
    let cubic = rise.mul_add(-3.0, after - before);
    let square = rise.mul_sub(2.0, chord) - cubic;
    cubic.mul_add(t, square).mul_add(t, chord).mul_add(t * 0.5, from)
}

/// # Safety
/// `frames` must hold two frames from each index on.
#[inline(always)]
unsafe fn gather_two<S: Simd>(simd: S, frames: &[f32], indices: &[u32; LANES]) -> [f32x8<S>; 2] {
    let mut pairs = [[0.0; 2]; LANES];
    for (pair, &index) in pairs.iter_mut().zip(indices) {
        // SAFETY: the caller's promise.
        pair.copy_from_slice(unsafe { frames.get_unchecked(index as usize..index as usize + 2) });
    }
    let (early, late) = pairs.as_flattened().split_at(LANES);
    f32x8::from_slice(simd, early).deinterleave(f32x8::from_slice(simd, late)).into()
}

/// # Safety
/// `frames` must hold four frames from each index on.
#[inline(always)]
unsafe fn gather_four<S: Simd>(simd: S, frames: &[f32], indices: &[u32; LANES]) -> [f32x8<S>; 4] {
    let mut rows = [f32x8::splat(simd, 0.0); 4];
    for (lane, row) in rows.iter_mut().enumerate() {
        let (low, high) = (indices[lane] as usize, indices[lane + 4] as usize);
        // SAFETY: the caller's promise.
        let (low, high) =
            unsafe { (frames.get_unchecked(low..low + 4), frames.get_unchecked(high..high + 4)) };
        *row = f32x4::from_slice(simd, low).combine(f32x4::from_slice(simd, high));
    }
    transpose_halves(simd, rows)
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

/// Transposes the low halves as one 4 by 4 matrix and the high halves as another.
#[inline(always)]
fn transpose_halves<S: Simd>(simd: S, [a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (zip_halves(simd, a, c), zip_halves(simd, b, d));
    let (first, second) = zip_halves(simd, ac_low, bd_low);
    let (third, fourth) = zip_halves(simd, ac_high, bd_high);
    [first, second, third, fourth]
}

/// Interleaves within each half.
#[inline(always)]
fn zip_halves<S: Simd>(simd: S, a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        use std::arch::x86_64::{_mm256_unpackhi_ps, _mm256_unpacklo_ps};
        let (a, b) = (a.into(), b.into());
        // SAFETY: the token proves that the processor has AVX2.
        let (low, high) = unsafe { (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)) };
        return (low.simd_into(simd), high.simd_into(simd));
    }
    let ((a_low, a_high), (b_low, b_high)) = (simd.split_f32x8(a), simd.split_f32x8(b));
    let (low, high) = (a_low.interleave(b_low), a_high.interleave(b_high));
    (low.0.combine(high.0), low.1.combine(high.1))
}
