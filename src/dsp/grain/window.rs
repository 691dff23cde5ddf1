//! Grain envelopes.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::{
    base::{LANES, arch, lane_numbers},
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
    #[inline(always)]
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
        // Heights count from -0.5 at the foot to 0 at the top, as `arch` wants them.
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
            let sine = arch(height);
            if self.is_squared { sine * sine } else { sine }.store_array(gains);
            times += LANES as f32;
        }
    }
}

/// [`Curve::HANN`] a vector at a time, for loops that keep it in registers.
pub struct Hann<S: Simd> {
    /// From the middle of the grain.
    phases: f32x8<S>,
    stride: f32,
}

impl<S: Simd> Hann<S> {
    #[inline(always)]
    pub fn new(simd: S, phase: f32, step: f32) -> Self {
        Self { phases: lane_numbers(simd).mul_add(step, phase - 0.5), stride: step * LANES as f32 }
    }

    #[inline(always)]
    pub fn next_vector(&mut self) -> f32x8<S> {
        let sine = arch(self.phases);
        self.phases += self.stride;
        sine * sine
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
        fn the_fixed_windows_follow_their_formulas(
            (start, length) in (0.0..1.0f64, prop_oneof![64.0..500.0f64, 500.0..5e4, 5e4..1e8]),
        ) {
            let step = 1.0 / length;
            let start: f64 = start * (1.0 - 63.0 * step);
            for level in levels() {
                let [mut sine, mut hann] = [Chunk::default(); 2];
                dispatch!(level, simd => {
                    Curve::HALF_SINE.fill(simd, start, step as f32, sine.vectors_mut(CHUNK));
                    let mut window = Hann::new(simd, start as f32, step as f32);
                    hann.vectors_mut(CHUNK).iter_mut().for_each(|gains| window.next_vector().store_array(gains));
                });
                for time in 0..CHUNK {
                    let phase: f64 = start + time as f64 * step;
                    let wanted = [(PI * phase).sin(), (PI * phase).sin().powi(2)];
                    for (got, wanted) in [sine, hann].into_iter().zip(wanted) {
                        prop_assert!((f64::from(got[time]) - wanted).abs() < 1e-6, "{} for {wanted}", got[time]);
                    }
                }
            }
        }
    }
}
