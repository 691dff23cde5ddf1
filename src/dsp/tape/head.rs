//! A record head at one moment, and the lap that it makes.

use std::ops::Range;

use crate::dsp::read::{Loop, Source};

/// Above this, an f32 cannot name every frame.
pub(super) const EXACT_FRAMES: i32 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    /// The newest frame. May lie outside the lap, and then wraps.
    pub frame: f64,
    pub is_moving: bool,
    /// Frames that the recorder writes at once, and so may already have written ahead of `frame`.
    pub block: u32,
    lap: Lap,
}

/// The frames that a head goes round, as far as they are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lap {
    pub start: u32,
    pub end: u32,
}

impl Lap {
    pub const WHOLE: Self = Self { start: 0, end: u32::MAX };
}

impl Head {
    /// A head that goes round the whole of its buffer.
    pub const fn new(frame: f64, is_moving: bool, block: u32) -> Self {
        Self { frame, is_moving, block, lap: Lap::WHOLE }
    }

    pub(super) fn going_round(self, lap: Lap) -> Self {
        Self { lap, ..self }
    }

    /// The frames that the head goes round in a buffer of `frames`: all of them, until it has been
    /// seen to make a shorter lap.
    #[inline(always)]
    pub fn lap(self, frames: usize) -> Range<usize> {
        let (start, end) = (self.lap.start as usize, self.lap.end as usize);
        if end <= frames { start..end } else { 0..frames }
    }

    /// Whether it goes round the first two frames alone, which asks readers to let go of the buffer.
    pub fn is_parked(self) -> bool {
        self.lap == Lap { start: 0, end: 2 }
    }

    /// The head `samples` later, if it carries on as it is.
    #[inline(always)]
    pub fn after(self, samples: f64) -> Self {
        Self { frame: self.frame + if self.is_moving { samples } else { 0.0 }, ..self }
    }
}

/// The lap of a buffer as a source of its own, whose frames count from the lap's start.
#[inline(always)]
pub fn lap_source<'a>(buffer: Source<'a>, lap: &Range<usize>) -> Option<Source<'a>> {
    buffer.looped(Loop { first: lap.start as u32, frames: lap.len() as u32, is_ping_pong: false })
}

/// Frames by which a tracked head may be wrong in a buffer of this length.
#[inline(always)]
pub fn rounding_allowance(frames: usize) -> usize {
    frames.saturating_sub(1) / EXACT_FRAMES as usize * 2
}
