//! Sets each hop's gain, and keeps its peak near the material's. Turning a sound's phases can raise
//! its peak by 7 dB.

use crate::dsp::base::smooth_step;

/// Frames over which the gain falls ahead of a peak.
pub const NOMINAL_LOOKAHEAD: usize = 64;
/// The most by which a peak may exceed the material's: 2 dB.
const HEADROOM: f32 = 1.26;
/// The material's peak is remembered, less this share for each hop.
const FORGETTING: f32 = 0.005;
/// A peak may always be this share of the greatest step between frames. Uniform white noise comes
/// out Gaussian, and would otherwise lose 3 dB.
const STEP_SHARE: f32 = 0.8;
/// The gain rises by at most this factor in a hop.
const RISE: f32 = 1.4;

/// For one channel.
#[derive(Clone, Copy)]
pub struct Limiter {
    material_peak: f32,
    gain: f32,
}

impl Default for Limiter {
    fn default() -> Self {
        Self { material_peak: 0.0, gain: 1.0 }
    }
}

impl Limiter {
    /// Takes the peak of the material that the next hop is made from.
    pub fn observe(&mut self, peak: f32) {
        self.material_peak = peak.max(self.material_peak * (1.0 - FORGETTING));
    }

    /// `peak_ahead` is that of the `lookahead` frames after the hop.
    #[inline(always)]
    pub fn apply(&mut self, hop: &mut [f32], wanted: f32, peak_ahead: f32, lookahead: usize) {
        let peak = peak_ahead.max(peak(hop.iter().copied()));
        let mut ceiling = HEADROOM * self.material_peak;
        if peak > ceiling {
            let step = self::peak(hop.iter().zip(&hop[1..]).map(|(early, late)| late - early));
            ceiling = ceiling.max(STEP_SHARE * step);
        }
        let (from, most) = (self.gain, if peak > 0.0 { ceiling / peak } else { f32::MAX });
        self.gain = wanted.min(RISE * from).min(most).max(0.05);
        if (from, self.gain) != (1.0, 1.0) {
            let step = (if from > most { lookahead } else { hop.len() } as f32).recip();
            for (index, frame) in hop.iter_mut().enumerate() {
                *frame *= from + (self.gain - from) * smooth_step(index as i32 as f32 * step);
            }
        }
    }
}

/// The greatest magnitude, or NaN if there is one. They are compared as integers, which vectorises.
#[inline(always)]
pub fn peak(frames: impl Iterator<Item = f32>) -> f32 {
    let mut top = 0;
    for frame in frames {
        top = top.max(frame.abs().to_bits() as i32);
    }
    f32::from_bits(top as u32)
}
