//! Follows a record head from the frame numbers that its recorder sends.

use std::ops::Range;

use crate::dsp::base::{CHUNK, Chunk, Onset};

/// Above this, an f32 cannot name every frame.
const EXACT_FRAMES: i32 = 1 << 24;

/// A record head at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    /// The newest frame. May lie outside the buffer, and then wraps.
    pub frame: f64,
    pub is_moving: bool,
    /// Frames that the recorder writes at once, and so may already have written ahead of `frame`.
    pub block: u32,
    lap: Lap,
}

/// The frames that a head goes round, as far as they are known.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Lap {
    start: u32,
    end: u32,
}

impl Lap {
    const WHOLE: Self = Self { start: 0, end: u32::MAX };
}

impl Head {
    /// A head that goes round the whole of its buffer.
    pub const fn new(frame: f64, is_moving: bool, block: u32) -> Self {
        Self { frame, is_moving, block, lap: Lap::WHOLE }
    }

    /// The frames that the head goes round in a buffer of `frames`: all of them, until it has been
    /// seen to make a shorter lap.
    #[inline(always)]
    pub fn lap(self, frames: usize) -> Range<usize> {
        let (start, end) = (self.lap.start as usize, self.lap.end as usize);
        if end <= frames { start..end } else { 0..frames }
    }

    /// The head `samples` later, if it carries on as it is.
    #[inline(always)]
    pub fn after(self, samples: f64) -> Self {
        Self { frame: self.frame + if self.is_moving { samples } else { 0.0 }, ..self }
    }
}

/// Frames by which a tracked head may be wrong in a buffer of this length.
#[inline(always)]
pub fn rounding_allowance(frames: usize) -> usize {
    frames.saturating_sub(1) / EXACT_FRAMES as usize * 2
}

pub struct HeadTracker {
    /// For each sample of the latest chunk. Negative while nothing records.
    frames: Chunk<i32>,
    count: usize,
    is_moving: bool,
    /// Whether the head moved at every sample of the chunk.
    is_steady: bool,
    block: u32,
}

impl HeadTracker {
    pub fn new(block: usize) -> Self {
        let frames = Chunk([-1; CHUNK]);
        Self { frames, count: 1, is_moving: false, is_steady: false, block: block as u32 }
    }

    /// Takes the next 1 to 64 samples of the head signal. NaN and infinities hold the head.
    #[inline(always)]
    pub fn follow(&mut self, signal: &[f32]) {
        let mut frame = self.frames[self.count - 1];
        self.count = signal.len();
        self.is_steady = true;
        if (0..EXACT_FRAMES - CHUNK as i32).contains(&frame) {
            self.is_moving = true;
            let mut counts_on = true;
            for ((slot, &sent), step) in self.frames.iter_mut().zip(signal).zip(1..) {
                *slot = frame + step;
                counts_on &= *slot as f32 == sent;
            }
            if counts_on {
                return;
            }
        }
        for (slot, &sent) in self.frames.iter_mut().zip(signal) {
            *slot = next_frame(frame, sent);
            self.is_moving = *slot != frame;
            self.is_steady &= self.is_moving;
            frame = *slot;
        }
    }

    /// Takes `count` samples of a head that is known to move on from `first`.
    #[inline(always)]
    pub fn count_from(&mut self, first: usize, count: usize) {
        self.frames = Chunk(std::array::from_fn(|time| (first + time) as i32));
        (self.count, self.is_moving, self.is_steady) = (count, true, true);
    }

    /// Takes `count` samples of one value.
    pub fn hold(&mut self, sent: f32, count: usize) {
        let frame = next_frame(self.frames[self.count - 1], sent);
        self.frames.fill(frame);
        (self.count, self.is_moving, self.is_steady) = (count, false, false);
    }

    /// The head at `sample` of the chunk. It counts as moving only if it moved throughout.
    pub fn at(&self, sample: usize) -> Option<Head> {
        let frame = self.frames[sample];
        (frame >= 0).then_some(Head::new(frame.into(), self.is_steady, self.block))
    }

    /// The head at the very moment of an onset.
    pub fn at_onset(&self, onset: Onset) -> Option<Head> {
        Some(self.at(onset.sample as usize)?.after(-onset.age))
    }

    /// The head's motion at the end of the chunk, traced back to the chunk's first sample.
    pub fn latest(&self) -> Option<Head> {
        let last = self.count - 1;
        Some(Head { is_moving: self.is_moving, ..self.at(last)? }.after(-(last as f64)))
    }
}

/// The likeliest frame that rounds to `sent`. Where several do, counting on finds the true one.
fn next_frame(previous: i32, sent: f32) -> i32 {
    if !sent.is_finite() {
        return previous;
    }
    if sent < EXACT_FRAMES as f32 {
        return if sent < 0.0 { -1 } else { sent as i32 };
    }
    let nearest = sent as i32;
    let widest_rounding = 64;
    let mut candidates = [previous.saturating_add(1), previous]
        .into_iter()
        .chain(nearest - widest_rounding..nearest);
    candidates.find(|&frame| frame as f32 == sent).unwrap_or(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_frame_numbers_are_counted_exactly() {
        for start in [EXACT_FRAMES - 100, 3 * EXACT_FRAMES + 1, 100 * EXACT_FRAMES + 37] {
            let mut tracker = HeadTracker::new(64);
            for chunk in 0..10 {
                let first = start + 64 * chunk;
                let signal: Vec<f32> = (first..first + 64).map(|frame| frame as f32).collect();
                tracker.follow(&signal);
                if chunk > 2 {
                    let head = Head::new(first.into(), true, 64);
                    assert_eq!((tracker.at(0), tracker.latest()), (Some(head), Some(head)));
                }
            }
        }
    }

    #[test]
    fn a_head_that_stops_within_a_chunk_is_not_trusted_to_move() {
        let mut tracker = HeadTracker::new(4);
        tracker.follow(&[5.0, 6.0, 7.0, 8.0]);
        tracker.follow(&[9.0, 10.0, 10.0, f32::NAN]);
        assert_eq!(tracker.at(0), Some(Head::new(9.0, false, 4)));
        assert_eq!(tracker.latest(), Some(Head::new(10.0, false, 4)));
        tracker.follow(&[-1.0]);
        assert_eq!(tracker.latest(), None);
    }
}
