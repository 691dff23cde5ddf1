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
        cloud::{Blame, max_grains},
        colour::ColourArgs,
        inputs::{self, grain_length},
        per_grain::PerGrain,
        stock_inputs::{LOWEST_AUDIBLE, StockInputs},
        triggered::{Cue, Granulator, Shared},
    },
};

const GLISS: Arg = inputs::gliss(9);
const SHAPING: [Arg; 3] = inputs::shaping(6, 10);

/// In the order in which GrainFM reads them.
const STOCK: [Arg; 6] = [
    SHAPING[0],
    inputs::dur(1, 1.0),
    Arg::new(2, "carfreq", 440.0),
    Arg::new(3, "modfreq", 200.0),
    Arg::new(4, "index", 1.0),
    Arg::new(5, "pan", 0.0),
];
const ADDED: [Arg; 4] = [inputs::amp(8, 1.0), GLISS, SHAPING[1], SHAPING[2]];

pub struct SafeGrainFM {
    stock: StockInputs<6>,
    added: PerGrain<4>,
}

impl Granulator for SafeGrainFM {
    const NAME: &'static CStr = c"SafeGrainFM";
    const SHARED: &'static Shared = &Shared {
        trigger: Arg::new(0, "trigger", 0.0),
        max_grains: max_grains(7),
        head: None,
        bend: Some(bend(12)),
        input: None,
        colour: ColourArgs::at(13, 16),
        blame: Blame { sound: SHAPING[0], window: SHAPING[0] },
        shaping: &SHAPING,
        gliss: Some(GLISS),
    };
    type Voice = Fm;

    fn new(unit: &mut Unit, channels: usize) -> Self {
        let stock = StockInputs::new(unit, &Self::SHARED.trigger, &STOCK, channels);
        Self { stock, added: PerGrain::new(&ADDED) }
    }

    #[inline(always)]
    fn plan(&mut self, unit: &mut Unit, cue: &mut Cue) -> Option<Plan<Fm>> {
        let stock = self
            .stock
            .read(unit, cue, |[_, dur, carrier, ..]| dur > 0.0 && carrier.abs() >= LOWEST_AUDIBLE);
        let [amp, gliss, skew, plateau] = *self.added.read(unit, cue.sample)?;
        let [envbufnum, dur, carrier, modulator, index, pan] = stock?;
        let shape = buffers::window(unit, SHAPING[0], envbufnum, skew, plateau)?;
        let per_sample = |hertz: f32| f64::from(hertz) / unit.sample_rate();
        let voice = Fm::new(per_sample(carrier), per_sample(modulator), index.into());
        let route = pan::route(1, cue.channels, pan, amp);
        let plan = cue.plan_after_constructor(grain_length(unit, dur), voice, route);
        Some(Plan { shape, gliss: gliss.into(), ..plan })
    }
}
