//! Finds onsets in a trigger signal.

use fearless_simd::{dispatch, prelude::*};

use crate::dsp::base::{LANES, Onset, load, simd_level};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// Up from a constant zero, on this sample.
    Step(u32),
    /// Through zero, between samples.
    Ramp(Onset),
}

impl Edge {
    pub fn onset(self) -> Onset {
        match self {
            Self::Step(sample) => Onset { sample, age: 0.0 },
            Self::Ramp(onset) => onset,
        }
    }
}

#[derive(Default)]
pub struct Trigger {
    /// The last two values, the latest first.
    history: [f32; 2],
}

impl Trigger {
    /// Takes one value of a signal that has no time between its values.
    #[inline]
    pub fn step(&mut self, value: f32) -> Edges<'static> {
        let fires = self.history[0] <= 0.0 && value > 0.0;
        self.history[0] = value;
        Edges { rises: fires.into(), ..Edges::default() }
    }

    /// Takes the next 1 to 64 samples if they are finite and none is positive, which is the usual
    /// case and quick to see. Tells whether it took them.
    #[inline(always)]
    pub fn skip_if_low(&mut self, signal: &[f32]) -> bool {
        // As signed numbers the greatest bits are those of the highest sample, if any is positive.
        // As unsigned ones they are those of the lowest, or of a NaN, if any is negative.
        let widen = |(high, low): (i32, u32), sample: &f32| {
            (high.max(sample.to_bits() as i32), low.max(sample.to_bits()))
        };
        let (high, low) = signal.iter().fold((0, 0), widen);
        let is_low = high == 0 && low <= f32::MIN.to_bits();
        match *signal {
            [only] if is_low => self.history = [only, self.history[0]],
            [.., before, last] if is_low => self.history = [last, before],
            _ => return false,
        }
        true
    }

    /// Whether the last two samples were the same.
    #[inline]
    pub fn is_steady(&self) -> bool {
        self.history[0] == self.history[1]
    }

    /// Takes the next 1 to 64 samples, and passes over those that are not finite.
    pub fn finite_edges(&mut self, signal: &[f32]) -> Edges<'static> {
        let finite = signal.iter().enumerate().filter(|(_, value)| value.is_finite());
        let rises =
            finite.fold(0, |rises, (sample, &value)| rises | self.step(value).rises << sample);
        Edges { rises, ..Edges::default() }
    }

    /// Takes the next 1 to 64 samples, which must be finite.
    #[inline(always)]
    pub fn edges<'a>(&mut self, signal: &'a [f32]) -> Edges<'a> {
        let positive = positive_samples(signal);
        let rises = positive & !(positive << 1 | u64::from(self.history[0] > 0.0));
        let edges = Edges { signal, history: self.history, rises };
        self.history = [edges.before(signal.len(), 1), edges.before(signal.len(), 2)];
        edges
    }
}

#[derive(Default)]
pub struct Edges<'a> {
    /// Empty if every edge is a step.
    signal: &'a [f32],
    history: [f32; 2],
    /// A bit for each sample that has an edge.
    rises: u64,
}

impl Edges<'_> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rises == 0
    }

    /// With one edge on the first sample, whether or not the signal has one. For a first chunk only.
    pub fn with_first(self) -> Self {
        Self { rises: self.rises | 1, ..self }
    }

    #[inline]
    fn before(&self, sample: usize, by: usize) -> f32 {
        if sample < by { self.history[by - sample - 1] } else { self.signal[sample - by] }
    }
}

impl Iterator for Edges<'_> {
    type Item = Edge;

    #[inline(always)]
    fn next(&mut self) -> Option<Edge> {
        let sample = (self.rises != 0).then_some(self.rises.trailing_zeros())?;
        self.rises &= self.rises - 1;
        let Some(&now) = self.signal.get(sample as usize) else { return Some(Edge::Step(sample)) };
        let previous = self.before(sample as usize, 1);
        // A ramp may land exactly on zero on its way up.
        Some(if previous < 0.0 || self.before(sample as usize, 2) < 0.0 {
            Edge::Ramp(Onset {
                sample,
                age: f64::from(now) / (f64::from(now) - f64::from(previous)),
            })
        } else {
            Edge::Step(sample)
        })
    }
}

/// A bit for each sample above zero.
fn positive_samples(signal: &[f32]) -> u64 {
    let (vectors, rest) = signal.as_chunks::<LANES>();
    let mut bits = rest.iter().rev().fold(0, |bits, &sample| bits << 1 | u64::from(sample > 0.0));
    dispatch!(simd_level(), simd => for lanes in vectors.iter().rev() {
        bits = bits << LANES | load(simd, lanes).simd_gt(0.0).to_bitmask();
    });
    bits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_finite_samples_that_are_not_positive_are_skipped() {
        let odd = [f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MIN_POSITIVE];
        for value in odd.into_iter().chain([0.0, -0.0, f32::MIN, -1.0, 1.0]) {
            let is_skipped = Trigger::default().skip_if_low(&[0.0, value, -2.0]);
            assert_eq!(is_skipped, value <= 0.0 && value.is_finite(), "{value}");
        }
    }

    #[test]
    fn leaps_start_on_the_sample_and_ramps_at_the_crossing_however_the_signal_is_split() {
        let signal = [1.0, 0.0, 0.0, 0.5, 0.5, -0.25, 0.75, -1.0, 0.0, 1.0, 2.0];
        for size in 1..=signal.len() {
            let mut trigger = Trigger::default();
            let mut times = Vec::new();
            for (index, part) in signal.chunks(size).enumerate() {
                let edges =
                    if trigger.skip_if_low(part) { Edges::default() } else { trigger.edges(part) };
                times.extend(edges.map(|edge| edge.onset().time() + (index * size) as f64));
            }
            assert_eq!(times, [0.0, 3.0, 5.25, 8.0]);
        }
    }
}
