//! The interpolators, their reach, and the plain scalar form that the vector kernels must match.

use super::{
    sinc::{Filter, MOST_TAPS},
    source::{Pick, Source},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interp {
    None,
    Linear,
    Cubic,
    Sinc,
}

/// Frames that an interpolator reads on each side of the one at or before its position.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reach {
    pub before: u16,
    pub after: u16,
}

impl Reach {
    #[inline(always)]
    pub fn taps(self) -> usize {
        usize::from(self.before) + 1 + usize::from(self.after)
    }

    #[inline(always)]
    pub fn of_filter(filter: &Filter) -> Self {
        let half = (filter.taps / 2) as u16;
        Self { before: half - 1, after: half }
    }
}

impl Interp {
    /// Rounds down to 1, 2, 4 or 32.
    pub fn from_points(points: f32) -> Self {
        match points {
            32.0.. => Self::Sinc,
            4.0.. => Self::Cubic,
            2.0.. => Self::Linear,
            _ => Self::None,
        }
    }

    /// The reach at speeds up to `speed`.
    #[inline(always)]
    pub fn reach(self, speed: f64) -> Reach {
        match self {
            Self::None => Reach { before: 0, after: 0 },
            Self::Linear => Reach { before: 0, after: 1 },
            Self::Cubic => Reach { before: 1, after: 2 },
            Self::Sinc => Reach::of_filter(Filter::for_speed(speed)),
        }
    }

    /// One sample of `source`, for a head that passes `position` at `speed`.
    pub fn sample(self, source: &Source, pick: Pick, position: f64, speed: f64) -> f32 {
        let reach = self.reach(speed);
        let frame = position.floor();
        let first = frame as i64 - i64::from(reach.before);
        let blend = |points: &[f32]| self.blend(points, (position - frame) as f32, speed);
        let copy_and_blend = |spare: &mut [f32]| {
            let points = &mut spare[..reach.taps()];
            source.copy_in_runs(pick, first, points);
            blend(points)
        };
        match source.in_place(first, reach.taps()) {
            Some(points) => blend(points),
            None if self == Self::Sinc => copy_and_blend(&mut [0.0; MOST_TAPS]),
            None => copy_and_blend(&mut [0.0; 4]),
        }
    }

    /// `points` are the frames within reach.
    fn blend(self, points: &[f32], fraction: f32, speed: f64) -> f32 {
        match self {
            Self::None => points[0],
            Self::Linear => points[0] + fraction * (points[1] - points[0]),
            Self::Cubic => cubic_weights(fraction).iter().zip(points).map(|(w, x)| w * x).sum(),
            Self::Sinc => {
                let weights = Filter::for_speed(speed).weights(fraction);
                weights.zip(points).map(|(weight, point)| weight * point).sum()
            }
        }
    }
}

/// The Catmull-Rom spline, which is also SuperCollider's cubic.
#[inline(always)]
pub fn cubic_weights(t: f32) -> [f32; 4] {
    [
        t * (t * (1.0 - 0.5 * t) - 0.5),
        1.0 + t * t * (1.5 * t - 2.5),
        t * (0.5 + t * (2.0 - 1.5 * t)),
        t * t * 0.5 * (t - 1.0),
    ]
}
