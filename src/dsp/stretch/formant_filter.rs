//! Filters a spliced segment so as to move its formants.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{
    formants::Formants,
    fourier::Fourier,
    memory::{Allocator, Memory},
    sizes::Sizes,
    spectrum::add_power,
};

/// Frames past a segment's end that the filter reads.
pub const RINGING: usize = 192;

pub struct FormantFilter<M: Memory> {
    fourier: Fourier<M>,
    spectra: M::Row<f32>,
    power: M::Row<f32>,
    pub formants: Formants<M>,
    window: &'static [f32],
}

impl<M: Memory> FormantFilter<M> {
    pub fn new(allocator: &mut impl Allocator<M>, sizes: &'static Sizes, channels: usize) -> Self {
        let width = sizes.short.width();
        Self {
            fourier: Fourier::new(allocator, &sizes.short),
            spectra: allocator.zeroed(channels * 2 * width),
            power: allocator.zeroed(width),
            formants: Formants::new(allocator, &sizes.short, 2),
            window: &sizes.late_window,
        }
    }

    /// To be filled for `analyse`.
    #[inline(always)]
    pub fn frames(&mut self) -> &mut [f32] {
        self.fourier.samples()
    }

    #[inline(always)]
    pub fn analyse(&mut self, channel: usize, is_first: bool) {
        let length = 2 * self.power.len();
        let spectrum = &mut self.spectra[channel * length..][..length];
        self.fourier.samples().iter_mut().zip(self.window).for_each(|(frame, by)| *frame *= by);
        self.fourier.forward(spectrum);
        add_power(&mut self.power, spectrum, is_first);
    }

    #[inline(always)]
    pub fn find_partials<S: Simd>(&mut self, simd: S) {
        self.formants.find_partials(simd, &self.power);
    }

    #[inline(always)]
    pub fn warp<S: Simd>(&mut self, simd: S, warp: f32) {
        self.formants.warp(simd, &self.power, warp);
    }

    /// The window is divided out again, so the `part` must keep away from the very ends.
    #[inline(always)]
    pub fn synthesise(&mut self, channel: usize, part: Range<usize>, out: &mut [f32]) {
        let length = 2 * self.power.len();
        let spectrum = &mut self.spectra[channel * length..][..length];
        self.formants.apply(spectrum, length / 2);
        self.fourier.inverse(spectrum);
        let (size, samples) = (self.window.len() as f32, &self.fourier.samples()[part.clone()]);
        for ((out, sample), weight) in out.iter_mut().zip(samples).zip(&self.window[part]) {
            *out = sample / (weight * size);
        }
    }
}
