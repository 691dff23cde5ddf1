//! A `head` argument, and the placing of grains behind it.

use std::ops::Range;

use super::{
    arg::{Arg, Fault},
    buffers::Found,
    held::Held,
};
use crate::{
    dsp::{
        base::all_finite,
        read::Interp,
        tape::{Course, Head, HeadTracker, Placement},
    },
    host::Unit,
};

pub struct HeadInput {
    signal: Held,
    pub tracker: HeadTracker,
}

impl HeadInput {
    pub fn new(unit: &Unit, arg: Arg) -> Self {
        Self { signal: Held::new(arg), tracker: HeadTracker::new(unit.block_size()) }
    }

    #[inline(always)]
    pub fn follow(&mut self, unit: &mut Unit, range: Range<usize>) {
        match unit.audio(self.signal.arg.input) {
            Some(block) => {
                let signal = &block[range.clone()];
                self.tracker.follow(signal);
                if !all_finite(signal) {
                    range.for_each(|sample| _ = self.signal.read(unit, sample));
                }
            }
            None => self.tracker.hold(self.signal.read(unit, range.start), range.len()),
        }
    }

    /// Where a grain of `sound` starts and how long it lasts. `None`, with a warning where nothing
    /// fits, if it must be skipped. `reserve` is as for [`Placement::new`].
    #[inline(always)]
    pub fn place(
        &mut self,
        unit: &Unit,
        head: Head,
        sound: &Found,
        Wanted { start, course, interp, reserve }: Wanted,
    ) -> Option<(f64, Course)> {
        let (frames, reach) = (sound.frames, interp.reach(course.top_speed()));
        let Some(placement) = Placement::new(head, frames, reach, course, reserve) else {
            let message = format_args!(
                "leaves no room for a grain in a buffer of {frames} frames, so such grains are \
                 skipped. Record into a longer buffer."
            );
            self.signal.arg.warn(unit.log(), Fault::Other, message);
            return None;
        };
        let start = match start {
            Start::Delayed(delay) => placement.delayed(delay),
            Start::Near(position) => placement.nearest(position),
        };
        Some((start, placement.course))
    }
}

/// The grain that a UGen would like to play behind a head.
pub struct Wanted {
    pub start: Start,
    pub course: Course,
    pub interp: Interp,
    pub reserve: f64,
}

#[derive(Clone, Copy)]
pub enum Start {
    /// This many frames before the latest safe start.
    Delayed(f64),
    /// The safe start that is nearest to this frame.
    Near(f64),
}
