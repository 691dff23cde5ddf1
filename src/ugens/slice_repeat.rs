//! SliceRepeat: walks a buffer in slices and repeats each.

use std::ffi::CStr;

use crate::{
    dsp::{
        base::{CHUNK, Onset, chunks},
        grain::{Clock, Curve, Plan, Recorded, RenderContext, Shape, Timing, Voice},
        read::{Interp, Loop, SoundBank},
        space::pan,
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        buffers,
        cloud::{Capacity, Cloud, SourceArgs},
        inputs::LONGEST_DUR,
        param::Param,
        per_grain::PerGrain,
    },
};

const SNDBUF: Arg = Arg::new(0, "sndbuf", -1.0);
const SLICE_DUR: Arg = Arg::new(1, "sliceDur", 0.01);
const REPEATS: Arg = Arg::new(2, "repeats", 15.0).within(1.0, f32::MAX);
const WINDOW: Arg = Arg::new(3, "window", 1.0);
const LOOP: Arg = Arg::new(4, "loop", 0.0);
const DONE_ACTION: Arg = Arg::new(5, "doneAction", 0.0).within(0.0, 15.0);

const PER_SLICE: [Arg; 4] = [SNDBUF, SLICE_DUR, REPEATS, WINDOW];

pub struct SliceRepeat {
    per_slice: PerGrain<4>,
    loops: Param,
    done_action: Param,
    clock: Clock,
    /// The current slice, and how many more times it plays.
    slice: Option<(Plan<Recorded>, u32)>,
    next_frame: usize,
    is_at_end: bool,
    is_done: bool,
    cloud: Cloud<Recorded>,
}

impl Ugen for SliceRepeat {
    const NAME: &'static CStr = c"SliceRepeat";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let capacity = Capacity {
            shapes: true,
            extras: true,
            ..Capacity::plain(CHUNK + 1, unit.output_count().max(1))
        };
        Ok(Self {
            per_slice: PerGrain::new(&PER_SLICE),
            loops: Param::new(LOOP),
            done_action: Param::new(DONE_ACTION),
            clock: Clock::default(),
            slice: None,
            next_frame: 0,
            is_at_end: false,
            is_done: false,
            cloud: Cloud::new(unit, capacity, &SourceArgs { sound: SNDBUF, window: SNDBUF })?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        chunks(count).for_each(|range| {
            while let Some(onset) = self.clock.due_before(range.len()).filter(|_| !self.is_done) {
                self.repeat(unit, range.start + onset.sample as usize, onset);
            }
            self.clock.end_chunk(range.len());
            let context =
                RenderContext::new(range.len(), unit.sample_rate(), unit.output_count().max(1));
            self.cloud.clear(unit, range.clone());
            self.cloud.play(unit, range, &context);
        });
    }
}

impl SliceRepeat {
    fn repeat(&mut self, unit: &mut Unit, sample: usize, onset: Onset) {
        if self.slice.is_none() && self.is_at_end {
            if self.loops.read(unit, sample) <= 0.0 {
                self.is_done = true;
                let action = self.done_action.read(unit, sample);
                return unit.finish(action as i32);
            }
            (self.next_frame, self.is_at_end) = (0, false);
        }
        let Some((plan, repeats)) = self.slice.take().or_else(|| self.cut(unit, sample, onset))
        else {
            return self.clock.add_gap(CHUNK as f64);
        };
        // A slice whose buffer has gone is not repeated.
        let is_there = plan.voice.sound().is_some_and(|id| unit.buffers().open(id).is_some());
        self.slice = (repeats > 1 && is_there).then_some((plan, repeats - 1));
        self.clock.add_gap(plan.length);
        // By the clock, so that rounding leaves no gap before the next.
        let timing = Timing::Samples(self.clock.next_onset().sample - onset.sample);
        self.cloud.pool.add(&Plan { onset, timing, ..plan }, 1.0);
    }

    /// The next slice and its repeats. The last slice is whatever remains.
    fn cut(
        &mut self,
        unit: &mut Unit,
        sample: usize,
        onset: Onset,
    ) -> Option<(Plan<Recorded>, u32)> {
        let [sndbuf, dur, repeats, window] = *self.per_slice.read(unit, sample)?;
        let sound = buffers::find(unit, SNDBUF, sndbuf)?;
        let frame_rate = sound.rate_scale * unit.sample_rate();
        let shortest = f64::from(frame_rate.recip() as f32);
        let wanted =
            SLICE_DUR.clamp(unit.log(), dur.into(), shortest, LONGEST_DUR.into()) * frame_rate;
        let first = if self.next_frame < sound.frames { self.next_frame } else { 0 };
        let frames = (wanted.round() as usize).clamp(1, sound.frames - first);
        self.next_frame = first + frames;
        self.is_at_end = self.next_frame == sound.frames;
        let interp = if sound.rate_scale == 1.0 { Interp::Linear } else { Interp::Sinc };
        let voice = Recorded::new(sound.id, 0.0, sound.rate_scale, interp);
        let route = pan::route(sound.channels, unit.output_count(), 0.0, 1.0);
        let plan = Plan {
            loop_region: Some(Loop {
                first: first as u32,
                frames: frames as u32,
                is_ping_pong: false,
            }),
            shape: Shape::Curve(if window == 0.0 {
                Curve::shaped(0.5, 1.0)
            } else {
                Curve::HALF_SINE
            }),
            ..Plan::new(onset, frames as f64 / sound.rate_scale, voice, route)
        };
        Some((plan, repeats.round() as u32))
    }
}
