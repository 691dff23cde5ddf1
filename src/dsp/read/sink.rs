//! Where the interpolators put what they read.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::base::Chunk;

/// Takes what is read, a vector at a time. Lanes past the count are finite but meaningless.
pub trait Sink<S: Simd> {
    fn take(&mut self, vector: usize, samples: f32x8<S>);
}

impl<S: Simd> Sink<S> for Chunk {
    #[inline(always)]
    fn take(&mut self, vector: usize, samples: f32x8<S>) {
        samples.store_array(&mut self.as_chunks_mut().0[vector]);
    }
}
