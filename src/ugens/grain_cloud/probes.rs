//! The grains that a cloud plays only to measure them. See `dsp::cloud::level`.

use crate::{
    dsp::{
        base::{CHUNK, LANES, simd_level},
        cloud::PROBES,
        grain::{Clock, Plan, Recorded, RenderContext, Send},
        space::Route,
    },
    host::{OutOfMemory, Unit, Wires},
    ugen_kit::{
        cloud::{Capacity, RtPool, sum_of_squares},
        filter_bus::FilterBus,
    },
};

/// Of a source that plays channel to channel, this many channels are measured.
const MOST_CHANNELS: usize = 8;

pub struct Probes {
    pub clock: Clock,
    /// Seconds up to the latest probe.
    pub time: f64,
    /// The seconds of a probe, for which the clock is set.
    dur: f32,
    /// Each probe has rows of its own, in which no other can interfere with it.
    turn: usize,
    /// The most rows that a probe has needed.
    channels: usize,
    pool: RtPool<Recorded>,
    rows: Wires,
}

impl Probes {
    pub fn new(unit: &Unit, channels: usize) -> Result<Self, OutOfMemory> {
        let count = PROBES * channels.min(MOST_CHANNELS);
        let (pool, rows) =
            (Capacity::full(4 * count, 0, 1).pool(unit)?, Wires::scratch(unit, count, CHUNK)?);
        Ok(Self { clock: Clock::default(), time: 0.0, dur: 1.0, turn: 0, channels: 1, pool, rows })
    }

    /// Keeps the next probe from waiting for as long as much longer grains did.
    pub fn set_dur(&mut self, dur: f32) {
        let old = std::mem::replace(&mut self.dur, dur);
        self.clock.stretch((dur / old).into());
    }

    /// Plays the plan's sound at the power that its route gives it, on a cloud of `channels`.
    pub fn add(&mut self, context: &RenderContext, plan: &Plan<Recorded>, filter: FilterBus) {
        let mut plan = Plan { send: Send::None, first_output: 0, filter: filter.filter, ..*plan };
        let (voice, route) = (plan.voice, plan.route);
        let is_parallel = matches!(route, Route::Parallel { .. });
        let channels = if is_parallel { context.channels.min(MOST_CHANNELS) } else { 1 };
        (self.turn, self.channels) = ((self.turn + 1) % PROBES, self.channels.max(channels));
        for channel in 0..channels.min(self.pool.grains.capacity() - self.pool.grains.len()) {
            let gain = match route {
                Route::Single { gain, .. } => gain,
                Route::Pair { gains: [a, b], .. } => a.hypot(b),
                Route::Parallel { gains } => {
                    plan.voice = voice.of_channel(channel);
                    gains[channel.min(1)] * (context.channels as f32 / channels as f32).sqrt()
                }
                Route::Spread => 0.0,
            };
            plan.route = Route::Single { output: (channel * PROBES + self.turn) as u16, gain };
            self.pool.add(&plan, context.bend_at(plan.onset.sample));
        }
    }

    /// Plays a chunk, and returns the sum of the probes' powers.
    pub fn play(&mut self, unit: &mut Unit, context: &RenderContext) -> f32 {
        self.clock.end_chunk(context.count);
        let ((rows, buffers), channels) =
            (self.rows.open(unit, 0..context.count), PROBES * self.channels);
        rows.all().take(channels).flatten().for_each(|lanes| lanes.set([0.0; LANES]));
        self.pool.render(simd_level(), 0, &RenderContext { channels, ..*context }, &buffers, rows);
        rows.all().take(channels).map(sum_of_squares).sum::<f32>() / context.count as f32
    }
}
