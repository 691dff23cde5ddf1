//! A granulator that starts a grain on each trigger. A `Granulator` supplies only the plan.

use std::{ffi::CStr, ops::Range};

use fearless_simd::Simd;

use super::{
    arg::Arg,
    bend_input::{BendInput, bend},
    buffers::{self, BufferInfo},
    cloud::{Capacity, Cloud, SourceArgs, warn_of_too_many},
    filter_bus::{ABSENT, FilterBusArgs, FilterBusInput},
    head_input::HeadInput,
    trigger_input::TriggerInput,
};
use crate::{
    dsp::{
        base::{Chunk, ChunkProcessor, Onset, inline_if_whole, process_chunks, simd_level},
        grain::{
            Bend, BendIntegral, CoefficientCounts, Edge, Edges, Plan, RenderContext, Timing, Voice,
        },
        space::Route,
    },
    host::{Idle, OutOfMemory, Ugen, Unit},
};

/// The arguments that every triggered granulator reads in the same way.
pub struct CommonArgs {
    pub trigger: Arg,
    pub max_grains: Arg,
    pub head: Option<Arg>,
    pub bend: Option<Arg>,
    /// The sound that `Input` voices play.
    pub input: Option<Arg>,
    pub filter_bus: FilterBusArgs,
    pub source_args: SourceArgs,
    /// The per-grain arguments that, unless left at their defaults, give a grain another window.
    pub window: &'static [Arg],
    /// The same for a glissando.
    pub gliss: Option<Arg>,
}

pub trait Granulator: Sized {
    const NAME: &'static CStr;
    const ARGS: &'static CommonArgs;
    type Voice: Voice;

    /// `channels` is the outputs of each bus.
    fn new(unit: &mut Unit, channels: usize) -> Self;

    /// `None` if the grain is skipped.
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Self::Voice>>;

    #[inline]
    fn advance(&mut self, _samples: usize) {}
}

/// A grain that is about to start: what is known before its inputs are read.
pub struct NewGrain<'a> {
    pub onset: Onset,
    /// Of the block, at which to read inputs.
    pub sample: usize,
    pub channels: usize,
    /// Whether the trigger was already high as the unit was constructed.
    pub is_from_constructor: bool,
    is_on_sample: bool,
    pub head: &'a mut HeadInput,
    pub bend: &'a Bend,
    /// The buffer that a grain of this chunk last asked for.
    last_sound: &'a mut Option<(f32, BufferInfo)>,
}

impl NewGrain<'_> {
    /// As [`buffers::find`], which it asks only once for grain after grain of one buffer.
    #[inline]
    pub fn find(&mut self, unit: &Unit, arg: Arg, number: f32) -> Option<BufferInfo> {
        if self.last_sound.is_none_or(|(last, _)| last != number) {
            *self.last_sound = Some((number, buffers::find(unit, arg, number)?));
        }
        self.last_sound.map(|(_, sound)| sound)
    }

    /// A plain grain, timed as the stock UGens' are unless it starts between samples.
    #[inline(always)]
    pub fn plan<V>(&self, length: f64, voice: V, route: Route) -> Plan<V> {
        let timing = if self.is_on_sample { Timing::Stock } else { Timing::Exact };
        Plan { timing, ..Plan::new(self.onset, length, voice, route) }
    }

    /// As `plan`, for the stock UGens whose constructors use up a grain's first sample.
    #[inline]
    pub fn plan_after_constructor<V>(&self, length: f64, voice: V, route: Route) -> Plan<V> {
        let age = if self.is_from_constructor { 1.0 } else { self.onset.age };
        Plan { onset: Onset { age, ..self.onset }, ..self.plan(length, voice, route) }
    }
}

pub struct Triggered<G: Granulator> {
    trigger: TriggerInput,
    head: HeadInput,
    bend: BendInput,
    filter_bus: FilterBusInput,
    cloud: Cloud<G::Voice>,
    granulator: G,
    has_head: bool,
    was_high_at_first: bool,
}

