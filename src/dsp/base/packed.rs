//! Vectors that hold several grains, for blocks too short to fill one with a single grain.
//!
//! The lanes are the first sample of each of `GRAINS`, which is 1, 2 or 4, then the second, and so on.

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::chunk::LANES;

/// The lanes, each from its grain and the number of its sample.
#[inline(always)]
pub fn pack<G, T: Copy + Default, const GRAINS: usize>(
    grains: &[G; GRAINS],
    value: impl Fn(&G, usize) -> T,
) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    for (index, lane) in lanes.iter_mut().enumerate() {
        *lane = value(&grains[index % GRAINS], index / GRAINS);
    }
    lanes
}

/// The sum of the grains for each sample, followed by zeros.
#[inline(always)]
pub fn sum_packed<S: Simd, const GRAINS: usize>(lanes: f32x8<S>) -> f32x8<S> {
    let ((low, high), zero) = (lanes.split(), f32x4::splat(lanes.simd, 0.0));
    let sums = match GRAINS {
        1 => return lanes,
        2 => low.unzip_low(high) + low.unzip_high(high),
        _ => {
            let pairs = low.zip_low(high) + low.zip_high(high);
            let half = |first: usize| {
                f32x4::from_slice(lanes.simd, &[pairs[first], pairs[first + 1], 0.0, 0.0])
            };
            half(0) + half(2)
        }
    };
    sums.combine(zero)
}
