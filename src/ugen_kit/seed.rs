//! A `seed` argument.

use crate::{dsp::base::Random, host::Unit};

pub struct Seeded {
    seed: Option<f32>,
    pub random: Random,
}

impl Default for Seeded {
    fn default() -> Self {
        Self { seed: None, random: Random::new(0) }
    }
}

impl Seeded {
    /// Reseeds if `seed` is new, and tells whether it was. A negative one draws from the synth's
    /// generator, which happens on first use so that a RandSeed anywhere in the synth has acted.
    #[inline]
    pub fn follow(&mut self, unit: &mut Unit, seed: f32) -> bool {
        let is_new = self.seed.replace(seed) != Some(seed);
        if is_new {
            self.random =
                Random::new(if seed < 0.0 { unit.draw_seed() } else { seed.abs().to_bits() });
        }
        is_new
    }
}
