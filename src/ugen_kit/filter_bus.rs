//! The arguments that give each grain its own filter and its own bus.

use super::{arg::Arg, per_grain::PerGrain};
use crate::{
    dsp::{
        grain::{FilterKind, FilterSettings, Plan, Send},
        space::pan::equal_power,
    },
    host::Unit,
};

/// Stands for an argument that a UGen does not have, and so always reads as its default.
pub const ABSENT: u8 = 62;

pub struct FilterBusArgs {
    /// `filter`, `filterFreq`, `rq` and `bus`.
    per_grain: [Arg; 4],
    buses: Arg,
}

impl FilterBusArgs {
    /// The inputs of `filter`, which `filterFreq` and `rq` follow, and of `numBuses`, which `bus`
    /// follows. Either may be `ABSENT`.
    pub const fn at(filter: u8, buses: u8) -> Self {
        const fn after(first: u8, by: u8) -> u8 {
            if first == ABSENT { ABSENT } else { first + by }
        }
        Self {
            per_grain: [
                Arg::new(filter, "filter", 0.0).within(0.0, 3.0),
                Arg::new(after(filter, 1), "filterFreq", 1000.0),
                Arg::new(after(filter, 2), "rq", 1.0),
                Arg::new(after(buses, 1), "bus", 0.0),
            ],
            buses: Arg::new(buses, "numBuses", 1.0).within(1.0, f32::MAX),
        }
    }
}

pub struct FilterBusInput {
    per_grain: PerGrain<4>,
    buses: u16,
    /// The outputs of each bus.
    channels: u16,
    may_filter: bool,
}

/// One grain's filter and bus.
#[derive(Clone, Copy)]
pub struct FilterBus {
    pub filter: Option<FilterSettings>,
    first_output: u16,
    pub gain: f32,
    send: Send,
}

impl FilterBusInput {
    pub fn new(unit: &Unit, args: &'static FilterBusArgs) -> Self {
        let outputs = unit.output_count().clamp(1, u16::MAX.into());
        let buses = (args.buses.fixed(unit) as usize).min(outputs);
        Self {
            per_grain: PerGrain::new(&args.per_grain),
            buses: buses as u16,
            channels: (outputs / buses) as u16,
            may_filter: args.per_grain[0].may_vary(unit),
        }
    }

    #[inline]
    pub fn channels(&self) -> usize {
        self.channels.into()
    }

    pub fn may_filter(&self) -> bool {
        self.may_filter
    }

    pub fn needs_extras(&self) -> bool {
        self.may_filter || self.buses > 1
    }

    /// `None` if the grain must be skipped, and `Some(None)` if it is left as it is.
    #[inline(always)]
    pub fn read(&mut self, unit: &mut Unit, sample: usize) -> Option<Option<FilterBus>> {
        let needs_extras = self.needs_extras();
        if !needs_extras && self.per_grain.is_settled() {
            return Some(None);
        }
        let values = *self.per_grain.read(unit, sample)?;
        let (buses, channels) = (self.buses, self.channels);
        Some(needs_extras.then(|| FilterBus::new(values, buses, channels, unit.sample_rate())))
    }
}

impl FilterBus {
    /// No filter, and the first bus.
    pub const NONE: Self = Self { filter: None, first_output: 0, gain: 1.0, send: Send::None };

    /// For `buses` of `channels` outputs each.
    pub fn new(
        [filter, frequency, rq, bus]: [f32; 4],
        buses: u16,
        channels: u16,
        sample_rate: f64,
    ) -> Self {
        let kind = [None, Some(FilterKind::Low), Some(FilterKind::Band), Some(FilterKind::High)]
            [filter.round() as usize];
        let frequency = frequency / sample_rate as f32;
        let bus = bus.clamp(0.0, f32::from(buses - 1));
        let (nearest, away) = (bus.round(), bus - bus.round());
        let output = |bus: f32| bus as u16 * channels;
        let (gain, send) = match equal_power(away.abs(), 1.0) {
            _ if away == 0.0 => (1.0, Send::None),
            [gain, other] => (
                gain,
                Send::Bus { first_output: output(nearest + away.signum()), share: other / gain },
            ),
        };
        let filter = kind.map(|kind| FilterSettings { kind, frequency, rq });
        Self { filter, first_output: output(nearest), gain, send }
    }

    #[inline]
    pub fn apply<V>(self, plan: &mut Plan<V>) {
        (plan.filter, plan.first_output, plan.send) = (self.filter, self.first_output, self.send);
        plan.route = plan.route.scaled(self.gain);
    }
}
