//! SafeGrainFM: triggered grains of a sine that another modulates.

use std::ffi::CStr;

use crate::{
    dsp::grain::{Fm, Plan},
    host::Unit,
    ugen_kit::{
        arg::Arg,
        bend_input::bend,
        cloud::{SourceArgs, max_grains},
        filter_bus::FilterBusArgs,
        inputs,
        tone_inputs::{ToneArgs, ToneInputs},
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const GLISS: Arg = inputs::gliss(9);
const WINDOW: [Arg; 3] = inputs::window(6, 10);

const TONE: ToneArgs<6> = ToneArgs {
    stock: [
        WINDOW[0],
        inputs::dur(1, 1.0),
        Arg::new(2, "carfreq", 440.0),
        Arg::new(3, "modfreq", 200.0),
        Arg::new(4, "index", 1.0),
        Arg::new(5, "pan", 0.0),
    ],
    dur: 1,
    freq: 2,
    added: [inputs::amp(8, 1.0), GLISS, WINDOW[1], WINDOW[2]],
};

pub struct SafeGrainFM(ToneInputs<6>);

impl Granulator for SafeGrainFM {
    const NAME: &'static CStr = c"SafeGrainFM";
    const ARGS: &'static CommonArgs = &CommonArgs {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(7),
        head: None,
        bend: Some(bend(12)),
        input: None,
        filter_bus: FilterBusArgs::at(13, 16),
        source_args: SourceArgs { sound: WINDOW[0], window: WINDOW[0] },
        window: &WINDOW,
        gliss: Some(GLISS),
    };
    type Voice = Fm;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        Self(ToneInputs::new(unit, &Self::ARGS.trigger, &TONE, channels))
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Fm>> {
        self.0.plan(unit, &TONE, grain, |[_, _, carrier, modulator, index, _], sample_rate| {
            let per_sample = |hertz: f32| f64::from(hertz) / sample_rate;
            Fm::new(per_sample(carrier), per_sample(modulator), index.into())
        })
    }
}
