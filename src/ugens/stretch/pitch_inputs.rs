//! The inputs that both UGens begin with.

use std::{ops::Range, slice};

use crate::{
    dsp::{
        base::Chunk,
        stretch::{HIGHEST_PITCH, Mode, Pitch, Setup},
    },
    host::Unit,
    ugen_kit::{arg::Arg, param::Param},
};

const fn ratio(input: u8, name: &'static str) -> Arg {
    Arg::new(input, name, 1.0).within(HIGHEST_PITCH.recip(), HIGHEST_PITCH)
}

const PITCH_RATIO: Arg = ratio(0, "pitchRatio");
const FORMANT_RATIO: Arg = ratio(1, "formantRatio");
/// 1 where the SynthDef gave a `formantRatio`.
const HAS_FORMANTS: Arg = Arg::new(2, "formantRatio", 0.0);
pub const MODE: Arg = Arg::new(3, "mode", 0.0);

pub fn setup(unit: &Unit, channels: usize, mode: Mode) -> Setup {
    Setup {
        mode,
        channels,
        has_formants: HAS_FORMANTS.fixed(unit) > 0.0,
        sample_rate: unit.sample_rate(),
        block: unit.block_size(),
    }
}

pub struct PitchInputs {
    pitch_ratio: Param,
    formant_ratio: Option<Param>,
}

impl PitchInputs {
    pub fn new(setup: Setup) -> Self {
        let formant_ratio = setup.has_formants.then(|| Param::new(FORMANT_RATIO));
        Self { pitch_ratio: Param::new(PITCH_RATIO), formant_ratio }
    }

    #[inline(always)]
    pub fn read<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut (Chunk, f32),
    ) -> Pitch<'a> {
        let formant_ratio = self.formant_ratio.as_mut().map(|ratio| ratio.read(unit, range.start));
        let ratios =
            self.pitch_ratio.audio(unit, range.clone(), &mut spare.0).unwrap_or_else(|| {
                spare.1 = self.pitch_ratio.read(unit, range.start);
                slice::from_ref(&spare.1)
            });
        Pitch { ratios, formant_ratio }
    }
}
