//! Follows a record head from the frame numbers that its recorder sends.

use super::{
    head::{EXACT_FRAMES, Head, Lap},
    miscount::{Miscount, MiscountDetector},
};
use crate::dsp::base::{CHUNK, Onset};

/// A chunk is kept as its two ends, its latest jump, and the samples at which the head moved.
pub struct HeadTracker {
    /// A bit for each sample of the chunk whose frame differs from the one before.
    moved: u64,
    /// The frames at the chunk's ends. Negative while nothing records.
    first: i32,
    last: i32,
    /// The latest finite value of the signal.
    sent: f32,
    /// Frames that the head has been seen at since it appeared, or since its last jump that was no wrap.
    seen: u32,
    lap: Lap,
    block: u32,
    miscount_detector: MiscountDetector,
    count: u8,
    /// The sample of the chunk's latest jump, or 0.
    jump: u8,
    latest_step: Step,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    /// On by one frame.
    Count,
    /// Back to the start of a lap unlike the one before.
    NewLap,
    Other,
}

impl HeadTracker {
    pub fn new(block: usize) -> Self {
        Self {
            moved: 0,
            first: -1,
            last: -1,
            sent: -1.0,
            seen: 0,
            lap: Lap::WHOLE,
            block: block as u32,
            miscount_detector: MiscountDetector::default(),
            count: 1,
            jump: 0,
            latest_step: Step::Other,
        }
    }

    /// Takes the next 1 to 64 samples of the head signal if it only counts on or stands still
    /// in them, and tells whether it took them.
    #[inline(always)]
    pub fn follow_if_steady(&mut self, signal: &[f32]) -> bool {
        let (frame, Some(&sent)) = (self.last, signal.last()) else { return true };
        // No early exits, so that the loops are vectorised.
        let counts_on = || {
            let strays = |(&sent, frame): (&f32, i32)| !(0.0..1.0).contains(&(sent - frame as f32));
            let frames = signal.iter().zip(frame + 1..);
            frames.fold(0, |found, pair| found | u32::from(strays(pair))) == 0
        };
        let stands_still =
            || signal.iter().fold(0, |found, at| found | (at.to_bits() ^ self.sent.to_bits())) == 0;
        if (0..EXACT_FRAMES - CHUNK as i32).contains(&frame) && sent != self.sent && counts_on() {
            self.count_from(frame as usize + 1, signal.len());
            self.sent = sent;
            self.miscount_detector.note_counting();
        } else if frame < EXACT_FRAMES && self.latest_step == Step::Other && stands_still() {
            (self.first, self.moved, self.jump, self.count) = (frame, 0, 0, signal.len() as u8);
        } else {
            return false;
        }
        self.miscount_detector.pass_time(signal.len());
        true
    }

    /// Takes the next 1 to 64 samples of any signal, and tells if it is not a count of frames. NaN
    /// and infinities hold the head.
    pub fn follow(&mut self, signal: &[f32]) -> Option<Miscount> {
        let mut miscount = None;
        (self.moved, self.jump, self.count) = (0, 0, signal.len() as u8);
        for (sample, &sent) in signal.iter().enumerate() {
            let sent = if sent.is_finite() { sent } else { self.sent };
            let frame = next_frame(self.last, sent);
            let step = i64::from(frame) - i64::from(self.last);
            if (0..EXACT_FRAMES).contains(&frame.min(self.last)) {
                miscount = miscount.or(self.miscount_detector.check_step(self.sent, sent, step));
            }
            if self.latest_step == Step::NewLap && step != 1 {
                // A bus whose recorder has been freed falls to 0 and stays there.
                (self.lap, self.seen) = (Lap::WHOLE, 1);
            }
            self.latest_step = match step {
                0 => Step::Other,
                1 => self.count_on(frame, 1),
                _ => {
                    self.jump = sample as u8;
                    self.jump_to(frame)
                }
            };
            self.moved |= u64::from(step != 0) << sample;
            (self.last, self.sent) = (frame, sent);
            if sample == 0 {
                self.first = frame;
            }
        }
        miscount
    }

    /// Takes `count` samples of a head that is known to move on from `first`.
    #[inline(always)]
    pub fn count_from(&mut self, first: usize, count: usize) {
        (self.first, self.last) = (first as i32, (first + count - 1) as i32);
        (self.moved, self.count) = (u64::MAX >> (CHUNK - count), count as u8);
        (self.jump, self.sent) = (0, self.last as f32);
        self.latest_step = self.count_on(self.last, count as u32);
    }

    /// Takes `count` samples of one value, which must be finite.
    #[inline(always)]
    pub fn hold(&mut self, sent: f32, count: usize) {
        self.last = if sent == self.sent { self.last } else { next_frame(self.last, sent) };
        (self.first, self.sent, self.seen) = (self.last, sent, 0);
        (self.moved, self.jump, self.count) = (0, 0, count as u8);
    }

    #[inline(always)]
    fn count_on(&mut self, frame: i32, frames: u32) -> Step {
        self.seen = self.seen.saturating_add(frames);
        if frame as u32 >= self.lap.end {
            self.lap = Lap::WHOLE;
        }
        Step::Count
    }

    /// Where a counting head jumps back, the sound before the jump leads into the sound after it.
    fn jump_to(&mut self, frame: i32) -> Step {
        let lap = Lap { start: frame as u32, end: self.last.wrapping_add(1) as u32 };
        let is_back = (0..self.last).contains(&frame);
        let wraps = is_back && (self.latest_step == Step::Count || lap == self.lap);
        self.seen = if wraps { self.seen.saturating_add(1) } else { u32::from(frame >= 0) };
        // Rounding hides just where a very long lap ends.
        let lap = if wraps && self.last < EXACT_FRAMES { lap } else { Lap::WHOLE };
        let is_new = std::mem::replace(&mut self.lap, lap) != lap && lap != Lap::WHOLE;
        if is_new { Step::NewLap } else { Step::Other }
    }

