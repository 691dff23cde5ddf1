//! The interpolators, their reach, and the plain scalar form that the vector kernels must match.

use num_traits::Float;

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
    #[inline]
    pub fn taps(self) -> usize {
        usize::from(self.before) + 1 + usize::from(self.after)
    }

    #[inline]
    pub fn of_filter(filter: &Filter) -> Self {
        let half = (filter.taps / 2) as u16;
        Self { before: half - 1, after: half }
    }
}

impl Interp {
    /// Rounds down to 1, 2, 4 or 32.
    #[inline]
    pub fn from_points(points: f32) -> Self {
        match points {
            32.0.. => Self::Sinc,
            4.0.. => Self::Cubic,
            2.0.. => Self::Linear,
            _ => Self::None,
        }
    }

    /// The reach at speeds up to `speed`.
    #[inline]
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
        self.sample_as(source, pick, position, speed)
    }

    /// As `sample`, at either precision.
    pub fn sample_as<T: Float + From<f32>>(
        self,
        source: &Source,
        pick: Pick,
        position: f64,
        speed: f64,
    ) -> T {
        let reach = self.reach(speed);
        let frame = position.floor();
        let first = frame as i64 - i64::from(reach.before);
        let fraction = num_traits::cast(position - frame).unwrap_or(T::zero());
        let copy_and_blend = |scratch: &mut [f32]| {
            let points = &mut scratch[..reach.taps()];
            source.copy_in_runs(pick, first, points);
            self.blend(points, fraction, speed)
        };
        match source.in_place(first, reach.taps()) {
            Some(points) => self.blend(points, fraction, speed),
            None if self == Self::Sinc => copy_and_blend(&mut [0.0; MOST_TAPS]),
            None => copy_and_blend(&mut [0.0; 4]),
        }
    }

    /// `points` are the frames within reach.
    #[inline(always)]
    pub(super) fn blend<T: Float + From<f32>>(self, points: &[f32], fraction: T, speed: f64) -> T {
        let point = |index: usize| -> T { points[index].into() };
        let add = |sum: T, (index, weight): (usize, T)| sum + weight * point(index);
        match self {
            Self::None => point(0),
            Self::Linear => point(0) + fraction * (point(1) - point(0)),
            Self::Cubic => cubic_weights(fraction).into_iter().enumerate().fold(T::zero(), add),
            Self::Sinc => {
                let weights = Filter::for_speed(speed).weights(fraction.to_f32().unwrap_or(0.0));
                weights.map(Into::into).enumerate().fold(T::zero(), add)
            }
        }
    }
}

/// The Catmull-Rom spline, which is also SuperCollider's cubic.
#[inline(always)]
pub fn cubic_weights<T: Float + From<f32>>(t: T) -> [T; 4] {
    let [half, one, two]: [T; 3] = [0.5, 1.0, 2.0].map(Into::into);
    [
        t * (t * (one - half * t) - half),
        one + t * t * ((one + half) * t - (two + half)),
        t * (half + t * (two - (one + half) * t)),
        t * t * half * (t - one),
    ]
}
