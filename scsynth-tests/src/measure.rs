//! The figures of docs/measurements.md, in f64 and sharing no code with the plugin.
//!
//! Frequencies are hertz at 48 kHz unless a function takes a sample rate.

use std::f64::consts::{PI, TAU};

use realfft::{RealFftPlanner, num_complex::Complex};

pub const SAMPLE_RATE: f64 = 48000.0;

pub fn decibels(amplitude_ratio: f64) -> f64 {
    20.0 * amplitude_ratio.log10()
}

pub fn cents(ratio: f64) -> f64 {
    1200.0 * ratio.log2()
}

fn widen(signal: &[f32]) -> impl Iterator<Item = f64> {
    signal.iter().map(|&sample| f64::from(sample))
}

/// The greatest magnitude, or NaN if there is one.
pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("there are values")
}

pub fn peak(signal: &[f32]) -> f64 {
    greatest(widen(signal))
}

pub fn mean(signal: &[f32]) -> f64 {
    widen(signal).sum::<f64>() / signal.len() as f64
}

pub fn rms(signal: &[f32]) -> f64 {
    (widen(signal).map(|sample| sample * sample).sum::<f64>() / signal.len() as f64).sqrt()
}

pub fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// RMS of the difference over RMS of the reference, in dB. NaN if both are silent.
pub fn null(signal: &[f32], reference: &[f32]) -> f64 {
    decibels(rms(&difference(signal, reference)) / rms(reference))
}

/// Samples of a function of the sample number.
pub fn generate(count: usize, sample: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..count).map(|index| sample(index as f64) as f32).collect()
}

pub fn sine(hertz: f64, count: usize) -> Vec<f32> {
    generate(count, |time| (TAU * hertz * time / SAMPLE_RATE).sin())
}

/// Uniform within ±1, and the same for the same seed.
pub fn noise(seed: u64, count: usize) -> Vec<f32> {
    let mut generator = rand_pcg::Pcg32::new(seed, 1);
    let mut draw = || rand_pcg::rand_core::Rng::next_u32(&mut generator);
    (0..count).map(|_| draw() as i32 as f32 / i32::MAX as f32).collect()
}

/// `signal`, `samples` later, at its own length.
pub fn delayed(signal: &[f32], samples: usize) -> Vec<f32> {
    std::iter::repeat_n(0.0, samples).chain(signal.iter().copied()).take(signal.len()).collect()
}

/// The samples that are not zero.
pub fn nonzero(signal: &[f32]) -> Vec<usize> {
    (0..signal.len()).filter(|&index| signal[index] != 0.0).collect()
}

/// The peak above 6 kHz (10th-order Butterworth) over the whole peak, in dB. NaN for silence.
pub fn click_level(signal: &[f32]) -> f64 {
    const SETTLING: usize = 500;
    decibels(greatest(high_passed(signal, 6000.0).into_iter().skip(SETTLING)) / peak(signal))
}

/// Through a 10th-order Butterworth filter.
pub fn high_passed(signal: &[f32], hertz: f64) -> Vec<f64> {
    let k = (PI * hertz / SAMPLE_RATE).tan();
    let mut high: Vec<f64> = widen(signal).collect();
    for section in 0..5 {
        let damping = 2.0 * (PI * f64::from(2 * section + 1) / 20.0).sin();
        let gain = (1.0 + damping * k + k * k).recip();
        let (a1, a2) = (2.0 * (k * k - 1.0) * gain, (1.0 - damping * k + k * k) * gain);
        let (mut first, mut second) = (0.0, 0.0);
        for sample in &mut high {
            let input = *sample * gain;
            *sample = input + first;
            (first, second) = (second - 2.0 * input - a1 * *sample, input - a2 * *sample);
        }
    }
    high
}

fn transform(mut samples: Vec<f64>) -> Vec<Complex<f64>> {
    let fft = RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut samples, &mut bins).expect("the lengths match");
    bins
}

fn inverse(mut bins: Vec<Complex<f64>>, length: usize) -> Vec<f64> {
    let fft = RealFftPlanner::new().plan_fft_inverse(length);
    let mut samples = fft.make_output_vec();
    fft.process(&mut bins, &mut samples).expect("the bins are those of a real signal");
    samples.iter().map(|sample| sample / length as f64).collect()
}

fn kaiser(length: usize) -> impl Iterator<Item = f64> {
    let bessel =
        |x: f64| (1..45).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    (0..length).map(move |index| {
        let place = 2.0 * index as f64 / (length - 1) as f64 - 1.0;
        bessel(20.0 * (1.0 - place * place).sqrt())
    })
}

