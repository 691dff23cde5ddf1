//! A granulator that starts a grain on each trigger: all of one but the plan for a grain.

use std::{ffi::CStr, ops::Range};

use fearless_simd::{Simd, dispatch};

use super::{
    arg::Arg,
    bend_input::{BendInput, bend},
    buffers::{self, Found},
    cloud::{Blame, Cloud, Needs, warn_of_too_many},
    colour::{ABSENT, Colour, ColourArgs},
    head_input::HeadInput,
    trigger_input::TriggerInput,
};
use crate::{
    dsp::{
        base::{Chunk, ChunkWork, Onset, for_each_chunk_of_any_block, simd_level},
        grain::{Bend, Edge, Edges, Plan, Scene, Timing, Voice, Widths},
        space::Route,
    },
    host::{Doze, OutOfMemory, Ugen, Unit},
};

/// The arguments that are read for a granulator.
pub struct Shared {
    pub trigger: Arg,
    pub max_grains: Arg,
    pub head: Option<Arg>,
    pub bend: Option<Arg>,
    /// The sound that `Input` voices play.
    pub input: Option<Arg>,
    pub colour: ColourArgs,
    pub blame: Blame,
    /// The per-grain arguments that, unless left at their defaults, give a grain another window.
    pub shaping: &'static [Arg],
    /// The same for a glissando.
    pub gliss: Option<Arg>,
}

pub trait Granulator: Sized {
    const NAME: &'static CStr;
    const SHARED: &'static Shared;
    type Voice: Voice;

    /// `channels` is the outputs of each bus.
    fn new(unit: &mut Unit, channels: usize) -> Self;

    /// `None` if the grain is skipped.
    fn plan(&mut self, unit: &mut Unit, cue: &mut Cue) -> Option<Plan<Self::Voice>>;

    #[inline(always)]
    fn pass_time(&mut self, _samples: usize) {}
}

/// What is known of a grain before it is planned.
pub struct Cue<'a> {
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
    last_sound: &'a mut Option<(f32, Found)>,
}

impl Cue<'_> {
    /// As [`buffers::find`], which it asks only once for grain after grain of one buffer.
    #[inline(always)]
    pub fn find(&mut self, unit: &Unit, arg: Arg, number: f32) -> Option<Found> {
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
    #[inline(always)]
    pub fn plan_after_constructor<V>(&self, length: f64, voice: V, route: Route) -> Plan<V> {
        let age = if self.is_from_constructor { 1.0 } else { self.onset.age };
        Plan { onset: Onset { age, ..self.onset }, ..self.plan(length, voice, route) }
    }
}

pub struct Triggered<G: Granulator> {
    trigger: TriggerInput,
    head: HeadInput,
    bend: BendInput,
    colour: Colour,
    cloud: Cloud<G::Voice>,
    granulator: G,
    has_head: bool,
    was_high_at_first: bool,
}

impl<G: Granulator> Ugen for Triggered<G> {
    const NAME: &'static CStr = G::NAME;

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let shared = G::SHARED;
        let colour = Colour::new(unit, &shared.colour);
        let may_vary = |arg: Option<Arg>| arg.is_some_and(|arg| arg.may_vary(unit));
        let has_head = may_vary(shared.head);
        let needs = Needs {
            grains: shared.max_grains.fixed(unit) as usize,
            outputs: unit.output_count().max(1),
            shapes: shared.shaping.iter().any(|arg| arg.may_vary(unit)),
            details: has_head || may_vary(shared.gliss) || colour.needs_details(),
            widths: Widths::new(0, usize::from(colour.may_filter()) * colour.channels()),
        };
        Ok(Self {
            cloud: Cloud::new(unit, needs, &shared.blame)?,
            trigger: TriggerInput::new(unit, shared.trigger),
            head: HeadInput::new(unit, shared.head.unwrap_or(Arg::new(ABSENT, "head", -1.0))),
            bend: BendInput::new(unit, &shared.bend.unwrap_or(bend(ABSENT))),
            granulator: G::new(unit, colour.channels()),
            colour,
            has_head,
            was_high_at_first: unit.peek(shared.trigger.input, 0).is_some_and(|value| value > 0.0),
        })
    }

    #[inline(always)]
    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk_of_any_block(count, self, unit);
        self.granulator.pass_time(count);
    }

    /// Between grains, unless there is a head to keep track of.
    #[inline(always)]
    fn doze(&mut self, unit: &Unit) -> Option<Doze> {
        let is_idle = self.cloud.is_empty() && !self.has_head;
        is_idle.then(|| unit.doze_while_steady(G::SHARED.trigger.input, simd_level()))?
    }

    fn wake(&mut self, samples: usize) {
        self.bend.begin_again();
        self.granulator.pass_time(samples);
    }
}

