//! SafeTGrains: triggered grains, each centred on a time in a buffer.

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
        cloud::{SourceArgs, max_grains},
        filter_bus::FilterBusArgs,
        head_input::Start,
        inputs::{self, TOP_BUFFER_RATE, grain_length, limited_gliss},
        per_grain::PerGrain,
        playback::{Playback, frames_per_sample},
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const BUFNUM: Arg = Arg::new(1, "bufnum", 0.0);
const PAN: Arg = Arg::new(5, "pan", 0.0);
const GLISS: Arg = inputs::gliss(10);

/// In the order in which TGrains reads them.
const PER_GRAIN: [Arg; 8] = [
    BUFNUM,
    inputs::dur(4, 0.1),
    Arg::new(2, "rate", 1.0).within(-TOP_BUFFER_RATE, TOP_BUFFER_RATE),
    Arg::new(3, "centerPos", 0.0),
    PAN,
    inputs::amp(6, 0.1),
    Arg::new(7, "interp", 4.0),
    GLISS,
];

pub struct SafeTGrains(PerGrain<8>);

impl Granulator for SafeTGrains {
    const NAME: &'static CStr = c"SafeTGrains";
    const ARGS: &'static CommonArgs = &CommonArgs {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(8),
        head: Some(Arg::new(9, "head", -1.0)),
        bend: Some(bend(11)),
        input: None,
        filter_bus: FilterBusArgs::at(12, 15),
        source_args: SourceArgs { sound: BUFNUM, window: BUFNUM },
        window: &[],
        gliss: Some(GLISS),
    };
    type Voice = Recorded;

    fn new(_: &mut Unit, channels: usize) -> Self {
        Self(PerGrain::new(&PER_GRAIN).panning_over(channels, &PAN))
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Recorded>> {
        let [bufnum, dur, rate, centre, pan, amp, interp, gliss] =
            *self.0.read(unit, grain.sample)?;
        let sound = grain.find(unit, BUFNUM, bufnum)?;
        let head = grain.head.tracker.at_onset(grain.onset);
        let (length, rate) =
            (grain_length(unit, dur).floor(), frames_per_sample(rate, &sound, head));
        let gliss = limited_gliss(unit.log(), &GLISS, rate, gliss);

        let frame_rate = unit.sample_rate() * if head.is_some() { 1.0 } else { sound.rate_scale };
        // Rounded to f32 as TGrains' is, so that the two null.
        let centre = f64::from(centre.clamp(-1e9, 1e9) * frame_rate as f32);
        let first_half = 0.5 * length * rate * (0.75 + 0.25 * gliss);
        let start = Start::Near(wrap(centre - first_half, sound.frames as f64));
        let interp = Interp::from_points(interp);
        Playback { sound, length, rate, gliss, interp, start, pan, amp }.plan(unit, grain, head)
    }
}
