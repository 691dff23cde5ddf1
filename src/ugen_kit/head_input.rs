//! A `head` argument, and the placing of grains behind it.

use std::{fmt, ops::Range};

use super::{
    arg::{Arg, Fault},
    buffers::BufferInfo,
};
use crate::{
    dsp::{
        read::{Interp, Reach, Sound},
        tape::{Course, Edge, Head, HeadTracker, Miscount, Placement, lap_source},
    },
    host::{Log, Unit},
};

pub struct HeadInput {
    pub tracker: HeadTracker,
    input: u8,
    /// The input is a constant, which the tracker holds.
    is_cached: bool,
}

impl HeadInput {
    pub fn new(unit: &Unit, arg: Arg) -> Self {
        let mut tracker = HeadTracker::new(unit.block_size());
        let sent = unit.peek(arg.input, 0).unwrap_or(arg.default);
        let is_cached = unit.input_is_constant(arg.input) && sent.is_finite();
        if is_cached {
            tracker.hold(sent, 1);
        }
        Self { tracker, input: arg.input as u8, is_cached }
    }

    fn arg(&self) -> Arg {
        Arg::new(self.input, "head", -1.0)
    }

    #[inline(always)]
    pub fn follow(&mut self, unit: &mut Unit, range: Range<usize>) {
        if self.is_cached {
            return;
        }
        match unit.audio(self.input.into()).map(|block| &block[range.clone()]) {
            Some(signal) if self.tracker.follow_if_steady(signal) => {}
            Some(signal) => self.follow_and_check(unit.log(), signal),
            None => self.hold(unit, range),
        }
    }

    #[inline(never)]
    fn follow_and_check(&mut self, log: &Log, signal: &[f32]) {
        if let Some(&value) = signal.iter().find(|value| !value.is_finite()) {
            self.warn_not_finite(log, value);
        }
        let miscount = self.tracker.follow(signal);
        let warn = |cause: fmt::Arguments| {
            let remedy = "Use CircularRec's output, or the Phasor of rate 1 that drives a BufWr.";
            let message = format_args!("must count frames, one a sample, but {cause}. {remedy}");
            self.arg().warn(log, Fault::OutOfRange, message);
        };
        match miscount {
            None => {}
            Some(Miscount::Scaled) => warn(format_args!("it is scaled from 0 to 1")),
            Some(Miscount::RawInteger) => {
                warn(format_args!("it comes from DelTapWr, which only DelTapRd can read"))
            }
            Some(Miscount::Speed(speed)) => {
                warn(format_args!("its speed is {speed:.4} (a rate such as BufRateScale?)"))
            }
        }
    }

    /// For a head that is not a signal, which only another client's SynthDef can vary.
    #[cold]
    fn hold(&mut self, unit: &mut Unit, range: Range<usize>) {
        match unit.input(self.input.into(), range.start).unwrap_or(-1.0) {
            sent if sent.is_finite() => self.tracker.hold(sent, range.len()),
            sent => self.warn_not_finite(unit.log(), sent),
        }
    }

    fn warn_not_finite(&self, log: &Log, value: f32) {
        self.arg().warn_not_finite(log, value, "its last finite value is kept");
    }

    /// Where a grain of `sound` starts and how long it lasts. `None`, with a warning where nothing
    /// fits, if it must be skipped. `reserve` is as for [`Placement::new`].
    #[inline]
    pub fn place(
        &mut self,
        unit: &Unit,
        head: Head,
        sound: &BufferInfo,
        GrainRequest { start, course, interp, reserve }: GrainRequest,
    ) -> Option<(f64, Course)> {
        let (lap, reach) = (head.lap(sound.frames), interp.reach(course.top_speed()));
        let Some(mut placement) = Placement::new(head, sound.frames, reach, course, reserve) else {
            if !head.is_parked() || sound.frames <= lap.len() {
                self.warn_no_room(unit.log(), lap.len());
            }
            return None;
        };
        let mut lag = match start {
            Start::Delayed(delay) => placement.lag_delayed(delay),
            Start::Near(position) => placement.lag_nearest(position),
        };
        for edge in Edge::possible(&self.tracker, head, &lap).into_iter().flatten() {
            if placement.crosses(lag, edge.lag, reach) {
                (placement, lag) = avoid(unit, sound, head, edge, placement, lag, reach)?;
            }
        }
        Some((placement.at_lag(lag), placement.course))
    }

    #[cold]
    fn warn_no_room(&self, log: &Log, frames: usize) {
        let message = format_args!(
            "leaves no room for a grain in a buffer of {frames} frames, so such grains are \
             skipped. Record into a longer buffer."
        );
        self.arg().warn(log, Fault::Other, message);
    }
}

/// Moves a grain that crosses the edge to one side of it, if there is an edge to hear.
#[cold]
fn avoid(
    unit: &Unit,
    sound: &BufferInfo,
    head: Head,
    edge: Edge,
    placement: Placement,
    lag: f64,
    reach: Reach,
) -> Option<(Placement, f64)> {
    let (buffer, lap) = (unit.buffers().read(sound.id.number)?, head.lap(sound.frames));
    match edge.is_audible(&lap_source(buffer.source(), &lap)?, lap.start) {
        true => placement.clear_of(lag, edge.lag, reach),
        false => Some((placement, lag)),
    }
}

/// The grain that a UGen would like to play behind a head.
#[derive(Clone, Copy)]
pub struct GrainRequest {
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
