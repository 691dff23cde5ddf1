//! Grains of a sine, and of John Chowning's frequency modulation.

use std::f64::consts::PI;

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::{Kernel, KernelLoop, Motion, Voice, VoiceInputs};
use crate::dsp::{
    base::{Chunk, LANES, Span, cosine, lane_indices},
    read::{Pick, Sink, to_fixed},
};

/// Phases wrap round by themselves, as 32-bit numbers.
const TURN: f64 = (1u64 << 32) as f64;
/// The stock oscillators round a frequency down to a multiple of this many cycles per sample.
/// Doing the same keeps long grains in phase with theirs.
const RESOLUTION: f64 = 1.0 / (1 << 29) as f64;

#[derive(Clone, Copy, Debug)]
pub struct Sine {
    /// Of a cosine.
    phase: i32,
    /// In units of `RESOLUTION`.
    frequency: i32,
}

impl Sine {
    /// `frequency` is in cycles per sample.
    #[inline]
    pub fn new(frequency: f64) -> Self {
        Self { phase: -(1 << 30), frequency: (frequency * RESOLUTION.recip()) as i32 }
    }

    #[inline]
    fn cycles(self, samples: f64) -> f64 {
        f64::from(self.frequency) * RESOLUTION * samples
    }

    /// Its angles over a span at a constant rate. It moves on to the end of the span.
    #[inline(always)]
    fn phase_ramp<S: Simd>(&mut self, simd: S, span: Span, rate_factor: f64) -> PhaseRamp<S> {
        let step = to_fixed(self.cycles(rate_factor)) as i32;
        let first = self.phase.wrapping_sub(step.wrapping_mul(span.lead() as i32));
        self.phase = self.phase.wrapping_add(step.wrapping_mul(span.count() as i32));
        PhaseRamp {
            phases: lane_indices(simd) * step + first,
            stride: step.wrapping_mul(LANES as i32),
        }
    }

    /// Its angles, in turns, at these distances from where it is.
    #[inline(always)]
    fn turns_after<S: Simd>(self, travels: f32x8<S>) -> f32x8<S> {
        travels.mul_add(self.cycles(1.0) as f32, self.phase as f32 * TURN.recip() as f32)
    }
}

struct PhaseRamp<S: Simd> {
    phases: i32x8<S>,
    stride: i32,
}

impl<S: Simd> PhaseRamp<S> {
    /// In turns, within a half of 0.
    #[inline(always)]
    fn next_vector(&mut self) -> f32x8<S> {
        let turns = self.phases.to_float::<f32x8<S>>() * TURN.recip() as f32;
        self.phases += self.stride;
        turns
    }
}

#[inline(always)]
fn any_cosine<S: Simd>(turns: f32x8<S>) -> f32x8<S> {
    cosine(turns - turns.round_ties_even())
}

impl Voice for Sine {
    #[inline(always)]
    fn with_kernel<J: KernelLoop<Self>>(&self, _: &VoiceInputs, body: J) -> Option<J::Output> {
        Some(body.run(OscillatorKernel))
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, _: &VoiceInputs, motion: &Motion, _: Pick, out: &mut Chunk) {
        for vector in 0..motion.span.vector_count() {
            out.take(vector, any_cosine(self.turns_after(motion.travels(simd, vector))));
        }
    }

    #[inline]
    fn travel(&mut self, samples: f64) {
        self.phase = self.phase.wrapping_add(to_fixed(self.cycles(samples)) as i32);
    }
}

/// Summing a sine into a frequency, sample by sample, adds another sinusoid to the phase. In that
/// form no lane waits for the one before.
#[derive(Clone, Copy, Debug)]
pub struct Fm {
    carrier: Sine,
    modulator: Sine,
    /// Turns by which the modulator moves the carrier.
    depth: f32,
}

impl Fm {
    /// The frequencies are in cycles per sample, and the deviation is `index` times the modulator.
    #[inline]
    pub fn new(carrier: f64, modulator: f64, index: f64) -> Self {
        let (deviation, mut carrier) = (index * modulator, Sine::new(carrier));
        let mut modulator = Sine::new(modulator);
        let (sine, cosine) = (PI * modulator.cycles(1.0)).sin_cos();
        // A modulator that stands still stays at zero.
        let depth =
            if sine.abs() < 1e-12 { 0.0 } else { (0.5 * deviation / sine).clamp(-1e6, 1e6) as f32 };
        modulator.phase = to_fixed(modulator.cycles(-0.5)) as i32;
        carrier.phase = carrier.phase.wrapping_add(to_fixed(f64::from(depth) * cosine) as i32);
        Self { carrier, modulator, depth: -depth }
    }
}

impl Voice for Fm {
    #[inline(always)]
    fn with_kernel<J: KernelLoop<Self>>(&self, _: &VoiceInputs, body: J) -> Option<J::Output> {
        Some(body.run(OscillatorKernel))
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, _: &VoiceInputs, motion: &Motion, _: Pick, out: &mut Chunk) {
        for vector in 0..motion.span.vector_count() {
            let travels = motion.travels(simd, vector);
            let swing = any_cosine(self.modulator.turns_after(travels));
            out.take(
                vector,
                any_cosine(swing.mul_add(self.depth, self.carrier.turns_after(travels))),
            );
        }
    }

    #[inline]
    fn travel(&mut self, samples: f64) {
        self.carrier.travel(samples);
        self.modulator.travel(samples);
    }
}

#[derive(Clone, Copy)]
struct OscillatorKernel;

impl Kernel<Sine> for OscillatorKernel {
    #[inline(always)]
    fn generate<S: Simd>(
        self,
        simd: S,
        sine: &mut Sine,
        span: Span,
        rate_factor: f64,
        _: bool,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        let mut phase_ramp = sine.phase_ramp(simd, span, rate_factor);
        for vector in 0..span.vector_count() {
            take(vector, [cosine(phase_ramp.next_vector()); 2]);
        }
        true
    }
}

impl Kernel<Fm> for OscillatorKernel {
    #[inline(always)]
    fn generate<S: Simd>(
        self,
        simd: S,
        fm: &mut Fm,
        span: Span,
        rate_factor: f64,
        _: bool,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        let mut carrier = fm.carrier.phase_ramp(simd, span, rate_factor);
        let mut modulator = fm.modulator.phase_ramp(simd, span, rate_factor);
        for vector in 0..span.vector_count() {
            let turns = cosine(modulator.next_vector()).mul_add(fm.depth, carrier.next_vector());
            take(vector, [any_cosine(turns); 2]);
        }
        true
    }
}
