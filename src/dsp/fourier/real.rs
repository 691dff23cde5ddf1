//! The transform of real sound.
//!
//! Each pair of samples is taken as one complex point. Every eighth point has a transform of its
//! own, in one lane, and transforms of eight points across the lanes join those (Bailey's four
//! steps). The result is then split into the spectra of the even and the odd samples.

use std::array;

use fearless_simd::{dispatch, f32x4, f32x8, prelude::*};
use num_complex::Complex32;

use super::{
    Bins, ColumnTransform, StoredBins, bin_at,
    columns::{eight_points, root_of_unity},
    set_bin,
};
use crate::dsp::base::{LANES, load_at, simd_level, store_at, transpose_halves};

pub struct RealTransform {
    /// In samples.
    pub size: usize,
    columns: ColumnTransform,
    /// For each group of a column's bins: where they lie, and each later lane's twiddles.
    groups: Vec<([usize; LANES], [StoredBins; LANES - 1])>,
    /// `-i exp(-2πi bin / size)`, for the lower half of the bins.
    split_twiddles: Vec<StoredBins>,
}

impl RealTransform {
    /// `size` is a multiple of 32, at least 128, and has no prime factor above 5.
    pub fn new(size: usize) -> Self {
        assert!(size.is_multiple_of(4 * LANES) && size >= 2 * LANES * LANES);
        let (points, vectors) = (size / 2, size / (2 * LANES));
        let columns = ColumnTransform::new(vectors);
        let group = |index| {
            let first = first_of_group(index, vectors);
            let twiddles =
                |lane| StoredBins::from_fn(|bin| root_of_unity(lane * (first + bin), points));
            (
                array::from_fn(|bin| columns.order[first + bin]),
                array::from_fn(|lane| twiddles(lane + 1)),
            )
        };
        let split_twiddles = |vector| {
            StoredBins::from_fn(|lane| root_of_unity(vector * LANES + lane + size / 4, size))
        };
        Self {
            size,
            groups: (0..vectors.div_ceil(LANES)).map(group).collect(),
            columns,
            split_twiddles: (0..vectors / 2).map(split_twiddles).collect(),
        }
    }

    /// The length of the slice that holds the samples.
    pub fn vectors(&self) -> usize {
        self.size / (2 * LANES)
    }

    /// The bins, made up to whole vectors. A spectrum is two rows of this length.
    pub fn width(&self) -> usize {
        self.size / 2 + LANES
    }

    /// Spoils the samples.
    #[inline(never)]
    pub fn forward(&self, samples: &mut [StoredBins], spectrum: &mut [f32]) {
        let top = self.size / 2;
        dispatch!(simd_level(), simd => {
            for stored in &mut *samples {
                let halves = Bins::read(simd, stored);
                let (re, im) = halves.re.deinterleave(halves.im);
                Bins { re, im }.write(stored);
            }
            self.complex(samples, spectrum);
            set_bin(spectrum, top, bin_at(spectrum, 0));
            set_bin(spectrum, top / 2, bin_at(spectrum, top / 2).conj());
            self.split::<_, false>(simd, spectrum);
        });
    }

    /// Spoils the spectrum. There and back, the gain is the size.
    #[inline(never)]
    pub fn inverse(&self, spectrum: &mut [f32], samples: &mut [StoredBins]) {
        let (top, width) = (self.size / 2, self.width());
        dispatch!(simd_level(), simd => {
            (spectrum[width], spectrum[width + top]) = (0.0, 0.0);
            set_bin(spectrum, top / 2, 2.0 * bin_at(spectrum, top / 2).conj());
            self.split::<_, true>(simd, spectrum);
            let (re, im) = spectrum.split_at(width);
            let parts = re.as_chunks().0.iter().zip(im.as_chunks().0);
            for ((re, im), stored) in parts.zip(&mut *samples) {
                // Exchanged, which makes the forward transform the inverse.
                *stored = StoredBins([*im, *re]);
            }
            self.complex(samples, spectrum);
            let (im, re) = spectrum.split_at(width);
            let parts = re.chunks_exact(LANES).zip(im.chunks_exact(LANES));
            for ((re, im), stored) in parts.zip(samples) {
                let (early, late) = load_at(simd, re, 0).interleave(load_at(simd, im, 0));
                Bins { re: early, im: late }.write(stored);
            }
        });
    }

