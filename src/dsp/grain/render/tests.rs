//! The whole vector path against a sample-by-sample model of each grain.

use std::{
    cell::Cell,
    f64::consts::{PI, TAU},
    fmt::Debug,
};

use proptest::prelude::*;

use super::*;
use crate::dsp::{
    base::{CHUNK, LANES, Onset, Span},
    grain::{
        CoefficientCounts, Curve, FilterSettings, Fm, Input, Plan, Recorded, Send, Shape, Sine,
        filter::tests::{any_kind, biquad},
    },
    read::{Interp, Pick},
    space::Route,
    testing::{any_interp, any_rate, levels, noise, seeded},
};

const CHANNELS: usize = 3;
const OUTPUTS: usize = 2 * CHANNELS;
const SPREAD: [f32; CHANNELS] = [0.3, -0.2, 0.9];
const LENGTH: usize = 832;

struct Heap;

impl Memory for Heap {
    type List<T: Copy> = Vec<T>;

    fn resize<T: Copy>(list: &mut Vec<T>, length: usize, filler: T) {
        list.resize(length, filler);
    }

    fn push<T: Copy>(list: &mut Vec<T>, item: T) {
        list.push(item);
    }

    fn truncate<T: Copy>(list: &mut Vec<T>, length: usize) {
        list.truncate(length);
    }
}

impl Outputs for &[[Cell<[f32; LANES]>; CHUNK / LANES]; OUTPUTS] {
    fn row(&self, output: usize, span: Span) -> &[Cell<[f32; LANES]>] {
        &self[output][span.vectors()]
    }
}

/// Buffer `n` has `n + 1` channels. One of them may be gone.
#[derive(Clone)]
struct TestBank {
    buffers: Vec<Vec<f32>>,
    gone: Option<u32>,
}

impl SoundBank for TestBank {
    type Open<'a> = Source<'a>;

    fn open(&self, SoundId { number, .. }: SoundId) -> Option<Source<'_>> {
        let (samples, channels) = (&self.buffers[number as usize], number as usize + 1);
        (self.gone != Some(number))
            .then(|| Source::new(samples, channels, samples.len() / channels))
    }
}

fn id(number: u32) -> SoundId {
    SoundId { number, fingerprint: 0 }
}

/// A voice in plain numbers.
trait Model: Copy + Debug {
    type Voice: Voice;

    fn voice(self) -> Self::Voice;

    /// Its sound at `sample`, having moved as far as it would in `travel` samples at its own rate.
    fn sample(self, source: &Source, pick: Pick, sample: usize, travel: f64) -> f64;

    /// By how much rounding an offset within a chunk to f32 can change a sample.
    fn roughness(self) -> f64;

    /// Changed so that it shares a kernel with `other`.
    fn like(self, _other: Self) -> Self {
        self
    }
}

#[derive(Clone, Copy, Debug)]
struct Tape {
    sound: u32,
    start: f64,
    rate: f64,
    interp: Interp,
    channel: Option<usize>,
}

impl Model for Tape {
    type Voice = Recorded;

    fn voice(self) -> Recorded {
        let voice = Recorded::new(id(self.sound), self.start, self.rate, self.interp);
        self.channel.map_or(voice, |channel| voice.of_channel(channel))
    }

    fn sample(self, source: &Source, pick: Pick, _: usize, travel: f64) -> f64 {
        let own = self.channel.filter(|_| pick == Pick::Mean);
        let pick = own.map_or(pick, |channel| Pick::Channel(channel.min(source.channels() - 1)));
        self.interp.sample_as(source, pick, self.start + self.rate * travel, self.rate.abs())
    }

    fn roughness(self) -> f64 {
        1e-4 * (2.0 + self.rate.abs())
    }

    fn like(self, other: Self) -> Self {
        Self { sound: other.sound, interp: other.interp, ..self }
    }
}

impl Model for f64 {
    type Voice = Sine;

    fn voice(self) -> Sine {
        Sine::new(self)
    }

    fn sample(self, _: &Source, _: Pick, _: usize, travel: f64) -> f64 {
        (TAU * self * travel).sin()
    }

    fn roughness(self) -> f64 {
        2e-4
    }
}

/// The carrier, the modulator and the index.
impl Model for [f64; 3] {
    type Voice = Fm;

    fn voice(self) -> Fm {
        Fm::new(self[0], self[1], self[2])
    }

    fn sample(self, _: &Source, _: Pick, _: usize, travel: f64) -> f64 {
        let [carrier, modulator, index] = self;
        // The sum of sin(2πfk) over the samples k before `travel`, for any real `travel`.
        let half = PI * modulator;
        let swing = (half * travel).sin() * (half * (travel - 1.0)).sin() / half.sin();
        (TAU * (carrier * travel + index * modulator * swing)).sin()
    }