    #[inline(always)]
    fn is_moving(&self) -> bool {
        self.moved >> (self.count - 1) != 0
    }

    #[inline(always)]
    fn head(&self, frame: i32, is_moving: bool) -> Option<Head> {
        (frame >= 0).then(|| Head::new(frame.into(), is_moving, self.block).going_round(self.lap))
    }

    /// The head at `sample` of the chunk. It counts as moving only if it moved throughout.
    #[inline(always)]
    pub fn at(&self, sample: usize) -> Option<Head> {
        if self.moved == 0 {
            return self.head(self.last, false);
        }
        let is_steady = self.moved == u64::MAX >> (CHUNK - usize::from(self.count));
        let later = self.moved >> sample >> 1;
        let frame = if is_steady && self.jump == 0 {
            self.first + sample as i32
        } else if sample >= usize::from(self.jump) {
            self.last - later.count_ones() as i32
        } else if self.first >= 0 {
            self.first.saturating_add(((self.moved >> 1).count_ones() - later.count_ones()) as i32)
        } else {
            self.first
        };
        self.head(frame, is_steady)
    }

    /// The head at the very moment of an onset.
    #[inline(always)]
    pub fn at_onset(&self, onset: Onset) -> Option<Head> {
        Some(self.at(onset.sample as usize)?.after(-onset.age))
    }

    /// The head's motion at the end of the chunk, traced back to the chunk's first sample.
    #[inline(always)]
    pub fn latest(&self) -> Option<Head> {
        Some(self.head(self.last, self.is_moving())?.after(-f64::from(self.count - 1)))
    }

    /// The frame at the end of the chunk, and for how many frames in a row the head has been seen.
    #[inline(always)]
    pub fn seen(&self) -> (i32, u32) {
        (self.last, self.seen)
    }
}

/// The likeliest frame that rounds to `sent`. Where several do, counting on finds the true one.
fn next_frame(previous: i32, sent: f32) -> i32 {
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
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::seeded;

    fn take(tracker: &mut HeadTracker, signal: &[f32]) -> Option<Miscount> {
        if tracker.follow_if_steady(signal) { None } else { tracker.follow(signal) }
    }

    fn lap_after(frames: impl Iterator<Item = i32>) -> std::ops::Range<usize> {
        let mut tracker = HeadTracker::new(64);
        let signal: Vec<f32> = frames.map(|frame| frame as f32).collect();
        signal.chunks(64).for_each(|chunk| _ = take(&mut tracker, chunk));
        tracker.latest().unwrap().lap(1000)
    }

    #[test]
    fn rounded_frame_numbers_are_counted_exactly() {
        for start in [EXACT_FRAMES - 100, 3 * EXACT_FRAMES + 1, 100 * EXACT_FRAMES + 37] {
            let mut tracker = HeadTracker::new(64);
            for chunk in 0..100 {
                let first = start + 64 * chunk;
                let signal: Vec<f32> = (first..first + 64).map(|frame| frame as f32).collect();
                assert_eq!(take(&mut tracker, &signal), None);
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
        take(&mut tracker, &[5.0, 6.0, 7.0, 8.0]);
        take(&mut tracker, &[9.0, 10.0, 10.0, f32::NAN]);
        assert_eq!(tracker.at(0), Some(Head::new(9.0, false, 4)));
        assert_eq!(tracker.latest(), Some(Head::new(10.0, false, 4)));
        take(&mut tracker, &[-1.0]);
        assert_eq!(tracker.latest(), None);
    }

    #[test]
    fn the_lap_is_the_one_last_made_for_as_long_as_the_head_keeps_to_it() {
        assert_eq!(lap_after(100..900), 0..1000);
        assert_eq!(lap_after((500..900).chain(100..900)), 100..900);
        assert_eq!(lap_after((500..900).chain(100..901)), 0..1000);
        assert_eq!(lap_after((0..900).chain(0..700).chain(0..5)), 0..700);
        // Stopped at either end of the lap, and with the recorder freed.
        assert_eq!(lap_after((0..900).chain(0..900).chain([899; 99]).chain([0; 99])), 0..900);
        assert_eq!(lap_after((0..640).chain([0; 99])), 0..1000);
        // BufWr wraps what lies past the buffer.
        assert_eq!(lap_after((0..3000).chain(0..5)), 0..1000);
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn every_sample_of_a_head_that_stops_and_wraps_is_recalled(
            (start, length, fraction) in (0..500i32, 64..700i32, prop::sample::select(vec![0.0, 0.4])),
            runs in prop::collection::vec((any::<bool>(), 1..300usize), 1..60),
            count in 1..=CHUNK,
        ) {
            let mut place = 0;
            let steps = runs.iter().flat_map(|&(moves, samples)| vec![i32::from(moves); samples]);
            let signal: Vec<f32> = steps.map(|step| {
                place = (place + step) % length;
                (start + place) as f32 + fraction
            }).collect();
            let mut tracker = HeadTracker::new(count);
            for (index, chunk) in signal.chunks(count).enumerate() {
                prop_assert_eq!(take(&mut tracker, chunk), None);
                for (sample, &sent) in chunk.iter().enumerate() {
                    let frame = tracker.at(sample).map(|head| head.frame);
                    prop_assert_eq!(frame, Some(sent.floor().into()), "chunk {}", index);
                }
            }
        }
    }
}
