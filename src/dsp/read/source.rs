//! Recorded sound seen as an endless run of frames.
//!
//! Wraps, loops and channels are all resolved here, by copying a run of frames into one
//! contiguous channel, so that the interpolators know of none of them.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::base::{LANES, load};

/// Which channel of a source to read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pick {
    Mean,
    Channel(usize),
}

impl Pick {
    #[inline(always)]
    pub fn from(self, frame: &[f32]) -> f32 {
        match self {
            Self::Mean => frame.iter().sum::<f32>() / frame.len() as f32,
            Self::Channel(channel) => frame[channel],
        }
    }

    #[inline(always)]
    pub fn of<S: Simd>(self, [left, right]: [f32x8<S>; 2]) -> f32x8<S> {
        match self {
            Self::Mean => (left + right) * 0.5,
            Self::Channel(0) => left,
            Self::Channel(_) => right,
        }
    }
}

/// A part of a source that is played over and over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loop {
    pub first: u32,
    /// At least 1, and at least 2 if it bounces.
    pub frames: u32,
    /// Go back and forth instead of round.
    pub is_ping_pong: bool,
}

#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// Interleaved. Frames past its end are silent, which lets a delay line start uncleared.
    samples: &'a [f32],
    channels: usize,
    frames: usize,
    is_ping_pong: bool,
}

impl<'a> Source<'a> {
    pub const SILENT: Self = Self { samples: &[], channels: 1, frames: 1, is_ping_pong: false };

    #[inline(always)]
    pub fn new(samples: &'a [f32], channels: usize, frames: usize) -> Self {
        assert!(channels > 0 && frames > 0 && samples.len() <= channels * frames);
        Self { samples, channels, frames, is_ping_pong: false }
    }

    /// The loop as a source of its own, or `None` if it does not fit.
    #[inline]
    pub fn looped(self, part: Loop) -> Option<Self> {
        let (first, frames) = (part.first as usize, part.frames as usize);
        let samples = self.samples.get(first * self.channels..(first + frames) * self.channels)?;
        let looped = Self { samples, frames, is_ping_pong: part.is_ping_pong, ..self };
        (frames > usize::from(part.is_ping_pong)).then_some(looped)
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    /// Frames after which the source repeats.
    #[inline]
    pub fn period(&self) -> usize {
        if self.is_ping_pong { 2 * (self.frames - 1) } else { self.frames }
    }

    /// The interleaved samples, if the source has that many channels.
    #[inline(always)]
    pub fn recorded(&self, channels: usize) -> Option<&'a [f32]> {
        (self.channels == channels).then_some(self.samples)
    }

    /// The frames from `first` on, if they already lie side by side in memory.
    #[inline(always)]
    pub fn in_place(&self, first: i64, count: usize) -> Option<&'a [f32]> {
        let first = usize::try_from(first).ok()?;
        self.recorded(1)?.get(first..first + count)
    }

    /// Fills `out` with the frames from `first` on.
    #[inline(always)]
    pub fn copy<S: Simd>(self, simd: S, pick: Pick, first: i64, out: &mut [f32]) {
        let pairs = usize::try_from(first)
            .ok()
            .filter(|_| self.channels == 2 && out.len().is_multiple_of(LANES));
        match pairs.and_then(|first| self.samples.get(2 * first..2 * (first + out.len()))) {
            Some(pairs) => copy_stereo(simd, pick, pairs, out),
            None => self.copy_in_runs(pick, first, out),
        }
    }

    /// As `copy`, for any source, and with no vector path.
    pub fn copy_in_runs(self, pick: Pick, first: i64, mut out: &mut [f32]) {
        let period = self.period();
        let mut place = match usize::try_from(first) {
            Ok(place) if place < period => place,
            _ => first.rem_euclid(period as i64) as usize,
        };
        while !out.is_empty() {
            let is_returning = place >= self.frames;
            let edge = if is_returning { period } else { self.frames };
            let (run, rest) = out.split_at_mut(out.len().min(edge - place));
            if is_returning {
                self.copy_run(pick, period + 1 - place - run.len(), run);
                run.reverse();
            } else {
                self.copy_run(pick, place, run);
            }
            place += run.len();
            place = if place == period { 0 } else { place };
            out = rest;
        }
    }

    fn copy_run(&self, pick: Pick, first: usize, out: &mut [f32]) {
        let channels = self.channels;
        let wanted = first * channels..((first + out.len()) * channels).min(self.samples.len());
        let recorded = self.samples.get(wanted).unwrap_or_default();
        let is_whole = recorded.len() == out.len() * channels;
        let (out, silent) =
            out.split_at_mut(if is_whole { out.len() } else { recorded.len() / channels });
        if !is_whole {
            silent.fill(0.0);
        }
        match channels {
            1 => out.copy_from_slice(recorded),
            _ => {
                for (sample, frame) in out.iter_mut().zip(recorded.chunks_exact(channels)) {
                    *sample = pick.from(frame);
                }
            }
        }
    }
}

#[inline(always)]
fn copy_stereo<S: Simd>(simd: S, pick: Pick, pairs: &[f32], out: &mut [f32]) {
    let vectors = pairs.as_chunks().0.as_chunks().0.iter().zip(out.as_chunks_mut().0);
    for ([early, late], out) in vectors {
        pick.of(load(simd, early).deinterleave(load(simd, late)).into()).store_array(out);
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{levels, noise, seeded};

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn copying_agrees_with_indexing_each_frame(
            (frames, channels, is_ping_pong) in (2..40usize, 1..4usize, any::<bool>()),
            (first, count, channel) in (prop_oneof![-200..200i64, 0..20i64], prop_oneof![0..100usize, Just(8), Just(16)], 0..4usize),
        ) {
            let samples = noise(frames * channels);
            let part = Loop { first: 0, frames: frames as u32, is_ping_pong };
            let source = Source::new(&samples, channels, frames).looped(part).unwrap();
            let pick = if channel < channels { Pick::Channel(channel) } else { Pick::Mean };
            let order: Vec<usize> =
                (0..frames).chain((1..frames - 1).rev().filter(|_| is_ping_pong)).collect();
            for level in levels() {
                let mut out = vec![f32::NAN; count];
                dispatch!(level, simd => source.copy(simd, pick, first, &mut out));
                for (place, got) in (first..).zip(out) {
                    let frame = order[place.rem_euclid(order.len() as i64) as usize];
                    let frame = &samples[frame * channels..][..channels];
                    let mean = frame.iter().sum::<f32>() / channels as f32;
                    prop_assert_eq!(got, *frame.get(channel).unwrap_or(&mean));
                }
            }
        }
    }

    #[test]
    fn frames_not_yet_recorded_are_silent() {
        let mut out = [9.0; 7];
        let source = Source::new(&[1.0, 2.0], 1, 5);
        dispatch!(levels()[0], simd => source.copy(simd, Pick::Mean, -1, &mut out));
        assert_eq!(out, [0.0, 1.0, 2.0, 0.0, 0.0, 0.0, 1.0]);
    }
}
