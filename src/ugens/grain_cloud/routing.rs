//! A cloud's outputs: panned or placed in space, on one bus or two.

use super::{
    args::{BUSES, FORMAT},
    draw::Draw,
};
use crate::{
    dsp::space::{Format, Layout, Route, pan},
    host::{Rows, Unit},
    ugen_kit::{
        cloud::{Capacity, sum_of_squares},
        filter_bus::FilterBus,
        inputs,
    },
};

/// Metres a second.
const SOUND_SPEED: f64 = 340.0;

pub struct Routing {
    /// `None` for panning.
    layout: Option<Layout>,
    buses: u16,
    /// The outputs of each bus.
    channels: u16,
}

impl Routing {
    pub fn new(unit: &Unit) -> Self {
        let outputs = unit.output_count().clamp(1, u16::MAX.into());
        let buses = (BUSES.fixed(unit) as usize).min(outputs);
        let (channels, format) = (outputs / buses, FORMAT.fixed(unit));
        let layout = (format >= 0.0).then(|| inputs::layout(unit.log(), &FORMAT, format, channels));
        Self { layout, buses: buses as u16, channels: channels as u16 }
    }

    pub fn channels(&self) -> usize {
        self.channels.into()
    }

    pub fn is_panned(&self) -> bool {
        self.layout.is_none()
    }

    pub fn capacity(&self, grains: usize, filters: bool) -> Capacity {
        let spread = self.layout.map_or(0, Layout::spread_width);
        let filtered = usize::from(filters) * if self.is_panned() { self.channels() } else { 1 };
        let outputs = self.channels() * usize::from(self.buses);
        Capacity { outputs, ..Capacity::full(grains, spread, filtered) }
    }

    #[inline]
    pub fn filter_bus(&self, unit: &Unit, draw: &Draw) -> FilterBus {
        if draw.filter_bus[0] == 0.0 && self.buses == 1 {
            return FilterBus::NONE;
        }
        FilterBus::new(draw.filter_bus, self.buses, self.channels, unit.sample_rate())
    }

    /// Seconds.
    pub fn travel_time(&self, draw: &Draw) -> f64 {
        if self.is_panned() { 0.0 } else { f64::from(draw.place[2]) / SOUND_SPEED }
    }

    /// For a source of `channels`.
    #[inline]
    pub fn route(&self, draw: &Draw, channels: usize) -> Route {
        match self.layout {
            None => pan::route(channels, self.channels(), self.pan(draw), draw.amp),
            Some(layout) => layout.route(draw.place[0], distant_amp(draw)),
        }
    }

    /// The same power by a route that needs no further gains.
    pub fn measured_route(&self, draw: &Draw, route: Route) -> Route {
        if route == Route::Spread {
            Route::Single { output: 0, gain: distant_amp(draw) }
        } else {
            route
        }
    }

    /// Fills the gains of a spread route.
    pub fn spread(&self, draw: &Draw, gain: f32, gains: &mut [f32]) {
        if let Some(layout) = self.layout {
            layout.spread(draw.place[0], draw.place[1], gain * distant_amp(draw), gains);
        }
    }

    pub fn reported_place(&self, draw: &Draw) -> [f32; 3] {
        if self.is_panned() { [self.pan(draw), 0.0, 1.0] } else { draw.place }
    }

    /// The sum of the outputs' squares. Of a sphere, only the omnidirectional channel counts.
    pub fn power(&self, rows: Rows) -> f32 {
        let (step, weight) = match self.layout {
            Some(Layout::Sphere { format: Format::Fuma, .. }) => (self.channels(), 2.0),
            Some(Layout::Sphere { .. }) => (self.channels(), 1.0),
            _ => (1, 1.0),
        };
        weight * rows.all().step_by(step).map(sum_of_squares).sum::<f32>()
    }

    /// In stereo a pan folds back at either side.
    fn pan(&self, draw: &Draw) -> f32 {
        if self.channels != 2 || draw.pan.abs() <= 1.0 {
            return draw.pan;
        }
        1.0 - ((draw.pan + 1.0).rem_euclid(4.0) - 2.0).abs()
    }
}

fn distant_amp(draw: &Draw) -> f32 {
    draw.amp / draw.place[2]
}
