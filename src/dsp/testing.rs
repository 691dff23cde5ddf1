//! Shared by the tests of this folder.

use fearless_simd::Level;
use proptest::{prelude::*, test_runner::RngSeed};
use rand_pcg::{Pcg32, rand_core::Rng};

use super::read::Interp;

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// The best instruction set here, and the one that any processor of this kind has.
pub fn levels() -> [Level; 2] {
    [Level::new(), Level::baseline()]
}

pub fn any_interp() -> impl Strategy<Value = Interp> {
    prop::sample::select(vec![Interp::None, Interp::Linear, Interp::Cubic, Interp::Sinc])
}

pub fn any_rate() -> impl Strategy<Value = f64> {
    prop_oneof![-3.0..3.0, 0.999..1.001, -1024.0..1024.0, Just(1.0), Just(0.0)]
}

/// Uniform within ±1, and the same on every run.
pub fn noise(count: usize) -> Vec<f32> {
    let mut generator = Pcg32::new(1, 1);
    (0..count).map(|_| generator.next_u32() as i32 as f32 / i32::MAX as f32).collect()
}
