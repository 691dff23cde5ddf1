//! Keeps the output of a feedback loop within full scale, with no latency.
//!
//! A gain that follows the peaks holds a sustained sound at the threshold, undistorted. A soft clip
//! between there and full scale takes what is too sudden for the gain.

use fearless_simd::{dispatch, f32x8, prelude::*};

use crate::dsp::base::{CHUNK, Chunk, OnePole, load, simd_level, smooth_step};

/// A signal that stays under this level is not changed at all.
const THRESHOLD: f32 = 0.9;
/// The gain follows no peak above this, so that it recovers within a second of any burst.
const HIGHEST_PEAK: f32 = 32.0;
/// Seconds.
const ATTACK: f32 = 0.001;
const RELEASE: f32 = 0.2;
/// Seconds that a peak is held: a period of 20 Hz, so that the gain does not follow the wave.
const HOLD: f32 = 0.05;

/// All channels share one gain, which keeps a stereo image.
pub struct Limiter {
    attack: OnePole,
    /// The share of the way that it moves in a sample.
    release: f32,
    hold: u32,
    peak: f32,
    held_for: u32,
    /// One less the gain, which in this form can decay all the way to 0.
    reduction: f32,
    /// How far it is switched in, from 0 to 1.
    amount: f32,
}

impl Limiter {
    pub fn new(sample_rate: f32) -> Self {
        Self {
            attack: OnePole::new((ATTACK * sample_rate).recip().min(1.0)),
            release: (RELEASE * sample_rate).recip(),
            hold: (HOLD * sample_rate) as u32,
            peak: 0.0,
            held_for: 0,
            reduction: 0.0,
            amount: 0.0,
        }
    }

    /// Whether it is switched out altogether.
    pub fn is_off(&self) -> bool {
        self.amount == 0.0
    }

    /// Limits the first `count` samples, which must be finite. False if it changed none.
    ///
    /// It switches in over a chunk, which is sooner than any feedback returns, and out slowly.
    #[inline(always)]
    pub fn process(&mut self, channels: &mut [Chunk], count: usize, is_on: bool) -> bool {
        let step = if is_on { 1.0 / CHUNK as f32 } else { -self.release };
        let is_loud = |channel: &Chunk| {
            // Magnitudes have the order of their bits, whose maximum the compiler can vectorise.
            let magnitudes = channel[..count].iter().map(|sample| sample.abs().to_bits());
            magnitudes.fold(0, u32::max) > THRESHOLD.to_bits()
        };
        let is_needed =
            (is_on || !self.is_off()) && (self.reduction > 0.0 || channels.iter().any(is_loud));
        if is_needed {
            self.limit(channels, count, step);
        }
        self.amount = (self.amount + step * count as f32).clamp(0.0, 1.0);
        if is_needed && (self.is_off() || self.peak <= THRESHOLD && self.reduction < 1e-7) {
            (self.peak, self.reduction) = (0.0, 0.0);
        }
        is_needed
    }

    #[inline(never)]
    fn limit(&mut self, channels: &mut [Chunk], count: usize, step: f32) {
        dispatch!(simd_level(), simd => {
            let reductions = self.reductions(simd, channels, count);
            let is_fully_on = self.amount == 1.0 && step > 0.0;
            for channel in channels {
                let input = *channel;
                let vectors = channel.vectors_mut(count).iter_mut();
                for (lanes, reductions) in vectors.zip(reductions.vectors(count)) {
                    let gains = -load(simd, reductions) + 1.0;
                    soft_clip(load(simd, lanes) * gains).store_array(lanes);
                }
                for time in 0..if is_fully_on { 0 } else { count } {
                    let amount = smooth_step(self.amount + step * (time as i32 + 1) as f32);
                    channel[time] += (1.0 - amount) * (input[time] - channel[time]);
                }
            }
        });
    }

    #[inline(always)]
    fn reductions<S: Simd>(&mut self, simd: S, channels: &[Chunk], count: usize) -> Chunk {
        let mut levels = Chunk::default();
        for channel in channels {
            for (levels, lanes) in levels.vectors_mut(count).iter_mut().zip(channel.vectors(count))
            {
                load(simd, lanes)
                    .abs()
                    .min(HIGHEST_PEAK)
                    .max(load(simd, levels))
                    .store_array(levels);
            }
        }
        self.hold_peaks(&mut levels[..count]);
        // A NaN in a spare lane would reach the whole of its vector.
        levels[count..].fill(0.0);
        let mut state = self.reduction;
        for lanes in levels.vectors_mut(count) {
            let gains = f32x8::splat(simd, THRESHOLD) / load(simd, lanes).max(THRESHOLD);
            self.attack.filter(simd, &(-gains + 1.0).to_array(), &mut state).store_array(lanes);
        }
        self.reduction = levels[..count].last().copied().unwrap_or(self.reduction);
        levels
    }

    /// Replaces each level with the peak that is held at its time.
    #[inline(always)]
    fn hold_peaks(&mut self, levels: &mut [f32]) {
        let (mut peak, mut held_for) = (self.peak, self.held_for);
        let is_held = held_for + levels.len() as u32 <= self.hold;
        if is_held && levels.iter().fold(true, |all, &level| all & (level < peak)) {
            self.held_for += levels.len() as u32;
            return levels.fill(peak);
        }
        for level in levels {
            if *level >= peak {
                (peak, held_for) = (*level, 0);
            } else if held_for < self.hold {
                held_for += 1;
            } else {
                peak *= 1.0 - self.release;
            }
            *level = peak;
        }
        (self.peak, self.held_for) = (peak, held_for);
    }
}

/// Leaves the threshold with no corner, and never passes 1.
#[inline(always)]
fn soft_clip<S: Simd>(samples: f32x8<S>) -> f32x8<S> {
    const KNEE: f32 = 1.0 - THRESHOLD;
    let excess = samples.abs() - THRESHOLD;
    let clipped = f32x8::splat(samples.simd, -KNEE * KNEE) / (excess.max(0.0) + KNEE) + 1.0;
    excess.simd_gt(0.0).select(clipped.copysign(samples), samples)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{noise, seeded};

    #[test]
    fn the_gain_recovers_within_a_second_of_any_burst() {
        let mut limiter = Limiter::new(48000.0);
        let mut last_of = |level: f32, chunks: usize| {
            let mut channels = [Chunk::default()];
            for _ in 0..chunks {
                channels = [Chunk([level; CHUNK])];
                limiter.process(&mut channels, CHUNK, true);
            }
            channels[0][CHUNK - 1]
        };
        assert!(last_of(3e38, 20) <= 1.0);
        assert!(last_of(0.5, 48000 / CHUNK) > 0.499);
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn loud_sound_stays_within_full_scale_and_quiet_sound_is_untouched(
            decibels in prop::collection::vec(-20.0..60.0f32, 1..40),
        ) {
            let mut limiter = Limiter::new(48000.0);
            limiter.process(&mut [Chunk::default()], CHUNK, true);
            let (samples, mut has_been_loud) = (noise(CHUNK * decibels.len()), false);
            for (samples, decibels) in samples.chunks(CHUNK).zip(decibels) {
                let input = Chunk(std::array::from_fn(|time| samples[time] * 10f32.powf(decibels / 20.0)));
                has_been_loud |= input.iter().any(|sample| sample.abs() > THRESHOLD);
                let mut channels = [input];
                limiter.process(&mut channels, CHUNK, true);
                prop_assert!(channels[0].iter().all(|sample| sample.abs() <= 1.0));
                prop_assert!(has_been_loud || channels[0].0 == input.0);
            }
        }
    }
}
