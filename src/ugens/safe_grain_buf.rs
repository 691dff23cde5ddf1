//! SafeGrainBuf: triggered grains from a buffer, clear of its record head.

use std::ffi::CStr;

use crate::{
    dsp::{
        grain::{Plan, Recorded},
        read::{Interp, wrap},
    },
    host::Unit,
    ugen_kit::{
        arg::Arg,
        bend_input::bend,
        buffers,
        cloud::{SourceArgs, max_grains},
        filter_bus::FilterBusArgs,
        head_input::Start,
        inputs::{self, TOP_BUFFER_RATE, grain_length, limited_gliss, seconds_to_samples},
        per_grain::PerGrain,
        playback::{Playback, frames_per_sample},
        report::{Report, Reporter},
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const SNDBUF: Arg = Arg::new(2, "sndbuf", -1.0);
const PAN: Arg = Arg::new(6, "pan", 0.0);
const GLISS: Arg = inputs::gliss(12);
const WINDOW: [Arg; 3] = inputs::window(7, 13);
/// 1 where the SynthDef gave a `delay`.
const HAS_DELAY: Arg = Arg::new(16, "delay", 0.0);

const PER_GRAIN: [Arg; 13] = [
    inputs::dur(1, 1.0),
    SNDBUF,
    Arg::new(3, "rate", 1.0).within(-TOP_BUFFER_RATE, TOP_BUFFER_RATE),
    Arg::new(4, "pos", 0.0),
    Arg::new(5, "interp", 4.0),
    PAN,
    WINDOW[0],
    Arg::new(10, "delay", 0.0).within(0.0, f32::MAX),
    inputs::amp(11, 1.0),
    GLISS,
    WINDOW[1],
    WINDOW[2],
    Arg::new(15, "replyID", -1.0),
];

pub struct SafeGrainBuf {
    per_grain: PerGrain<13>,
    has_delay: bool,
    reporter: Reporter,
}

impl Granulator for SafeGrainBuf {
    const NAME: &'static CStr = c"SafeGrainBuf";
    const ARGS: &'static CommonArgs = &CommonArgs {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(8),
        head: Some(Arg::new(9, "head", -1.0)),
        bend: Some(bend(17)),
        input: None,
        filter_bus: FilterBusArgs::at(18, 21),
        source_args: SourceArgs { sound: SNDBUF, window: WINDOW[0] },
        window: &WINDOW,
        gliss: Some(GLISS),
    };
    type Voice = Recorded;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        Self {
            per_grain: PerGrain::new(&PER_GRAIN).panning_over(channels, &PAN),
            has_delay: HAS_DELAY.fixed(unit) > 0.0,
            reporter: Reporter::default(),
        }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Recorded>> {
        let [dur, sndbuf, asked_rate, pos, interp, pan, ref rest @ ..] =
            *self.per_grain.read(unit, grain.sample)?;
        let [envbufnum, delay, amp, gliss, skew, plateau, reply_id] = *rest;
        let sound = grain.find(unit, SNDBUF, sndbuf)?;
        let shape = buffers::window(unit, WINDOW[0], envbufnum, skew, plateau)?;

        let head = grain.head.tracker.at_onset(grain.onset);
        let (rate, frames) = (frames_per_sample(asked_rate, &sound, head), sound.frames as f64);
        let start = match head {
            Some(_) if self.has_delay => {
                Start::Delayed(seconds_to_samples(delay, unit.sample_rate()))
            }
            // Rounded to f32 as GrainBuf's is, so that the two null.
            _ => Start::Near(wrap(f64::from(pos.clamp(-1e9, 1e9) * frames as f32), frames)),
        };
        let (length, interp) = (grain_length(unit, dur), Interp::from_points(interp));
        let gliss = limited_gliss(unit.log(), &GLISS, rate, gliss);
        let plan = Playback { sound, length, rate, gliss, interp, start, pan, amp }
            .plan(unit, grain, head)?;
        self.reporter.send(unit, reply_id, || Report {
            start: plan.voice.position_after(0.0) / frames,
            dur: plan.length / unit.sample_rate(),
            rate: asked_rate,
            amp,
            place: [if grain.channels == 2 { pan.clamp(-1.0, 1.0) } else { pan }, 0.0, 1.0],
            buffer: sound.id.number,
        });
        Some(Plan { shape, ..plan })
    }

    #[inline]
    fn advance(&mut self, samples: usize) {
        self.reporter.advance(samples);
    }
}
