//! SafeGrainSin: triggered grains of a sine.

use std::ffi::CStr;

use crate::{
    dsp::{
        grain::{Plan, Sine},
        space::pan,
    },
    host::Unit,
    ugen_kit::{
        arg::Arg,
        bend_input::bend,
        buffers,
        cloud::{SourceArgs, max_grains},
        filter_bus::{ABSENT, FilterBusArgs},
        inputs::{self, grain_length},
        per_grain::PerGrain,
        stock_inputs::{LOWEST_AUDIBLE, StockInputs},
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const GLISS: Arg = inputs::gliss(7);
const WINDOW: [Arg; 3] = inputs::window(4, 8);

/// In the order in which GrainSin reads them.
const STOCK: [Arg; 4] =
    [WINDOW[0], Arg::new(2, "freq", 440.0), inputs::dur(1, 1.0), Arg::new(3, "pan", 0.0)];
const ADDED: [Arg; 4] = [inputs::amp(6, 1.0), GLISS, WINDOW[1], WINDOW[2]];

pub struct SafeGrainSin {
    stock: StockInputs<4>,
    added: PerGrain<4>,
}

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
        let stock = StockInputs::new(unit, &Self::ARGS.trigger, &STOCK, channels);
        Self { stock, added: PerGrain::new(&ADDED) }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Sine>> {
        let stock = self
            .stock
            .read(unit, grain, |[_, freq, dur, _]| dur > 0.0 && freq.abs() >= LOWEST_AUDIBLE);
        let [amp, gliss, skew, plateau] = *self.added.read(unit, grain.sample)?;
        let [envbufnum, freq, dur, pan] = stock?;
        let shape = buffers::window(unit, WINDOW[0], envbufnum, skew, plateau)?;
        let voice = Sine::new(f64::from(freq) / unit.sample_rate());
        let route = pan::route(1, grain.channels, pan, amp);
        let plan = grain.plan_after_constructor(grain_length(unit, dur), voice, route);
        Some(Plan { shape, gliss: gliss.into(), ..plan })
    }
}
