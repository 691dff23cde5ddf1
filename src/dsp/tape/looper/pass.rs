//! One run of the record head over a tape: a single lap, or until it is stopped.
//!
//! A lap ends by going over its first frames again, so that its end leads into its start.

use crate::dsp::base::{flush_to_zero, smooth_step};

/// How a lap's first frames were recorded, for each channel: the old sound that was kept, and the
/// input with no fade.
pub type Opening = [[f32; 2]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// The input is already sounding.
    Midway,
    /// The input starts with the pass, and may do so with a step.
    WithInput,
    /// The input has been silent until now, and so needs no fade.
    FromSilence,
}

/// The share of the input and of the old sound's gain at one frame.
#[derive(Clone, Copy)]
enum Mix {
    Opening { old: f32, input: f32 },
    Running { old: f32, input: f32 },
    Closing { first_input: f32, input: f32 },
}

#[derive(Clone, Copy, Debug)]
pub struct Pass {
    next_frame: usize,
    /// Samples so far, as are all the times below.
    elapsed: usize,
    fade: usize,
    start: Start,
    /// When the lap meets its own start.
    lap: Option<usize>,
    /// When the closing fade of any other pass begins.
    stop: Option<usize>,
    /// The head stands still from then on.
    head_stop: usize,
    /// The input's peak during the opening fade, and just before the lap's end.
    peaks: [f32; 2],
}

impl Pass {
    pub fn new(first_frame: usize, fade: usize, start: Start) -> Self {
        let (lap, stop, head_stop) = (None, None, usize::MAX);
        Self {
            next_frame: first_frame,
            elapsed: 0,
            fade,
            start,
            lap,
            stop,
            head_stop,
            peaks: [0.0; 2],
        }
    }

    /// One lap of `frames`, which must be three fades or more. The head goes `run_on` further.
    pub fn of_one_lap(self, frames: usize, run_on: usize) -> Self {
        Self { lap: Some(frames), head_stop: frames + run_on, ..self }
    }

    /// Fades out after so many more samples, or as soon after as it can.
    pub fn stop_after(&mut self, samples: usize) {
        let stop = (self.elapsed + samples).max(self.fade);
        if !self.is_ending() {
            (self.lap, self.stop, self.head_stop) = (None, Some(stop), usize::MAX);
        }
    }

    /// Forgets any end that it has not yet begun.
    pub fn run_on(&mut self) {
        if !self.is_ending() {
            (self.lap, self.stop, self.head_stop) = (None, None, usize::MAX);
        }
    }

    pub fn is_ending(&self) -> bool {
        self.lap.is_some_and(|lap| self.elapsed + 2 * self.fade >= lap)
            || self.stop.is_some_and(|stop| self.elapsed >= stop)
    }

    /// Samples until it has been round, if it is to end by itself.
    pub fn remaining(&self) -> Option<usize> {
        self.lap.or(self.stop).map(|end| end.saturating_sub(self.elapsed))
    }

    pub fn is_over(&self) -> bool {
        match (self.lap, self.stop) {
            (Some(lap), _) => self.elapsed >= self.head_stop.max(lap + self.fade),
            (_, Some(stop)) => self.elapsed >= stop + self.fade,
            _ => false,
        }
    }

    pub fn next_frame(&self) -> usize {
        self.next_frame
    }

    /// Records one frame, with the old sound at `gain`. Returns the frame if the head moves to it.
    pub fn record(
        &mut self,
        tape: &mut [f32],
        opening: &mut Opening,
        input: impl ExactSizeIterator<Item = f32>,
        gain: f32,
    ) -> Option<usize> {
        let (channels, frame, time) = (input.len(), self.next_frame, self.elapsed);
        if let Some(mix) = self.mix() {
            let first = channels * self.lap.map_or(time, |lap| time % lap).min(self.fade - 1);
            let (samples, mut peak) = (&mut tape[frame * channels..][..channels], 0.0f32);
            for ((sample, kept), new) in samples.iter_mut().zip(&mut opening[first..]).zip(input) {
                let old = if sample.is_finite() { *sample } else { 0.0 };
                if let Mix::Opening { .. } = mix {
                    *kept = [old * gain, new];
                }
                *sample = flush_to_zero(match mix {
                    Mix::Opening { old: share, input } | Mix::Running { old: share, input } => {
                        old * (1.0 - share) + old * gain * share + new * input
                    }
                    Mix::Closing { first_input, input } => {
                        kept[0] + kept[1] * first_input + new * input
                    }
                });
                peak = peak.max(new.abs());
            }
            if time < self.fade {
                self.peaks[0] = self.peaks[0].max(peak);
            } else if self
                .lap
                .is_some_and(|lap| (lap - 2 * self.fade..lap - self.fade).contains(&time))
            {
                self.peaks[1] = self.peaks[1].max(peak);
            }
        }
        self.next_frame = if (frame + 1) * channels < tape.len() { frame + 1 } else { 0 };
        self.elapsed += 1;
        (time < self.head_stop).then_some(frame)
    }

    /// `None` once a lap has closed and only its head runs on.
    fn mix(&self) -> Option<Mix> {
        let (time, fade) = (self.elapsed, self.fade);
        let rise = |from: usize| smooth_step((time + 1).saturating_sub(from) as f32 / fade as f32);
        // A lap that starts with an attack fades out before its seam, and keeps the attack whole.
        let keeps_attack = self.start != Start::Midway && self.peaks[1] < 0.5 * self.peaks[0];
        Some(match (self.lap, self.stop) {
            _ if time < fade => {
                let input = if self.start == Start::FromSilence { 1.0 } else { rise(0) };
                Mix::Opening { old: rise(0), input }
            }
            (Some(lap), _) if time >= lap + fade => return None,
            (Some(lap), _) if time >= lap => {
                let first_input = if keeps_attack { 1.0 } else { rise(lap) };
                Mix::Closing { first_input, input: 1.0 - first_input }
            }
            (Some(lap), _) if keeps_attack => {
                Mix::Running { old: 1.0, input: 1.0 - rise(lap - fade) }
            }
            (_, Some(stop)) => Mix::Running { old: 1.0 - rise(stop), input: 1.0 - rise(stop) },
            _ => Mix::Running { old: 1.0, input: 1.0 },
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::seeded;

    fn record(tape: &mut [f32], mut pass: Pass, gain: f32, input: impl Fn(usize) -> f32) {
        let (mut opening, mut time) = (vec![[0.0; 2]; pass.fade], 0);
        while !pass.is_over() {
            pass.record(tape, &mut opening, [input(time)].into_iter(), gain);
            time += 1;
        }
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_lap_of_a_steady_input_covers_each_frame_exactly_once(
            (frames, first, fade, run_on) in (300..900usize, 0..300usize, 1..100usize, 0..200usize),
            gain in 0.0..=1.0f32,
            start in prop::sample::select(vec![Start::Midway, Start::WithInput, Start::FromSilence]),
        ) {
            let mut tape = vec![0.5; frames];
            record(&mut tape, Pass::new(first, fade, start).of_one_lap(frames, run_on), gain, |_| 0.25);
            prop_assert!(tape.iter().all(|frame| (frame - 0.25 - 0.5 * gain).abs() < 1e-6));
        }
    }

    #[test]
    fn a_lap_that_starts_with_its_input_keeps_the_attack() {
        let (mut tape, hit) = ([0.0; 1000], |time| 0.98f32.powi(time as i32));
        record(&mut tape, Pass::new(0, 100, Start::WithInput).of_one_lap(1000, 0), 0.0, hit);
        assert!((0..900).all(|frame| tape[frame] == hit(frame)));
    }
}
