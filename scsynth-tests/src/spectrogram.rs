//! Draws a spectrogram as a PNG file.

use std::{f64::consts::TAU, fs::File, io::BufWriter, path::Path};

use anyhow::Result;
use font8x8::legacy::BASIC_LEGACY;
use realfft::RealFftPlanner;

use crate::sound::Sound;

const WIDTH: usize = 1000;
const HEIGHT: usize = 420;
const LEFT: usize = 64;
const TOP: usize = 28;
const BOTTOM: usize = 28;
const RIGHT: usize = 24;
const FFT_SIZE: usize = 2048;
const LOWEST_HZ: f64 = 50.0;
/// Under a full-scale sine.
const RANGE_DB: f64 = 120.0;

struct Picture(Vec<[u8; 3]>);

impl Picture {
    const WIDTH: usize = LEFT + WIDTH + RIGHT;
    const HEIGHT: usize = TOP + HEIGHT + BOTTOM;

    fn set(&mut self, x: usize, y: usize, colour: [u8; 3]) {
        if x < Self::WIDTH && y < Self::HEIGHT {
            self.0[y * Self::WIDTH + x] = colour;
        }
    }

    fn write(&mut self, x: usize, y: usize, text: &str) {
        for (index, letter) in text.bytes().enumerate() {
            for (row, bits) in BASIC_LEGACY[usize::from(letter & 127)].iter().enumerate() {
                for column in (0..8).filter(|column| bits >> column & 1 == 1) {
                    self.set(x + 8 * index + column, y + row, [220; 3]);
                }
            }
        }
    }
}

/// Time runs across and log frequency up. The channels' powers are averaged.
pub fn draw(sound: &Sound, title: &str, path: &Path) -> Result<()> {
    let mut picture = Picture(vec![[24; 3]; Picture::WIDTH * Picture::HEIGHT]);
    let sample_rate = f64::from(sound.sample_rate);
    let octaves = (sample_rate / 2.0 / LOWEST_HZ).log2();
    let bin_at = |row: usize| {
        let hertz = LOWEST_HZ * (octaves * row as f64 / HEIGHT as f64).exp2();
        ((hertz / sample_rate * FFT_SIZE as f64).round() as usize).min(FFT_SIZE / 2)
    };
    for (x, powers) in spectra(sound).iter().enumerate() {
        for row in 0..HEIGHT {
            let power = powers[bin_at(row)..=bin_at(row + 1)].iter().copied().fold(1e-30, f64::max);
            let colour = colorous::INFERNO.eval_continuous(1.0 + 10.0 * power.log10() / RANGE_DB);
            picture.set(LEFT + x, TOP + HEIGHT - 1 - row, colour.into_array());
        }
    }

    picture.write(LEFT, 10, &format!("{title}   (black is -{RANGE_DB} dB)"));
    for hertz in [100, 200, 500, 1000, 2000, 5000, 10000, 20000] {
        let height = ((f64::from(hertz) / LOWEST_HZ).log2() / octaves * HEIGHT as f64) as usize;
        if height < HEIGHT {
            let label =
                if hertz < 1000 { format!("{hertz} Hz") } else { format!("{} kHz", hertz / 1000) };
            picture.write(LEFT - 6 - 8 * label.len(), TOP + HEIGHT - height - 4, &label);
        }
    }
    for second in (0..=sound.seconds() as usize).step_by(1 + sound.seconds() as usize / 16) {
        let x = (second as f64 / sound.seconds() * WIDTH as f64) as usize;
        picture.write(LEFT + x - 4, TOP + HEIGHT + 10, &format!("{second} s"));
    }

    let file = BufWriter::new(File::create(path)?);
    let mut encoder = png::Encoder::new(file, Picture::WIDTH as u32, Picture::HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(picture.0.as_flattened())?)
}

/// Power by bin for each column, through a four-term Blackman-Harris window.
fn spectra(sound: &Sound) -> Vec<Vec<f64>> {
    let weight = |index: usize| -> f64 {
        let terms = [0.35875, -0.48829, 0.14128, -0.01168].into_iter().zip(0..);
        terms
            .map(|(term, k)| term * (TAU * f64::from(k) * index as f64 / FFT_SIZE as f64).cos())
            .sum()
    };
    let window: Vec<f64> = (0..FFT_SIZE).map(weight).collect();
    let scale = (2.0 / window.iter().sum::<f64>()).powi(2) / sound.channels.len() as f64;
    let fft = RealFftPlanner::new().plan_fft_forward(FFT_SIZE);
    let mut bins = fft.make_output_vec();
    let mut columns = vec![vec![0.0; FFT_SIZE / 2 + 1]; WIDTH];
    for (x, powers) in columns.iter_mut().enumerate() {
        let first = (x * sound.frames() / WIDTH).wrapping_sub(FFT_SIZE / 2);
        for channel in &sound.channels {
            let sample =
                |index: usize| f64::from(*channel.get(first.wrapping_add(index)).unwrap_or(&0.0));
            let mut samples: Vec<f64> =
                (0..FFT_SIZE).map(|index| sample(index) * window[index]).collect();
            fft.process(&mut samples, &mut bins).expect("the lengths match");
            powers.iter_mut().zip(&bins).for_each(|(power, bin)| *power += bin.norm_sqr() * scale);
        }
    }
    columns
}
