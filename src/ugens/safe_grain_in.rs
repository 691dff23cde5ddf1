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
        cloud::{Blame, max_grains},
        colour::ColourArgs,
        inputs::{self, grain_length},
        per_grain::PerGrain,
        stock_inputs::StockInputs,
        triggered::{Cue, Granulator, Shared},
    },
};

const IN: Arg = Arg::new(2, "in", 0.0);
const SHAPING: [Arg; 3] = inputs::shaping(4, 7);

/// In the order in which GrainIn reads them.
const STOCK: [Arg; 3] = [SHAPING[0], inputs::dur(1, 1.0), Arg::new(3, "pan", 0.0)];
const ADDED: [Arg; 3] = [inputs::amp(6, 1.0), SHAPING[1], SHAPING[2]];

pub struct SafeGrainIn {
    stock: StockInputs<3>,
    added: PerGrain<3>,
}

impl Granulator for SafeGrainIn {
    const NAME: &'static CStr = c"SafeGrainIn";
    const SHARED: &'static Shared = &Shared {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(5),
        head: None,
        bend: None,
        input: Some(IN),
        colour: ColourArgs::at(9, 12),
        blame: Blame { sound: IN, window: SHAPING[0] },
        shaping: &SHAPING,
        gliss: None,
    };
    type Voice = Input;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        let stock = StockInputs::new(unit, &Self::SHARED.trigger, &STOCK, channels);
        Self { stock, added: PerGrain::new(&ADDED) }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, cue: &mut Cue) -> Option<Plan<Input>> {
        let stock = self.stock.read(unit, cue, |[_, dur, _]| dur > 0.0);
        let [amp, skew, plateau] = *self.added.read(unit, cue.sample)?;
        let [envbufnum, dur, pan] = stock?;
        let shape = buffers::window(unit, SHAPING[0], envbufnum, skew, plateau)?;
        let route = pan::route(1, cue.channels, pan, amp);
        Some(Plan { shape, ..cue.plan_after_constructor(grain_length(unit, dur), Input, route) })
    }
}
