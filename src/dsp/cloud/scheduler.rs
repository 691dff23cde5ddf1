//! When a cloud's grains fall due: on a regular clock, or at random.

use super::HashedRandom;
use crate::dsp::{
    base::{CHUNK, Onset},
    grain::Edge,
};

/// The first grain is due at once.
#[derive(Default)]
pub struct Scheduler {
    /// Of the regular clock at the start of the chunk. A grain is due when it reaches 1.
    phase: f64,
    /// Samples since the start, up to `HashedRandom::PERIOD`.
    samples: u32,
    has_begun: bool,
    /// Whether the last sample's random draw was a hit. Hits in a row start only one grain.
    was_hit: bool,
}

/// The grains that fall due in one chunk, in order.
pub struct DueGrains {
    /// A bit for each sample on which one starts exactly.
    on_samples: u64,
    /// The time of the next regular one, the gap after it, and how many are left.
    time: f64,
    gap: f64,
    regular: u32,
}

impl Scheduler {
    /// Moves on by a chunk of `count` samples. `per_sample` is the density in grains a sample.
    /// With `random`, the grains fall as Dust's impulses do.
    #[inline]
    pub fn advance(
        &mut self,
        count: usize,
        per_sample: f32,
        random: Option<&HashedRandom>,
    ) -> DueGrains {
        let step = f64::from(per_sample.clamp(0.0, 1.0));
        let mut due = DueGrains { on_samples: 0, time: 0.0, gap: 0.0, regular: 0 };
        let at_last_sample = self.phase + step * (count - 1) as f64;
        if at_last_sample >= 1.0 {
            due.regular = at_last_sample as u32;
            due.gap = step.recip();
            // One that fell due just before the chunk, at another density, is under a sample old.
            due.time = ((1.0 - self.phase) * due.gap).max(-0.999);
        }
        self.phase += step * count as f64 - f64::from(due.regular);
        if let Some(random) = random {
            (due.regular, due.on_samples) = (0, self.random_onsets(count, per_sample, random));
        }
        due.on_samples |= u64::from(!self.has_begun);
        self.has_begun = true;
        self.samples = (self.samples + count as u32) % HashedRandom::PERIOD;
        due
    }

    fn random_onsets(&mut self, count: usize, per_sample: f32, random: &HashedRandom) -> u64 {
        let first = self.samples as i32 - HashedRandom::PERIOD as i32;
        let mut draws = [0.0; CHUNK];
        for (draw, sample) in draws[..count].iter_mut().zip(first..) {
            *draw = random.at_count(sample as f32);
        }
        let is_hit = |draw: &f32| u64::from(*draw < 2.0 * per_sample - 1.0);
        let hits = draws[..count].iter().rev().fold(0, |hits, draw| hits << 1 | is_hit(draw));
        // The first grain stands for any hits on the first two samples.
        let hits = if self.has_begun { hits } else { hits | 3 };
        let onsets = hits & !(hits << 1 | u64::from(self.was_hit));
        self.was_hit = hits >> (count - 1) & 1 == 1;
        onsets
    }
}

impl Iterator for DueGrains {
    type Item = Edge;

    #[inline]
    fn next(&mut self) -> Option<Edge> {
        if self.on_samples != 0 {
            let sample = self.on_samples.trailing_zeros();
            self.on_samples &= self.on_samples - 1;
            return Some(Edge::Step(sample));
        }
        self.regular = self.regular.checked_sub(1)?;
        let onset = Onset::at(self.time);
        self.time += self.gap;
        Some(Edge::Ramp(onset))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regular_grains_fall_on_their_grid_in_chunks_of_any_size() {
        for (size, per_sample) in [(1, 0.013), (7, 0.4), (64, 0.0021), (64, 1.0)] {
            let (mut scheduler, mut times) = (Scheduler::default(), Vec::new());
            for start in (0..4480).step_by(size) {
                let due = scheduler.advance(size, per_sample, None);
                times.extend(due.map(|edge| start as f64 + edge.onset().time()));
            }
            assert_eq!(times.len(), (4479.0 * f64::from(per_sample)) as usize + 1);
            for (time, grain) in times.iter().zip(0..) {
                assert!((time - f64::from(grain) / f64::from(per_sample)).abs() < 1e-6);
            }
        }
    }
}
