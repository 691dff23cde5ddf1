//! The routes from a source to the outputs, and rows in which to sum it.

use std::cell::Cell;

use fearless_simd::prelude::*;

use crate::dsp::base::{CHUNK, LANES, Span, load};

/// A chunk of one output channel, with room for a last vector that starts at its last sample.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Row(pub [f32; CHUNK + LANES]);

impl Row {
    pub const SILENT: Self = Self([0.0; CHUNK + LANES]);

    /// Adds whole vectors of `signal` from sample `start` on.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, start: usize, signal: &[[f32; LANES]], gain: f32) {
        for (sums, samples) in self.0[start..].as_chunks_mut().0.iter_mut().zip(signal) {
            load(simd, samples).mul_add(gain, load(simd, sums)).store_array(sums);
        }
    }
}

/// How a grain reaches the outputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    /// The source's mean, to one output.
    Single { output: u16, gain: f32 },
    /// The source's mean, to an output and the next round the circle.
    Pair { outputs: [u16; 2], gains: [f32; 2] },
    /// Each channel of the source to its own output: the first by one gain, the rest by the other.
    Parallel { gains: [f32; 2] },
    /// The source's mean, to the first outputs, by gains that are kept beside the grain.
    Spread,
}

impl Route {
    /// The gains of a spread stay as they are.
    pub fn scaled(mut self, factor: f32) -> Self {
        match &mut self {
            Self::Single { gain, .. } => *gain *= factor,
            Self::Pair { gains, .. } | Self::Parallel { gains } => {
                *gains = gains.map(|gain| gain * factor)
            }
            Self::Spread => {}
        }
        self
    }
}

/// A chunk of each output, to add to.
pub trait Outputs: Copy {
    /// The span's vectors of one output.
    fn row(&self, output: usize, span: Span) -> &[Cell<[f32; LANES]>];
}
