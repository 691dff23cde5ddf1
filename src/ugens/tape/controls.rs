//! The inputs of the UGens that only Granary's own SynthDefs use.

use crate::host::Unit;

/// `N` inputs from `first` on, as they are at the start of the block. Any bad one is 0.
pub fn controls<const N: usize>(unit: &Unit, first: usize) -> [f32; N] {
    std::array::from_fn(|index| {
        unit.peek(first + index, 0).filter(|value| value.is_finite()).unwrap_or(0.0)
    })
}

/// A number that one control cannot hold exactly, as the sum of two.
pub fn split(value: f64) -> [f32; 2] {
    [value as f32, (value - f64::from(value as f32)) as f32]
}

pub fn join([most, rest]: [f32; 2]) -> f64 {
    f64::from(most) + f64::from(rest)
}
