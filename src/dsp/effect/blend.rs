//! Mixes a dry and a wet sound at a steady level.
//!
//! An equal-power crossfade is right only for sounds that are unrelated. Grains that follow their
//! input closely add to it or cancel it, so the measured correlation is taken out.

use super::{
    dot,
    ramp::{Ramp, Smoother, equal_power},
};
use crate::dsp::base::{Chunk, flush_to_zero};

/// Seconds over which the correlation is measured.
const SPAN: f32 = 1.0;
/// In power. Sounds that cancel further than this are left quieter.
const MOST_BOOST: f32 = 2.0;

#[derive(Default)]
pub struct Blend {
    mix: Smoother,
    correction: Smoother,
    ramps: [Ramp; 2],
    /// Running sums of dry × dry, wet × wet and dry × wet.
    products: [f32; 3],
}

impl Blend {
    /// Leaves the mix in `dry`, and tells whether there is any of `wet` in it.
    #[inline(always)]
    pub fn process(
        &mut self,
        dry: &mut [Chunk],
        wet: &[Chunk],
        count: usize,
        mix: f32,
        seconds: f32,
    ) -> bool {
        let latest = [dot(dry, dry, count), dot(wet, wet, count), dot(dry, wet, count)];
        let [dry_gain, wet_gain] = self.gains(latest, mix, seconds);
        let (dry_gains, wet_gains) =
            (self.ramps[0].to(dry_gain, count), self.ramps[1].to(wet_gain, count));
        for (dry, wet) in dry.iter_mut().zip(wet) {
            for time in 0..count {
                dry[time] = dry[time] * dry_gains[time] + wet[time] * wet_gains[time];
            }
        }
        wet_gain > 0.0
    }

    fn gains(&mut self, latest: [f32; 3], mix: f32, seconds: f32) -> [f32; 2] {
        for (sum, latest) in self.products.iter_mut().zip(latest) {
            *sum = flush_to_zero(*sum * (1.0 - seconds / SPAN) + latest);
        }
        let ([dry, wet, both], [a, b]) =
            (self.products, equal_power(self.mix.advance(mix, seconds)));
        let unrelated = a * a * dry + b * b * wet + 1e-12;
        let power = unrelated / (unrelated + 2.0 * a * b * both).max(unrelated / MOST_BOOST);
        let correction = self.correction.advance(power.sqrt(), seconds);
        [a * correction, b * correction]
    }
}
