//! Grains of a sine, and of John Chowning's frequency modulation.

use std::f64::consts::PI;

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::{Kernel, KernelLoop, Motion, Voice, VoiceInputs};
use crate::dsp::{
    base::{Chunk, LANES, Span, cosine, lane_indices, load, pack},
    read::{Pick, Sink, to_fixed, whole_part},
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

    /// Its phases over a span at a constant rate. It moves on to the end of the span.
    #[inline(always)]
    fn advance(&mut self, span: Span, rate_factor: f64) -> PhaseRamp {
        let step = whole_part(f64::from(self.frequency) * (rate_factor * RESOLUTION * TURN)) as i32;
        let first = self.phase.wrapping_sub(step.wrapping_mul(span.lead() as i32));
        self.phase = self.phase.wrapping_add(step.wrapping_mul(span.count() as i32));
        PhaseRamp { first, step }
    }

    /// Its angles, in turns, at these distances from where it is.
    #[inline(always)]
    fn turns_after<S: Simd>(self, travels: f32x8<S>) -> f32x8<S> {
        travels.mul_add(self.cycles(1.0) as f32, self.phase as f32 * TURN.recip() as f32)
    }
}

#[derive(Clone, Copy)]
struct PhaseRamp {
    first: i32,
    step: i32,
}

impl PhaseRamp {
    #[inline(always)]
    fn at(self, sample: usize) -> i32 {
        self.first.wrapping_add(self.step.wrapping_mul(sample as i32))
    }

    /// The first vector's phases, and their change from one vector to the next.
    #[inline(always)]
    fn vectors<S: Simd>(self, simd: S) -> (i32x8<S>, i32) {
        (lane_indices(simd) * self.step + self.first, self.step.wrapping_mul(LANES as i32))
    }
}

/// Within a half of 0.
#[inline(always)]
fn turns<S: Simd>(phases: i32x8<S>) -> f32x8<S> {
    phases.to_float::<f32x8<S>>() * TURN.recip() as f32
}

#[inline(always)]
fn modulated<S: Simd>(carrier: i32x8<S>, modulator: i32x8<S>, depth: f32x8<S>) -> f32x8<S> {
    /// Adding this rounds away the fraction of any number that a depth allows. Not every
    /// instruction set can round a vector.
    const ROUNDER: f32 = (3 << 22) as f32;
    let angle = cosine(turns(modulator)).mul_add(depth, turns(carrier));
    cosine(angle - ((angle + ROUNDER) - ROUNDER))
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
    type Segment = PhaseRamp;

    #[inline(always)]
    fn advance(self, sine: &mut Sine, span: Span, rate_factor: f64, _: bool) -> Option<PhaseRamp> {
        Some(sine.advance(span, rate_factor))
    }

    #[inline(always)]
    fn generate<S: Simd>(
        self,
        simd: S,
        ramp: PhaseRamp,
        span: Span,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        let (mut phases, stride) = ramp.vectors(simd);
        for vector in 0..span.vector_count() {
            take(vector, [cosine(turns(phases)); 2]);
            phases += stride;
        }
    }

    #[inline(always)]
    fn generate_packed<S: Simd, const GRAINS: usize>(
        self,
        simd: S,
        ramps: &[PhaseRamp; GRAINS],
        count: usize,
    ) -> [f32x8<S>; 2] {
        [cosine(turns(pack(ramps, |ramp, sample| ramp.at(sample % count)).simd_into(simd))); 2]
    }
}

impl Kernel<Fm> for OscillatorKernel {
    /// The carrier, the modulator and the depth.
    type Segment = (PhaseRamp, PhaseRamp, f32);

    #[inline(always)]
    fn advance(self, fm: &mut Fm, span: Span, rate_factor: f64, _: bool) -> Option<Self::Segment> {
        let Fm { carrier, modulator, depth } = fm;
        Some((carrier.advance(span, rate_factor), modulator.advance(span, rate_factor), *depth))
    }

    #[inline(always)]
    fn generate<S: Simd>(
        self,
        simd: S,
        (carrier, modulator, depth): Self::Segment,
        span: Span,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        let (mut carrier, carrier_stride) = carrier.vectors(simd);
        let (mut modulator, modulator_stride) = modulator.vectors(simd);
        for vector in 0..span.vector_count() {
            take(vector, [modulated(carrier, modulator, f32x8::splat(simd, depth)); 2]);
            carrier += carrier_stride;
            modulator += modulator_stride;
        }
    }

    #[inline(always)]
    fn generate_packed<S: Simd, const GRAINS: usize>(
        self,
        simd: S,
        segments: &[Self::Segment; GRAINS],
        count: usize,
    ) -> [f32x8<S>; 2] {
        let carrier = pack(segments, |(carrier, ..), sample| carrier.at(sample % count));
        let modulator = pack(segments, |(_, modulator, _), sample| modulator.at(sample % count));
        let depth = load(simd, &pack(segments, |&(.., depth), _| depth));
        [modulated(carrier.simd_into(simd), modulator.simd_into(simd), depth); 2]
    }
}
