//! Random numbers that depend only on a seed, a count and a stream, so that a seeded cloud plays
//! the same grains whatever else is playing and whichever other keys it has.
//!
//! The arithmetic is in f32 and must not change: a seed plays the same grains in every release.

use std::{array, sync::OnceLock};

/// One key's own series of numbers. Under 64.
#[derive(Clone, Copy)]
pub struct Stream(pub u8);

impl Stream {
    /// Multiplying by it changes all of a float's bits. Adding would leave the hashes alike.
    fn factor(self) -> f32 {
        prepare()[usize::from(self.0)]
    }
}

pub fn prepare() -> &'static [f32; 64] {
    static FACTORS: OnceLock<[f32; 64]> = OnceLock::new();
    FACTORS.get_or_init(|| array::from_fn(|stream| (stream as f64 + 2.5).ln() as f32))
}

/// From -1 to 1, by Thomas Wang's integer hash of the value's bits, as the Hasher UGen gives.
#[inline]
fn hash(value: f32) -> f32 {
    let mut bits = value.to_bits();
    for (left, is_inverted, right) in [(15, true, 10), (3, false, 6), (11, true, 16)] {
        bits = bits.wrapping_add(if is_inverted { !(bits << left) } else { bits << left });
        bits ^= bits >> right;
    }
    f32::from_bits(2f32.to_bits() | bits >> 9) - 3.0
}

#[derive(Clone, Copy, Default)]
pub struct HashedRandom {
    /// From 0 to 1.
    seed: f32,
    grains: u32,
    grain_hash: f32,
}

impl HashedRandom {
    /// An f32 counts exactly this far.
    pub const PERIOD: u32 = 1 << 24;

    pub fn set_seed(&mut self, seed: f32) {
        self.seed = hash(seed).abs();
    }

    /// From -1 to 1, for a whole number.
    #[inline]
    pub fn at_count(&self, count: f32) -> f32 {
        hash(hash(count) * (self.seed + 1.0))
    }

    pub fn next_grain(&mut self) {
        self.grains = self.grains % Self::PERIOD + 1;
        self.grain_hash = self.at_count(self.grains as f32);
    }

    /// This grain's number from the stream, uniform within `deviation` either way.
    #[inline]
    pub fn spread(&self, stream: Stream, deviation: f32) -> f32 {
        if deviation == 0.0 { 0.0 } else { hash(self.grain_hash * stream.factor()) * deviation }
    }

    /// True for that share of the grains.
    #[inline]
    pub fn toss(&self, stream: Stream, probability: f32) -> bool {
        probability >= 1.0
            || probability > 0.0 && self.spread(stream, 1.0) < 2.0 * probability - 1.0
    }

    /// A seed for the stream's own generator, which is never negative.
    pub fn seed_for(&self, stream: Stream) -> f32 {
        self.seed + stream.factor()
    }
}
