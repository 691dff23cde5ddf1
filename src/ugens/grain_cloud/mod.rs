//! GrainCloud: a whole cloud of grains from a buffer or a tape.

mod alignment;
mod args;
mod bridge;
mod draw;
mod level;
mod lists;
mod playhead;
mod probes;
mod routing;

use std::{ffi::CStr, ops::Range};

use self::{
    alignment::Alignment,
    args::{BEND, CONTINUOUS, DONE_ACTION, HEAD, MAX_GRAINS, SOURCE, WINDOW},
    draw::{Draw, GrainInputs},
    level::Level,
    playhead::{Placed, Playhead},
    routing::Routing,
};
use crate::{
    dsp::{
        base::{CHUNK, Onset},
        cloud::{Envelope, EnvelopeInputs, HashedRandom, Scheduler},
        grain::{Edge, Plan, Recorded, RenderContext, Timing},
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{
        bend_input::BendInput,
        buffers,
        cloud::{Cloud, SourceArgs, warn_of_too_many},
        param::Param,
        report::{Report, Reporter},
    },
};

/// Most clouds are sparse and short, so the pool starts with room for this many and grows.
const FIRST_GRAINS: usize = 16;

pub struct GrainCloud {
    continuous: [f32; CONTINUOUS.len()],
    inputs: GrainInputs,
    bend: BendInput,
    may_have_head: bool,
    limit: usize,
    routing: Routing,
    /// The `seed` that `random` has.
    seed: Option<f32>,
    random: HashedRandom,
    envelope: Envelope,
    scheduler: Scheduler,
    playhead: Playhead,
    alignment: Alignment,
    cloud: Cloud<Recorded>,
    reporter: Reporter,
    level: Level,
    /// The latest grain that started behind a moving head, and its gain.
    behind_head: Option<(Draw, f32)>,
}

impl Ugen for GrainCloud {
    const NAME: &'static CStr = c"GrainCloud";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let done_action = DONE_ACTION.fixed(unit) as i32;
        // A synth that has no memory for its cloud would otherwise never end.
        Self::build(unit, done_action > 0).inspect_err(|_| unit.finish(done_action))
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for start in (0..count).step_by(CHUNK) {
            self.play(unit, start..count.min(start + CHUNK));
        }
        self.reporter.advance(count);
    }
}

impl GrainCloud {
    fn build(unit: &mut Unit, has_done_action: bool) -> Result<Self, OutOfMemory> {
        let (routing, limit) = (Routing::new(unit), MAX_GRAINS.fixed(unit) as usize);
        let capacity = routing.capacity(limit.min(FIRST_GRAINS), false);
        Ok(Self {
            cloud: Cloud::new(unit, capacity, &SourceArgs { sound: SOURCE, window: WINDOW[0] })?,
            inputs: GrainInputs::new(unit)?,
            continuous: CONTINUOUS.map(|arg| arg.default),
            bend: BendInput::new(unit, &BEND),
            may_have_head: HEAD.may_vary(unit),
            limit,
            routing,
            seed: None,
            random: HashedRandom::default(),
            envelope: Envelope::new(has_done_action),
            scheduler: Scheduler::default(),
            playhead: Playhead::new(unit),
            alignment: Alignment::default(),
            reporter: Reporter::default(),
            level: Level::default(),
            behind_head: None,
        })
    }

    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        for (value, arg) in self.continuous.iter_mut().zip(&CONTINUOUS) {
            Param::update(arg, unit, range.start, value);
        }
        let [density, per_beat, tempo, timing, gate, sustain, attack, release, ref rest @ ..] =
            self.continuous;
        let [scan, seed, done_action, uses_head] = *rest;
        let (count, sample_rate) = (range.len(), unit.sample_rate());
        let inputs = EnvelopeInputs { gate, sustain, tempo, attack, release };
        let segment = self.envelope.advance(inputs, count, unit.block_size(), sample_rate);
        if segment.as_ref().is_some_and(|segment| segment.begins) {
            self.begin();
        }
        let mut integral = None;
        self.bend.follow(unit, &BEND, range.clone(), &mut integral);
        let has_head = self.may_have_head && uses_head > 0.0;
        let (head, bend) =
            (self.playhead.follow(unit, range.clone(), has_head, scan), self.bend.bend);
        let context = RenderContext {
            head,
            bend: &bend,
            integral: integral.as_ref(),
            ..RenderContext::new(count, sample_rate, self.routing.channels())
        };
        self.cloud.clear(unit, range.clone());
        let Some(segment) = segment else { return self.cloud.play(unit, range, &context) };

