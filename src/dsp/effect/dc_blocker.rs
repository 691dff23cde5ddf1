//! Takes out the DC that grains make of a sound which has some, or which they play very slowly.

use std::f32::consts::TAU;

use super::MOST_CHANNELS;
use crate::dsp::base::{Chunk, flush_to_zero};

const CUTOFF_HZ: f32 = 8.0;

pub struct DcBlocker {
    share: f32,
    offsets: [f32; MOST_CHANNELS],
}

impl DcBlocker {
    pub fn new(sample_rate: f32) -> Self {
        Self { share: (TAU * CUTOFF_HZ / sample_rate).min(1.0), offsets: [0.0; MOST_CHANNELS] }
    }

    /// The channels go side by side, since each sample waits for the one before.
    #[inline(always)]
    pub fn process(&mut self, channels: &mut [Chunk; MOST_CHANNELS], count: usize) {
        let (mut offsets, kept) = (self.offsets, 1.0 - self.share);
        for time in 0..count {
            for (channel, offset) in channels.iter_mut().zip(&mut offsets) {
                let sample = channel[time];
                channel[time] = sample - *offset;
                *offset = kept * *offset + self.share * sample;
            }
        }
        self.offsets = offsets.map(flush_to_zero);
    }
}
