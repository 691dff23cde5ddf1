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
        cloud::{Blame, max_grains},
        colour::{ABSENT, ColourArgs},
        inputs::{self, grain_length},
        per_grain::PerGrain,
        stock_inputs::{LOWEST_AUDIBLE, StockInputs},
        triggered::{Cue, Granulator, Shared},
    },
};

const GLISS: Arg = inputs::gliss(7);
const SHAPING: [Arg; 3] = inputs::shaping(4, 8);

/// In the order in which GrainSin reads them.
const STOCK: [Arg; 4] =
    [SHAPING[0], Arg::new(2, "freq", 440.0), inputs::dur(1, 1.0), Arg::new(3, "pan", 0.0)];
const ADDED: [Arg; 4] = [inputs::amp(6, 1.0), GLISS, SHAPING[1], SHAPING[2]];

pub struct SafeGrainSin {
    stock: StockInputs<4>,
    added: PerGrain<4>,
}

impl Granulator for SafeGrainSin {
    const NAME: &'static CStr = c"SafeGrainSin";
    const SHARED: &'static Shared = &Shared {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(5),
        head: None,
        bend: Some(bend(10)),
        input: None,
        colour: ColourArgs::at(ABSENT, 11),
        blame: Blame { sound: SHAPING[0], window: SHAPING[0] },
        shaping: &SHAPING,
        gliss: Some(GLISS),
    };
    type Voice = Sine;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        let stock = StockInputs::new(unit, &Self::SHARED.trigger, &STOCK, channels);
        Self { stock, added: PerGrain::new(&ADDED) }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, cue: &mut Cue) -> Option<Plan<Sine>> {
        let stock = self
            .stock
            .read(unit, cue, |[_, freq, dur, _]| dur > 0.0 && freq.abs() >= LOWEST_AUDIBLE);
        let [amp, gliss, skew, plateau] = *self.added.read(unit, cue.sample)?;
        let [envbufnum, freq, dur, pan] = stock?;
        let shape = buffers::window(unit, SHAPING[0], envbufnum, skew, plateau)?;
        let voice = Sine::new(f64::from(freq) / unit.sample_rate());
        let route = pan::route(1, cue.channels, pan, amp);
        let plan = cue.plan_after_constructor(grain_length(unit, dur), voice, route);
        Some(Plan { shape, gliss: gliss.into(), ..plan })
    }
}
