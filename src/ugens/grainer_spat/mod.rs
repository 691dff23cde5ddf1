//! GrainerSpat: self-scheduled grains, each placed in space, after Pablo Di Liscia's the_grainer~.

mod draw;

use std::{ffi::CStr, ops::Range};

use self::draw::{DUR, Draw, ENVBUFNUM, GAP, GLISS, PER_GRAIN, RATE, SNDBUF, START};
use crate::{
    dsp::{
        base::{Chunk, Onset, for_each_chunk},
        grain::{Clock, CoefficientCounts, Plan, Recorded, RenderContext, Send},
        read::{Loop, wrap},
        space::{Layout, Route},
        tape::{Course, SHORTEST_GRAIN},
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{
        arg::{Arg, Fault},
        bend_input::{BendInput, bend, with_room_to_bend},
        buffers::{self, BufferInfo},
        cloud::{Capacity, Cloud, SourceArgs, max_grains, warn_of_too_many},
        filter_bus::{ABSENT, FilterBusArgs, FilterBusInput},
        head_input::{GrainRequest, HeadInput, Start},
        inputs::{self, LONGEST_DUR, TOP_BUFFER_RATE, limited_gliss, seconds_to_samples},
        param::Param,
        per_grain::PerGrain,
        report::{Report, Reporter},
        seed::Seeded,
        trigger_input::TriggerInput,
    },
};

const PAUSE: Arg = Arg::new(29, "pause", 0.0);
const RESTART: Arg = Arg::new(30, "restart", 0.0);
const SEED: Arg = Arg::new(31, "seed", -1.0);
const FORMAT: Arg = Arg::new(33, "format", 0.0).within(0.0, 3.0);
const AUX: Arg = Arg::new(34, "aux", 0.0);
const HEAD: Arg = Arg::new(35, "head", -1.0);
const MAX_GRAINS: Arg = max_grains(37);
const BEND: Arg = bend(39);
const FILTER_BUS: FilterBusArgs = FilterBusArgs::at(40, ABSENT);

pub struct GrainerSpat {
    per_grain: PerGrain<{ draw::COUNT }>,
    pause: Param,
    restart: TriggerInput,
    seed: Param,
    seeded: Seeded,
    head: HeadInput,
    bend: BendInput,
    filter_bus: FilterBusInput,
    limit: usize,
    channels: usize,
    layout: Layout,
    /// The send's output, which the tick's follows.
    send: Option<u16>,
    clock: Clock,
    /// The latest good gap, which also follows a skipped grain.
    gap: f64,
    grains_since_tick: u32,
    ticks: Chunk,
    cloud: Cloud<Recorded>,
    reporter: Reporter,
}

impl Ugen for GrainerSpat {
    const NAME: &'static CStr = c"GrainerSpat";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let outputs = unit.output_count().max(1);
        let send = (AUX.fixed(unit) > 0.0 && outputs > 2).then(|| (outputs - 2) as u16);
        let channels = send.map_or(outputs, usize::from);
        let layout = inputs::layout(unit.log(), &FORMAT, FORMAT.fixed(unit), channels);
        let (limit, filter_bus) =
            (MAX_GRAINS.fixed(unit) as usize, FilterBusInput::new(unit, &FILTER_BUS));
        // A send that sounds before the direct sound is a second grain.
        let copies = 1 + usize::from(send.is_some() && draw::may_travel(unit));
        let capacity = Capacity {
            grains: copies * limit,
            outputs: outputs - usize::from(send.is_some()),
            shapes: true,
            extras: true,
            coefficient_counts: CoefficientCounts::new(
                layout.spread_width(),
                filter_bus.may_filter().into(),
            ),
        };
        Ok(Self {
            cloud: Cloud::new(unit, capacity, &SourceArgs { sound: SNDBUF, window: ENVBUFNUM })?,
            bend: BendInput::new(unit, &BEND),
            filter_bus,
            channels,
            per_grain: PerGrain::new(&PER_GRAIN),
            pause: Param::new(PAUSE),
            restart: TriggerInput::new(unit, RESTART),
            seed: Param::new(SEED),
            seeded: Seeded::default(),
            head: HeadInput::new(unit, HEAD),
            limit,
            layout,
            send,
            clock: Clock::default(),
            gap: f64::from(GAP.default) * unit.sample_rate(),
            grains_since_tick: 0,
            ticks: Chunk::default(),
            reporter: Reporter::default(),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| {
                self.head.follow(unit, range.clone());
                let mut integral = None;
                self.bend.follow(unit, &BEND, range.clone(), &mut integral);
                let (head, bend) = (self.head.tracker.latest(), self.bend.bend);
                let context = RenderContext {
                    head,
                    bend: &bend,
                    integral: integral.as_ref(),
                    ..RenderContext::new(range.len(), unit.sample_rate(), self.channels)
                };
                self.cloud.clear(unit, range.clone());
                self.schedule(unit, range.clone(), &context);
                self.cloud.play(unit, range.clone(), &context);
                if let Some(send) = self.send {
                    unit.write(usize::from(send) + 1, range.start, &self.ticks[..range.len()]);
                    self.ticks.fill(0.0);
                }
            },
        );
        self.reporter.advance(count);
    }
}

impl GrainerSpat {
    #[inline(always)]
    fn schedule(&mut self, unit: &mut Unit, range: Range<usize>, context: &RenderContext) {
        let (count, mut pauses) = (range.len(), Chunk::default());
        let pause = self.pause.values(unit, range.clone(), &mut pauses);
        let mut restarts = self.restart.edges(unit, range.clone());
        loop {
            let restart = restarts.next().map(|edge| edge.onset());
            while let Some(onset) =
                self.clock.due_before(restart.map_or(count, |onset| onset.sample as usize))
            {
                match pause.gate_from(onset.sample as usize, count) {
                    (true, until) => self.clock.set(Onset::at(until as f64)),
                    (false, _) => {
                        self.start_grain(unit, range.clone(), context, onset);
                        self.clock.add_gap(self.gap);
                    }
                }
            }
            match restart {
                Some(onset) => self.clock.set(onset),
                None => return self.clock.end_chunk(count),
            }
        }
    }

    /// `None` if the grain is skipped.
    fn start_grain(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        onset: Onset,
    ) -> Option<()> {
        let (sample, log, sample_rate) =
            (range.start + onset.sample as usize, unit.log(), unit.sample_rate());
        let values = self.per_grain.read(unit, sample);
        let setting = self.filter_bus.read(unit, sample);
        let seed = self.seed.read(unit, sample);
        self.seeded.follow(unit, seed);
        let draw = Draw::new(values?, &mut self.seeded.random);
        if draw.gap.drawn <= LONGEST_DUR {
            self.gap = draw.gap.samples(unit, &GAP, 1.0);
        } else {
            // Clamping would mean an hour's silence however soon the input was put right.
            GAP.warn(
                log,
                Fault::Other,
                format_args!(
                    "is over an hour, so the last good gap is kept. Use pause to wait that long."
                ),
            );
        }

        let sound = buffers::find(unit, SNDBUF, draw.sndbuf)?;
        let shape = buffers::window(unit, ENVBUFNUM, draw.envbufnum, draw.skew, draw.plateau)?;
        let setting = setting?;
        let (frames, travel) = (sound.frames as f64, draw.travel_time * sample_rate);
        let early_send = self.send.filter(|_| travel > 0.0);
        self.has_room(unit, range, context, onset, 1 + usize::from(early_send.is_some()))
            .then_some(())?;

        let head = self.head.tracker.at_onset(onset);
        let top_rate = f64::from(TOP_BUFFER_RATE);
        let asked_rate = RATE.clamp(log, draw.rate.into(), -top_rate, top_rate);
        let rate = asked_rate * if head.is_some() { 1.0 } else { sound.rate_scale };
        let mut length = draw.dur.samples(unit, &DUR, SHORTEST_GRAIN);
        let gliss = limited_gliss(log, &GLISS, rate, draw.gliss);
        let (loop_region, start, direct_start) = match head {
            None => {
                let (loop_region, start) = region(&draw, &sound, sample_rate);
                (loop_region, start, start)
            }
            Some(head) => {
                // The buffer cannot keep a sound for a very long way, so that grain hears newer sound.
                let kept = travel.min(0.5 * frames);
                START.clamp(log, draw.start.plain.into(), 0.0, f64::MAX);
                let start = Start::Delayed(seconds_to_samples(draw.start.drawn, sample_rate));
                let course = Course { length, first_rate: rate, last_rate: rate * gliss };
                let request = GrainRequest { start, course, interp: draw.interp, reserve: kept };
                let request = with_room_to_bend(request, context.bend, sound.frames);
                let (start, course) = self.head.place(unit, head, &sound, request)?;
                length = course.length;
                (None, start, wrap(start + (head.after(travel - kept).frame - head.frame), frames))
            }
        };

        let voice = |start| Recorded::new(sound.id, start, rate, draw.interp);
        let route = self.layout.route(draw.azimuth, draw.direct_amp);
        let arrival = Onset::at(onset.time() + travel);
        let mut direct = Plan {
            gliss,
            loop_region,
            shape,
            ..Plan::new(arrival, length, voice(direct_start), route)
        };
        if let Some(setting) = setting {
            setting.apply(&mut direct);
        }
        if let Some(output) = early_send {
            let route = Route::Single { output, gain: draw.amp };
            self.cloud.add(context, &Plan { onset, voice: voice(start), route, ..direct });
        } else if let Some(output) = self.send {
            direct.send = Send::Output { output, gain: draw.amp };
        }
        self.layout.spread(
            draw.azimuth,
            draw.elevation,
            draw.direct_amp,
            self.cloud.add(context, &direct),
        );

        self.grains_since_tick = if draw.count > 0 { self.grains_since_tick + 1 } else { 0 };
        if self.grains_since_tick >= draw.count.max(1) {
            (self.grains_since_tick, self.ticks[onset.sample as usize]) = (0, 1.0);
        }
        self.reporter.send(unit, draw.reply_id, || Report {
            start: (start + loop_region.map_or(0.0, |loop_region| loop_region.first.into()))
                / frames,
            dur: length / sample_rate,
            rate: asked_rate as f32,
            amp: draw.amp,
            place: [draw.azimuth, draw.elevation, draw.distance],
            buffer: sound.id.number,
        });
        Some(())
    }

    /// Whether `grains` more fit, of which one is direct. Only direct grains count to the limit.
    #[inline(always)]
    fn has_room(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        onset: Onset,
        grains: usize,
    ) -> bool {
        if self.cloud.pool.grains.len() + grains <= self.limit {
            return true;
        }
        self.cloud.make_room(unit, range, context, onset.sample);
        let sounding = self.cloud.pool.grains.iter();
        let direct =
            sounding.filter(|grain| self.send.is_none_or(|send| !grain.goes_only_to(send)));
        let has_room = direct.count() < self.limit && self.cloud.room() >= grains;
        if !has_room {
            warn_of_too_many(unit.log(), &MAX_GRAINS, self.limit);
        }
        has_room
    }
}

/// The grain's loop, if it has a possible one, and its start within that or the whole buffer.
fn region(draw: &Draw, sound: &BufferInfo, server_rate: f64) -> (Option<Loop>, f64) {
    let [start, end] = [draw.start.drawn, draw.end]
        .map(|time| seconds_to_samples(time, sound.rate_scale * server_rate));
    let (first, last, frames) = (start.floor(), end.round(), sound.frames as f64);
    if draw.loop_kind == 0 || first < 0.0 || last > frames || last - first < 2.0 {
        return (None, wrap(start, frames));
    }
    let is_ping_pong = draw.loop_kind == 2;
    // Going back and forth plays the end frame, and going round does not.
    let past_last = (last + f64::from(u8::from(is_ping_pong))).min(frames);
    (
        Some(Loop { first: first as u32, frames: (past_last - first) as u32, is_ping_pong }),
        start - first,
    )
}
