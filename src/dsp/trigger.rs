//! Finds onsets in a trigger signal.

use super::grain::Onset;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// Up from a rest at zero, on this sample.
    Leap(u32),
    /// Through zero, between samples.
    Ramp(Onset),
}

impl Edge {
    pub fn onset(self) -> Onset {
        match self {
            Self::Leap(sample) => Onset { sample, age: 0.0 },
            Self::Ramp(onset) => onset,
        }
    }
}

#[derive(Default)]
pub struct Trigger {
    previous: f32,
    before_previous: f32,
}

impl Trigger {
    /// Takes one value of a signal that has no time between its values.
    pub fn fires(&mut self, value: f32) -> bool {
        let fires = self.previous <= 0.0 && value > 0.0;
        self.previous = value;
        fires
    }

    /// The edges in the next 1 to 64 samples, which must be finite.
    #[inline]
    pub fn edges<'a>(&mut self, signal: &'a [f32]) -> impl Iterator<Item = Edge> + use<'a> {
        let history = [self.before_previous, self.previous];
        let earlier = move |sample: usize, by: usize| match sample.checked_sub(by) {
            Some(sample) => signal[sample],
            None => history[2 + sample - by],
        };
        (self.previous, self.before_previous) =
            (earlier(signal.len(), 1), earlier(signal.len(), 2));

        let positive = positive_samples(signal);
        let mut rises = positive & !(positive << 1 | u64::from(history[1] > 0.0));
        std::iter::from_fn(move || {
            let sample = (rises != 0).then(|| rises.trailing_zeros())?;
            rises &= rises - 1;
            let [now, previous, before] =
                [0, 1, 2].map(|by| f64::from(earlier(sample as usize, by)));
            // A ramp may land exactly on zero on its way up.
            Some(if previous < 0.0 || before < 0.0 {
                Edge::Ramp(Onset { sample, age: now / (now - previous) })
            } else {
                Edge::Leap(sample)
            })
        })
    }
}

/// A bit for each sample above zero.
fn positive_samples(signal: &[f32]) -> u64 {
    if signal.iter().fold(false, |any, &sample| any | (sample > 0.0)) {
        signal.iter().rev().fold(0, |bits, &sample| bits << 1 | u64::from(sample > 0.0))
    } else {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaps_start_on_the_sample_and_ramps_at_the_crossing_however_the_signal_is_split() {
        let signal = [1.0, 0.0, 0.0, 0.5, 0.5, -0.25, 0.75, -1.0, 0.0, 1.0, 2.0];
        for size in 1..=signal.len() {
            let mut trigger = Trigger::default();
            let mut times = Vec::new();
            for (index, part) in signal.chunks(size).enumerate() {
                times.extend(
                    trigger.edges(part).map(|edge| edge.onset().time() + (index * size) as f64),
                );
            }
            assert_eq!(times, [0.0, 3.0, 5.25, 8.0]);
        }
    }
}
