//! A factor on the rate of every sounding grain, and the motion that it gives each of them.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::base::{CHUNK, LANES, Span, lane_numbers};

/// Seconds for which the extremes of a bend are remembered.
const MEMORY: f32 = 0.5;
/// How far a speed may pass that of its band-limited filter before anything aliases.
const FILTER_MARGIN: f32 = 1.05;

/// A bend over one chunk.
#[derive(Clone, Copy)]
pub struct Bend {
    /// At the last sample of the chunk before, and of this one.
    pub before: f32,
    pub now: f32,
    /// The lowest and the highest in this chunk.
    pub range: [f32; 2],
    /// The same over the last half second. A grain that is placed or filtered for these is ready for a vibrato.
    pub recent: [f32; 2],
    /// The greatest magnitude that the chunk's start is filtered for.
    first_speed: f32,
}

impl Bend {
    pub const NONE: Self = Self::steady(1.0);

    pub const fn steady(now: f32) -> Self {
        Self { before: now, now, range: [now; 2], recent: [now; 2], first_speed: now.abs() }
    }

    /// Whether a further chunk at the same value would change nothing.
    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.recent[0] == self.recent[1] && self.first_speed == self.now.abs()
    }

    /// Moves on by a chunk that lasts `seconds`, in which the bend takes `values`.
    #[inline(always)]
    pub fn follow(&mut self, values: &[f32], seconds: f32) {
        let Some(&now) = values.last() else { return };
        let widen = |[low, high]: [f32; 2], &value: &f32| {
            [if value < low { value } else { low }, if value > high { value } else { high }]
        };
        let range = values.iter().fold([now; 2], widen);
        let forget = |old: f32| {
            let faded = now + (old - now) * (1.0 - seconds / MEMORY);
            // Rounding would otherwise hold it just short for ever.
            if (faded - now).abs() < 1e-3 || faded == old { now } else { faded }
        };
        let recent = [forget(self.recent[0]).min(range[0]), forget(self.recent[1]).max(range[1])];
        let first_speed = magnitude(self.recent).max(magnitude(range) / FILTER_MARGIN);
        *self = Self { before: self.now, now, range, recent, first_speed };
    }

    /// For which the chunk's start and end are filtered.
    #[inline]
    pub fn speeds(&self) -> [f64; 2] {
        [self.first_speed.into(), magnitude(self.recent).into()]
    }
}

#[inline]
fn magnitude([low, high]: [f32; 2]) -> f32 {
    high.max(-low)
}

/// A bend that moves within a chunk, summed once for all the grains.
pub struct BendIntegral {
    /// For each sample, the sum of the bend before it.
    times: [f32; CHUNK + LANES],
    /// The same, with each value weighted by its time, for grains that also have a glissando.
    moments: [f32; CHUNK + LANES],
}

impl BendIntegral {
    /// From 1 to 64 values.
    pub fn new(values: &[f32]) -> Self {
        let mut integral = Self { times: [0.0; _], moments: [0.0; _] };
        let (mut time, mut moment) = (0.0, 0.0);
        // Up to the end of the last vector, and the sample after it.
        for sample in 0..values.len().min(CHUNK).next_multiple_of(LANES) {
            let value = f64::from(values.get(sample).copied().unwrap_or(0.0));
            time += value;
            moment += value * (f64::from(sample as i32) + 0.5);
            (integral.times[sample + 1], integral.moments[sample + 1]) =
                (time as f32, moment as f32);
        }
        integral
    }

    pub fn before(&self, sample: usize) -> f32 {
        self.times[sample]
    }

    pub fn value_at(&self, sample: usize) -> f32 {
        self.times[sample + 1] - self.times[sample]
    }
}

/// How a grain moves over a span, as a multiple of its own rate.
#[derive(Clone, Copy)]
pub struct Motion<'a> {
    pub span: Span,
    /// At the span's start. It includes the bend, unless that is in `integral`.
    pub rate_factor: f64,
    /// The change of `rate_factor` in each sample.
    pub rate_slope: f64,
    pub integral: Option<&'a BendIntegral>,
    /// The rate factors for which the span's start and end are filtered.
    pub speeds: [f64; 2],
}

impl Motion<'_> {
    #[inline]
    pub fn is_steady(&self) -> bool {
        self.rate_slope == 0.0 && self.integral.is_none()
    }

    /// From the span's start to `sample` of the chunk, which may come before it.
    #[inline(always)]
    pub fn travel_to(&self, sample: usize) -> f64 {
        let start = self.span.start();
        let Some(BendIntegral { times, moments }) = self.integral else {
            let samples = f64::from(sample as i32 - start as i32);
            return samples * (self.rate_factor + 0.5 * self.rate_slope * samples);
        };
        let since = |sums: &[f32]| f64::from(sums[sample]) - f64::from(sums[start]);
        (self.rate_factor - self.rate_slope * f64::from(start as i32)) * since(times)
            + self.rate_slope * since(moments)
    }

    /// From the span's start to each lane of one of its vectors.
    #[inline(always)]
    pub fn travels<S: Simd>(&self, simd: S, vector: usize) -> f32x8<S> {
        let (start, first) = (self.span.start(), self.span.first_lane() + vector * LANES);
        let (rate_factor, rate_slope) = (self.rate_factor as f32, self.rate_slope as f32);
        let Some(BendIntegral { times, moments }) = self.integral else {
            let samples = lane_numbers(simd) + (first as i32 - start as i32) as f32;
            return samples * samples.mul_add(0.5 * rate_slope, rate_factor);
        };
        let time = f32x8::from_slice(simd, &times[first..][..LANES]) - times[start];
        let moment = f32x8::from_slice(simd, &moments[first..][..LANES]) - moments[start];
        time.mul_add(rate_factor - rate_slope * start as i32 as f32, moment * rate_slope)
    }
}
