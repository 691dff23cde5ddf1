//! Where a looping tape is, and how it keeps to a clock.

use crate::dsp::read::wrap;

/// Seconds of drift that are corrected as a lap ends, and seconds that are corrected at once.
const DRIFT: [f64; 2] = [0.0003, 0.0008];
/// Seconds of drift that are corrected for a pass.
pub const PASS_DRIFT: f64 = 0.0001;
/// Seconds before a lap's end by which a correction is over, so that the downbeat is whole.
const CORRECTION_LEAD: f64 = 0.008;

/// A client's clock, which the server's samples drift from.
#[derive(Clone, Copy)]
pub struct Beat {
    pub beats: f64,
    pub beats_per_sample: f64,
}

#[derive(Clone, Copy, Default)]
pub struct LoopPhase {
    /// The frame at the block's first sample. `None` until the tape has been recorded on.
    pub frame: Option<f64>,
    /// Frames per sample.
    pub rate: f64,
    /// The loop's length, or 0 if it follows no clock.
    pub beats: f64,
    /// At the block's first sample, counted from a start of the loop.
    clock: Option<Beat>,
    /// The last reminder disagreed with the clock, and was passed over.
    is_in_doubt: bool,
    /// The client has just named the beat, as it does shortly before a pass.
    is_told: bool,
}

impl LoopPhase {
    /// A message that reaches the server late says the wrong beat, so one reminder alone cannot
    /// move the loop far.
    pub fn set_clock(&mut self, clock: Beat, is_reminder: bool, sample_rate: f64) {
        let disagrees = self.clock.is_some_and(|old| {
            (clock.beats - old.beats).abs() > DRIFT[1] * sample_rate * old.beats_per_sample
        });
        self.is_in_doubt = is_reminder && disagrees && !self.is_in_doubt;
        self.is_told = !is_reminder;
        if !self.is_in_doubt {
            self.clock = Some(clock);
        }
    }

    /// The frame that the clock asks for.
    pub fn clock_frame(&self, frames: usize) -> Option<f64> {
        let clock = self.clock.filter(|_| self.beats > 0.0)?;
        Some(wrap(clock.beats / self.beats, 1.0) * frames as f64)
    }

    /// Takes the clock's tempo, and its place if that is far enough off. At its own tempo a loop
    /// moves by whole frames, so that it plays just what was recorded, and not while `is_recording`.
    pub fn follow_clock(
        &mut self,
        frames: usize,
        is_recording: bool,
        block: usize,
        sample_rate: f64,
    ) {
        let (Some(wanted), Some(clock)) = (self.clock_frame(frames), self.clock) else { return };
        let length = frames as f64;
        let rate = clock.beats_per_sample / self.beats * length;
        let is_own_tempo = (rate - 1.0).abs() * length <= 1.0;
        let is_new_tempo = self.rate != if is_own_tempo { 1.0 } else { rate };
        self.rate = if is_own_tempo { 1.0 } else { rate };
        let is_told = std::mem::take(&mut self.is_told);
        let must_move = self.frame.is_none_or(|frame| {
            let lateness = shortest_way(wanted - frame, length) / (self.rate * sample_rate);
            // Going back as a pass starts would leave the player fading out just ahead of the head.
            if is_told && lateness < -0.5 * PASS_DRIFT {
                return true;
            }
            let drift = lateness.abs();
            let to_end = length - frame - CORRECTION_LEAD * sample_rate;
            let is_lap_end = !is_own_tempo || (0.0..block as f64).contains(&to_end);
            is_new_tempo
                || drift > DRIFT[usize::from(!is_lap_end)] && !(is_recording && is_own_tempo)
        });
        if must_move {
            self.frame = Some(if is_own_tempo { wrap(wanted.round(), length) } else { wanted });
        }
    }

    pub fn advance(&mut self, frames: usize, samples: usize) {
        self.frame =
            self.frame.map(|frame| wrap(frame + self.rate * samples as f64, frames as f64));
        if let Some(clock) = &mut self.clock {
            clock.beats += clock.beats_per_sample * samples as f64;
        }
    }
}

/// A distance round a lap, taken whichever way is shorter.
pub fn shortest_way(distance: f64, lap: f64) -> f64 {
    distance - (distance / lap).round() * lap
}
