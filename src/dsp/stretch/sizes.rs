//! What depends on the sample rate: lengths in frames, and the transforms that go with them.

use std::{
    f64::consts::PI,
    sync::{Arc, OnceLock},
};

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex, num_complex::Complex32};

use super::memory::{Allocator, Memory};
use crate::dsp::base::LANES;

/// Lengths are written for this rate, at which the long transform has `LONG` points.
const NOMINAL_RATE: f64 = 48000.0;
const LONG: usize = 4096;
/// The long transform at the usual rates from 8 to 192 kHz.
const SIZES: [usize; 11] = [768, 1024, 1280, 1920, 2560, 3840, 4096, 7680, 8192, 15360, 16384];

pub struct Sizes {
    /// 85 ms.
    pub long: Transform,
    /// Half of that.
    pub short: Transform,
    /// For the short transform, with its top three quarters of the way along, where a live segment is.
    pub late_window: Vec<f32>,
}

pub fn prepare() -> &'static [Sizes] {
    static SCALES: OnceLock<Vec<Sizes>> = OnceLock::new();
    SCALES.get_or_init(|| {
        let mut planner = RealFftPlanner::new();
        let mut plan = |size| Transform::plan(&mut planner, size);
        SIZES
            .iter()
            .map(|&size| Sizes {
                long: plan(size),
                short: plan(size / 2),
                late_window: window(size / 2, 0.75),
            })
            .collect()
    })
}

impl Sizes {
    pub fn nearest(sample_rate: f64) -> &'static Self {
        let wanted = LONG as f64 * sample_rate / NOMINAL_RATE;
        let larger = SIZES.windows(2).filter(|pair| ((pair[0] * pair[1]) as f64) < wanted * wanted);
        &prepare()[larger.count()]
    }

    /// Shifted down, a hop keeps its length in the output, and so the latency stays the same.
    /// Shifted up by more than an octave it grows, which holds the cost down.
    pub fn hop(&self, nominal: usize, longest: usize, pitch: f64) -> usize {
        let hop = nominal as f64 * pitch.min(1.0).max(0.5 * pitch);
        self.frames((hop as usize).min(longest))
    }

    /// Whole vectors that last about as long as `nominal` frames do at 48 kHz.
    #[inline(always)]
    pub fn frames(&self, nominal: usize) -> usize {
        (nominal * self.long.size / LONG).max(1).next_multiple_of(LANES)
    }
}

/// Two halves of Hann windows that meet at `top`, over the size.
fn window(size: usize, top: f64) -> Vec<f32> {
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
    fn plan(planner: &mut RealFftPlanner<f32>, size: usize) -> Self {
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
