//! Sound in memory, and in WAV files.

use std::{io::Read, path::Path};

use anyhow::{Context, Result};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

#[derive(Clone)]
pub struct Sound {
    pub channels: Vec<Vec<f32>>,
    pub sample_rate: u32,
}

impl Sound {
    pub fn read(path: &Path) -> Result<Self> {
        let mut reader =
            WavReader::open(path).with_context(|| format!("could not read {}", path.display()))?;
        let spec = reader.spec();
        let count = usize::from(spec.channels);
        let mut channels = vec![vec![0.0; reader.duration() as usize]; count];
        if spec.sample_format == SampleFormat::Float && spec.bits_per_sample == 32 {
            // A frame at a time, which is many times quicker than the reader's own samples.
            let (mut data, mut bytes) = (reader.into_inner(), vec![0; 4 * count]);
            for frame in 0..channels[0].len() {
                data.read_exact(&mut bytes)?;
                for (channel, sample) in channels.iter_mut().zip(bytes.as_chunks().0) {
                    channel[frame] = f32::from_le_bytes(*sample);
                }
            }
        } else {
            let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
            for (index, sample) in reader.samples::<i32>().enumerate() {
                channels[index % count][index / count] = sample? as f32 / full_scale;
            }
        }
        Ok(Self { channels, sample_rate: spec.sample_rate })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let spec = WavSpec {
            channels: self.channels.len().try_into()?,
            sample_rate: self.sample_rate,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let mut writer = WavWriter::create(path, spec)?;
        for frame in 0..self.frames() {
            self.channels.iter().try_for_each(|channel| writer.write_sample(channel[frame]))?;
        }
        Ok(writer.finalize()?)
    }

    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.sample_rate)
    }

    /// The greatest magnitude, or NaN if any sample is NaN.
    pub fn peak(&self) -> f32 {
        self.channels
            .iter()
            .flatten()
            .map(|sample| sample.abs())
            .max_by(f32::total_cmp)
            .unwrap_or(0.0)
    }
}