/// Power by frequency through a Kaiser window of beta 20. The bins sum to the mean square.
pub struct Spectrum {
    powers: Vec<f64>,
    bin_width: f64,
}

impl Spectrum {
    pub fn new(signal: &[f32]) -> Self {
        Self::at_rate(signal, SAMPLE_RATE)
    }

    pub fn at_rate(signal: &[f32], sample_rate: f64) -> Self {
        let window: Vec<f64> = kaiser(signal.len()).collect();
        let mut samples: Vec<f64> =
            widen(signal).zip(&window).map(|(sample, weight)| sample * weight).collect();
        let length = signal.len().next_power_of_two();
        samples.resize(length, 0.0);
        let scale = 2.0 / length as f64 / window.iter().map(|weight| weight * weight).sum::<f64>();
        let powers = transform(samples).iter().map(|bin| bin.norm_sqr() * scale).collect();
        Self { powers, bin_width: sample_rate / length as f64 }
    }

    fn bins(&self) -> impl Iterator<Item = (f64, f64)> {
        self.powers.iter().zip(0..).map(|(&power, bin)| (f64::from(bin) * self.bin_width, power))
    }

    pub fn power(&self, is_wanted: impl Fn(f64) -> bool) -> f64 {
        self.bins().filter(|&(hertz, _)| is_wanted(hertz)).map(|(_, power)| power).sum()
    }

    /// The amplitude of a sine with the power that lies within `band` of `hertz`.
    pub fn amplitude(&self, hertz: f64, band: f64) -> f64 {
        (2.0 * self.power(|at| (at - hertz).abs() <= band)).sqrt()
    }

    /// The wanted power over all other power, in dB.
    pub fn ratio(&self, is_wanted: impl Fn(f64) -> bool) -> f64 {
        10.0 * (self.power(&is_wanted) / self.power(|hertz| !is_wanted(hertz))).log10()
    }

    pub fn purity(&self, hertz: f64, band: f64) -> f64 {
        self.ratio(|at| (at - hertz).abs() <= band)
    }

    pub fn strongest(&self) -> f64 {
        self.strongest_between(0.0, f64::MAX)
    }

    /// The frequency of the highest peak, from a parabola through its bins' logarithms.
    pub fn strongest_between(&self, low: f64, high: f64) -> f64 {
        let bins = (1..self.powers.len() - 1)
            .filter(|&bin| (low..high).contains(&(bin as f64 * self.bin_width)));
        let bin = bins
            .max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b]))
            .expect("a band with bins");
        let [before, at, after] = [bin - 1, bin, bin + 1].map(|bin| self.powers[bin].ln());
        (bin as f64 + 0.5 * (before - after) / (before - 2.0 * at + after)) * self.bin_width
    }
}

/// The highest over the lowest Hilbert envelope of the middle half, in dB.
pub fn tremolo(signal: &[f32]) -> f64 {
    let (length, quarter) = (signal.len(), signal.len() / 4);
    // Tapering the outer quarters keeps the ends from rippling the middle.
    let taper = |index: usize| {
        (PI / 2.0 * (index.min(length - 1 - index) as f64 / quarter as f64).min(1.0)).sin().powi(2)
    };
    let mut samples: Vec<f64> =
        widen(signal).enumerate().map(|(index, sample)| sample * taper(index)).collect();
    samples.resize(length.next_power_of_two(), 0.0);
    let mut bins: Vec<_> =
        transform(samples.clone()).iter().map(|bin| bin * -Complex::i()).collect();
    let last = bins.len() - 1;
    (bins[0], bins[last]) = Default::default();
    let quadrature = inverse(bins, samples.len());
    let envelope = (quarter..length - quarter).map(|index| samples[index].hypot(quadrature[index]));
    let (low, high) =
        envelope.fold((f64::MAX, 0.0f64), |(low, high), level| (low.min(level), high.max(level)));
    decibels(high / low)
}

/// The greatest of figures such as levels in dB, or NaN if any is.
pub fn highest(figures: impl IntoIterator<Item = f64>) -> f64 {
    figures
        .into_iter()
        .reduce(|a, b| if a.is_nan() || a > b { a } else { b })
        .expect("there are figures")
}

pub fn lowest(figures: impl IntoIterator<Item = f64>) -> f64 {
    -highest(figures.into_iter().map(|figure| -figure))
}

/// The times, in samples, at which a signal passes up through zero.
pub fn rising_crossings(signal: &[f32]) -> Vec<f64> {
    let pairs = signal.windows(2).zip(0..).filter(|(pair, _)| pair[0] <= 0.0 && pair[1] > 0.0);
    pairs.map(|(pair, index)| f64::from(index) + f64::from(pair[0] / (pair[0] - pair[1]))).collect()
}
