//! One of CircularTap's taps: its inputs, and its crossfades when they change.

use std::ops::Range;

use fearless_simd::{Simd, dispatch};

use crate::{
    dsp::{
        base::{CHUNK, Chunk, simd_level},
        read::Interp,
        space::{Route, pan},
        tape::{Delay, Fade, LONGEST_COLLISION_FADE, TapReader},
    },
    host::{Log, Unit},
    ugen_kit::{
        arg::{Arg, Fault},
        inputs::{TOP_AMP, seconds_to_samples},
        param::Param,
    },
};

/// These three repeat for each tap.
pub const DELAYS: Arg = Arg::new(5, "delays", 0.1);
const AMPS: Arg = Arg::new(6, "amps", 1.0).within(-TOP_AMP, TOP_AMP);
const PANS: Arg = Arg::new(7, "pans", 0.0);

/// What the settings of all taps depend on.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Line {
    pub channels: usize,
    pub outputs: usize,
    pub longest_delay: f64,
    pub sample_rate: f64,
    pub interp: Option<Interp>,
}

impl Line {
    /// In samples, or `None` for a rest.
    fn delay(&self, log: &Log, seconds: f32) -> Option<f64> {
        let samples = seconds_to_samples(seconds, self.sample_rate);
        if samples > self.longest_delay {
            let longest = (self.longest_delay / self.sample_rate) as f32;
            let message = format_args!(
                "has {seconds:?}, so it is clamped: this buffer holds {longest:?} s. Record into a longer one."
            );
            DELAYS.warn(log, Fault::OutOfRange, message);
        }
        (seconds >= 0.0).then_some(samples.min(self.longest_delay))
    }
}

#[derive(Clone, Copy)]
pub struct Tap {
    /// The delay, amp and pan as last read.
    inputs: [Param; 3],
    /// Whether the inputs are constants or controls.
    is_stepped: bool,
    /// Whether the inputs can change at all.
    is_variable: bool,
    /// Whether the inputs have been acted on in full.
    is_settled: bool,
    delay: Option<f64>,
    /// The delay as it is read once settled.
    still: Option<Delay<'static>>,
    /// `None` until the tap has first played.
    route: Option<Route>,
    leaving: Option<f64>,
    fade: Fade,
}

impl Tap {
    pub fn new(unit: &Unit, index: usize) -> Self {
        let args = [DELAYS, AMPS, PANS].map(|arg| arg.at(arg.input + 3 * index));
        Self {
            inputs: args.map(Param::new),
            is_stepped: args.iter().all(|arg| unit.audio(arg.input).is_none()),
            is_variable: !args.iter().all(|arg| unit.input_is_constant(arg.input)),
            is_settled: false,
            delay: None,
            still: None,
            route: None,
            leaving: None,
            fade: Fade::DONE,
        }
    }

    /// The tap starts afresh, unless only the line's length has changed and its delays still fit.
    pub fn change_line(&mut self, old: &Line, new: &Line) {
        let delays = [self.delay, self.leaving].into_iter().flatten();
        let fits = delays.fold(0.0, f64::max) < new.longest_delay.min(old.longest_delay);
        if !fits || *new != (Line { longest_delay: new.longest_delay, ..*old }) {
            (self.route, self.leaving, self.fade) = (None, None, Fade::DONE);
        }
        self.is_settled = false;
    }

    /// Reads the inputs at `sample`.
    #[inline(always)]
    pub fn read_inputs(&mut self, unit: &mut Unit, sample: usize) {
        if self.is_variable || !self.is_settled {
            self.is_settled &= self.is_stepped;
            for input in &mut self.inputs {
                self.is_settled &= !input.changes(unit, sample);
            }
        }
    }

    /// Adds a chunk to the tape's rows, if the tap is standing still, and tells whether it is.
    #[inline(always)]
    pub fn play_still<S: Simd>(&self, simd: S, tape: &mut TapReader, signal: &mut Chunk) -> bool {
        if let (true, Some(delay), Some(route)) = (self.is_settled, &self.still, self.route) {
            tape.add(simd, delay, route, None, signal);
        }
        self.is_settled
    }

    pub fn play_changing(
        &mut self,
        unit: &Unit,
        line: &Line,
        fade: f64,
        range: Range<usize>,
        tape: &mut TapReader,
    ) {
        let (log, count) = (unit.log(), range.len());
        let [mut delays, mut amps, pans] = self.inputs;
        let [mut spare_delays, mut spare_amps] = [Chunk::default(); 2];
        let wanted = line.delay(log, delays.value);
        let is_first = self.route.is_none();
        if is_first {
            self.delay = wanted;
        }
        let crossfades = fade > 0.0 || wanted.is_none() || self.delay.is_none();
        if crossfades && wanted != self.delay && self.fade.is_done() {
            let samples = if fade > 0.0 { fade } else { LONGEST_COLLISION_FADE * line.sample_rate };
            (self.leaving, self.delay, self.fade) = (self.delay, wanted, Fade::over(samples));
        }

        let mut path = [0.0; CHUNK];
        let delay = self.delay.map(|from| {
            match (
                wanted.filter(|_| !crossfades),
                delays.audio(unit, range.clone(), &mut spare_delays),
            ) {
                (None, _) => tape.still(from),
                (Some(to), None) if to == from => tape.still(from),
                (Some(to), Some(seconds)) => {
                    path.iter_mut().zip(seconds).for_each(|(delay, &seconds)| {
                        *delay = line.delay(log, seconds).unwrap_or(0.0)
                    });
                    self.delay = Some(to);
                    Delay::Samples(&path[..count])
                }
                (Some(to), None) => {
                    // A control glides over the whole block, as it does elsewhere in the server.
                    let slope = (to - from) / (unit.block_size() - range.start) as f64;
                    self.delay = Some(if range.end == unit.block_size() {
                        to
                    } else {
                        from + slope * count as f64
                    });
                    Delay::Line { first: from, slope }
                }
            }
        });

        let amp_samples = amps.audio(unit, range.clone(), &mut spare_amps);
        // With no warning, since Pan2 gives none.
        let pan = if line.outputs == 2 { pans.value.clamp(-1.0, 1.0) } else { pans.value };
        let route = pan::route(
            line.channels,
            line.outputs,
            pan,
            if amp_samples.is_some() { 1.0 } else { amps.value },
        );
        let old_route = self.route.replace(route).filter(|&old| old != route);
        let leaving = self.leaving.filter(|_| !self.fade.is_done()).map(|delay| tape.still(delay));
        let arrival = self.fade.advance(count);

        // Each delay goes by each route, for its share of both crossfades.
        let mut signal = Chunk::default();
        for (delay, is_arriving) in [(delay, true), (leaving, false)] {
            for (route, is_new) in [(Some(route), true), (old_route, false)] {
                let (Some(delay), Some(route)) = (delay, route) else { continue };
                let gains = Chunk(std::array::from_fn(|time| {
                    let turn =
                        if old_route.is_some() { (time + 1) as f32 / count as f32 } else { 1.0 };
                    let amp = amp_samples.and_then(|amps| amps.get(time)).unwrap_or(&1.0);
                    amp * share(arrival[time], is_arriving) * share(turn, is_new)
                }));
                dispatch!(simd_level(), simd => tape.add(simd, &delay, route, Some(&gains), &mut signal));
            }
        }
        self.still = self.delay.map(|delay| tape.still(delay));
        self.is_settled = self.fade.is_done() && self.delay == wanted;
    }
}

fn share(progress: f32, is_rising: bool) -> f32 {
    if is_rising { progress } else { 1.0 - progress }
}
