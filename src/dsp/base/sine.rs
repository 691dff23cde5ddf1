//! Sines that are cheap in vectors.

use fearless_simd::{f32x8, prelude::*};

/// sin(x π/2) over x, as a polynomial in x², for x from -1 to 1: a minimax fit through both ends
/// that is within 1e-6.
pub const QUARTER_SINE: [f32; 4] = [1.570_790_3, -0.645_886_06, 0.079_418_354, -0.004_322_588];

#[inline(always)]
pub fn quarter_sine<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let ([a, b, c, d], square) = (QUARTER_SINE, x * x);
    square.mul_add(d, c).mul_add(square, b).mul_add(square, a) * x
}

/// cos(x π) as a polynomial in x², for x within ±0.5: a minimax fit through the top and both ends,
/// as close as an f32.
pub const COS_PI: [f32; 5] = [1.0, -4.934_795, 4.058_431, -1.331_931_6, 0.219_699_07];

#[inline(always)]
pub fn cos_pi<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    #[cfg(armv7)]
    return super::neon::cos_pi(x.to_array()).simd_into(x.simd);
    #[cfg(not(armv7))]
    {
        let ([a, b, c, d, e], square) = (COS_PI, x * x);
        square.mul_add(e, d).mul_add(square, c).mul_add(square, b).mul_add(square, a)
    }
}

/// The cosine of an angle within half a turn of 0.
#[inline(always)]
pub fn cosine<S: Simd>(turns: f32x8<S>) -> f32x8<S> {
    let half = cos_pi(turns);
    (half + half).mul_add(half, -1.0)
}
