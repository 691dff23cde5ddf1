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

/// cos(x π) for x within ±0.5: a minimax fit through the top and both ends, as close as an f32.
#[inline(always)]
pub fn cos_pi<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let square = x * x;
    let tail = square.mul_add(0.219_699_07, -1.331_931_6).mul_add(square, 4.058_431);
    tail.mul_add(square, -4.934_795).mul_add(square, 1.0)
}

/// The cosine of an angle within half a turn of 0.
#[inline(always)]
pub fn cosine<S: Simd>(turns: f32x8<S>) -> f32x8<S> {
    let half = cos_pi(turns);
    (half + half).mul_add(half, -1.0)
}
