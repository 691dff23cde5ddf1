//! The three methods of making segments, behind one set of calls.

use fearless_simd::{dispatch, prelude::*};

use super::{
    material::Material,
    memory::{Allocator, Memory},
    paulstretch::Paulstretch,
    phase_vocoder::PhaseVocoder,
    segment::{Geometry, Plan},
    sizes::Sizes,
    stream::Stream,
    stretcher::{Mode, Setup},
    wsola::Wsola,
};
use crate::dsp::base::simd_level;

pub enum Engine<M: Memory> {
    PhaseVocoder(PhaseVocoder<M>),
    Wsola(Wsola<M>),
    Paulstretch(Paulstretch<M>),
}

macro_rules! with_method {
    ($engine:expr, $method:ident => $call:expr) => {
        match $engine {
            Engine::PhaseVocoder($method) => $call,
            Engine::Wsola($method) => $call,
            Engine::Paulstretch($method) => $call,
        }
    };
}

impl<M: Memory> Engine<M> {
    /// `frame_rate` is the material's sample rate.
    pub fn new(allocator: &mut impl Allocator<M>, setup: Setup, frame_rate: f64) -> Self {
        let sizes = Sizes::nearest(frame_rate);
        match setup.mode {
            Mode::Music => Self::PhaseVocoder(PhaseVocoder::new(allocator, sizes, setup)),
            Mode::Solo => Self::Wsola(Wsola::new(allocator, sizes, setup)),
            Mode::Wash { window } => {
                Self::Paulstretch(Paulstretch::new(allocator, sizes, setup, window * frame_rate))
            }
        }
    }

    pub fn longest_hop(&self) -> usize {
        with_method!(self, method => method.longest_hop())
    }

    /// Forgets all segments and empties the stream. Returns how many frames must be added to it
    /// before the reader's first.
    pub fn restart(&mut self, pitch: f64, stream: &mut Stream<M>) -> usize {
        with_method!(self, method => method.restart(pitch, stream))
    }

    /// Moves on to the next segment.
    #[inline(always)]
    pub fn next_geometry<S: Simd>(&mut self, simd: S, pitch: f64) -> Geometry {
        with_method!(self, method => method.next_geometry(simd, pitch))
    }

    /// Returns how many steps the segment takes.
    pub fn begin(&mut self, plan: &Plan, material: &Material) -> usize {
        with_method!(self, method => method.begin(plan, material))
    }

    /// The last step adds a hop to the stream.
    #[inline(never)]
    pub fn step(&mut self, plan: &Plan, material: &Material, step: usize, stream: &mut Stream<M>) {
        with_method!(self, method => {
            dispatch!(simd_level(), simd => method.step(simd, plan, material, step, stream));
        });
    }

    /// The place at the centre of the segment that was last finished.
    pub fn centre(&self) -> f64 {
        with_method!(self, method => method.centre())
    }
}
