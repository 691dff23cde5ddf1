//! The motion of a read head through a source.

pub const FRACTION_BITS: u32 = 32;
pub const ONE_FRAME: i64 = 1 << FRACTION_BITS;

/// Frames in fixed point. What does not fit is meaningless.
#[inline]
pub fn to_fixed(frames: f64) -> i64 {
    whole_part(frames * ONE_FRAME as f64)
}

#[inline]
pub fn from_fixed(place: i64) -> f64 {
    place as f64 * (1.0 / ONE_FRAME as f64)
}

/// As `value as i64` for values in range, without the instructions that saturate the rest.
#[inline]
pub fn whole_part(value: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_cvttsd_si64, _mm_set_sd};
        // SAFETY: every x86-64 processor has SSE2, and the conversion is defined for any value.
        unsafe { _mm_cvttsd_si64(_mm_set_sd(value)) }
    }
    // 32-bit ARM converts only to 32 bits, and the library's routine is five times as long.
    #[cfg(target_arch = "arm")]
    {
        let high = (value * (1.0 / ONE_FRAME as f64)) as i32;
        let low = value - f64::from(high) * ONE_FRAME as f64;
        let low = i64::from(low as u32) - i64::from(-low as u32);
        (i64::from(high) << FRACTION_BITS).wrapping_add(low)
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "arm")))]
    (value as i64)
}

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
    #[inline]
    pub fn travel(&self, samples: f64) -> f64 {
        samples * (self.rate + 0.5 * self.acceleration * samples)
    }

    #[inline]
    pub fn after(&self, samples: f64) -> Self {
        Self {
            position: self.position + self.travel(samples),
            rate: self.rate + self.acceleration * samples,
            acceleration: self.acceleration,
        }
    }

    /// The lowest and highest rates within `samples`.
    #[inline]
    pub fn rates(&self, samples: f64) -> (f64, f64) {
        let last = self.rate + self.acceleration * samples;
        (lower(self.rate, last), higher(self.rate, last))
    }
}

// `f64::min` and `max` spend instructions on NaN, which paths never hold.
#[inline]
fn lower(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub fn higher(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `position` brought into `0..period`.
#[inline]
pub fn wrap(position: f64, period: f64) -> f64 {
    if (0.0..period).contains(&position) {
        return position;
    }
    let wrapped = position - period * (position / period).floor();
    // Rounding can land on either edge.
    if (0.0..period).contains(&wrapped) { wrapped } else { 0.0 }
}