    /// The forward transform of half the size.
    #[inline(never)]
    fn complex(&self, points: &mut [StoredBins], spectrum: &mut [f32]) {
        self.columns.run(points);
        let count = self.vectors();
        let (re, im) = spectrum.split_at_mut(self.width());
        let groups = self.groups.iter().enumerate();
        dispatch!(simd_level(), simd => for (index, (places, twiddles)) in groups {
            let mut group = [&points[0]; LANES];
            for index in 0..LANES {
                group[index] = &points[places[index]];
            }
            let mut bins = [Bins::splat(simd, Complex32::ZERO); LANES];
            for half in [0, LANES / 2] {
                let (re, im) = (four_lanes(simd, group, 0, half), four_lanes(simd, group, 1, half));
                for (index, lane) in (half..half + LANES / 2).enumerate() {
                    bins[lane] = Bins { re: re[index], im: im[index] };
                    if lane > 0 {
                        bins[lane] = bins[lane].times(Bins::read(simd, &twiddles[lane - 1]));
                    }
                }
            }
            let (bins, first) = (eight_points(bins), first_of_group(index, count));
            let (mut re, mut im) = (&mut *re, &mut im[..self.width()]);
            for bins in &bins {
                let rows = (re.split_at_mut(count), im.split_at_mut(count));
                store_at(bins.re, rows.0.0, first);
                store_at(bins.im, rows.1.0, first);
                (re, im) = (rows.0.1, rows.1.1);
            }
        });
    }

    /// Butterflies between the bins and those that lie as far below the Nyquist frequency.
    #[inline(always)]
    fn split<S: Simd, const IS_INVERSE: bool>(&self, simd: S, spectrum: &mut [f32]) {
        let (re, im) = spectrum.split_at_mut(self.width());
        let parts = mirrored_vectors(re, self.size / 4).zip(mirrored_vectors(im, self.size / 4));
        for (((low_re, high_re), (low_im, high_im)), twiddles) in parts.zip(&self.split_twiddles) {
            let low = Bins { re: load_at(simd, low_re, 0), im: load_at(simd, low_im, 0) };
            let high = Bins { re: load_at(simd, high_re, 0), im: load_at(simd, high_im, 0) };
            let (high, twiddles) = (high.reverse().conj(), Bins::read(simd, twiddles));
            let odd = low.minus(high).times(if IS_INVERSE { twiddles.conj() } else { twiddles });
            let gain = if IS_INVERSE { 1.0 } else { 0.5 };
            let even = low.plus(high).scaled(gain);
            let (low, high) = (even.plus_scaled(odd, gain), even.plus_scaled(odd, -gain));
            let high = high.conj().reverse();
            low.re.store_array(low_re);
            low.im.store_array(low_im);
            high.re.store_array(high_re);
            high.im.store_array(high_im);
        }
    }
}

/// The last group may overlap the one before.
#[inline(always)]
fn first_of_group(index: usize, count: usize) -> usize {
    (index * LANES).min(count - LANES)
}

/// Makes a vector of each of four lanes from `first` on, from one part of eight points.
#[inline(always)]
fn four_lanes<S: Simd>(
    simd: S,
    points: [&StoredBins; LANES],
    part: usize,
    first: usize,
) -> [f32x8<S>; 4] {
    let mut rows = [f32x8::splat(simd, 0.0); 4];
    for (index, row) in rows.iter_mut().enumerate() {
        let (low, high) = (&points[index].0[part], &points[index + 4].0[part]);
        *row = f32x4::from_slice(simd, &low[first..first + 4])
            .combine(f32x4::from_slice(simd, &high[first..first + 4]));
    }
    transpose_halves(simd, rows)
}

/// The vectors below bin `middle` going up, each with its mirror image above that bin.
#[inline(always)]
fn mirrored_vectors(
    row: &mut [f32],
    middle: usize,
) -> impl Iterator<Item = (&mut [f32; LANES], &mut [f32; LANES])> {
    let (low, high) = row.split_at_mut(middle);
    low.as_chunks_mut().0.iter_mut().zip(high[1..=middle].as_chunks_mut().0.iter_mut().rev())
}

#[cfg(test)]
mod tests {
    use realfft::RealFftPlanner;

    use super::*;
    use crate::dsp::{fourier::flatten, testing::noise};

    #[test]
    fn every_size_agrees_with_a_library_there_and_back() {
        let is_smooth = |size: &usize| 30u128.pow(15).is_multiple_of(*size as u128);
        let mut planner = RealFftPlanner::<f64>::new();
        for size in (128..=16384).step_by(32).filter(is_smooth) {
            let (transform, sound) = (RealTransform::new(size), noise(size));
            let mut wanted = vec![Default::default(); size / 2 + 1];
            let mut input: Vec<f64> = sound.iter().map(|&sample| sample.into()).collect();
            planner.plan_fft_forward(size).process(&mut input, &mut wanted).unwrap();

            let mut samples = vec![StoredBins::default(); transform.vectors()];
            let mut spectrum = vec![0.0; 2 * transform.width()];
            flatten(&mut samples).copy_from_slice(&sound);
            transform.forward(&mut samples, &mut spectrum);
            for (bin, wanted) in wanted.iter().enumerate() {
                let error = bin_at(&spectrum, bin) - Complex32::new(wanted.re as _, wanted.im as _);
                assert!(error.norm() < 1e-6 * (size as f32).sqrt(), "bin {bin} of {size}: {error}");
            }
            transform.inverse(&mut spectrum, &mut samples);
            for (got, wanted) in flatten(&mut samples).iter().zip(sound) {
                assert!((got / size as f32 - wanted).abs() < 2e-6, "{size}");
            }
        }
    }
}
