//! Exchanges the lanes of some vectors with the vectors themselves.

use fearless_simd::{f32x8, prelude::*};

use super::LANES;

/// As an 8 by 8 matrix.
#[inline(always)]
pub fn transpose<S: Simd>(simd: S, rows: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    let [a, b, c, d, e, f, g, h] = rows;
    let (top, bottom) =
        (transpose_halves(simd, [a, b, c, d]), transpose_halves(simd, [e, f, g, h]));
    let mut columns = rows;
    for index in 0..LANES / 2 {
        let (top, bottom) = (simd.split_f32x8(top[index]), simd.split_f32x8(bottom[index]));
        columns[index] = top.0.combine(bottom.0);
        columns[index + LANES / 2] = top.1.combine(bottom.1);
    }
    columns
}

/// Transposes the low halves as one 4 by 4 matrix and the high halves as another.
#[inline(always)]
pub fn transpose_halves<S: Simd>(simd: S, [a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let ((ac_low, ac_high), (bd_low, bd_high)) = (zip_halves(simd, a, c), zip_halves(simd, b, d));
    let (first, second) = zip_halves(simd, ac_low, bd_low);
    let (third, fourth) = zip_halves(simd, ac_high, bd_high);
    [first, second, third, fourth]
}

/// Interleaves within each half.
#[inline(always)]
fn zip_halves<S: Simd>(simd: S, a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        use std::arch::x86_64::{_mm256_unpackhi_ps, _mm256_unpacklo_ps};
        let (a, b) = (a.into(), b.into());
        // SAFETY: the token proves that the processor has AVX2.
        let (low, high) = unsafe { (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)) };
        return (low.simd_into(simd), high.simd_into(simd));
    }
    let ((a_low, a_high), (b_low, b_high)) = (simd.split_f32x8(a), simd.split_f32x8(b));
    let (low, high) = (a_low.interleave(b_low), a_high.interleave(b_high));
    (low.0.combine(high.0), low.1.combine(high.1))
}
