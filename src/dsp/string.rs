//! Kevin Karplus and Alex Strong's plucked string, tuned between samples.

use super::base::{Random, flush_to_zero};

/// A six-point Lagrange interpolator and the two-point average, as one filter. Unlike an allpass
/// it has no state for a glide to upset, and it loses next to nothing at a note's fundamental.
const TAPS: usize = 7;
/// The filter's newest tap has to be a sample old.
pub const SHORTEST_PERIOD: f64 = 4.0;

/// Samples that a line needs for periods up to `period`.
pub fn line_size(period: f64) -> usize {
    period as usize + TAPS + 1
}

#[derive(Default)]
pub struct PluckedString {
    period: f64,
    /// How many samples ago the first of the weights applies.
    oldest_tap: usize,
    weights: [f32; TAPS],
    /// Where the next sample goes in the line.
    next: usize,
    /// Samples of noise that the latest pluck has still to give.
    noise_left: usize,
    noise_sum: f32,
    amp: f32,
}

impl PluckedString {
    pub fn next_place(&self) -> usize {
        self.next
    }

    #[inline]
    pub fn tune(&mut self, period: f64) {
        if period == self.period {
            return;
        }
        // The average delays by half a sample.
        let delay = period - 0.5;
        (self.period, self.oldest_tap) = (period, delay as usize + 4);
        let place = (3.0 - delay.fract()) as f32;
        let [a, b, c, d, e, f] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|point| place - point);
        let (ab, cd, ef) = (a * b, c * d, e * f);
        let lagrange = [
            -b * cd * ef,
            5.0 * a * cd * ef,
            -10.0 * ab * d * ef,
            10.0 * ab * c * ef,
            -5.0 * ab * cd * f,
            ab * cd * e,
        ];
        self.weights = [0.0; TAPS];
        for (tap, weight) in lagrange.into_iter().enumerate() {
            self.weights[tap] += weight / 240.0;
            self.weights[tap + 1] += weight / 240.0;
        }
    }

    /// Replaces what is on the string. The noise goes in as it is heard, so a pluck costs no more
    /// than any other sample. Here and in `tick`, `line` is the part of `size` written so far.
    pub fn pluck(&mut self, line: &mut [f32], size: usize, amp: f32) {
        // Only samples that have yet to reach the filter count fully towards the loop's DC.
        (self.noise_left, self.noise_sum, self.amp) =
            ((self.oldest_tap + 1 - TAPS).max(2), 0.0, amp);
        for age in 1..=TAPS {
            if let Some(sample) = line.get_mut((self.next + size - age) % size) {
                *sample = 0.0;
            }
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, line: &mut [f32], size: usize, decay: f32, random: &mut Random) -> f32 {
        let sample = if self.noise_left > 0 {
            self.noise(random)
        } else {
            flush_to_zero(decay * self.filtered(line, size))
        };
        line[self.next] = sample;
        self.next = if self.next + 1 == size { 0 } else { self.next + 1 };
        sample
    }

    /// Noise within ±1 that is steered to sum to zero.
    fn noise(&mut self, random: &mut Random) -> f32 {
        let steered = random.bipolar() - self.noise_sum / self.noise_left as f32;
        self.noise_left -= 1;
        let leeway = self.noise_left as f32;
        let sample =
            steered.clamp(-1.0, 1.0).clamp(-self.noise_sum - leeway, -self.noise_sum + leeway);
        self.noise_sum += sample;
        sample * self.amp
    }

    #[inline(always)]
    fn filtered(&self, line: &[f32], size: usize) -> f32 {
        let first =
            self.next.checked_sub(self.oldest_tap).unwrap_or(self.next + size - self.oldest_tap);
        let points: [f32; TAPS] = match line.get(first..).and_then(<[f32]>::first_chunk) {
            Some(points) => *points,
            None => {
                std::array::from_fn(|tap| line.get((first + tap) % size).copied().unwrap_or(0.0))
            }
        };
        points.iter().zip(self.weights).map(|(point, weight)| point * weight).sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn no_run_of_plucks_and_retunings_makes_it_grow(
            steps in prop::collection::vec((SHORTEST_PERIOD..200.0, any::<bool>(), 1..400usize), 1..60),
        ) {
            let (mut string, mut random, size) = (PluckedString::default(), Random::new(1), line_size(200.0));
            let mut line = vec![0.0; size];
            for (period, plucks, samples) in steps {
                string.tune(period);
                if plucks {
                    string.pluck(&mut line, size, 1.0);
                }
                for _ in 0..samples {
                    prop_assert!(string.tick(&mut line, size, 1.0, &mut random).abs() < 1.5);
                }
            }
        }
    }
}
