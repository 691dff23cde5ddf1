//! Copies of a whole sound, at another sample rate or in another order. Not for the audio thread.

use fearless_simd::dispatch;

use super::playback::clicks;
use crate::dsp::{
    base::{CHUNK, Chunk, simd_level, smooth_step},
    read::{ChunkReader, Interp, Path, Pick, Source},
};

/// Interleaved frames to be filled.
pub struct Destination<'a> {
    pub samples: &'a mut [f32],
    pub channels: usize,
}

impl Destination<'_> {
    pub fn frames(&self) -> usize {
        self.samples.len() / self.channels
    }

    /// Channels wrap to fill the destination, and a mono one takes their mean.
    pub fn pick(&self, source: &Source, channel: usize) -> Pick {
        if self.channels == 1 { Pick::Mean } else { Pick::Channel(channel % source.channels()) }
    }

    /// What is not finite is written as zero.
    pub fn write(&mut self, channel: usize, first: usize, samples: &[f32]) {
        let frames = self.samples[first * self.channels..].chunks_exact_mut(self.channels);
        for (frame, &sample) in frames.zip(samples) {
            frame[channel] = if sample.is_finite() { sample } else { 0.0 };
        }
    }

    /// Up to a chunk of the source from frame `from`, to frame `to`.
    fn copy(&mut self, source: &Source, from: usize, to: usize, count: usize) {
        let mut chunk = Chunk::default();
        for channel in 0..self.channels {
            source.copy_in_runs(self.pick(source, channel), from as i64, &mut chunk[..count]);
            self.write(channel, to, &chunk[..count]);
        }
    }
}

/// Fills as much of the destination as the sound lasts for, reading `rate` frames for each.
pub fn resample(samples: &[f32], channels: usize, rate: f64, to: &mut Destination) {
    /// Frames of silence, to keep the filter at one end from reading the other.
    const PADDING: usize = 256;
    let frames = samples.len() / channels;
    let (length, as_loop) =
        ((frames as f64 / rate).round() as usize, Source::new(samples, channels, frames));
    let is_loop = length == to.frames() && !clicks(&as_loop, Some(0), Some(0));
    let source = if is_loop { as_loop } else { Source::new(samples, channels, frames + PADDING) };
    let length = length.min(to.frames());
    for first in (0..length).step_by(CHUNK) {
        let count = CHUNK.min(length - first);
        if rate == 1.0 {
            to.copy(&source, first, first, count);
            continue;
        }
        let (path, mut chunk) = (Path::steady(first as f64 * rate, rate), Chunk::default());
        for channel in 0..to.channels {
            let pick = to.pick(&source, channel);
            dispatch!(simd_level(), simd => {
                ChunkReader::follow(simd, &source, &path, Interp::Sinc, count).read(simd, pick, &mut chunk)
            });
            to.write(channel, first, &chunk[..count]);
        }
    }
}

/// Copies as many of a tape's newest frames as fit, oldest first, while it may be recording.
/// `head` gives the newest frame, and whether the sound ends in a step there.
pub fn unroll(tape: &Source, head: impl Fn() -> (usize, bool), fade: usize, to: &mut Destination) {
    const MOST_TRIES: usize = 16;
    let (frames, mut is_cut) = (tape.frames(), false);
    let (length, skipped) = (frames.min(to.frames()), frames.saturating_sub(to.frames()));
    for tries_left in (0..MOST_TRIES).rev() {
        let newest;
        (newest, is_cut) = head();
        // Copying outruns the head, unless the head moves just as it begins.
        let is_whole = (0..length).step_by(CHUNK).all(|first| {
            to.copy(tape, newest + 1 + skipped + first, first, CHUNK.min(length - first));
            tries_left == 0 || (head().0 + frames - newest) % frames <= skipped + first
        });
        if is_whole {
            break;
        }
    }
    if (is_cut && skipped == 0) || length < to.frames() {
        for (index, sample) in to.samples.iter_mut().take(fade * to.channels).enumerate() {
            *sample *= smooth_step((index / to.channels + 1) as f32 / fade as f32);
        }
    }
}
