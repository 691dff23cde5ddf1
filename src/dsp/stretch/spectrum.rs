//! Sums, logarithms and random numbers for each bin of a spectrum, in forms that vectorise.

/// Adds a spectrum's power to `sums`, or replaces them if it `is_first`.
#[inline(always)]
pub fn add_power(sums: &mut [f32], spectrum: &[f32], is_first: bool) {
    let ((re, im), kept) = (spectrum.split_at(spectrum.len() / 2), f32::from(u8::from(!is_first)));
    for ((sum, re), im) in sums.iter_mut().zip(re).zip(im) {
        *sum = *sum * kept + (re * re + im * im);
    }
}

/// To within 0.01.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let bits = value.to_bits() as i32;
    let [octaves, part] = [bits, bits & 0x7F_FFFF].map(|bits| bits as f32 / (1 << 23) as f32);
    octaves - 127.0 + 0.3466 * part * (1.0 - part)
}

/// To within 0.3%.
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
