//! Filters a spliced frame so as to move its formants.

use realfft::num_complex::Complex32;

use super::{
    formants::Formants,
    pool::{Lender, Pool},
    scale::{Fourier, Scale},
};

/// Frames past a frame's end that the filter reads.
pub const RINGING: usize = 192;

pub struct Recolouring<P: Pool> {
    fourier: Fourier<P>,
    spectra: P::Row<Complex32>,
    power: P::Row<f32>,
    formants: Formants<P>,
    window: &'static [f32],
}

impl<P: Pool> Recolouring<P> {
    pub fn new(lender: &mut impl Lender<P>, scale: &'static Scale, channels: usize) -> Self {
        let bins = scale.short.bins();
        Self {
            fourier: Fourier::new(lender, &scale.short),
            spectra: lender.row(channels * bins),
            power: lender.row(bins),
            formants: Formants::new(lender, bins, 2),
            window: &scale.late_window,
        }
    }

    #[inline(always)]
    pub fn analyse(&mut self, channel: usize, frames: &[f32]) {
        let bins = self.power.len();
        let spectrum = &mut self.spectra[channel * bins..][..bins];
        for ((sample, frame), weight) in
            self.fourier.samples.iter_mut().zip(frames).zip(self.window)
        {
            *sample = frame * weight;
        }
        self.fourier.forward(spectrum);
        let kept = if channel == 0 { 0.0 } else { 1.0 };
        for (power, bin) in self.power.iter_mut().zip(&*spectrum) {
            *power = *power * kept + bin.norm_sqr();
        }
    }

    #[inline(always)]
    pub fn trace(&mut self) {
        self.formants.trace(&self.power);
    }

    #[inline(always)]
    pub fn warp(&mut self, warp: f32) {
        self.formants.warp(&self.power, warp);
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
