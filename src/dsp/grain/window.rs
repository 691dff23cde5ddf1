//! Grain envelopes.

use std::f32::consts::PI;

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::{
    base::{LANES, cos_pi, lane_numbers},
    read::SoundId,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Curve(Curve),
    /// A buffer stretched over the grain and read linearly.
    Table(SoundId),
}

impl Shape {
    pub const HANN: Self = Self::Curve(Curve::HANN);
    pub const HALF_SINE: Self = Self::Curve(Curve::HALF_SINE);
}

/// A quarter sine up, a hold, and a quarter sine down.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    #[inline]
    pub fn shaped(skew: f32, plateau: f32) -> Self {
        if skew == 0.5 && plateau == 0.0 {
            return Self::HANN;
        }
        let slope = |share: f32| if share > 1e-9 { share.recip() } else { 0.0 };
        let edges = 1.0 - plateau;
        Self {
            rise_slope: slope(skew * edges),
            fall_slope: slope((1.0 - skew) * edges),
            ..Self::HANN
        }
    }

    /// Fills `out` for phases (0 to 1 over the grain) from `phase` by `step`. Outside the grain it
    /// is meaningless.
    #[inline(always)]
    pub fn fill<S: Simd>(self, simd: S, phase: f64, step: f32, out: &mut [[f32; LANES]]) {
        // Heights count from -0.5 at the foot to 0 at the top, as `cos_pi` wants them.
        let edge = |distance: f64, slope: f32| match slope {
            0.0 => 0.0,
            _ => (distance as f32 * slope - 1.0) * 0.5,
        };
        let (rise, rise_step) = (edge(phase, self.rise_slope), 0.5 * step * self.rise_slope);
        let (fall, fall_step) = (edge(1.0 - phase, self.fall_slope), -0.5 * step * self.fall_slope);
        let mut times = lane_numbers(simd);
        for gains in out {
            let height =
                times.mul_add(rise_step, rise).min(times.mul_add(fall_step, fall)).min(0.0);
            let sine = cos_pi(height);
            if self.is_squared { sine * sine } else { sine }.store_array(gains);
            times += LANES as f32;
        }
    }
}

/// [`Curve::HANN`] or [`Curve::HALF_SINE`] a vector at a time, for loops that keep it in registers.
///
/// If its first vectors lie `WITHIN` the grain, each later one follows from the two before, by
/// Chebyshev's recurrence. Otherwise each is worked out afresh.
pub struct SineWindow<S: Simd, const WITHIN: bool> {
    /// The sines of this vector and the next, or else this one's phases.
    values: [f32x8<S>; 2],
    /// Twice the cosine of the angle from one vector to the next, or else the change of phase.
    stride: f32x8<S>,
    /// The sine is multiplied by itself or by this, whichever is greater.
    least_factor: f32,
}

impl<S: Simd, const WITHIN: bool> SineWindow<S, WITHIN> {
    /// `phases` count from the middle of the grain.
    #[inline(always)]
    pub fn new(phases: f32x8<S>, step: f32, is_half_sine: bool) -> Self {
        let (stride, least_factor) =
            (f32x8::splat(phases.simd, step) * LANES as f32, is_half_sine.into());
        if !WITHIN || cfg!(armv7) {
            return Self { values: [phases; 2], stride, least_factor };
        }
        // By Taylor's series, whose error vanishes with the angle, as a fit's does not.
        let square = stride * stride;
        let tail = square.mul_add(-PI.powi(6) / 360.0, PI.powi(4) / 12.0).mul_add(square, -PI * PI);
        Self {
            values: [cos_pi(phases), cos_pi(phases + stride)],
            stride: tail.mul_add(square, 2.0),
            least_factor,
        }
    }

    /// There are too few registers for the recurrence.
    #[cfg(armv7)]
    #[inline(always)]
    pub fn next_vector(&mut self) -> f32x8<S> {
        let Self { values: [phases, _], stride, least_factor } = self;
        crate::dsp::base::neon::sine_window(phases, stride[0], *least_factor).simd_into(stride.simd)
    }

    #[cfg(not(armv7))]
    #[inline(always)]
    pub fn next_vector(&mut self) -> f32x8<S> {
        let [now, next] = self.values;
        self.values =
            if WITHIN { [next, next.mul_sub(self.stride, now)] } else { [now + self.stride; 2] };
        let sine = if WITHIN { now } else { cos_pi(now) };
        // Compared as integers, which more of a processor's units can do.
        let factor =
            sine.bitcast::<fearless_simd::i32x8<S>>().max(self.least_factor.to_bits() as i32);
        sine * factor.bitcast::<f32x8<S>>()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::{
        base::{CHUNK, Chunk},
        testing::{levels, seeded},
    };

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_curve_follows_its_formula(
            (skew, plateau) in prop_oneof![(0.05..0.95f64, 0.0..0.9f64), Just((0.5, 0.0))],
            (start, length) in (0.0..1.0f64, prop_oneof![64.0..500.0f64, 500.0..1e8]),
        ) {
            let (step, curve) = (1.0 / length, Curve::shaped(skew as f32, plateau as f32));
            let start: f64 = start * (1.0 - 63.0 * step);
            for level in levels() {
                let mut out = Chunk::default();
                dispatch!(level, simd => curve.fill(simd, start, step as f32, out.vectors_mut(CHUNK)));
                for (time, got) in (0..).zip(out.0) {
                    let phase: f64 = start + f64::from(time) * step;
                    let height = (phase / skew).min((1.0 - phase) / (1.0 - skew)) / (1.0 - plateau);
                    let wanted = (FRAC_PI_2 * height.min(1.0)).sin().powi(2);
                    prop_assert!((f64::from(got) - wanted).abs() < 5e-5, "{got} for {wanted}");
                }
            }
        }

        #[test]
        fn the_sine_windows_follow_their_formulas_and_the_recurrence_does_not_drift(
            (start, length) in (0.0..1.0f64, prop_oneof![64.0..500.0f64, 500.0..5e4, 5e4..1e8]),
            is_half_sine in any::<bool>(),
        ) {
            let step = 1.0 / length;
            let start = start * (1.0 - 63.0 * step);
            let curve = if is_half_sine { Curve::HALF_SINE } else { Curve::HANN };
            for level in levels() {
                let mut outs = [Chunk::default(); 3];
                dispatch!(level, simd => {
                    curve.fill(simd, start, step as f32, outs[0].vectors_mut(CHUNK));
                    let phases = lane_numbers(simd).mul_add(step as f32, (start - 0.5) as f32);
                    let mut afresh = SineWindow::<_, false>::new(phases, step as f32, is_half_sine);
                    let mut following = SineWindow::<_, true>::new(phases, step as f32, is_half_sine);
                    for vector in 0..CHUNK / LANES {
                        afresh.next_vector().store_array(&mut outs[1].vectors_mut(CHUNK)[vector]);
                        following.next_vector().store_array(&mut outs[2].vectors_mut(CHUNK)[vector]);
                    }
                });
                for (time, got) in outs.iter().flat_map(|out| (0..).zip(out.0)) {
                    let wanted = (PI * (start + f64::from(time) * step)).sin();
                    let got = if is_half_sine { got } else { got.sqrt() };
                    prop_assert!((f64::from(got) - wanted).abs() < 5e-6, "{got} for {wanted}");
                }
            }
        }
    }
}
