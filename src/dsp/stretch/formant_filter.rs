//! Filters a spliced segment so as to move its formants.

use realfft::num_complex::Complex32;

use super::{
    formants::Formants,
    fourier::{Fourier, add_power},
    memory::{Allocator, Memory},
    sizes::Sizes,
};

/// Frames past a segment's end that the filter reads.
pub const RINGING: usize = 192;

pub struct FormantFilter<M: Memory> {
    fourier: Fourier<M>,
    spectra: M::Row<Complex32>,
    power: M::Row<f32>,
    formants: Formants<M>,
    window: &'static [f32],
}

impl<M: Memory> FormantFilter<M> {
    pub fn new(allocator: &mut impl Allocator<M>, sizes: &'static Sizes, channels: usize) -> Self {
        let bins = sizes.short.bins();
        Self {
            fourier: Fourier::new(allocator, &sizes.short),
            spectra: allocator.zeroed(channels * bins),
            power: allocator.zeroed(bins),
            formants: Formants::new(allocator, bins, 2),
            window: &sizes.late_window,
        }
    }

    #[inline(always)]
    pub fn analyse(&mut self, channel: usize, frames: &[f32], is_first: bool) {
        let bins = self.power.len();
        let spectrum = &mut self.spectra[channel * bins..][..bins];
        for ((sample, frame), weight) in
            self.fourier.samples.iter_mut().zip(frames).zip(self.window)
        {
            *sample = frame * weight;
        }
        self.fourier.forward(spectrum);
        add_power(&mut self.power, spectrum, is_first);
    }

    #[inline(always)]
    pub fn estimate_envelope(&mut self) {
        self.formants.estimate_envelope(&self.power);
    }

    #[inline(always)]
    pub fn warp(&mut self, warp: f32) {
        self.formants.warp(&self.power, warp);
    }

    pub fn gains(&self) -> &[f32] {
        self.formants.gains()
    }

    /// With the window divided out again, so that its very ends are not fit to be heard.
    #[inline(always)]
    pub fn synthesise(&mut self, channel: usize) -> &[f32] {
        let bins = self.power.len();
        let spectrum = &mut self.spectra[channel * bins..][..bins];
        self.formants.apply(spectrum);
        self.fourier.inverse(spectrum);
        let size = self.window.len() as f32;
        for (sample, weight) in self.fourier.samples.iter_mut().zip(self.window) {
            *sample /= weight * size;
        }
        &self.fourier.samples
    }
}
