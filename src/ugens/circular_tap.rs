//! CircularTap: many taps behind a record head, in one unit.

use std::{ffi::CStr, ops::Range};

use fearless_simd::{Simd, dispatch};

use super::{
    arg::{Arg, Fault, Held},
    buffers,
    cloud::write_rows,
    inputs::{HeadInput, TOP_AMP, seconds_to_samples},
};
use crate::{
    dsp::{
        chunk::{CHUNK, Chunk, for_each_chunk, simd_level},
        interp::Interp,
        mix::{Route, Row},
        pan,
        path::wrap,
        read::Reader,
        render::{LONGEST_ESCAPE, Sound},
        tap::{Delay, Fade, Tape},
    },
    host::{Log, OutOfMemory, RtVec, Ugen, Unit},
};

const SNDBUF: Arg = Arg::new(0, "sndbuf", -1.0);
const HEAD: Arg = Arg::new(1, "head", -1.0);
const INTERP: Arg = Arg::new(2, "interp", 4.0);
const FADE_TIME: Arg = Arg::new(3, "fadeTime", 0.0).within(0.0, 60.0);
const TAP_COUNT: Arg = Arg::new(4, "the number of taps", 1.0).within(1.0, 1024.0);
/// These three repeat for each tap.
const DELAYS: Arg = Arg::new(5, "delays", 0.1);
const AMPS: Arg = Arg::new(6, "amps", 1.0).within(-TOP_AMP, TOP_AMP);
const PANS: Arg = Arg::new(7, "pans", 0.0);

/// What the settings of all taps depend on.
#[derive(Clone, Copy, Default, PartialEq)]
struct Line {
    channels: usize,
    outputs: usize,
    longest_delay: f64,
    sample_rate: f64,
    interp: Option<Interp>,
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
struct Tap {
    /// The delay, amp and pan as last read.
    inputs: [Held; 3],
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

pub struct CircularTap {
    sndbuf: Held,
    interp: Held,
    fade_time: Held,
    head: HeadInput,
    /// Where the taps take the head to be. It runs on while they fade out behind a stopped one.
    place: Option<f64>,
    presence: Fade,
    is_leaving: bool,
    has_run: bool,
    line: Line,
    taps: RtVec<Tap>,
    rows: RtVec<Row>,
    reader: Reader,
}

impl Ugen for CircularTap {
    const NAME: &'static CStr = c"CircularTap";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let count = TAP_COUNT.list_size(unit, DELAYS.input, 3);
        let mut taps = unit.reserve(count)?;
        for tap in 0..count {
            let args = [DELAYS, AMPS, PANS].map(|arg| arg.at(arg.input + 3 * tap));
            taps.push(Tap {
                inputs: args.map(Held::new),
                is_stepped: args.iter().all(|arg| unit.audio(arg.input).is_none()),
                is_variable: !args.iter().all(|arg| unit.input_is_constant(arg.input)),
                is_settled: false,
                delay: None,
                still: None,
                route: None,
                leaving: None,
                fade: Fade::DONE,
            });
        }
        Ok(Self {
            sndbuf: Held::new(SNDBUF),
            interp: Held::new(INTERP),
            fade_time: Held::new(FADE_TIME),
            head: HeadInput::new(unit, HEAD),
            place: None,
            presence: Fade::DONE,
            is_leaving: false,
            has_run: false,
            line: Line::default(),
            taps,
            rows: unit.filled(unit.output_count().max(1), Row::SILENT)?,
            reader: Reader::default(),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| {
                self.rows.fill(Row::SILENT);
                self.head.follow(unit, range.clone());
                self.follow_head(unit.sample_rate());
                dispatch!(simd_level(), simd => self.play(simd, unit, range.clone()));
                self.fade_with_head(range.len());
                write_rows(unit, SNDBUF, &mut self.rows, range);
            },
        );
    }
}

impl CircularTap {
    /// A tape that stands still is silent, so the taps fade out when the head stops.
    fn follow_head(&mut self, sample_rate: f64) {
        let moving = self.head.tracker.at(0).filter(|head| head.is_moving).map(|head| head.frame);
        let fade = Fade::over(LONGEST_ESCAPE * sample_rate);
        match (self.place, moving) {
            (None, Some(_)) => {
                (self.place, self.presence) = (moving, if self.has_run { fade } else { Fade::DONE })
            }
            (Some(_), Some(_)) if !self.is_leaving => self.place = moving,
            (Some(_), None) if !self.is_leaving && self.presence.is_done() => {
                (self.is_leaving, self.presence) = (true, fade)
            }
            _ => {}
        }
        self.has_run = true;
    }

    fn fade_with_head(&mut self, count: usize) {
        self.place = self.place.map(|place| place + count as f64);
        if !self.presence.is_done() {
            let gains = self.presence.advance(count);
            for (sample, gain) in self.rows.iter_mut().flat_map(|row| row.0.iter_mut().zip(gains.0))
            {
                *sample *= if self.is_leaving { 1.0 - gain } else { gain };
            }
        }
        if self.is_leaving && self.presence.is_done() {
            (self.place, self.is_leaving) = (None, false);
        }
    }

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) -> Option<()> {
        let sndbuf = self.sndbuf.read(unit, range.start);
        let interp = Interp::from_points(self.interp.read(unit, range.start));
        let fade = f64::from(self.fade_time.read(unit, range.start)) * unit.sample_rate();
        let sound = buffers::find(unit, SNDBUF, sndbuf)?;
        let overwritten = unit.block_size() + usize::from(interp.reach(1.0).before);
        let longest_delay = sound.frames.saturating_sub(overwritten) as f64;
        let line = Line {
            channels: sound.channels,
            outputs: self.rows.len(),
            longest_delay,
            sample_rate: unit.sample_rate(),
            interp: Some(interp),
        };
        let is_new_line = std::mem::replace(&mut self.line, line) != line;
        for tap in
            self.taps.iter_mut().filter(|tap| tap.is_variable || !tap.is_settled || is_new_line)
        {
            tap.is_settled &= tap.is_stepped && !is_new_line;
            for input in &mut tap.inputs {
                tap.is_settled &= !input.changes(unit, range.end - 1);
            }
            if is_new_line {
                (tap.route, tap.leaving, tap.fade) = (None, None, Fade::DONE);
            }
        }

        let buffer = unit.buffers().read(sound.id.number)?;
        let head = wrap(self.place?, sound.frames as f64) as i64;
        let mut tape = Tape {
            source: buffer.source(),
            head,
            interp,
            count: range.len(),
            reader: &mut self.reader,
            rows: &mut self.rows,
        };
        let mut signal = Chunk::default();
        for tap in self.taps.iter_mut() {
            if !tap.is_settled {
                tap.play_changing(unit, &line, fade, range.clone(), &mut tape);
            } else if let (Some(delay), Some(route)) = (&tap.still, tap.route) {
                tape.add(simd, delay, route, None, &mut signal);
            }
        }
        Some(())
    }
}

impl Tap {
    fn play_changing(
        &mut self,
        unit: &Unit,
        line: &Line,
        fade: f64,
        range: Range<usize>,
        tape: &mut Tape,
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
            let samples = if fade > 0.0 { fade } else { LONGEST_ESCAPE * line.sample_rate };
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
        let pan = if line.outputs == 2 {
            PANS.clamp(log, pans.value.into(), -1.0, 1.0) as f32
        } else {
            pans.value
        };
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
