//! Keeps the gain round a feedback loop from passing 1, whatever is in the loop.
//!
//! Overlapping grains reinforce some frequencies, and those would ring for ever. So the energy that
//! goes into the loop is counted, and no more than that may come out.

use super::{
    dot,
    ramp::{Ramp, Smoother},
};
use crate::dsp::base::{Chunk, flush_to_zero};

/// Seconds of the returning sound that the stored energy must cover, or it is turned down.
const RESERVE: f32 = 0.05;
/// Seconds in which energy that never returned is forgotten.
const MEMORY: f32 = 8.0;

#[derive(Default)]
pub struct LoopGain {
    stored: f32,
    /// The energy that has returned in the last `RESERVE`, before it was turned down.
    recent: f32,
    gain: Smoother,
    ramp: Ramp,
}

impl LoopGain {
    #[inline(always)]
    pub fn send(&mut self, sent: &[Chunk], count: usize, seconds: f32) {
        self.stored =
            flush_to_zero(self.stored * (1.0 - seconds / MEMORY) + dot(sent, sent, count));
    }

    /// Turns the returning sound down if need be, and then multiplies it by `boost`.
    #[inline(always)]
    pub fn receive(&mut self, returned: &mut [Chunk], count: usize, seconds: f32, boost: f32) {
        let energy = dot(returned, returned, count);
        self.recent = flush_to_zero(self.recent * (1.0 - seconds / RESERVE).max(0.0) + energy);
        let power = (self.stored.max(0.0) / self.recent.max(1e-20)).min(1.0);
        let gain = self.gain.advance(power.sqrt() * boost, seconds);
        self.stored -= energy * (gain / boost).powi(2).min(1.0);
        let gains = self.ramp.to(gain, count);
        for channel in returned {
            (0..count).for_each(|time| channel[time] *= gains[time]);
        }
    }
}
