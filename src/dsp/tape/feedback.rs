//! The feedback path from a granulator's output to its delay line: a gain, a soft clip, a low-pass
//! and a DC blocker.

use std::f32::consts::TAU;

use fearless_simd::{dispatch, prelude::*};

use crate::dsp::base::{CHUNK, Chunk, LANES, OnePole, flush_to_zero, load, simd_level};

const DC_CUTOFF_HZ: f32 = 10.0;
/// Damping sweeps the low-pass from wide open down to here.
const DARKEST_HZ: f32 = 200.0;
const GAIN_SMOOTHING_HZ: f32 = 40.0;

/// One-pole coefficients: each is the share of the way that its filter moves in a sample.
#[derive(Clone, Copy)]
pub struct FeedbackFilters {
    low_pass: f32,
    dc: f32,
    smoothing: f32,
}

impl FeedbackFilters {
    pub fn new(sample_rate: f32, damping: f32) -> Self {
        let share = |hertz: f32| TAU * hertz / sample_rate;
        Self {
            low_pass: if damping == 0.0 { 1.0 } else { share(DARKEST_HZ).powf(damping) },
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
    pub fn add_to(&mut self, input: &mut [f32], gain: f32, filters: FeedbackFilters) {
        match <&mut [f32; CHUNK]>::try_from(&mut *input) {
            Ok(chunk) if self.next == 0 => {
                dispatch!(simd_level(), simd => self.add_to_chunk(simd, chunk, gain, filters))
            }
            _ => self.add_to_each(input, gain, filters),
        }
        (self.low_passed, self.dc) = (flush_to_zero(self.low_passed), flush_to_zero(self.dc));
        if gain == 0.0 && self.gain.abs() < 1e-9 && self.dc.abs() < 1e-9 {
            *self = Self::default();
        }
    }

    fn add_to_each(&mut self, input: &mut [f32], gain: f32, filters: FeedbackFilters) {
        for (time, sample) in input.iter_mut().enumerate() {
            self.gain += filters.smoothing * (gain - self.gain);
            let clipped = soft_clip(self.gain * self.outputs[(self.next + time) % CHUNK]);
            self.low_passed += filters.low_pass * (clipped - self.low_passed);
            // After the soft clip, which makes DC out of a lopsided wave. Taking half a step before
            // and half after keeps the gain from rising above 1.
            let half_step = 0.5 * filters.dc * (self.low_passed - self.dc);
            *sample += flush_to_zero(self.low_passed - (self.dc + half_step));
            self.dc += 2.0 * half_step;
        }
    }

    /// As `add_to_each`, a vector at a time.
    #[inline(always)]
    fn add_to_chunk<S: Simd>(
        &mut self,
        simd: S,
        input: &mut [f32; CHUNK],
        gain: f32,
        filters: FeedbackFilters,
    ) {
        let (smoothing, dc) = (OnePole::new(filters.smoothing), OnePole::new(filters.dc));
        // From the DC after a whole step back to the DC after half of one.
        let half_step_back = (1.0 - 0.5 * filters.dc) / (1.0 - filters.dc);
        let mut returns = self.outputs;
        for lanes in returns.vectors_mut(CHUNK) {
            let gains = load(simd, &smoothing.decay).mul_add(self.gain - gain, gain);
            self.gain = gain + smoothing.decay[LANES - 1] * (self.gain - gain);
            (load(simd, lanes) * gains).store_array(lanes);
        }
        if returns.iter().fold(false, |any, sample| any | (sample.abs() > 1.0)) {
            returns.iter_mut().for_each(|sample| *sample = soft_clip(*sample));
        }
        if filters.low_pass == 1.0 {
            self.low_passed = returns[CHUNK - 1];
        } else {
            let low_pass = OnePole::new(filters.low_pass);
            for lanes in returns.vectors_mut(CHUNK) {
                low_pass.filter(simd, lanes, &mut self.low_passed).store_array(lanes);
            }
        }
        for lanes in returns.vectors_mut(CHUNK) {
            let offsets = dc.filter(simd, lanes, &mut self.dc);
            ((load(simd, lanes) - offsets) * half_step_back).store_array(lanes);
        }
        input.iter_mut().zip(returns.0).for_each(|(sample, back)| *sample += flush_to_zero(back));
    }

    /// Takes the output for the samples that `add_to` has just been given. It must be finite.
    #[inline(always)]
    pub fn keep(&mut self, output: &[f32]) {
        if self.next == 0 && output.len() == CHUNK {
            return self.outputs.copy_from_slice(output);
        }
        for &sample in output {
            self.outputs[self.next] = sample;
            self.next = (self.next + 1) % CHUNK;
        }
    }
}

/// Leaves samples within ±1 alone, and bends the rest to stay within ±2.
fn soft_clip(sample: f32) -> f32 {
    if sample.abs() <= 1.0 { sample } else { (2.0 - sample.abs().recip()).copysign(sample) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{levels, noise, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn whole_chunks_match_the_filters_run_sample_by_sample(
            sample_rate in prop::sample::select(vec![8000.0, 48000.0, 192000.0]),
            settings in prop::collection::vec((-4.0..4.0f32, prop_oneof![Just(0.0), 0.0..1.0f32]), 20),
        ) {
            let outputs: Vec<f32> = noise(20 * CHUNK).iter().map(|sample| sample + 0.3).collect();
            for level in levels() {
                let [mut vector, mut scalar] = [Feedback::default(); 2];
                for (output, &(gain, damping)) in outputs.chunks(CHUNK).zip(&settings) {
                    let ([mut got, mut wanted], filters) = ([[0.25; CHUNK]; 2], FeedbackFilters::new(sample_rate, damping));
                    dispatch!(level, simd => vector.add_to_chunk(simd, &mut got, gain, filters));
                    scalar.add_to_each(&mut wanted, gain, filters);
                    prop_assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() < 5e-5));
                    vector.keep(output);
                    output.chunks(5).for_each(|part| scalar.keep(part));
                }
            }
        }
    }
}
