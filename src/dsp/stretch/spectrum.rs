//! Spectra, a vector of bins at a time.
//!
//! A spectrum is a row of real parts and then a row of imaginary parts, each of whole vectors.

use fearless_simd::{f32x8, prelude::*};
use rustfft::num_complex::Complex32;

use crate::dsp::base::LANES;

/// A vector of a row, from any index.
#[inline(always)]
pub fn load_at<S: Simd>(simd: S, row: &[f32], index: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &row[index..index + LANES])
}

#[inline(always)]
pub fn store_at<S: Simd>(vector: f32x8<S>, row: &mut [f32], index: usize) {
    vector.store_slice(&mut row[index..index + LANES]);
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
    pub fn scaled(self, gain: f32x8<S>) -> Self {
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

/// Adds a spectrum's power to `sums`, or replaces them if it `is_first`.
#[inline(always)]
pub fn add_power(sums: &mut [f32], spectrum: &[f32], is_first: bool) {
    let ((re, im), kept) = (spectrum.split_at(spectrum.len() / 2), f32::from(u8::from(!is_first)));
    for ((sum, re), im) in sums.iter_mut().zip(re).zip(im) {
        *sum = *sum * kept + (re * re + im * im);
    }
}

/// To within 0.01, in a form that vectorises.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let bits = value.to_bits() as i32;
    let [octaves, part] = [bits, bits & 0x7F_FFFF].map(|bits| bits as f32 / (1 << 23) as f32);
    octaves - 127.0 + 0.3466 * part * (1.0 - part)
}

/// To within 0.3%, likewise.
#[inline(always)]
pub fn exp2(octaves: f32) -> f32 {
    // From 256 to 512 a float's fraction counts in steps of 2^-15, which shift into an exponent.
    let biased = octaves + 383.0;
    let part = (biased.to_bits() & 0x7FFF) as i32 as f32 / (1 << 15) as f32;
    f32::from_bits((biased - 0.34 * part * (1.0 - part)).to_bits() << 9 >> 1)
}

/// Uniform within ±1. It is a hash, so that it vectorises and each channel can take the same.
#[inline(always)]
pub fn random_bipolar(seed: u32, bin: u32) -> f32 {
    let hash = bin.wrapping_add(seed).wrapping_mul(0x7FEB_352D);
    let hash = (hash ^ hash >> 15).wrapping_mul(0x846C_A68B);
    let hash = (hash ^ hash >> 16).wrapping_mul(0x7FEB_352D);
    hash as i32 as f32 / i32::MAX as f32
}
