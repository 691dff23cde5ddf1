//! Spectra, a vector of bins at a time.
//!
//! A spectrum is a row of real parts and then a row of imaginary parts, each of whole vectors.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use crate::dsp::base::{LANES, load, load_at, store_at};

/// [`Bins`] in memory: their real parts, and then their imaginary parts.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct StoredBins(pub [[f32; LANES]; 2]);

impl StoredBins {
    pub fn from_fn(value: impl Fn(usize) -> Complex32) -> Self {
        let values: [Complex32; LANES] = std::array::from_fn(value);
        Self([values.map(|value| value.re), values.map(|value| value.im)])
    }
}

/// The same memory, as samples.
#[inline(always)]
pub fn flatten(stored: &mut [StoredBins]) -> &mut [f32] {
    // SAFETY: each is that many `f32`s with no padding, and the borrow passes to the result.
    unsafe { std::slice::from_raw_parts_mut(stored.as_mut_ptr().cast(), 2 * LANES * stored.len()) }
}

#[inline(always)]
pub fn bin_at(spectrum: &[f32], bin: usize) -> Complex32 {
    Complex32::new(spectrum[bin], spectrum[spectrum.len() / 2 + bin])
}

#[inline(always)]
pub fn set_bin(spectrum: &mut [f32], bin: usize, value: Complex32) {
    (spectrum[bin], spectrum[spectrum.len() / 2 + bin]) = (value.re, value.im);
}

/// Eight neighbouring bins.
#[derive(Clone, Copy)]
pub struct Bins<S: Simd> {
    pub re: f32x8<S>,
    pub im: f32x8<S>,
}

impl<S: Simd> Bins<S> {
    #[inline(always)]
    pub fn load(simd: S, spectrum: &[f32], bin: usize) -> Self {
        let (re, im) = spectrum.split_at(spectrum.len() / 2);
        Self { re: load_at(simd, re, bin), im: load_at(simd, &im[..re.len()], bin) }
    }

    #[inline(always)]
    pub fn store(self, spectrum: &mut [f32], bin: usize) {
        let (re, im) = spectrum.split_at_mut(spectrum.len() / 2);
        store_at(self.re, re, bin);
        store_at(self.im, &mut im[..re.len()], bin);
    }

    #[inline(always)]
    pub fn splat(simd: S, value: Complex32) -> Self {
        Self { re: f32x8::splat(simd, value.re), im: f32x8::splat(simd, value.im) }
    }

    #[inline(always)]
    pub fn read(simd: S, StoredBins([re, im]): &StoredBins) -> Self {
        Self { re: load(simd, re), im: load(simd, im) }
    }

    #[inline(always)]
    pub fn write(self, StoredBins([re, im]): &mut StoredBins) {
        self.re.store_array(re);
        self.im.store_array(im);
    }

    /// `self - i * other`, and `self + i * other`.
    #[inline(always)]
    pub fn quadrature(self, other: Self) -> [Self; 2] {
        [
            Self { re: self.re + other.im, im: self.im - other.re },
            Self { re: self.re - other.im, im: self.im + other.re },
        ]
    }

    /// `self + factor * other`.
    #[inline(always)]
    pub fn plus_scaled(self, other: Self, factor: f32) -> Self {
        Self { re: other.re.mul_add(factor, self.re), im: other.im.mul_add(factor, self.im) }
    }

    /// With the parts exchanged before and after it, a forward transform is the inverse.
    #[inline(always)]
    pub fn exchanged(self) -> Self {
        Self { re: self.im, im: self.re }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }

    #[inline(always)]
    pub fn scaled(self, gain: impl SimdInto<f32x8<S>, S>) -> Self {
        let gain = gain.simd_into(self.re.simd);
        Self { re: self.re * gain, im: self.im * gain }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    #[inline(always)]
    pub fn reverse(self) -> Self {
        Self { re: self.re.reverse(), im: self.im.reverse() }
    }

    #[inline(always)]
    pub fn power(self) -> f32x8<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }
}
