//! A grain of the sound that is passing.

use fearless_simd::{Simd, f32x8};

use super::{Feed, Motion, Voice};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, load},
    read::Pick,
};

#[derive(Clone, Copy, Debug)]
pub struct Input;

impl Voice for Input {
    #[inline(always)]
    fn pour<S: Simd>(
        &mut self,
        simd: S,
        feed: &Feed,
        span: Span,
        _: f64,
        _: bool,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        for (vector, lanes) in feed.input.vectors(CHUNK)[span.vectors()].iter().enumerate() {
            take(vector, [load(simd, lanes); 2]);
        }
        true
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, _: S, feed: &Feed, motion: &Motion, _: Pick, out: &mut Chunk) {
        let vectors = &feed.input.vectors(CHUNK)[motion.span.vectors()];
        out.vectors_mut(CHUNK)[..vectors.len()].copy_from_slice(vectors);
    }

    fn travel(&mut self, _: f64) {}
}
