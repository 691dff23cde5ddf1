//! A part of a chunk, and the vectors that cover it.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*, u32x8};

use super::chunk::{CHUNK, LANES};

/// Vectors stay on the chunk's grid, so that they never run past an output or half overlap one
/// just stored. The first and the last may then have lanes outside the span.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    start: usize,
    end: usize,
}

/// Masks come from memory, because a select compiles to a masked store, which is slow on AMD.
static EDGES: [[u32; CHUNK]; 3] = [[0; CHUNK], [u32::MAX; CHUNK], [0; CHUNK]];

impl Span {
    /// `start` must be before `end`.
    #[inline(always)]
    pub fn new(start: usize, end: usize) -> Self {
        // This changes no good span, and shows the compiler that no index is out of bounds.
        let last = end.wrapping_sub(1) % CHUNK;
        Self { start: start.min(last), end: last + 1 }
    }

    #[inline]
    pub fn start(self) -> usize {
        self.start
    }

    #[inline]
    pub fn end(self) -> usize {
        self.end
    }

    #[inline]
    pub fn count(self) -> usize {
        self.end - self.start
    }

    /// Lanes of the first vector that come before the start.
    #[inline]
    pub fn lead(self) -> usize {
        self.start % LANES
    }

    /// The sample of the chunk that is the first vector's first lane.
    #[inline]
    pub fn first_lane(self) -> usize {
        self.start - self.lead()
    }

    /// Lanes from the first to the end.
    #[inline]
    pub fn lanes(self) -> usize {
        self.end - self.first_lane()
    }

    /// Of the chunk.
    #[inline(always)]
    pub fn vectors(self) -> Range<usize> {
        self.start / LANES..self.start / LANES + self.vector_count()
    }

    #[inline]
    pub fn vector_count(self) -> usize {
        ((self.end - 1) / LANES - self.start / LANES) % (CHUNK / LANES) + 1
    }

    #[inline(always)]
    pub fn mask(self) -> Mask {
        let from = |first: usize| {
            let lanes = &EDGES.as_flattened()[first..];
            lanes.as_chunks().0.first_chunk().expect("a chunk follows")
        };
        Mask {
            rise: from(CHUNK - self.lead()),
            fall: from(2 * CHUNK - 1 - (self.lanes() - 1) % CHUNK),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Mask {
    rise: &'static [[u32; LANES]; CHUNK / LANES],
    fall: &'static [[u32; LANES]; CHUNK / LANES],
}

impl Mask {
    /// Zeroes the lanes that are outside the span. `vector` counts from its first.
    #[inline(always)]
    pub fn keep<S: Simd>(self, vector: usize, samples: f32x8<S>) -> f32x8<S> {
        let rise = u32x8::load_array_ref(samples.simd, &self.rise[vector]);
        let fall = u32x8::load_array_ref(samples.simd, &self.fall[vector]);
        f32x8::from_bits(samples.to_bits() & (rise & fall))
    }
}
