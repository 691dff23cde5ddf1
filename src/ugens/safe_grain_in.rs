//! SafeGrainIn: triggered grains of the sound that is passing.

use std::ffi::CStr;

use crate::{
    dsp::{
        grain::{Input, Plan},
        space::pan,
    },
    host::Unit,
    ugen_kit::{
        arg::Arg,
        buffers,
        cloud::{SourceArgs, max_grains},
        filter_bus::FilterBusArgs,
        inputs::{self, grain_length},
        per_grain::PerGrain,
        stock_inputs::StockInputs,
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const IN: Arg = Arg::new(2, "in", 0.0);
const WINDOW: [Arg; 3] = inputs::window(4, 7);

/// In the order in which GrainIn reads them.
const STOCK: [Arg; 3] = [WINDOW[0], inputs::dur(1, 1.0), Arg::new(3, "pan", 0.0)];
const ADDED: [Arg; 3] = [inputs::amp(6, 1.0), WINDOW[1], WINDOW[2]];

pub struct SafeGrainIn {
    stock: StockInputs<3>,
    added: PerGrain<3>,
}

impl Granulator for SafeGrainIn {
    const NAME: &'static CStr = c"SafeGrainIn";
    const ARGS: &'static CommonArgs = &CommonArgs {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(5),
        head: None,
        bend: None,
        input: Some(IN),
        filter_bus: FilterBusArgs::at(9, 12),
        source_args: SourceArgs { sound: IN, window: WINDOW[0] },
        window: &WINDOW,
        gliss: None,
    };
    type Voice = Input;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        let stock = StockInputs::new(unit, &Self::ARGS.trigger, &STOCK, channels);
        Self { stock, added: PerGrain::new(&ADDED) }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Input>> {
        let stock = self.stock.read(unit, grain, |[_, dur, _]| dur > 0.0);
        let [amp, skew, plateau] = *self.added.read(unit, grain.sample)?;
        let [envbufnum, dur, pan] = stock?;
        let shape = buffers::window(unit, WINDOW[0], envbufnum, skew, plateau)?;
        let route = pan::route(1, grain.channels, pan, amp);
        Some(Plan { shape, ..grain.plan_after_constructor(grain_length(unit, dur), Input, route) })
    }
}
