//! What depends on the sample rate: lengths in frames, and the transforms that go with them.

use std::sync::OnceLock;

use super::fourier::{Transform, window};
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
        SIZES
            .iter()
            .map(|&size| Sizes {
                long: Transform::new(size),
                short: Transform::new(size / 2),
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
