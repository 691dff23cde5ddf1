//! SafeGrainSin: triggered grains of a sine.

use std::ffi::CStr;

use crate::{
    dsp::grain::{Plan, Sine},
    host::Unit,
    ugen_kit::{
        arg::Arg,
        bend_input::bend,
        cloud::{SourceArgs, max_grains},
        filter_bus::{ABSENT, FilterBusArgs},
        inputs,
        tone_inputs::{ToneArgs, ToneInputs},
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const GLISS: Arg = inputs::gliss(7);
const WINDOW: [Arg; 3] = inputs::window(4, 8);

const TONE: ToneArgs<4> = ToneArgs {
    stock: [WINDOW[0], Arg::new(2, "freq", 440.0), inputs::dur(1, 1.0), Arg::new(3, "pan", 0.0)],
    dur: 2,
    freq: 1,
    added: [inputs::amp(6, 1.0), GLISS, WINDOW[1], WINDOW[2]],
};

pub struct SafeGrainSin(ToneInputs<4>);

impl Granulator for SafeGrainSin {
    const NAME: &'static CStr = c"SafeGrainSin";
    const ARGS: &'static CommonArgs = &CommonArgs {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(5),
        head: None,
        bend: Some(bend(10)),
        input: None,
        filter_bus: FilterBusArgs::at(ABSENT, 11),
        source_args: SourceArgs { sound: WINDOW[0], window: WINDOW[0] },
        window: &WINDOW,
        gliss: Some(GLISS),
    };
    type Voice = Sine;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        Self(ToneInputs::new(unit, &Self::ARGS.trigger, &TONE, channels))
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Sine>> {
        self.0.plan(unit, &TONE, grain, |[_, freq, ..], sample_rate| {
            Sine::new(f64::from(freq) / sample_rate)
        })
    }
}
