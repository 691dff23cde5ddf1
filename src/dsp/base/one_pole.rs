//! A one-pole low-pass, written out for a vector of samples so that none waits for the one before.

use fearless_simd::{f32x8, prelude::*};

use super::{LANES, load};

pub struct OnePole {
    /// What is left of the state at each sample.
    pub decay: [f32; LANES],
    /// The impulse response, after a vector of zeros.
    response: [[f32; LANES]; 2],
}

impl OnePole {
    /// It moves by this share of the way in each sample.
    #[inline(always)]
    pub fn new(share: f32) -> Self {
        let mut powers = [1.0; LANES];
        (1..LANES).for_each(|lane| powers[lane] = powers[lane - 1] * (1.0 - share));
        let response = [[0.0; LANES], powers.map(|power| power * share)];
        Self { decay: powers.map(|power| power * (1.0 - share)), response }
    }

    #[inline(always)]
    pub fn filter<S: Simd>(&self, simd: S, input: &[f32; LANES], state: &mut f32) -> f32x8<S> {
        let mut forced = f32x8::splat(simd, 0.0);
        for (lane, &sample) in input.iter().enumerate() {
            let response = &self.response.as_flattened()[LANES - lane..][..LANES];
            forced = f32x8::from_slice(simd, response).mul_add(sample, forced);
        }
        let output = load(simd, &self.decay).mul_add(*state, forced);
        *state = output[LANES - 1];
        output
    }
}
