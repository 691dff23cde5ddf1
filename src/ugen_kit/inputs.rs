//! Inputs that several UGens have in common.

use super::arg::{Arg, Fault};
use crate::{
    dsp::{
        base::CHUNK,
        grain::Grain,
        tape::{Course, SHORTEST_GRAIN},
    },
    host::{Log, Unit},
};

pub const TOP_RATE: f32 = 1024.0;
pub const LONGEST_DUR: f32 = 3600.0;
/// 120 dB. Far larger gains would overflow the mix.
pub const TOP_AMP: f32 = 1e6;

/// A time in samples, made whole where only its rounding to f32 keeps it from being so.
pub fn seconds_to_samples(seconds: f32, sample_rate: f64) -> f64 {
    let samples = f64::from(seconds) * sample_rate;
    let whole = samples.round();
    if (samples - whole).abs() <= samples.abs() * f64::from(0.5 * f32::EPSILON) {
        whole
    } else {
        samples
    }
}

/// `dur` in samples, within its limits.
pub fn grain_length(unit: &Unit, arg: Arg, seconds: f64) -> f64 {
    let rate = unit.sample_rate();
    // The limit as an f32, which is all that a SynthDef can say.
    let shortest = f64::from((SHORTEST_GRAIN / rate) as f32);
    (arg.clamp(unit.log(), seconds, shortest, LONGEST_DUR.into()) * rate).max(SHORTEST_GRAIN)
}

/// A grain's rates, with the last one held to the limit on the first.
pub fn glide(log: &Log, arg: Arg, length: f64, first_rate: f64, gliss: f64) -> Course {
    let steepest = (f64::from(TOP_RATE) / first_rate.abs()).max(1.0);
    Course {
        length,
        first_rate,
        last_rate: first_rate * arg.clamp(log, gliss, -steepest, steepest),
    }
}

/// `maxGrains`.
pub struct GrainLimit {
    arg: Arg,
    limit: usize,
}

impl GrainLimit {
    pub fn new(unit: &Unit, input: u8) -> Self {
        let arg = Arg::new(input, "maxGrains", 512.0).within(1.0, 65536.0);
        Self { arg, limit: arg.fixed(unit) as usize }
    }

    /// A grain that ends within a chunk keeps its place until the chunk has been rendered.
    pub fn capacity(&self) -> usize {
        self.limit + CHUNK
    }

    /// Whether a grain may start at `sample`, beside those of `grains` that `counts`.
    #[inline(always)]
    pub fn admits(
        &self,
        log: &Log,
        grains: &[Grain],
        sample: u32,
        counts: impl Fn(&Grain) -> bool,
    ) -> bool {
        let sounding =
            || grains.iter().filter(|grain| grain.end() > sample && counts(grain)).count();
        let admits = grains.len() < self.limit || sounding() < self.limit;
        if !admits {
            let message = format_args!(
                "({}) are sounding, so new grains are dropped. Raise maxGrains, or play fewer or \
                 shorter grains.",
                self.limit
            );
            self.arg.warn(log, Fault::Other, message);
        }
        admits
    }
}