        self.follow_seed(unit, seed);
        let density = if per_beat >= 0.0 { per_beat * tempo } else { density }.max(0.0);
        let random = (timing >= 1.0).then_some(&self.random);
        let due = self.scheduler.advance(count, density * sample_rate.recip() as f32, random);
        for edge in due.take_while(|edge| (edge.onset().sample as usize) < segment.open_until) {
            self.start_grain(unit, range.clone(), &context, edge, density);
        }
        if head.is_some_and(|head| !head.is_moving)
            && let Some(model) = self.behind_head.take().filter(|_| segment.open_until > 0)
        {
            self.bridge_freeze(unit, range.clone(), &context, model, density);
        }
        self.cloud.play(unit, range.clone(), &context);
        let levels = self.measure(unit, range.clone(), &context, density, segment.open_until);
        let gains = [0, 1].map(|end| segment.gains[end] * levels[end]);
        if gains != [1.0; 2] {
            self.cloud.apply_gain(unit, range, gains);
        }
        self.playhead.advance(count);
        self.alignment.advance(&context);
        if self.envelope.has_faded_out() || segment.is_closed && self.cloud.is_empty() {
            self.envelope.end();
            self.cloud.pool.grains.truncate(0);
            unit.finish(done_action as i32);
        }
    }

    fn begin(&mut self) {
        (self.scheduler, self.level) = Default::default();
        self.playhead.rewind();
        self.alignment.forget();
        self.behind_head = None;
    }

    /// A negative seed is drawn from the synth's generator on first use, after any RandSeed.
    fn follow_seed(&mut self, unit: &mut Unit, seed: f32) {
        if self.seed.replace(seed) != Some(seed) {
            self.random.set_seed(if seed < 0.0 { (unit.draw_seed() >> 8) as f32 } else { seed });
        }
    }

    /// `None` if the grain is skipped.
    #[inline(never)]
    fn start_grain(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        edge: Edge,
        density: f32,
    ) -> Option<()> {
        let onset = edge.onset();
        self.random.next_grain();
        let draw = self.inputs.draw(unit, range.start + onset.sample as usize, &self.random)?;
        let filter_bus = self.routing.filter_bus(unit, &draw);
        self.make_room(unit, range, context, onset, filter_bus.filter.is_some())?;
        let (mut placed, mut plan) = self.plan(unit, context, &draw, onset)?;

        let mut gain = 1.0;
        if draw.is_normalised || draw.is_aligned || self.level.model.is_some() {
            let texture = self.note_texture(unit, &draw, &placed, density);
            if texture.is_aligned {
                let (playhead, grain) = (&mut self.playhead, (&draw, texture.overlap));
                self.alignment.align(unit, context, playhead, grain, plan.onset, &mut placed);
                plan.voice = placed.voice();
            }
            gain = texture.grain_gain();
            plan.route = plan.route.scaled(gain);
        }
        if placed.behind.is_some_and(|(head, _)| head.is_moving) {
            self.behind_head = Some((draw, gain));
        }
        if matches!(edge, Edge::Step(_)) && self.routing.is_panned() {
            plan.timing = Timing::Stock;
        }
        filter_bus.apply(&mut plan);
        self.routing.spread(&draw, gain * filter_bus.gain, self.cloud.add(context, &plan));
        self.reporter.send(unit, draw.reply_id, || Report {
            start: placed.start / placed.sound.frames as f64,
            dur: placed.length / context.sample_rate,
            rate: draw.rate,
            amp: draw.amp * gain,
            place: self.routing.reported_place(&draw),
            buffer: placed.sound.id.number,
        });
        Some(())
    }

    /// All of a grain but its filter and bus.
    #[inline]
    fn plan(
        &mut self,
        unit: &Unit,
        context: &RenderContext,
        draw: &Draw,
        onset: Onset,
    ) -> Option<(Placed, Plan<Recorded>)> {
        let sound = buffers::find(unit, SOURCE, draw.source)?;
        let [envbufnum, skew, plateau] = draw.window;
        let shape = buffers::window(unit, WINDOW[0], envbufnum, skew, plateau)?;
        let lateness = self.routing.travel_time(draw) * context.sample_rate;
        let placed = self.playhead.place(unit, context, draw, sound, onset, lateness)?;
        sound.prefetch(placed.start, placed.rate);
        let arrival = if lateness > 0.0 { Onset::at(onset.time() + lateness) } else { onset };
        let route = self.routing.route(draw, sound.channels);
        let plan = Plan::new(arrival, placed.length, placed.voice(), route);
        Some((
            placed,
            Plan { gliss: placed.gliss, loop_region: placed.loop_region(), shape, ..plan },
        ))
    }

    /// `None` if there is no room for another grain.
    fn make_room(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        onset: Onset,
        is_filtered: bool,
    ) -> Option<()> {
        let (pool, is_full) = (&self.cloud.pool, self.cloud.room() == 0);
        let (grains, can_filter) = (pool.grains.capacity(), pool.coefficient_counts.filter > 0);
        if is_full && grains < self.limit || is_filtered && !can_filter {
            let grains = if is_full { self.limit.min(4 * grains) } else { grains };
            let capacity = self.routing.capacity(grains, is_filtered || can_filter);
            let warn = |lack| unit.log().warn_of_no_memory(lack, "grains are dropped");
            self.cloud.grow(unit, capacity).map_err(warn).ok()?;
        }
        if self.cloud.room() == 0 {
            self.cloud.make_room(unit, range, context, onset.sample);
        }
        if self.cloud.room() == 0 {
            warn_of_too_many(unit.log(), &MAX_GRAINS, self.limit);
            return None;
        }
        Some(())
    }
}
