//! A grain of the sound that is passing.

use fearless_simd::{Simd, f32x8};

use super::{Kernel, KernelLoop, Motion, Voice, VoiceInputs};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, load, pack},
    read::Pick,
};

#[derive(Clone, Copy, Debug)]
pub struct Input;

impl Voice for Input {
    #[inline(always)]
    fn with_kernel<J: KernelLoop<Self>>(&self, inputs: &VoiceInputs, body: J) -> Option<J::Output> {
        Some(body.run(inputs.input))
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, _: S, inputs: &VoiceInputs, motion: &Motion, _: Pick, out: &mut Chunk) {
        let vectors = &inputs.input.vectors(CHUNK)[motion.span.vectors()];
        out.vectors_mut(CHUNK)[..vectors.len()].copy_from_slice(vectors);
    }

    fn travel(&mut self, _: f64) {}
}

impl Kernel<Input> for &Chunk {
    type Segment = ();

    #[inline]
    fn advance(self, _: &mut Input, _: Span, _: f64, _: bool) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn generate<S: Simd>(
        self,
        simd: S,
        (): (),
        span: Span,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        for (vector, lanes) in self.vectors(CHUNK)[span.vectors()].iter().enumerate() {
            take(vector, [load(simd, lanes); 2]);
        }
    }

    #[inline(always)]
    fn generate_packed<S: Simd, const GRAINS: usize>(
        self,
        simd: S,
        segments: &[(); GRAINS],
        count: usize,
    ) -> [f32x8<S>; 2] {
        [load(simd, &pack(segments, |(), sample| self[sample % count])); 2]
    }
}
