//! The unit of work: up to 64 samples, as eight vectors of eight lanes.

use std::{
    ops::{Deref, DerefMut, Range},
    sync::OnceLock,
};

use fearless_simd::{Level, dispatch, f32x8, i32x8, prelude::*};

/// Longer blocks are worked through in chunks, so that scratch memory has a fixed size.
pub const CHUNK: usize = 64;
pub const LANES: usize = 8;
/// In samples.
const CACHE_LINE: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Chunk<T = f32>(pub [T; CHUNK]);

impl<T: Copy + Default> Default for Chunk<T> {
    fn default() -> Self {
        Self([T::default(); CHUNK])
    }
}

impl<T> Deref for Chunk<T> {
    type Target = [T; CHUNK];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for Chunk<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T> Chunk<T> {
    /// The vectors that cover the first `count` samples.
    #[inline]
    pub fn vectors(&self, count: usize) -> &[[T; LANES]] {
        &self.0.as_chunks().0[..count.min(CHUNK).div_ceil(LANES)]
    }

    #[inline]
    pub fn vectors_mut(&mut self, count: usize) -> &mut [[T; LANES]] {
        &mut self.0.as_chunks_mut().0[..count.min(CHUNK).div_ceil(LANES)]
    }
}

/// The chunks of a block of `count` samples.
#[inline]
pub fn chunks(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(CHUNK).map(move |start| start..count.min(start + CHUNK))
}

/// Calls `work` for each of them. Whatever is inlined into it is
/// compiled for each instruction set, so mark it `#[inline(always)]`.
#[inline(always)]
pub fn for_each_chunk(count: usize, mut work: impl FnMut(Range<usize>)) {
    // The loop stays outside, or the compiler hoists the set-up of every rare branch before it.
    let mut start = 0;
    while start < count {
        let end = count.min(start + CHUNK);
        // The usual block size is compiled separately, which turns copies into a few instructions.
        dispatch!(simd_level(), simd => if is_tuned(simd) && count == CHUNK {
            work(0..CHUNK)
        } else {
            work(start..end)
        });
        start = end;
    }
}

/// Work on a chunk of a `C`, for any instruction set. Mark it `#[inline(always)]`.
pub trait ChunkProcessor<C> {
    /// Whether blocks of 1, 2, 4 and 8 are worth a copy each.
    const HAS_TINY_BLOCKS: bool = false;

    fn play<S: Simd>(&mut self, simd: S, context: &mut C, range: Range<usize>);
}

/// As `for_each_chunk`, with short blocks compiled separately too. For work that is short.
#[inline(always)]
pub fn process_chunks<C, W: ChunkProcessor<C>>(count: usize, work: &mut W, context: &mut C) {
    // Not through `out_of_line`: a closure that is copied on its way stalls the processor.
    #[inline(never)]
    fn whole<const COUNT: usize, S: Simd, C>(
        simd: S,
        work: &mut impl ChunkProcessor<C>,
        context: &mut C,
    ) {
        simd.vectorize(
            #[inline(always)]
            move || work.play(simd, context, 0..COUNT),
        );
    }
    #[inline(never)]
    fn any<C>(count: usize, work: &mut impl ChunkProcessor<C>, context: &mut C) {
        for range in chunks(count) {
            dispatch!(simd_level(), simd => work.play(simd, context, range));
        }
    }
    #[inline(always)]
    fn fixed<const COUNT: usize, C>(work: &mut impl ChunkProcessor<C>, context: &mut C) {
        // Not through `dispatch!`, which would be one more call.
        #[cfg(target_arch = "x86_64")]
        match simd_level().as_avx2() {
            Some(simd) => whole::<COUNT, _, C>(simd, work, context),
            None => any(COUNT, work, context),
        }
        #[cfg(not(target_arch = "x86_64"))]
        dispatch!(simd_level(), simd => whole::<COUNT, _, C>(simd, work, context));
    }
    match count {
        1 if W::HAS_TINY_BLOCKS => fixed::<1, C>(work, context),
        2 if W::HAS_TINY_BLOCKS => fixed::<2, C>(work, context),
        4 if W::HAS_TINY_BLOCKS => fixed::<4, C>(work, context),
        8 if W::HAS_TINY_BLOCKS => fixed::<8, C>(work, context),
        16 => fixed::<16, C>(work, context),
        CHUNK => fixed::<CHUNK, C>(work, context),
        _ => any(count, work, context),
    }
}

/// Runs `work` as a function of its own, which then has all the registers to itself.
#[inline(always)]
pub fn out_of_line<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn call<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
        simd.vectorize(work)
    }
    call(simd, work)
}