impl<G: Granulator> Ugen for Triggered<G> {
    const NAME: &'static CStr = G::NAME;

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let args = G::ARGS;
        let filter_bus = FilterBusInput::new(unit, &args.filter_bus);
        let may_vary = |arg: Option<Arg>| arg.is_some_and(|arg| arg.may_vary(unit));
        let has_head = may_vary(args.head);
        let capacity = Capacity {
            grains: args.max_grains.fixed(unit) as usize,
            outputs: unit.output_count().max(1),
            shapes: args.window.iter().any(|arg| arg.may_vary(unit)),
            extras: has_head || may_vary(args.gliss) || filter_bus.needs_extras(),
            coefficient_counts: CoefficientCounts::new(
                0,
                usize::from(filter_bus.may_filter()) * filter_bus.channels(),
            ),
        };
        Ok(Self {
            cloud: Cloud::new(unit, capacity, &args.source_args)?,
            trigger: TriggerInput::new(unit, args.trigger),
            head: HeadInput::new(unit, args.head.unwrap_or(Arg::new(ABSENT, "head", -1.0))),
            bend: BendInput::new(unit, &args.bend.unwrap_or(bend(ABSENT))),
            granulator: G::new(unit, filter_bus.channels()),
            filter_bus,
            has_head,
            was_high_at_first: unit.peek(args.trigger.input, 0).is_some_and(|value| value > 0.0),
        })
    }

    #[inline(always)]
    fn next(&mut self, unit: &mut Unit, count: usize) {
        process_chunks(count, self, unit);
        self.granulator.advance(count);
    }

    /// Between grains, unless there is a head to keep track of.
    #[inline(always)]
    fn idle(&mut self, unit: &Unit) -> Option<Idle> {
        let is_idle = self.cloud.is_empty()
            && !self.has_head
            && (unit.block_size() > 1 || self.trigger.is_steady());
        is_idle.then(|| unit.idle_while_steady(G::ARGS.trigger.input, simd_level()))?
    }

    fn wake(&mut self, samples: usize) {
        self.bend.restart();
        self.granulator.advance(samples);
    }
}

impl<G: Granulator> ChunkProcessor<Unit<'_>> for Triggered<G> {
    const HAS_TINY_BLOCKS: bool = true;

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) {
        let (args, mut integral) = (G::ARGS, None);
        let has_head = args.head.is_some() && self.has_head;
        if let Some(arg) = &args.bend {
            self.bend.follow(unit, arg, range.clone(), &mut integral);
        }
        let edges = self.trigger.edges(unit, range.clone());
        let is_sounding = !edges.is_empty() || !self.cloud.is_empty();
        let mut input = Chunk::default();
        if let Some(arg) = args.input.as_ref().filter(|_| is_sounding) {
            arg.sound(unit, range.clone(), &mut input);
        }
        let plain = RenderContext::new(range.len(), unit.sample_rate(), self.filter_bus.channels());
        let input = if args.input.is_some() { &input } else { plain.input };
        if edges.is_empty() && !has_head && integral.is_none() {
            self.was_high_at_first = false;
            let bend = &self.bend.bend;
            return self.cloud.play_without_onsets(simd, unit, range, || RenderContext {
                bend,
                input,
                ..plain
            });
        }
        let integral = integral.as_ref();
        inline_if_whole(
            simd,
            range.len(),
            #[inline(always)]
            move || self.play_any(unit, range, edges, integral, input),
        );
    }
}

impl<G: Granulator> Triggered<G> {
    /// Plays a chunk that may have onsets, a head or a moving bend.
    #[inline(always)]
    fn play_any(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        mut edges: Edges,
        integral: Option<&BendIntegral>,
        input: &Chunk,
    ) {
        let (bend, mut head) = (self.bend.bend, None);
        if G::ARGS.head.is_some() && self.has_head {
            self.head.follow(unit, range.clone());
            head = self.head.tracker.latest();
        }
        let plain = RenderContext::new(range.len(), unit.sample_rate(), self.filter_bus.channels());
        let context = RenderContext { head, bend: &bend, integral, input, ..plain };
        self.cloud.clear(unit, range.clone());
        if !edges.is_empty() {
            self.start_grains(unit, range.clone(), &context, &mut edges);
        }
        self.was_high_at_first = false;
        self.cloud.play(unit, range, &context);
    }

    /// A function of its own, so that a chunk in which no grain starts pays nothing for it.
    #[inline(never)]
    fn start_grains(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        edges: &mut Edges,
    ) {
        let mut last_sound = None;
        for edge in edges {
            self.start_grain(unit, range.clone(), context, edge, &mut last_sound);
        }
    }

    #[inline(always)]
    fn start_grain(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        edge: Edge,
        last_sound: &mut Option<(f32, BufferInfo)>,
    ) {
        let onset = edge.onset();
        if self.cloud.room() == 0 {
            self.cloud.make_room(unit, range.clone(), context, onset.sample);
            if self.cloud.room() == 0 {
                return warn_of_too_many(
                    unit.log(),
                    &G::ARGS.max_grains,
                    self.cloud.pool.grains.len(),
                );
            }
        }
        let (sample, is_on_sample) =
            (range.start + onset.sample as usize, matches!(edge, Edge::Step(_)));
        let mut grain = NewGrain {
            onset,
            sample,
            channels: context.channels,
            is_from_constructor: self.was_high_at_first && sample == 0 && is_on_sample,
            is_on_sample,
            head: &mut self.head,
            bend: context.bend,
            last_sound,
        };
        // Both are read before either is judged, which keeps demand streams in step.
        let (plan, setting) =
            (self.granulator.plan(unit, &mut grain), self.filter_bus.read(unit, sample));
        if let (Some(mut plan), Some(setting)) = (plan, setting) {
            if let Some(setting) = setting {
                setting.apply(&mut plan);
            }
            self.cloud.add(context, &plan);
        }
    }
}
