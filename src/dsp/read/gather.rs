//! Brings the frames round eight places into vectors, one vector for each point.
//!
//! Loads here are unchecked, because a bounds test per lane would cost more than the arithmetic.

use std::slice::SliceIndex;

use fearless_simd::{f32x4, f32x8, prelude::*, u32x8};

use crate::dsp::base::{LANES, transpose_halves};

/// Tested only in the unit tests and the checked build.
///
/// # Safety
/// `index` must lie within `items`.
#[inline(always)]
pub unsafe fn unchecked<T, I: SliceIndex<[T]>>(items: &[T], index: I) -> &I::Output {
    if cfg!(any(test, feature = "checked")) {
        return &items[index];
    }
    // SAFETY: the caller's promise.
    unsafe { items.get_unchecked(index) }
}

#[inline(always)]
pub fn catmull_rom<S: Simd>([before, from, to, after]: [f32x8<S>; 4], t: f32x8<S>) -> f32x8<S> {
    // A line, bent by the second and third differences.
    let rise = to - from;
    let (second, third) = (rise - (from - before), rise.mul_add(-3.0, after - before));
    third.mul_add(t, second).mul_add(t.mul_add(0.5, -0.5), rise).mul_add(t, from)
}

/// Whether the processor can pick each lane from anywhere in a vector.
#[inline(always)]
pub fn can_permute<S: Simd>(simd: S) -> bool {
    #[cfg(target_arch = "x86_64")]
    return simd.level().as_avx2().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    {
        let _ = simd;
        false
    }
}

/// The frames at `indices`, which lie within one vector.
///
/// # Safety
/// `frames` must hold a vector.
#[inline(always)]
pub unsafe fn permute<S: Simd>(simd: S, frames: &[f32], indices: u32x8<S>) -> f32x8<S> {
    #[cfg(target_arch = "x86_64")]
    if can_permute(simd) {
        use std::arch::x86_64::{_mm256_loadu_ps, _mm256_permutevar8x32_ps};
        // SAFETY: the token proves that the processor has AVX2, and the rest is the caller's promise.
        return unsafe {
            _mm256_permutevar8x32_ps(
                _mm256_loadu_ps(unchecked(frames, ..LANES).as_ptr()),
                indices.into(),
            )
            .simd_into(simd)
        };
    }
    f32x8::from_fn(simd, |lane| frames[indices[lane] as usize])
}

/// # Safety
/// `samples` must hold each index.
#[inline(always)]
pub unsafe fn gather_one<S: Simd>(simd: S, samples: &[f32], indices: [usize; LANES]) -> f32x8<S> {
    let mut lanes = [0.0; LANES];
    for (lane, index) in lanes.iter_mut().zip(indices) {
        // SAFETY: the caller's promise.
        *lane = unsafe { *unchecked(samples, index) };
    }
    f32x8::from_slice(simd, &lanes)
}

/// # Safety
/// `samples` must hold four from each index on.
#[inline(always)]
pub unsafe fn gather_two<S: Simd>(
    simd: S,
    samples: &[f32],
    indices: [usize; LANES],
) -> [f32x8<S>; 2] {
    if can_permute(simd) {
        // SAFETY: the caller's promise. AVX2 can load four into half a vector in one instruction.
        let [first, second, ..] = unsafe { gather_four(simd, samples, indices) };
        return [first, second];
    }
    let mut pairs = [[0.0; 2]; LANES];
    for (pair, index) in pairs.iter_mut().zip(indices) {
        // SAFETY: the caller's promise.
        pair.copy_from_slice(unsafe { unchecked(samples, index..index + 2) });
    }
    let (early, late) = pairs.as_flattened().split_at(LANES);
    f32x8::from_slice(simd, early).deinterleave(f32x8::from_slice(simd, late)).into()
}

/// # Safety
/// `samples` must hold four from each index on.
#[inline(always)]
pub unsafe fn gather_four<S: Simd>(
    simd: S,
    samples: &[f32],
    indices: [usize; LANES],
) -> [f32x8<S>; 4] {
    let mut rows = [f32x8::splat(simd, 0.0); 4];
    for (lane, row) in rows.iter_mut().enumerate() {
        let (low, high) = (indices[lane], indices[lane + 4]);
        // SAFETY: the caller's promise.
        let (low, high) =
            unsafe { (unchecked(samples, low..low + 4), unchecked(samples, high..high + 4)) };
        *row = f32x4::from_slice(simd, low).combine(f32x4::from_slice(simd, high));
    }
    transpose_halves(simd, rows)
}
