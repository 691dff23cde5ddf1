//! A grain of the sound that is passing.

use fearless_simd::{Simd, f32x8};

use super::{Feed, Job, Motion, QuickWay, Voice};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, load},
    read::Pick,
};

#[derive(Clone, Copy, Debug)]
pub struct Input;

impl Voice for Input {
    #[inline(always)]
    fn go_quickly<J: Job<Self>>(&self, feed: &Feed, job: J) -> Option<J::Output> {
        Some(job.run(feed.input))
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, _: S, feed: &Feed, motion: &Motion, _: Pick, out: &mut Chunk) {
        let vectors = &feed.input.vectors(CHUNK)[motion.span.vectors()];
        out.vectors_mut(CHUNK)[..vectors.len()].copy_from_slice(vectors);
    }

    fn travel(&mut self, _: f64) {}
}

impl QuickWay<Input> for &Chunk {
    #[inline(always)]
    fn pour<S: Simd>(
        self,
        simd: S,
        _: &mut Input,
        span: Span,
        _: f64,
        _: bool,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        for (vector, lanes) in self.vectors(CHUNK)[span.vectors()].iter().enumerate() {
            take(vector, [load(simd, lanes); 2]);
        }
        true
    }
}
