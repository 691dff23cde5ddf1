//! A sine that is cheap in vectors.

use fearless_simd::{f32x8, prelude::*};

/// sin(x π/2) over x, as a polynomial in x², for x from -1 to 1: a minimax fit through both ends
/// that is within 1e-6.
pub const QUARTER_SINE: [f32; 4] = [1.570_790_3, -0.645_886_06, 0.079_418_354, -0.004_322_588];

#[inline(always)]
pub fn quarter_sine<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let ([a, b, c, d], square) = (QUARTER_SINE, x * x);
    square.mul_add(d, c).mul_add(square, b).mul_add(square, a) * x
}
