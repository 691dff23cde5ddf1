//! The way back from a granulator's output to its line.

use std::f32::consts::TAU;

use crate::dsp::base::{CHUNK, Chunk, flush_to_zero};

const DC_CUTOFF_HZ: f32 = 10.0;
/// Damping sweeps the low-pass from wide open down to here.
const DARKEST_HZ: f32 = 200.0;
const GAIN_SMOOTHING_HZ: f32 = 40.0;

/// One-pole coefficients: each is the share of the way that its filter moves in a sample.
#[derive(Clone, Copy)]
pub struct Tone {
    low_pass: f32,
    dc: f32,
    smoothing: f32,
}

impl Tone {
    pub fn new(sample_rate: f32, damping: f32) -> Self {
        let share = |hertz: f32| TAU * hertz / sample_rate;
        Self {
            low_pass: share(DARKEST_HZ).powf(damping),
            dc: share(DC_CUTOFF_HZ),
            smoothing: share(GAIN_SMOOTHING_HZ),
        }
    }
}

/// One channel. It delays by a whole chunk, so that it sounds the same at any block size.
#[derive(Clone, Copy, Default)]
pub struct Feedback {
    outputs: Chunk,
    next: usize,
    gain: f32,
    low_passed: f32,
    dc: f32,
}

impl Feedback {
    pub fn is_idle(&self) -> bool {
        self.gain == 0.0
    }

    /// Adds the earlier output to the next `input`, by a gain that glides to `gain`.
    pub fn add_to(&mut self, input: &mut [f32], gain: f32, tone: Tone) {
        for (time, sample) in input.iter_mut().enumerate() {
            self.gain += tone.smoothing * (gain - self.gain);
            let limited = limit(self.gain * self.outputs[(self.next + time) % CHUNK]);
            self.low_passed += tone.low_pass * (limited - self.low_passed);
            // After the limiter, which makes DC out of a lopsided wave. Taking half a step before
            // and half after keeps the gain from rising above 1.
            let half_step = 0.5 * tone.dc * (self.low_passed - self.dc);
            *sample += flush_to_zero(self.low_passed - (self.dc + half_step));
            self.dc += 2.0 * half_step;
        }
        (self.low_passed, self.dc) = (flush_to_zero(self.low_passed), flush_to_zero(self.dc));
        if gain == 0.0 && self.gain.abs() < 1e-9 && self.dc.abs() < 1e-9 {
            *self = Self::default();
        }
    }

    /// Takes the output for the samples that `add_to` has just been given. It must be finite.
    pub fn keep(&mut self, output: &[f32]) {
        for &sample in output {
            self.outputs[self.next] = sample;
            self.next = (self.next + 1) % CHUNK;
        }
    }
}

/// Leaves samples within ±1 alone, and bends the rest to stay within ±2.
fn limit(sample: f32) -> f32 {
    if sample.abs() <= 1.0 { sample } else { (2.0 - sample.abs().recip()).copysign(sample) }
}