/// Runs `work` in place in a whole chunk. Shorter ones, of which several lengths are compiled,
/// share one copy of it.
#[inline(always)]
pub fn inline_if_whole<S: Simd, R>(simd: S, count: usize, work: impl FnOnce() -> R) -> R {
    if is_tuned(simd) && count == CHUNK { work() } else { out_of_line(simd, work) }
}

/// Asks the processor to fetch the memory of `samples` ahead of its use.
#[inline(always)]
pub fn prefetch(samples: &[f32]) {
    prefetch_lines(samples.as_ptr(), 0..samples.len().div_ceil(CACHE_LINE) as isize, false);
}

/// The same for cache lines counted from any address, upwards or downwards.
#[inline(always)]
pub fn prefetch_lines(from: *const f32, lines: Range<isize>, is_backwards: bool) {
    let stride = if is_backwards { -(CACHE_LINE as isize) } else { CACHE_LINE as isize };
    lines.for_each(|line| prefetch_at(from.wrapping_offset(line * stride)));
}

/// The same for one cache line.
#[inline]
pub fn prefetch_at(address: *const f32) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing and cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Whether special cases get loops of their own in this instruction set. Those for SSE2 would be a
/// sixth of the plugin, and serve only processors without AVX2.
#[inline(always)]
pub fn is_tuned<S: Simd>(_: S) -> bool {
    const { !cfg!(target_arch = "x86_64") || S::f32s::LEN >= LANES }
}

/// The best instruction set of this processor.
pub fn simd_level() -> Level {
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(Level::new)
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &[f32; LANES]) -> f32x8<S> {
    f32x8::load_array_ref(simd, lanes)
}

/// A vector of a row, from any index.
#[inline(always)]
pub fn load_at<S: Simd>(simd: S, row: &[f32], index: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &row[index..index + LANES])
}

#[inline(always)]
pub fn store_at<S: Simd>(vector: f32x8<S>, row: &mut [f32], index: usize) {
    vector.store_slice(&mut row[index..index + LANES]);
}

/// 0 to 7.
#[inline(always)]
pub fn lane_numbers<S: Simd>(simd: S) -> f32x8<S> {
    load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
}

#[inline(always)]
pub fn lane_indices<S: Simd>(simd: S) -> i32x8<S> {
    i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7])
}

/// Replaces NaN and infinities with zero, and tells whether there were any.
#[inline(always)]
pub fn zero_non_finite(samples: &mut [f32]) -> bool {
    let found = !all_finite(samples);
    if found {
        samples.iter_mut().filter(|sample| !sample.is_finite()).for_each(|sample| *sample = 0.0);
    }
    found
}

#[inline(always)]
pub fn all_finite(samples: &[f32]) -> bool {
    // No early exit, so that the loop is vectorised.
    samples.iter().fold(0, |found, sample| found | u32::from(!sample.is_finite())) == 0
}

/// Ends a decay at -400 dB, long before it reaches the slow denormal numbers.
#[inline]
pub fn flush_to_zero(sample: f32) -> f32 {
    if sample.abs() < 1e-20 { 0.0 } else { sample }
}

/// Rises from 0 to 1 with no step in slope or curvature at either end (Perlin's quintic).
#[inline]
pub fn smooth_step(progress: f32) -> f32 {
    let x = progress.clamp(0.0, 1.0);
    x * x * x * (10.0 + x * (6.0 * x - 15.0))
}
