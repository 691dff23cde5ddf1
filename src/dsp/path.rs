//! The motion of a read head through a source.

/// A position that moves at a rate that changes linearly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Path {
    pub position: f64,
    /// Frames per sample.
    pub rate: f64,
    /// Change of rate per sample.
    pub acceleration: f64,
}

impl Path {
    pub fn steady(position: f64, rate: f64) -> Self {
        Self { position, rate, acceleration: 0.0 }
    }

    /// Frames moved after `samples`.
    #[inline(always)]
    pub fn travel(&self, samples: f64) -> f64 {
        samples * (self.rate + 0.5 * self.acceleration * samples)
    }

    #[inline(always)]
    pub fn after(&self, samples: f64) -> Self {
        Self {
            position: self.position + self.travel(samples),
            rate: self.rate + self.acceleration * samples,
            acceleration: self.acceleration,
        }
    }

    /// The greatest speed, in either direction, within `samples`.
    #[inline(always)]
    pub fn top_speed(&self, samples: f64) -> f64 {
        higher(self.rate.abs(), (self.rate + self.acceleration * samples).abs())
    }

    /// Bounds on the positions within `samples`, tight unless the path turns round.
    #[inline(always)]
    pub fn bounds(&self, samples: f64) -> (f64, f64) {
        // A parabola stays between its ends and the point where their tangents meet.
        let (end, corner) = (self.travel(samples), 0.5 * self.rate * samples);
        let (least, most) = (lower(lower(end, corner), 0.0), higher(higher(end, corner), 0.0));
        (self.position + least, self.position + most)
    }
}

// `f64::min` and `max` spend instructions on NaN, which paths never hold.
#[inline(always)]
fn lower(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn higher(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `position` brought into `0..period`.
#[inline(always)]
pub fn wrap(position: f64, period: f64) -> f64 {
    if (0.0..period).contains(&position) {
        return position;
    }
    let wrapped = position - period * (position / period).floor();
    // Rounding can land on either edge.
    if (0.0..period).contains(&wrapped) { wrapped } else { 0.0 }
}
