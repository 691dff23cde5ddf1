//! Grain envelopes.

use std::f32::consts::FRAC_PI_4;

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::{
    base::{CHUNK, Chunk, LANES, lane_numbers, quarter_sine},
    read::SoundId,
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
    /// Rises for one half and falls for the other.
    is_arch: bool,
}

impl Curve {
    pub const HANN: Self =
        Self { rise_slope: 2.0, fall_slope: 2.0, is_squared: true, is_arch: true };
    pub const HALF_SINE: Self = Self { is_squared: false, ..Self::HANN };

    /// Hann edges around a hold of `plateau`. `skew` is the rise's share of what remains.
    pub fn shaped(skew: f32, plateau: f32) -> Self {
        let slope = |share: f32| if share > 1e-9 { share.recip() } else { 0.0 };
        let edges = 1.0 - plateau;
        Self {
            rise_slope: slope(skew * edges),
            fall_slope: slope((1.0 - skew) * edges),
            is_squared: true,
            is_arch: skew == 0.5 && plateau == 0.0,
        }
    }

    /// Fills `out` for phases (0 to 1 over the grain) from `phase` by `step`. Past 1 it is meaningless.
    #[inline(always)]
    pub fn fill<S: Simd>(self, simd: S, phase: f64, step: f64, out: &mut Chunk) {
        let (step, vectors) = (step as f32, out.vectors_mut(CHUNK));
        let mut times = lane_numbers(simd);
        if self.is_arch && step < Self::LONGEST_STRIDE {
            let rise = times.mul_add(2.0 * step, 2.0 * phase as f32);
            let stride = 2.0 * step * LANES as f32;
            return match self.is_squared {
                true => Self::HANN.fill_arch(rise, stride, vectors),
                false => Self::HALF_SINE.fill_arch(rise, stride, vectors),
            };
        }
        let edge =
            |distance: f64, slope: f32| if slope == 0.0 { 1.0 } else { distance as f32 * slope };
        let (rise, rise_step) = (edge(phase, self.rise_slope), step * self.rise_slope);
        let (fall, fall_step) = (edge(1.0 - phase, self.fall_slope), -step * self.fall_slope);
        for gains in vectors {
            let height = times.mul_add(rise_step, rise).min(times.mul_add(fall_step, fall));
            self.store(quarter_sine(height.min(1.0)), gains);
            times += LANES as f32;
        }
    }

    /// The greatest phase step at which `fill_arch` holds its accuracy.
    const LONGEST_STRIDE: f32 = 1.0 / 32.0;

    /// The plain window is one arch of a sine, so each vector follows from the two before by
    /// Chebyshev's recurrence. Angles are in quarter turns, and `stride` is that between vectors.
    #[inline(always)]
    fn fill_arch<S: Simd>(self, angles: f32x8<S>, stride: f32, vectors: &mut [[f32; LANES]]) {
        let mut sine = quarter_sine(angles.min(2.0 - angles));
        // The recurrence would multiply the polynomial's ripple, so the stride's sine comes from
        // Taylor's series, and the vector before from the slope.
        let radians = f32x8::splat(angles.simd, FRAC_PI_4 * stride);
        let square = radians * radians;
        let half_chord = square.mul_add(1.0 / 120.0, -1.0 / 6.0).mul_add(square, 1.0) * radians;
        let slope = quarter_sine(1.0 - (angles - 0.5 * stride).abs());
        let mut before = (half_chord * -2.0).mul_add(slope, sine);
        let twice_cosine = (half_chord * -4.0).mul_add(half_chord, 2.0);
        for gains in vectors {
            self.store(sine, gains);
            (sine, before) = (twice_cosine.mul_sub(sine, before), sine);
        }
    }

    #[inline(always)]
    fn store<S: Simd>(self, sine: f32x8<S>, gains: &mut [f32; LANES]) {
        if self.is_squared { sine * sine } else { sine }.store_array(gains);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{levels, seeded};

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_curve_follows_its_formula(
            (skew, plateau) in prop_oneof![(0.05..0.95f64, 0.0..0.9f64), Just((0.5, 0.0))],
            (start, length) in (0.0..1.0, prop_oneof![64.0..500.0, 500.0..1e8]),
        ) {
            let (step, curve) = (1.0 / length, Curve::shaped(skew as f32, plateau as f32));
            let start: f64 = start * (1.0 - 63.0 * step);
            for level in levels() {
                let mut out = Chunk::default();
                dispatch!(level, simd => curve.fill(simd, start, step, &mut out));
                for (time, got) in (0..).zip(out.0) {
                    let phase = start + f64::from(time) * step;
                    let height = (phase / skew).min((1.0 - phase) / (1.0 - skew)) / (1.0 - plateau);
                    let wanted = (FRAC_PI_2 * height.min(1.0)).sin().powi(2);
                    prop_assert!((f64::from(got) - wanted).abs() < 5e-5, "{got} for {wanted}");
                }
            }
        }

        #[test]
        fn the_recurrence_does_not_drift_from_the_arch(
            (start, length) in (0.0..1.0, prop_oneof![64.0..500.0, 500.0..5e4, 5e4..1e8]),
        ) {
            let step = 1.0 / length;
            let start: f64 = start * (1.0 - 63.0 * step);
            for level in levels() {
                let mut out = Chunk::default();
                dispatch!(level, simd => Curve::HALF_SINE.fill(simd, start, step, &mut out));
                for (time, got) in (0..).zip(out.0) {
                    let wanted = (PI * (start + f64::from(time) * step)).sin();
                    prop_assert!((f64::from(got) - wanted).abs() < 5e-6, "{got} for {wanted}");
                }
            }
        }
    }
}
