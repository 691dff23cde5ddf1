//! The edge where a recording began. Until the head has been round, what lies before it is silence
//! or older sound, and a grain that crossed it would click.
//!
//! A reader may start long after its recorder, so it cannot know whether the head has been round.
//! It knows where an edge could be, and inspects the sound there.

use std::ops::Range;

use super::{head::Head, tracker::HeadTracker};
use crate::dsp::read::{Pick, Source, wrap};

/// Frames looked at on each side of an edge.
const SIDE: usize = 32;
/// Fewer than this after an edge cannot show whether it is one.
pub const FEWEST_FRAMES: usize = 16;

/// A place where recording may have begun.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Of the first frame recorded, behind the head. Just under 0 for an onset just before it.
    pub lag: f64,
    frame: i64,
    /// Frames recorded from there on.
    recorded: usize,
}

impl Edge {
    /// Where the head was first seen, and the start of the buffer if it has not been seen to pass
    /// there. `head` is from the tracker's latest chunk.
    #[inline(always)]
    pub fn possible(tracker: &HeadTracker, head: Head, lap: &Range<usize>) -> [Option<Self>; 2] {
        let ((last, seen), length) = (tracker.seen(), lap.len() as f64);
        if !(1..=lap.len()).contains(&(seen as usize)) || (seen == 1 && !head.is_moving) {
            return [None; 2];
        }
        let since_onset = wrap(f64::from(last) - head.frame, length);
        let edge = |recorded: usize| Self {
            lag: (recorded - 1) as f64 - since_onset,
            frame: i64::from(last) + 1 - recorded as i64,
            recorded,
        };
        let from_start = wrap(f64::from(last) - lap.start as f64, length) as usize + 1;
        [Some(edge(seen as usize)), (from_start > seen as usize).then(|| edge(from_start))]
    }

    /// `lap` is the part of the buffer that the head goes round, from its frame `first`.
    pub fn is_audible(&self, lap: &Source, first: usize) -> bool {
        let mut frames = [0.0; 2 * SIDE];
        let frames = &mut frames[..SIDE + self.recorded.min(SIDE)];
        let from = self.frame - first as i64;
        (0..lap.channels()).any(|channel| {
            lap.copy_in_runs(Pick::Channel(channel), from - SIDE as i64, frames);
            match self.recorded {
                FEWEST_FRAMES.. => clicks_in_the_middle(frames),
                // Too soon to tell, so go by whether the recording looks new.
                _ => from == 0 || frames[..SIDE].iter().all(|&frame| frame == 0.0),
            }
        })
    }
}

/// Whether it would click to go from silence to these frames, of which there are `FEWEST_FRAMES`
/// or more.
pub fn starts_with_a_click(sound: &[f32]) -> bool {
    let (mut frames, count) = ([0.0; 2 * SIDE], sound.len().min(SIDE));
    frames[SIDE..][..count].copy_from_slice(&sound[..count]);
    clicks_in_the_middle(&frames[..SIDE + count])
}

/// Whether the sound breaks at frame `SIDE`: it is far rougher there than on either side. Noise
/// hides its own edge, and a lone impulse is a sound to keep.
fn clicks_in_the_middle(frames: &[f32]) -> bool {
    let peak = |frames: &[f32]| frames.iter().fold(0.0f32, |peak, frame| peak.max(frame.abs()));
    let roughness = |frames: &[f32]| {
        let third_difference = |four: &[f32]| four[3] - four[0] + 3.0 * (four[1] - four[2]);
        frames.windows(4).fold(0.0f32, |peak, four| peak.max(third_difference(four).abs()))
    };
    // One frame more before it, which a Phasor that ends a frame early leaves unrecorded.
    let (before, after) = (&frames[..SIDE - 1], &frames[SIDE..]);
    let across = roughness(&frames[SIDE - 4..SIDE + 3]);
    let is_sustained = peak(&before[..SIDE - 8]).max(peak(&after[8..])) > 0.1 * peak(frames);
    is_sustained
        && across > 3.0 * roughness(before).max(roughness(&after[3..]))
        && across > 2e-3 * peak(frames)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::{
        tape::lap_source,
        testing::{noise, seeded},
    };

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn any_head_signal_gives_a_lap_and_edges_within_the_buffer(
            runs in prop::collection::vec((prop_oneof![-3.0..900.0f32, any::<f32>(), Just(2.1e9)], 1..90), 1..30),
            (frames, count) in (1..800usize, 1..=64usize),
        ) {
            let run = |&(first, length): &(f32, i32)| (0..length).map(move |step| first + step as f32);
            let signal: Vec<f32> = runs.iter().flat_map(run).collect();
            let (mut tracker, samples) = (HeadTracker::new(count), noise(frames));
            for chunk in signal.chunks(count) {
                if !tracker.follow_if_steady(chunk) {
                    tracker.follow(chunk);
                }
                for head in (0..chunk.len()).filter_map(|sample| tracker.at(sample)) {
                    let lap = head.lap(frames);
                    let source = lap_source(Source::new(&samples, 1, frames), &lap).unwrap();
                    for edge in Edge::possible(&tracker, head, &lap).into_iter().flatten() {
                        prop_assert!(edge.lag.abs() <= lap.len() as f64);
                        edge.is_audible(&source, lap.start);
                    }
                }
            }
        }
    }

    fn tone(step: f32, phase: f32, frames: Range<i32>) -> Vec<f32> {
        frames.map(|frame| (phase + step * frame as f32).sin()).collect()
    }

    #[test]
    fn a_tone_that_starts_at_any_phase_clicks_and_one_that_carries_on_does_not() {
        for step in [0.003, 0.03, 0.13, 0.4] {
            for phase in (0..63).map(|tenths| 0.1 * tenths as f32) {
                assert!(starts_with_a_click(&tone(step, phase, 0..32)), "{step}, {phase}");
                assert!(!clicks_in_the_middle(&tone(step, phase, -32..32)), "{step}, {phase}");
            }
        }
    }

    #[test]
    fn silence_noise_and_an_impulse_are_left_alone() {
        let mut impulse = [0.0; 32];
        assert!(!starts_with_a_click(&impulse));
        impulse[0] = 1.0;
        assert!(!starts_with_a_click(&impulse));
        let noise = noise(32_000);
        assert!(!noise.chunks(32).any(starts_with_a_click));
        assert!(!noise.chunks_exact(64).any(clicks_in_the_middle));
    }
}