    fn roughness(self) -> f64 {
        2e-4 * (1.0 + self[2].abs())
    }
}

impl Model for () {
    type Voice = Input;

    fn voice(self) -> Input {
        Input
    }

    fn sample(self, _: &Source, _: Pick, sample: usize, _: f64) -> f64 {
        input(sample).into()
    }

    fn roughness(self) -> f64 {
        2e-4
    }
}

fn input(sample: usize) -> f32 {
    (sample * sample % 101) as f32 / 50.0 - 1.0
}

fn any_plan<M: Model>(model: impl Strategy<Value = M>) -> impl Strategy<Value = Plan<M>> {
    let route = prop::sample::select(vec![
        Route::Single { output: 2, gain: 0.7 },
        Route::Single { output: CHANNELS as u16, gain: 0.4 },
        Route::Pair { outputs: [2, 0], gains: [0.6, -0.8] },
        Route::Pair { outputs: [0, 1], gains: [0.1, 0.9] },
        Route::Parallel { gains: [0.5, 0.25] },
        Route::Spread,
    ]);
    let shapes = vec![
        Shape::HALF_SINE,
        Shape::Curve(Curve::shaped(0.5, 1.0)),
        Shape::Table(id(0)),
        Shape::Table(id(1)),
    ];
    let loop_region =
        any::<bool>().prop_map(|is_ping_pong| Loop { first: 3, frames: 17, is_ping_pong });
    let settings = (any_kind(), 0.01..0.45f32, 0.5..2.0f32)
        .prop_map(|(kind, frequency, rq)| FilterSettings { kind, frequency, rq });
    let sends =
        vec![Send::Bus { first_output: 0, share: 0.4 }, Send::Output { output: 1, gain: 0.3 }];
    fn seldom<T: Strategy>(values: T) -> impl Strategy<Value = Option<T::Value>> {
        prop::option::weighted(0.2, values)
    }
    let unusual = (
        seldom(-1.0..2.0),
        seldom(loop_region),
        seldom(prop::sample::select(shapes)),
        seldom(settings),
        seldom(prop::sample::select(sends)),
    );
    let onset = prop_oneof![0.0..400.0, 0.0..60.0].prop_map(Onset::at);
    (onset, 4.0..400.0, model, route, unusual).prop_map(
        |(onset, length, model, route, (gliss, loop_region, shape, filter, send))| {
            let is_wide = model.voice().sound().is_some_and(|sound| sound.number > 0);
            let route = match route {
                Route::Parallel { .. } if !is_wide => Route::Spread,
                route => route,
            };
            let is_aside = matches!(route, Route::Single { output: 3.., .. });
            let send = send
                .filter(|_| !is_aside)
                .filter(|send| matches!(send, Send::Bus { .. }) || !is_wide);
            Plan {
                gliss: gliss.unwrap_or(1.0),
                loop_region: loop_region.filter(|_| model.voice().sound().is_some()),
                shape: shape.unwrap_or(Shape::HANN),
                filter,
                first_output: if send.is_some() { CHANNELS as u16 } else { 0 },
                send: send.unwrap_or_default(),
                ..Plan::new(onset, length, model, route)
            }
        },
    )
}

