//! SafeGrainFM: triggered grains of a sine that another modulates.

use std::ffi::CStr;

use crate::{
    dsp::{
        grain::{Fm, Plan},
        space::pan,
    },
    host::Unit,
    ugen_kit::{
        arg::Arg,
        bend_input::bend,
        buffers,
        cloud::{SourceArgs, max_grains},
        filter_bus::FilterBusArgs,
        inputs::{self, grain_length},
        per_grain::PerGrain,
        stock_inputs::{LOWEST_AUDIBLE, StockInputs},
        triggered::{CommonArgs, Granulator, NewGrain},
    },
};

const GLISS: Arg = inputs::gliss(9);
const WINDOW: [Arg; 3] = inputs::window(6, 10);

/// In the order in which GrainFM reads them.
const STOCK: [Arg; 6] = [
    WINDOW[0],
    inputs::dur(1, 1.0),
    Arg::new(2, "carfreq", 440.0),
    Arg::new(3, "modfreq", 200.0),
    Arg::new(4, "index", 1.0),
    Arg::new(5, "pan", 0.0),
];
const ADDED: [Arg; 4] = [inputs::amp(8, 1.0), GLISS, WINDOW[1], WINDOW[2]];

pub struct SafeGrainFM {
    stock: StockInputs<6>,
    added: PerGrain<4>,
}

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
        let stock = StockInputs::new(unit, &Self::ARGS.trigger, &STOCK, channels);
        Self { stock, added: PerGrain::new(&ADDED) }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, grain: &mut NewGrain) -> Option<Plan<Fm>> {
        let stock = self.stock.read(unit, grain, |[_, dur, carrier, ..]| {
            dur > 0.0 && carrier.abs() >= LOWEST_AUDIBLE
        });
        let [amp, gliss, skew, plateau] = *self.added.read(unit, grain.sample)?;
        let [envbufnum, dur, carrier, modulator, index, pan] = stock?;
        let shape = buffers::window(unit, WINDOW[0], envbufnum, skew, plateau)?;
        let per_sample = |hertz: f32| f64::from(hertz) / unit.sample_rate();
        let voice = Fm::new(per_sample(carrier), per_sample(modulator), index.into());
        let route = pan::route(1, grain.channels, pan, amp);
        let plan = grain.plan_after_constructor(grain_length(unit, dur), voice, route);
        Some(Plan { shape, gliss: gliss.into(), ..plan })
    }
}
