//! GrainShift: changes the pitch of live sound.

use std::ffi::CStr;

use super::pitch_inputs::{self, PitchInputs};
use crate::{
    dsp::{
        base::for_each_chunk,
        stretch::{Mode, Shifter},
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        stretch_memory::{StretchMemory, in_real_time_memory},
    },
};

const MODE: Arg = pitch_inputs::MODE.within(0.0, 1.0);
const IN_COUNT: Arg = Arg::new(4, "the size of in", 1.0).within(1.0, f32::MAX);
const IN: Arg = Arg::new(5, "in", 0.0);

pub struct GrainShift {
    pitch: PitchInputs,
    shifter: Shifter<StretchMemory>,
}

impl Ugen for GrainShift {
    const NAME: &'static CStr = c"GrainShift";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let mode = if MODE.fixed(unit) < 0.5 { Mode::Music } else { Mode::Solo };
        let setup = pitch_inputs::setup(unit, IN_COUNT.list_size(unit, IN.input, 1), mode);
        let shifter = in_real_time_memory(unit, |allocator| Shifter::new(allocator, setup))?;
        Ok(Self { pitch: PitchInputs::new(setup), shifter })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| {
                for (chunk, input) in self.shifter.chunks.iter_mut().zip(IN.input..) {
                    IN.at(input).sound(unit, range.clone(), chunk);
                }
                let mut spare = Default::default();
                self.shifter.play(self.pitch.read(unit, range.clone(), &mut spare), range.len());
                for (output, chunk) in self.shifter.chunks.iter().enumerate() {
                    unit.write(output, range.start, &chunk[..range.len()]);
                }
            },
        );
        unit.silence_from(self.shifter.chunks.len(), count);
    }
}
