//! A transform with its window, and the memory that it works in.

use std::f64::consts::PI;

use fearless_simd::{f32x8, prelude::*};

use super::memory::{Allocator, Memory};
use crate::dsp::{
    base::{LANES, lane_numbers, load, quarter_sine},
    fourier::{RealTransform, StoredBins, flatten},
};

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

/// As [`sine_window`], but with no corner at its ends. Overlapped by half, its squares sum to 1 too.
#[inline(always)]
pub fn vorbis_window<S: Simd>(simd: S, first: usize, half: usize, out: &mut [f32]) {
    sine_window(simd, first, half, out);
    for lanes in out.as_chunks_mut().0 {
        let sine = load(simd, lanes);
        quarter_sine(sine * sine).store_array(lanes);
    }
}

pub struct Transform {
    pub size: usize,
    /// Hann's, over the size, so that a transform there and back has no gain.
    pub window: Vec<f32>,
    real: RealTransform,
}

impl Transform {
    pub fn new(size: usize) -> Self {
        Self { size, window: window(size, 0.5), real: RealTransform::new(size) }
    }

    pub fn width(&self) -> usize {
        self.real.width()
    }
}

pub struct Fourier<M: Memory> {
    pub transform: &'static Transform,
    samples: M::Row<StoredBins>,
}

impl<M: Memory> Fourier<M> {
    pub fn new(allocator: &mut impl Allocator<M>, transform: &'static Transform) -> Self {
        Self { transform, samples: allocator.zeroed(transform.real.vectors()) }
    }

    /// What `forward` takes and spoils, and what `inverse` gives.
    #[inline]
    pub fn samples(&mut self) -> &mut [f32] {
        flatten(&mut self.samples)
    }

    pub fn forward(&mut self, spectrum: &mut [f32]) {
        self.transform.real.forward(&mut self.samples, spectrum);
    }

    /// Spoils the spectrum.
    pub fn inverse(&mut self, spectrum: &mut [f32]) {
        self.transform.real.inverse(spectrum, &mut self.samples);
    }
}