/// Each output of one grain.
fn model<M: Model>(plan: &Plan<M>, bank: &TestBank, bends: &[f32]) -> [Vec<f64>; OUTPUTS] {
    let whole = plan.voice.voice().sound().map_or(Source::SILENT, |id| bank.open(id).unwrap());
    let source = plan.loop_region.map_or(whole, |loop_region| whole.looped(loop_region).unwrap());
    let (first, time) = (plan.onset.sample as usize, plan.onset.time());
    let ages = (first..).map(|sample| sample as f64 - time);
    let ages: Vec<f64> =
        ages.take_while(|&age| age <= plan.length * (1.0 - f64::from(f32::EPSILON))).collect();
    let unbent = |age: f64| age * (1.0 + 0.5 * (plan.gliss - 1.0) * age / plan.length);
    let sound = |pick| {
        let mut travel = unbent(plan.onset.age) * f64::from(bends[first]);
        let mut signal = Vec::new();
        for (sample, &age) in (first..).zip(&ages) {
            signal.push(plan.voice.sample(&source, pick, sample, travel));
            travel += (unbent(age + 1.0) - unbent(age)) * f64::from(bends[sample]);
        }
        plan.filter.inspect(|&settings| biquad(settings, &mut signal));
        signal
    };
    let window = |phase: f64| match plan.shape {
        Shape::HANN => (PI * phase).sin().powi(2),
        Shape::HALF_SINE => (PI * phase).sin(),
        Shape::Curve(_) => 1.0,
        Shape::Table(id) => {
            let table = bank.open(id).unwrap();
            Interp::Linear.sample_as(&table, Pick::Mean, phase * table.frames() as f64, 1.0)
        }
    };

    let ways: Vec<(Pick, usize, f32)> = match plan.route {
        Route::Single { output, gain } => vec![(Pick::Mean, output.into(), gain)],
        Route::Pair { outputs, gains } => {
            (0..2).map(|side| (Pick::Mean, outputs[side].into(), gains[side])).collect()
        }
        Route::Parallel { gains } => (0..source.channels())
            .map(|channel| (Pick::Channel(channel), channel, gains[channel.min(1)]))
            .collect(),
        Route::Spread => (0..CHANNELS).map(|output| (Pick::Mean, output, SPREAD[output])).collect(),
    };
    let from = |first: u16, share: f32| {
        ways.iter()
            .map(move |&(pick, output, gain)| (pick, usize::from(first) + output, gain * share))
    };
    let sent = match plan.send {
        Send::None => vec![],
        Send::Bus { first_output, share } => from(first_output, share).collect(),
        Send::Output { output, gain } => vec![(Pick::Mean, output.into(), gain)],
    };
    let mut outputs = [(); OUTPUTS].map(|()| vec![0.0; bends.len()]);
    for (pick, output, gain) in from(plan.first_output, 1.0).chain(sent) {
        for ((sum, sample), age) in outputs[output][first..].iter_mut().zip(sound(pick)).zip(&ages)
        {
            *sum += f64::from(gain) * window(age / plan.length) * sample;
        }
    }
    outputs
}

/// What a pool is played with.
#[derive(Clone, Debug)]
struct Conditions {
    frames: Vec<usize>,
    counts: Vec<usize>,
    loss: Option<u32>,
    /// The bend's middle and depth.
    bend: (f32, f32),
    /// A sample of each chunk by which the grains that have ended are played first.
    early: u32,
}

fn any_conditions(bend: impl Strategy<Value = (f32, f32)>) -> impl Strategy<Value = Conditions> {
    let frames = prop::collection::vec(20..900usize, 3);
    let small = prop::sample::select(vec![1, 2, 4, 8, 16]);
    let counts = prop_oneof![
        2 => prop::collection::vec(prop_oneof![Just(CHUNK), 1..=CHUNK], 1..8),
        1 => prop::collection::vec(small, 1..8),
    ];
    (frames, counts, prop::option::of(Just(2)), bend, 0..CHUNK as u32).prop_map(
        |(frames, counts, loss, bend, early)| Conditions { frames, counts, loss, bend, early },
    )
}

fn any_bend() -> impl Strategy<Value = (f32, f32)> {
    prop_oneof![Just((1.0, 0.0)), (-2.0..2.0f32, Just(0.0)), (-1.0..1.0f32, 0.0..1.0f32)]
}

fn check<M: Model>(plans: &[Plan<M>], conditions: &Conditions) -> Result<(), TestCaseError> {
    let buffers =
        conditions.frames.iter().zip(1..).map(|(frames, channels)| noise(frames * channels));
    let intact = TestBank { buffers: buffers.collect(), gone: None };
    let (middle, depth) = conditions.bend;
    let bends: Vec<f32> =
        (0..LENGTH + CHUNK).map(|time| middle + depth * (0.1 * time as f32).sin()).collect();
    let models: Vec<_> = plans.iter().map(|plan| model(plan, &intact, &bends)).collect();
    let tolerance: f64 = plans.iter().map(|plan| 2.0 * plan.voice.roughness()).sum();
    for level in levels() {
        let coefficient_counts = CoefficientCounts::new(CHANNELS, CHANNELS);
        let mut pool = GrainPool::<_, Heap> {
            grains: vec![],
            shapes: vec![],
            extras: vec![],
            coefficients: vec![],
            coefficient_counts,
        };
        for plan in plans {
            let Plan {
                onset,
                length,
                timing,
                gliss,
                loop_region,
                shape,
                filter,
                route,
                first_output,
                send,
                ..
            } = *plan;
            let voice = plan.voice.voice();
            let plan = Plan {
                onset,
                length,
                timing,
                voice,
                gliss,
                loop_region,
                shape,
                filter,
                route,
                first_output,
                send,
            };
            pool.add(&plan, bends[onset.sample as usize]).copy_from_slice(&SPREAD);
        }
        let (mut bank, mut bend, mut start) = (intact.clone(), Bend::steady(middle), 0);
        for &count in conditions.counts.iter().cycle() {
            bank.gone = conditions.loss.filter(|_| start > LENGTH / 3);
            bend.follow(&bends[start..][..count], 1e-3);
            let integral = (depth > 0.0).then(|| BendIntegral::new(&bends[start..][..count]));
            let input = &Chunk(std::array::from_fn(|time| input(start + time)));
            let context = RenderContext {
                bend: &bend,
                integral: integral.as_ref(),
                input,
                ..RenderContext::new(count, 48000.0, CHANNELS)
            };
            let rows = <[[Cell<_>; _]; OUTPUTS]>::default();
            let first = pool.partition_ended_by(conditions.early.min(count as u32));
            pool.render(level, first, &context, &bank, &rows);
            prop_assert_eq!(pool.grains.len(), first);
            let played = match integral {
                None => {
                    dispatch!(level, simd => pool.play_leading_plain(simd, &context, &bank, &rows))
                }
                Some(_) => 0,
            };
            pool.render(level, played, &context, &bank, &rows);

            let is_heard = |plan: &Plan<M>| {
                plan.voice.voice().sound().is_none_or(|id| Some(id.number) != bank.gone)
            };
            for (output, time) in
                (0..OUTPUTS).flat_map(|output| (0..count).map(move |time| (output, time)))
            {
                let heard = plans.iter().zip(&models).filter(|(plan, _)| is_heard(plan));
                let wanted: f64 = heard.map(|(_, model)| model[output][start + time]).sum();
                let got = f64::from(rows[output][time / LANES].get()[time % LANES]);
                prop_assert!(
                    (got - wanted).abs() < tolerance,
                    "{got} for {wanted} at {}",
                    start + time
                );
            }
            start += count;
            if start >= LENGTH {
                break;
            }
        }
        prop_assert!(pool.grains.is_empty());
    }
    Ok(())
}

