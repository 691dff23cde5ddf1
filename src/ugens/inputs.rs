//! Inputs that several UGens have in common.

use std::ops::Range;

use super::{
    arg::{Arg, Fault},
    held::Held,
};
use crate::{
    dsp::{
        chunk::{CHUNK, Chunk, all_finite},
        grain::Grain,
        head::{Head, HeadTracker},
        interp::Interp,
        placement::{Course, Placement, SHORTEST_GRAIN},
        trigger::{Edges, Trigger},
    },
    host::{Log, Unit},
};

pub const TOP_RATE: f32 = 1024.0;
pub const LONGEST_DUR: f32 = 3600.0;
/// 120 dB. Far larger gains would overflow the mix.
pub const TOP_AMP: f32 = 1e6;

/// A time in samples, made whole where only its rounding to f32 keeps it from being so.
pub fn seconds_to_samples(seconds: f32, sample_rate: f64) -> f64 {
    let samples = f64::from(seconds) * sample_rate;
    let whole = samples.round();
    if (samples - whole).abs() <= samples.abs() * f64::from(0.5 * f32::EPSILON) {
        whole
    } else {
        samples
    }
}

/// `dur` in samples, within its limits.
pub fn grain_length(unit: &Unit, arg: Arg, seconds: f64) -> f64 {
    let rate = unit.sample_rate();
    // The limit as an f32, which is all that a SynthDef can say.
    let shortest = f64::from((SHORTEST_GRAIN / rate) as f32);
    (arg.clamp(unit.log(), seconds, shortest, LONGEST_DUR.into()) * rate).max(SHORTEST_GRAIN)
}

/// A grain's rates, with the last one held to the limit on the first.
pub fn glide(log: &Log, arg: Arg, length: f64, first_rate: f64, gliss: f64) -> Course {
    let steepest = (f64::from(TOP_RATE) / first_rate.abs()).max(1.0);
    Course {
        length,
        first_rate,
        last_rate: first_rate * arg.clamp(log, gliss, -steepest, steepest),
    }
}

pub struct TriggerInput {
    signal: Held,
    trigger: Trigger,
}

impl TriggerInput {
    pub fn new(arg: Arg) -> Self {
        Self { signal: Held::new(arg), trigger: Trigger::default() }
    }

    /// The edges within a chunk. An input that is not at audio rate fires at the start of a block.
    #[inline(always)]
    pub fn edges<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Edges<'a> {
        match self.signal.audio(unit, range.clone(), spare) {
            Some(samples) => self.trigger.edges(samples),
            None if range.start == 0 => self.trigger.step(self.signal.read(unit, 0)),
            None => Edges::default(),
        }
    }
}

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

    /// As [`Placement::new`], with a warning where nothing fits.
    pub fn place(
        &self,
        log: &Log,
        head: Head,
        frames: usize,
        interp: Interp,
        course: Course,
        reserve: f64,
    ) -> Option<Placement> {
        let placement =
            Placement::new(head, frames, interp.reach(course.top_speed()), course, reserve);
        if placement.is_none() {
            let message = format_args!(
                "leaves no room for a grain in a buffer of {frames} frames, so such grains are \
                 skipped. Record into a longer buffer."
            );
            self.signal.arg.warn(log, Fault::Other, message);
        }
        placement
    }
}

/// `maxGrains`.
pub struct GrainLimit {
    arg: Arg,
    limit: usize,
}

impl GrainLimit {
    pub fn new(unit: &Unit, input: u8) -> Self {
        let arg = Arg::new(input, "maxGrains", 512.0).within(1.0, 65536.0);
        Self { arg, limit: arg.fixed(unit) as usize }
    }

    /// A grain that ends within a chunk keeps its place until the chunk has been rendered.
    pub fn capacity(&self) -> usize {
        self.limit + CHUNK
    }

    /// Whether a grain may start at `sample`, beside those of `grains` that `counts`.
    #[inline(always)]
    pub fn admits(
        &self,
        log: &Log,
        grains: &[Grain],
        sample: u32,
        counts: impl Fn(&Grain) -> bool,
    ) -> bool {
        let sounding =
            || grains.iter().filter(|grain| grain.end() > sample && counts(grain)).count();
        let admits = grains.len() < self.limit || sounding() < self.limit;
        if !admits {
            let message = format_args!(
                "({}) are sounding, so new grains are dropped. Raise maxGrains, or play fewer or \
                 shorter grains.",
                self.limit
            );
            self.arg.warn(log, Fault::Other, message);
        }
        admits
    }
}