impl<G: Granulator> ChunkWork<Unit<'_>> for Triggered<G> {
    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) {
        let (shared, mut sweep) = (G::SHARED, None);
        let has_head = shared.head.is_some() && self.has_head;
        if has_head {
            self.head.follow(unit, range.clone());
        }
        if let Some(arg) = &shared.bend {
            self.bend.follow(unit, arg, range.clone(), &mut sweep);
        }
        let mut edges = self.trigger.edges(unit, range.clone());
        let first_edge = edges.next();
        let is_sounding = first_edge.is_some() || !self.cloud.is_empty();
        let mut input = Chunk::default();
        if let Some(arg) = shared.input.as_ref().filter(|_| is_sounding) {
            arg.sound(unit, range.clone(), &mut input);
        }
        let plain = Scene::new(range.len(), unit.sample_rate(), self.colour.channels());
        let input = if shared.input.is_some() { &input } else { plain.input };
        if !is_sounding || first_edge.is_none() && !has_head && sweep.is_none() {
            self.was_high_at_first = false;
            let bend = &self.bend.bend;
            return self.cloud.carry_on(simd, unit, range, || Scene { bend, input, ..plain });
        }

        let bend = self.bend.bend;
        let head = if has_head { self.head.tracker.latest() } else { None };
        let scene = Scene { head, bend: &bend, sweep: sweep.as_ref(), input, ..plain };
        self.cloud.clear(unit, range.clone());
        if let Some(edge) = first_edge {
            self.start_grains(unit, range.clone(), &scene, edge, edges);
        }
        self.was_high_at_first = false;
        self.cloud.play(unit, range, &scene);
    }
}

impl<G: Granulator> Triggered<G> {
    /// A function of its own, so that a chunk in which no grain starts pays nothing for it.
    #[inline(never)]
    fn start_grains(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        scene: &Scene,
        first: Edge,
        mut rest: Edges,
    ) {
        dispatch!(simd_level(), _ => {
            let (mut next, mut last_sound) = (Some(first), None);
            while let Some(edge) = next {
                self.start_grain(unit, range.clone(), scene, edge, &mut last_sound);
                next = rest.next();
            }
        });
    }

    #[inline(always)]
    fn start_grain(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        scene: &Scene,
        edge: Edge,
        last_sound: &mut Option<(f32, Found)>,
    ) {
        let onset = edge.onset();
        if self.cloud.room() == 0 {
            self.cloud.make_room(unit, range.clone(), scene, onset.sample);
            if self.cloud.room() == 0 {
                return warn_of_too_many(
                    unit.log(),
                    &G::SHARED.max_grains,
                    self.cloud.swarm.grains.len(),
                );
            }
        }
        let (sample, is_on_sample) =
            (range.start + onset.sample as usize, matches!(edge, Edge::Leap(_)));
        let mut cue = Cue {
            onset,
            sample,
            channels: scene.channels,
            is_from_constructor: self.was_high_at_first && sample == 0 && is_on_sample,
            is_on_sample,
            head: &mut self.head,
            bend: scene.bend,
            last_sound,
        };
        // Both are read before either is judged, which keeps demand streams in step.
        let (plan, tint) = (self.granulator.plan(unit, &mut cue), self.colour.read(unit, sample));
        if let (Some(mut plan), Some(tint)) = (plan, tint) {
            if let Some(tint) = tint {
                tint.apply(&mut plan);
            }
            self.cloud.add(scene, &plan);
        }
    }
}
