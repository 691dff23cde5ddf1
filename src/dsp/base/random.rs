//! Random numbers that a seed repeats.

use rand_pcg::{
    Pcg32,
    rand_core::{Rng, SeedableRng},
};

pub struct Random(Pcg32);

impl Random {
    pub fn new(seed: u32) -> Self {
        Self(Pcg32::seed_from_u64(seed.into()))
    }

    /// Uniform within ±1.
    #[inline]
    pub fn bipolar(&mut self) -> f32 {
        self.0.next_u32() as i32 as f32 / i32::MAX as f32
    }

    pub fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.0.next_u32()) * count as u64) >> 32) as usize
    }
}
