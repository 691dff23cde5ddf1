//! Filters a spliced frame so as to move its formants.

use realfft::num_complex::Complex32;

use super::{
    formants::Formants,
    pool::{Lender, Pool},
    scale::{Fourier, Scale},
};
use crate::dsp::base::smooth_step;

/// Frames past a frame's end that the filter reads.
pub const RINGING: usize = 128;

pub struct Recolouring<P: Pool> {
    fourier: Fourier<P>,
    spectra: P::Row<Complex32>,
    power: P::Row<f32>,
    formants: Formants<P>,
    edge: usize,
}

impl<P: Pool> Recolouring<P> {
    pub fn new(lender: &mut impl Lender<P>, scale: &'static Scale, channels: usize) -> Self {
        let bins = scale.short.bins();
        Self {
            fourier: Fourier::new(lender, &scale.short),
            spectra: lender.row(channels * bins),
            power: lender.row(bins),
            formants: Formants::new(lender, bins, 2),
            edge: scale.frames(RINGING),
        }
    }

    /// The envelope is seen through a full window. What is filtered has only its ends faded,
    /// since the part that is heard lies near one of them.
    #[inline(always)]
    pub fn analyse(&mut self, channel: usize, frames: &[f32]) {
        let (transform, bins) = (self.fourier.transform, self.power.len());
        let spectrum = &mut self.spectra[channel * bins..][..bins];
        for ((sample, frame), weight) in
            self.fourier.samples.iter_mut().zip(frames).zip(&transform.window)
        {
            *sample = frame * weight;
        }
        self.fourier.forward(spectrum);
        let kept = if channel == 0 { 0.0 } else { 1.0 };
        for (power, bin) in self.power.iter_mut().zip(&*spectrum) {
            *power = *power * kept + bin.norm_sqr();
        }
        let (size, edge) = (transform.size as f32, self.edge as f32);
        for (index, (sample, frame)) in self.fourier.samples.iter_mut().zip(frames).enumerate() {
            let along = index as i32 as f32 + 0.5;
            *sample = frame * smooth_step(along.min(size - along) * edge.recip()) * size.recip();
        }
        self.fourier.forward(spectrum);
    }

    #[inline(always)]
    pub fn trace(&mut self) {
        self.formants.trace(&self.power);
    }

    #[inline(always)]
    pub fn warp(&mut self, warp: f32) {
        self.formants.warp(&self.power, warp);
    }

    #[inline(always)]
    pub fn synthesise(&mut self, channel: usize) -> &[f32] {
        let bins = self.power.len();
        let spectrum = &mut self.spectra[channel * bins..][..bins];
        self.formants.apply(spectrum);
        self.fourier.inverse(spectrum);
        &self.fourier.samples
    }
}
