//! Fourier transforms, their windows, and what every mode does with a spectrum.

use std::{f64::consts::PI, sync::Arc};

use fearless_simd::{f32x8, prelude::*};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex, num_complex::Complex32};

use super::memory::{Allocator, Memory};
use crate::dsp::base::{LANES, lane_numbers, quarter_sine};

/// Two halves of Hann windows that meet at `top`, over the size.
pub fn window(size: usize, top: f64) -> Vec<f32> {
    let weight =
        |along: f64| (0.5 * PI * (along / top).min((1.0 - along) / (1.0 - top))).sin().powi(2);
    (0..size)
        .map(|index| (weight((index as f64 + 0.5) / size as f64) / size as f64) as f32)
        .collect()
}

pub struct Transform {
    pub size: usize,
    /// Hann's, over the size, so that a transform there and back has no gain.
    pub window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Transform {
    pub fn plan(planner: &mut RealFftPlanner<f32>, size: usize) -> Self {
        Self {
            size,
            window: window(size, 0.5),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        }
    }

    pub fn bins(&self) -> usize {
        self.size / 2 + 1
    }
}

/// A transform with the memory that it works in.
pub struct Fourier<M: Memory> {
    pub transform: &'static Transform,
    pub samples: M::Row<f32>,
    scratch: M::Row<Complex32>,
}

impl<M: Memory> Fourier<M> {
    pub fn new(allocator: &mut impl Allocator<M>, transform: &'static Transform) -> Self {
        let scratch = transform.forward.get_scratch_len().max(transform.inverse.get_scratch_len());
        Self {
            transform,
            samples: allocator.zeroed(transform.size),
            scratch: allocator.zeroed(scratch),
        }
    }

    /// Spoils the samples.
    pub fn forward(&mut self, spectrum: &mut [Complex32]) {
        let fft = &self.transform.forward;
        fft.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch)
            .expect("the lengths are the plan's");
    }

    /// Spoils the spectrum.
    pub fn inverse(&mut self, spectrum: &mut [Complex32]) {
        spectrum[0].im = 0.0;
        spectrum[self.transform.size / 2].im = 0.0;
        let fft = &self.transform.inverse;
        fft.process_with_scratch(spectrum, &mut self.samples, &mut self.scratch)
            .expect("the lengths are the plan's, and the ends are real");
    }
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

/// Adds a spectrum's power to `sums`, or replaces them if it `is_first`.
#[inline(always)]
pub fn add_power(sums: &mut [f32], spectrum: &[Complex32], is_first: bool) {
    let kept = if is_first { 0.0 } else { 1.0 };
    for (sum, bin) in sums.iter_mut().zip(spectrum) {
        *sum = *sum * kept + bin.norm_sqr();
    }
}

/// Uniform within ±1. It is a hash, so that it vectorises and each channel can take the same.
#[inline(always)]
pub fn random_bipolar(seed: u32, bin: u32) -> f32 {
    let hash = bin.wrapping_add(seed).wrapping_mul(0x7FEB_352D);
    let hash = (hash ^ hash >> 15).wrapping_mul(0x846C_A68B);
    let hash = (hash ^ hash >> 16).wrapping_mul(0x7FEB_352D);
    hash as i32 as f32 / i32::MAX as f32
}
