//! Grain envelopes.

use fearless_simd::{f32x8, prelude::*};

use super::{
    chunk::{Chunk, LANES, lane_numbers},
    grain::SoundId,
};

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Curve(Curve),
    /// A buffer stretched over the grain and read linearly.
    Table(SoundId),
}

/// A quarter sine up, a hold, and a quarter sine down.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    /// One over the share of the grain that the rise takes, or 0 where there is none.
    rise_slope: f32,
    fall_slope: f32,
    is_squared: bool,
}

impl Curve {
    pub const HANN: Self = Self { rise_slope: 2.0, fall_slope: 2.0, is_squared: true };
    pub const HALF_SINE: Self = Self { is_squared: false, ..Self::HANN };

    /// Hann edges around a hold of `plateau`. `skew` is the rise's share of what remains.
    pub fn shaped(skew: f32, plateau: f32) -> Self {
        let slope = |share: f32| if share > 1e-9 { share.recip() } else { 0.0 };
        let edges = 1.0 - plateau;
        Self {
            rise_slope: slope(skew * edges),
            fall_slope: slope((1.0 - skew) * edges),
            ..Self::HANN
        }
    }

    /// Fills whole vectors of `out`, for phases (0 to 1 over the grain) from `phase` by `step`.
    #[inline(always)]
    pub fn fill<S: Simd>(self, simd: S, phase: f64, step: f64, count: usize, out: &mut Chunk) {
        let edge = |distance: f64, slope: f32| match slope {
            0.0 => 1.0,
            _ => distance as f32 * slope,
        };
        let (rise, rise_step) = (edge(phase, self.rise_slope), step as f32 * self.rise_slope);
        let (fall, fall_step) =
            (edge(1.0 - phase, self.fall_slope), -step as f32 * self.fall_slope);
        let mut times = lane_numbers(simd);
        for gains in out.vectors_mut(count) {
            let height = times.mul_add(rise_step, rise).min(times.mul_add(fall_step, fall));
            let sine = quarter_sine(height.min(1.0));
            if self.is_squared { sine * sine } else { sine }.store_array(gains);
            times += LANES as f32;
        }
    }
}

/// sin(x π/2) for x from 0 to 1, within 1e-6: a minimax fit through both ends.
#[inline(always)]
fn quarter_sine<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let square = x * x;
    let tail = square.mul_add(-0.004_322_588, 0.079_418_354);
    tail.mul_add(square, -0.645_886_06).mul_add(square, 1.570_790_3) * x
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{levels, seeded};

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_curve_follows_its_formula(
            (skew, plateau) in (0.05..0.95f64, 0.0..0.9f64),
            (start, length) in (0.0..1.0, 64.0..1e8),
        ) {
            let (step, curve) = (1.0 / length, Curve::shaped(skew as f32, plateau as f32));
            let start: f64 = start * (1.0 - 63.0 * step);
            for level in levels() {
                let mut out = Chunk::default();
                dispatch!(level, simd => curve.fill(simd, start, step, 64, &mut out));
                for (time, got) in (0..).zip(out.0) {
                    let phase = start + f64::from(time) * step;
                    let height = (phase / skew).min((1.0 - phase) / (1.0 - skew)) / (1.0 - plateau);
                    let wanted = (FRAC_PI_2 * height.min(1.0)).sin().powi(2);
                    prop_assert!((f64::from(got) - wanted).abs() < 5e-5, "{got} for {wanted}");
                }
            }
        }
    }
}
