//! Random numbers as the stock UGens draw them, so that a seeded patch sounds the same renamed.

use crate::host::Unit;

/// From 0 up to 1.
pub fn uniform(unit: &mut Unit) -> f32 {
    const BITS: u32 = 23;
    (unit.draw_seed() >> (u32::BITS - BITS)) as f32 / (1 << BITS) as f32
}
