//! Finds zero crossings, to a fraction of a frame.

use crate::dsp::{
    base::CHUNK,
    read::{Interp, Pick, Source},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Rising,
    Falling,
}

impl Direction {
    /// Of a crossing between the last two of three samples. A signal may land on zero as it
    /// passes, but one that leaves silence does not cross.
    #[inline(always)]
    pub fn of([before, from, to]: [f32; 3]) -> Option<Self> {
        let came_from = if from == 0.0 { before } else { from };
        if came_from < 0.0 && to > 0.0 {
            Some(Self::Rising)
        } else {
            (came_from > 0.0 && to < 0.0).then_some(Self::Falling)
        }
    }

    /// In the source, for a crossing heard at `rate`.
    pub fn at_rate(self, rate: f64) -> Self {
        match (self, rate < 0.0) {
            (Self::Rising, false) | (Self::Falling, true) => Self::Rising,
            _ => Self::Falling,
        }
    }
}

/// A source as it is heard through an interpolator.
pub struct Waveform<'a> {
    source: Source<'a>,
    interp: Interp,
    speed: f64,
}

impl<'a> Waveform<'a> {
    pub fn new(source: Source<'a>, interp: Interp, rate: f64) -> Self {
        // Steps have no crossing between frames to find.
        let interp = if interp == Interp::None { Interp::Linear } else { interp };
        Self { source, interp, speed: rate.abs() }
    }

    pub fn frames(&self) -> usize {
        self.source.frames()
    }

    fn at(&self, position: f64) -> f64 {
        self.interp.sample(&self.source, Pick::Mean, position, self.speed).into()
    }

    /// The crossing between two positions, as a share of the way, by the Illinois method.
    pub fn crossing_fraction(&self, from: f64, to: f64) -> f64 {
        let (mut kept, mut latest) = ((0.0, self.at(from)), (1.0, self.at(to)));
        if kept.1 * latest.1 >= 0.0 {
            return if kept.1.abs() <= latest.1.abs() { 0.0 } else { 1.0 };
        }
        let close_enough = 1e-6 * (latest.1 - kept.1).abs();
        for _ in 0..10 {
            let share = latest.0 - latest.1 * (latest.0 - kept.0) / (latest.1 - kept.1);
            if !(0.0..=1.0).contains(&share) {
                break;
            }
            let level = self.at(from + share * (to - from));
            kept = if level * latest.1 < 0.0 { latest } else { (kept.0, 0.5 * kept.1) };
            latest = (share, level);
            if level.abs() <= close_enough {
                break;
            }
        }
        latest.0
    }

    /// The nearest crossing at or before `wanted`, and at most `range` frames before it.
    pub fn crossing_before(&self, wanted: f64, direction: Direction, range: f64) -> Option<f64> {
        let (earliest, mut last) = (wanted - range, wanted.floor() as i64 + 1);
        let mut frames = [0.0; CHUNK];
        while last as f64 > earliest {
            let first = last + 1 - CHUNK as i64;
            self.source.copy_in_runs(Pick::Mean, first, &mut frames);
            for to in (2..CHUNK).rev() {
                let frame = (first + to as i64) as f64;
                if Direction::of([frames[to - 2], frames[to - 1], frames[to]]) != Some(direction) {
                    continue;
                }
                // The frame after `wanted` may end a crossing on either side of it.
                match self
                    .interpolated_crossing(frame, wanted, direction)
                    .filter(|&found| found <= wanted + 1e-3)
                {
                    None if frame > wanted => {}
                    found => return found.filter(|&found| found >= earliest),
                }
            }
            last = first + 1;
        }
        None
    }

    /// Where a crossing that the frames have just before `frame` is heard.
    fn interpolated_crossing(&self, frame: f64, wanted: f64, direction: Direction) -> Option<f64> {
        if self.interp != Interp::Sinc || self.speed <= 1.0 {
            return Some(frame - 1.0 + self.crossing_fraction(frame - 1.0, frame));
        }
        // The filter moves crossings and removes some, so look again through it.
        let step = self.speed.min(8.0);
        let mut to = (frame + step).min(wanted);
        let mut later = self.at(to) as f32;
        for _ in 0..32 {
            let earlier = self.at(to - step) as f32;
            if Direction::of([-later, earlier, later]) == Some(direction) {
                return Some(to - step + step * self.crossing_fraction(to - step, to));
            }
            (to, later) = (to - step, earlier);
        }
        None
    }
}
