//! Fourier transforms of real sound, and their windows.
//!
//! Pairs of frames go through a complex transform of half the size, whose result is then split into
//! the spectra of the even and the odd frames. Libraries do that split a bin at a time, and it then
//! costs as much as the transform.

use std::{
    f64::consts::{PI, TAU},
    sync::Arc,
};

use fearless_simd::{f32x8, prelude::*};
use rustfft::{Fft, FftPlanner, num_complex::Complex32};

use super::{
    memory::{Allocator, Memory},
    spectrum::{Bins, bin_at, load_at, set_bin, store_at},
};
use crate::dsp::base::{LANES, lane_numbers, quarter_sine};

/// Two halves of Hann windows that meet at `top`, over the size.
pub fn window(size: usize, top: f64) -> Vec<f32> {
    let weight =
        |along: f64| (0.5 * PI * (along / top).min((1.0 - along) / (1.0 - top))).sin().powi(2);
    (0..size)
        .map(|index| (weight((index as f64 + 0.5) / size as f64) / size as f64) as f32)
        .collect()
}

/// Fills whole vectors with a sine window from frame `first` on. It rises for `half` frames, and
/// falls for as many.
#[inline(always)]
pub fn sine_window<S: Simd>(simd: S, first: usize, half: usize, out: &mut [f32]) {
    let step = (half as f32).recip();
    for (frame, lanes) in (first..).step_by(LANES).zip(out.as_chunks_mut().0) {
        let along = (lane_numbers(simd) + (frame as i32 as f32 + 0.5)) * step;
        quarter_sine(along.min(f32x8::splat(simd, 2.0) - along)).store_array(lanes);
    }
}

pub struct Transform {
    /// A multiple of four vectors.
    pub size: usize,
    /// Hann's, over the size, so that a transform there and back has no gain.
    pub window: Vec<f32>,
    /// A spectrum of `-i exp(-2πi bin / size)`, for the lower half of the bins.
    twiddles: Vec<f32>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

impl Transform {
    pub fn plan(planner: &mut FftPlanner<f32>, size: usize) -> Self {
        let angles = || (0..size / 4).map(|bin| TAU * bin as f64 / size as f64);
        let twiddles = angles().map(f64::sin).chain(angles().map(f64::cos));
        Self {
            size,
            window: window(size, 0.5),
            twiddles: twiddles.map(|part| -part as f32).collect(),
            forward: planner.plan_fft_forward(size / 2),
            inverse: planner.plan_fft_inverse(size / 2),
        }
    }

    pub fn bins(&self) -> usize {
        self.size / 2 + 1
    }

    /// The bins, made up to whole vectors. A spectrum is two rows of this length.
    pub fn width(&self) -> usize {
        self.size / 2 + LANES
    }
}

/// A transform with the memory that it works in.
pub struct Fourier<M: Memory> {
    pub transform: &'static Transform,
    /// With room for the pair that stands for the Nyquist frequency.
    pairs: M::Row<Complex32>,
    scratch: M::Row<Complex32>,
}

impl<M: Memory> Fourier<M> {
    pub fn new(allocator: &mut impl Allocator<M>, transform: &'static Transform) -> Self {
        let [forward, inverse] =
            [&transform.forward, &transform.inverse].map(|fft| fft.get_inplace_scratch_len());
        Self {
            transform,
            pairs: allocator.zeroed(transform.bins()),
            scratch: allocator.zeroed(forward.max(inverse)),
        }
    }

    /// What `forward` takes and spoils, and what `inverse` gives.
    #[inline(always)]
    pub fn samples(&mut self) -> &mut [f32] {
        &mut flatten(&mut self.pairs)[..self.transform.size]
    }

    #[inline(always)]
    pub fn forward<S: Simd>(&mut self, simd: S, spectrum: &mut [f32]) {
        let (transform, top) = (self.transform, self.transform.size / 2);
        transform.forward.process_with_scratch(&mut self.pairs[..top], &mut self.scratch);
        self.pairs[top] = self.pairs[0];
        set_bin(spectrum, top / 2, self.pairs[top / 2].conj());
        let (pairs, half) = (&*flatten(&mut self.pairs), f32x8::splat(simd, 0.5));
        for bin in (0..top / 2).step_by(LANES) {
            let mirror = top + 1 - LANES - bin;
            let (low, high) = (load_pairs(simd, pairs, bin), load_pairs(simd, pairs, mirror));
            let [low, high] = butterfly(low, high, Bins::load(simd, &transform.twiddles, bin));
            low.scaled(half).store(spectrum, bin);
            high.scaled(half).store(spectrum, mirror);
        }
    }

    #[inline(always)]
    pub fn inverse<S: Simd>(&mut self, simd: S, spectrum: &mut [f32]) {
        let (transform, top) = (self.transform, self.transform.size / 2);
        (spectrum[transform.width()], spectrum[transform.width() + top]) = (0.0, 0.0);
        self.pairs[top / 2] = 2.0 * bin_at(spectrum, top / 2).conj();
        let pairs = flatten(&mut self.pairs);
        for bin in (0..top / 2).step_by(LANES) {
            let mirror = top + 1 - LANES - bin;
            let (low, high) = (Bins::load(simd, spectrum, bin), Bins::load(simd, spectrum, mirror));
            let twiddles = Bins::load(simd, &transform.twiddles, bin).conj();
            let [low, high] = butterfly(low, high, twiddles);
            store_pairs(low, pairs, bin);
            store_pairs(high, pairs, mirror);
        }
        transform.inverse.process_with_scratch(&mut self.pairs[..top], &mut self.scratch);
    }
}

/// Between bins and those that lie as far below the Nyquist frequency.
#[inline(always)]
fn butterfly<S: Simd>(low: Bins<S>, high: Bins<S>, twiddles: Bins<S>) -> [Bins<S>; 2] {
    let high = high.reverse().conj();
    let (even, odd) = (low.plus(high), low.minus(high).times(twiddles));
    [even.plus(odd), even.minus(odd).conj().reverse()]
}

#[inline(always)]
fn load_pairs<S: Simd>(simd: S, pairs: &[f32], first: usize) -> Bins<S> {
    let pairs = &pairs[2 * first..][..2 * LANES];
    let (re, im) = load_at(simd, pairs, 0).deinterleave(load_at(simd, pairs, LANES));
    Bins { re, im }
}

#[inline(always)]
fn store_pairs<S: Simd>(bins: Bins<S>, pairs: &mut [f32], first: usize) {
    let (pairs, (early, late)) =
        (&mut pairs[2 * first..][..2 * LANES], bins.re.interleave(bins.im));
    store_at(early, pairs, 0);
    store_at(late, pairs, LANES);
}

#[inline(always)]
fn flatten(pairs: &mut [Complex32]) -> &mut [f32] {
    // SAFETY: a `Complex32` is two `f32`s in C's layout, and the borrow passes to the result.
    unsafe { std::slice::from_raw_parts_mut(pairs.as_mut_ptr().cast(), 2 * pairs.len()) }
}
