//! Follows a position that is sent from outside, and works out how fast it is moving.

use super::stretcher::Setup;

/// Seconds over which a rate is measured.
const INTERVAL: f64 = 0.005;
/// Seconds of sound. A longer step is a jump, unless it is one of a run.
const LEAP: f64 = 0.1;
const CALM_INTERVALS: u32 = 8;
/// Slower than this, the pointer is standing still, and its jitter turns nothing round.
const STILL: f64 = 1e-3;

pub struct Pointer {
    interval: usize,
    leap: f64,
    last: f64,
    travel: f64,
    elapsed: usize,
    /// The latest intervals' rates. Their median leaves out a step.
    rates: [f64; 3],
    intervals_since_leap: u32,
    is_measured: bool,
    own_rate: f64,
    /// The most by which the rounding of an f32 position can put a rate out.
    resolution: f64,
}

impl Pointer {
    /// A control moves once a block, so an interval is whole blocks.
    pub fn new(frame: f64, own_rate: f64, frames: usize, setup: Setup) -> Self {
        let Setup { sample_rate, block, .. } = setup;
        let interval = ((INTERVAL * sample_rate) as usize).max(1).next_multiple_of(block);
        Self {
            interval,
            own_rate,
            resolution: (2.0 * f64::from(f32::EPSILON) * frames as f64 / interval as f64)
                .min(0.002),
            leap: LEAP * sample_rate * own_rate,
            last: frame,
            travel: 0.0,
            elapsed: 0,
            rates: [own_rate; 3],
            intervals_since_leap: CALM_INTERVALS,
            is_measured: false,
        }
    }

    /// Takes the position at the start of a chunk of `count` samples. It has moved the short way
    /// round if there is a `lap`. Tells whether that was a jump.
    pub fn follow(&mut self, frame: f64, lap: Option<f64>, count: usize) -> bool {
        let mut step = frame - std::mem::replace(&mut self.last, frame);
        if let Some(lap) = lap {
            step -= (step / lap).round() * lap;
        }
        let is_leap = step.abs() > self.leap;
        let is_jump = is_leap && self.intervals_since_leap >= CALM_INTERVALS;
        if is_leap {
            self.intervals_since_leap = 0;
        }
        self.travel += step;
        if self.elapsed >= self.interval {
            let rate = self.travel / self.elapsed as f64;
            self.rates =
                if !self.is_measured { [rate; 3] } else { [self.rates[1], self.rates[2], rate] };
            (self.travel, self.elapsed, self.is_measured) = (0.0, 0, true);
            self.intervals_since_leap = self.intervals_since_leap.saturating_add(1);
        }
        self.elapsed += count;
        is_jump
    }

    /// Frames per sample.
    pub fn rate(&self) -> f64 {
        let [a, b, c] = self.rates;
        match a.max(b).min(a.min(b).max(c)) {
            rate if rate.abs() <= STILL => 0.0,
            rate if (rate.abs() - self.own_rate).abs() <= self.resolution => {
                self.own_rate.copysign(rate)
            }
            rate => rate,
        }
    }
}
