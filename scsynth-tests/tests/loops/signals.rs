//! Sounds whose hits are known to the sample.

use std::{f64::consts::TAU, fmt};

use sc_driver::sclang::quoted;
use scsynth_tests::{
    Sound,
    measure::{SAMPLE_RATE, generate, noise},
    patch::must,
};
use tempfile::TempPath;

pub fn kick(count: usize) -> Vec<f32> {
    generate(count, |frame| {
        let time = frame / SAMPLE_RATE;
        let cycles = 50.0 * time + 3.0 * (1.0 - (-time / 0.03).exp());
        0.7 * (TAU * cycles).sin() * (-time / 0.09).exp()
    })
}

/// Noise that decays by 1/e in `seconds`.
pub fn burst(level: f32, seconds: f64, count: usize) -> Vec<f32> {
    let envelope = generate(count, |frame| (-frame / SAMPLE_RATE / seconds).exp());
    noise(7, count).iter().zip(envelope).map(|(noise, envelope)| level * noise * envelope).collect()
}

/// A kick, a hat, a snare and a hat, over and over, one at each of `starts`. They ring on under
/// each other.
pub fn drums(starts: &[usize], count: usize) -> Vec<f32> {
    let hat = burst(0.15, 0.015, count);
    let kit = [kick(count), hat.clone(), burst(0.4, 0.04, count), hat];
    let mut mix = vec![0.0; count];
    for (&start, hit) in starts.iter().zip(kit.iter().cycle()) {
        mix[start..].iter_mut().zip(hit).for_each(|(sum, sample)| *sum += sample);
    }
    mix
}

/// A sound in a file that lasts as long as this does. It prints as sclang's string for the path.
pub struct File(TempPath);

impl File {
    pub fn new(channels: Vec<Vec<f32>>, sample_rate: u32) -> Self {
        let path = tempfile::Builder::new().suffix(".wav").tempfile().unwrap().into_temp_path();
        must(Sound { channels, sample_rate }.write(&path));
        Self(path)
    }

    pub fn mono(samples: &[f32]) -> Self {
        Self::new(vec![samples.to_vec()], 48000)
    }

    pub fn read(&self) -> Sound {
        must(Sound::read(&self.0))
    }
}

impl fmt::Display for File {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&quoted(&self.0))
    }
}

/// A short tone of 2 kHz every `gap` frames, each of which starts at its peak.
pub fn ticks(gap: usize, count: usize) -> Vec<f32> {
    generate(gap * count, |frame| {
        let time = frame % gap as f64 / SAMPLE_RATE;
        0.5 * (TAU * 2000.0 * time).cos() * (-time / 0.004).exp()
    })
}