fn any_tape(interp: impl Strategy<Value = Interp>) -> impl Strategy<Value = Tape> {
    let channel = prop::option::weighted(0.2, 0..3usize);
    (0..3u32, prop_oneof![0.0..17.0, 0.0..900.0], any_rate(), interp, channel).prop_map(
        |(sound, start, rate, interp, channel)| Tape {
            sound,
            start,
            rate: (rate as f32).into(),
            interp,
            channel,
        },
    )
}

/// Grains of any kinds, or a crowd of plain or gliding ones that share a kernel, as most clouds are.
fn some<M: Model>(plan: impl Strategy<Value = Plan<M>>) -> impl Strategy<Value = Vec<Plan<M>>> {
    let plain = |plan: &Plan<M>, first: &Plan<M>| {
        let is_wide = first.voice.voice().sound().is_some_and(|sound| sound.number > 0);
        let route = match plan.route {
            Route::Parallel { .. } if is_wide => plan.route,
            Route::Parallel { .. } | Route::Spread => Route::Single { output: 0, gain: 0.8 },
            route => route,
        };
        let shape = if first.shape == Shape::HALF_SINE { first.shape } else { Shape::HANN };
        let gliss = 1.0 + (first.gliss - 1.0) * plan.onset.age;
        Plan {
            shape,
            gliss,
            ..Plan::new(plan.onset, plan.length, plan.voice.like(first.voice), route)
        }
    };
    (prop::collection::vec(plan, 10), 1..6usize, prop::bool::weighted(0.3)).prop_map(
        move |(plans, count, is_crowd)| match is_crowd {
            true => plans[..2 * count].iter().map(|plan| plain(plan, &plans[0])).collect(),
            false => plans[..count].to_vec(),
        },
    )
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_grains_in_any_chunks_match_the_model_and_outlive_a_lost_buffer(
        mut plans in some(any_plan(any_tape(any_interp()))),
        conditions in any_conditions(Just((1.0, 0.0))),
    ) {
        // A gliding sinc changes filters chunk by chunk, which the reader's own test covers.
        plans.iter_mut().filter(|plan| plan.voice.interp == Interp::Sinc).for_each(|plan| plan.gliss = 1.0);
        check(&plans, &conditions)?;
    }

    #[test]
    fn bent_recordings_match_the_model(
        plans in some(any_plan(any_tape(prop_oneof![Just(Interp::Linear), Just(Interp::Cubic)]))),
        conditions in any_conditions(any_bend()),
    ) {
        check(&plans, &conditions)?;
    }

    #[test]
    fn sines_match_the_model(plans in some(any_plan(-0.5..0.5)), conditions in any_conditions(any_bend())) {
        check(&plans, &conditions)?;
    }

    #[test]
    fn modulated_sines_match_the_model(
        plans in some(any_plan([-0.5..0.5, 0.001..0.5, -20.0..20.0])),
        conditions in any_conditions(any_bend()),
    ) {
        check(&plans, &conditions)?;
    }

    #[test]
    fn grains_of_the_input_match_the_model(plans in some(any_plan(Just(()))), conditions in any_conditions(any_bend())) {
        check(&plans, &conditions)?;
    }
}
