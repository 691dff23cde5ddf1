//! GranaryCloudMixer: adds the reverb to the grains, mixes them with the input, and keeps the
//! result within full scale.

use std::{ffi::CStr, ops::Range};

use crate::{
    dsp::{
        base::{Chunk, flush_to_zero, for_each_chunk},
        effect::{Blend, DcBlocker, MOST_CHANNELS, Reverb},
        splice::Limiter,
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{arg::Arg, buffers::buffer_number, param::Param},
};

const CONTROLS: [Arg; 4] = [
    Arg::new(0, "returns", -1.0),
    Arg::new(1, "mix", 1.0).within(0.0, 1.0),
    Arg::new(2, "reverb", 0.0).within(0.0, 1.0),
    Arg::new(3, "damping", 0.0).within(0.0, 1.0),
];
/// These two repeat for each channel.
const DRY: Arg = Arg::new(4, "dry", 0.0);
const WET: Arg = Arg::new(5, "wet", 0.0);
/// Keeps the filters' sums finite.
const LOUDEST: f32 = 1e6;

pub struct Mixer {
    controls: [f32; CONTROLS.len()],
    channels: usize,
    dc_blocker: DcBlocker,
    reverb: Reverb,
    /// Taken when it is first needed.
    reverb_memory: RtVec<f32>,
    blend: Blend,
    limiter: Limiter,
}

impl Ugen for Mixer {
    const NAME: &'static CStr = c"GranaryCloudMixer";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let sample_rate = unit.sample_rate() as f32;
        Ok(Self {
            controls: CONTROLS.map(|arg| arg.default),
            channels: unit.output_count().clamp(1, MOST_CHANNELS),
            dc_blocker: DcBlocker::new(sample_rate),
            reverb: Reverb::new(sample_rate),
            reverb_memory: RtVec::default(),
            blend: Blend::default(),
            limiter: Limiter::new(sample_rate),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| self.mix(unit, range),
        );
        unit.silence_from(self.channels, count);
    }
}

impl Mixer {
    #[inline(always)]
    fn mix(&mut self, unit: &mut Unit, range: Range<usize>) {
        for (value, arg) in self.controls.iter_mut().zip(&CONTROLS) {
            Param::update(arg, unit, range.start, value);
        }
        let [returns, mix, reverb, damping] = self.controls;
        let (count, block_size) = (range.len(), unit.block_size());
        let seconds = (count as f64 / unit.sample_rate()) as f32;
        let [mut dry, mut wet] = [[Chunk::default(); MOST_CHANNELS]; 2];
        for channel in 0..self.channels {
            DRY.at(DRY.input + 2 * channel).sound(unit, range.clone(), &mut dry[channel]);
            WET.at(WET.input + 2 * channel).sound(unit, range.clone(), &mut wet[channel]);
            wet[channel].iter_mut().for_each(|sample| *sample = sample.clamp(-LOUDEST, LOUDEST));
        }
        self.dc_blocker.process(&mut wet, count);
        let (dry, wet) = (&mut dry[..self.channels], &mut wet[..self.channels]);
        if let Some(mut buffer) = unit.buffer_to_write(buffer_number(returns)) {
            for (block, wet) in buffer.samples_mut().chunks_exact_mut(block_size).zip(&*wet) {
                block[range.clone()].copy_from_slice(&wet[..count]);
            }
        }
        let reverb = if reverb > 0.0 && self.has_reverb(unit) { reverb } else { 0.0 };
        self.reverb.process(&mut self.reverb_memory, wet, count, [reverb, damping], seconds);
        let is_wet = self.blend.process(dry, wet, count, mix, seconds);
        dry.iter_mut().flat_map(|dry| dry.iter_mut()).for_each(|sample| {
            *sample = flush_to_zero(sample.clamp(-LOUDEST, LOUDEST));
        });
        self.limiter.process(dry, count, is_wet);
        dry.iter()
            .enumerate()
            .for_each(|(output, dry)| unit.write(output, range.start, &dry[..count]));
    }

    fn has_reverb(&mut self, unit: &Unit) -> bool {
        if self.reverb_memory.is_empty() {
            match unit.filled(self.reverb.memory_size(), 0.0) {
                Ok(memory) => self.reverb_memory = memory,
                Err(lack) => unit.log().warn_of_no_memory(lack, "there is no reverb"),
            }
        }
        !self.reverb_memory.is_empty()
    }
}
