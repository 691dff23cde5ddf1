//! The sound to be stretched, as an endless run of finite frames that can be read either way.

use std::cell::Cell;

use fearless_simd::{dispatch, prelude::*};

use crate::dsp::{
    base::{all_finite, simd_level, smooth_step},
    read::{Pick, Source},
};

/// Louder samples are clipped, so that no square of a spectrum overflows.
const LOUDEST: f32 = 1e6;

/// A direction of travel. Places count along it, so backwards they are the frames' negatives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forwards,
    Backwards,
}

impl Direction {
    pub fn sign(self) -> f64 {
        if self == Self::Forwards { 1.0 } else { -1.0 }
    }
}

/// What lies beyond the source's last frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extension {
    /// The source plays once, from this frame.
    Silence { first: i64 },
    /// It plays round and round. These many frames at its end, and at its start on every lap but
    /// the one from frame 0, are faded.
    Loop { fade_out: usize, fade_in: usize },
}

impl Extension {
    pub const PLAIN_LOOP: Self = Self::Loop { fade_out: 0, fade_in: 0 };
}

/// A place in each lap that no segment may straddle: a record head, or a cut in a held sound.
#[derive(Clone, Copy, Debug)]
pub struct Boundary {
    /// The last frame before it.
    pub frame: f64,
    /// Frames after it that are not to be read either.
    pub width: f64,
    /// It advances by a frame each sample.
    pub is_moving: bool,
    /// Playback may go on from its other side.
    pub is_passable: bool,
}

/// The places that may be read.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub first: f64,
    pub last: f64,
}

impl Span {
    pub const ALL: Self = Self { first: f64::MIN, last: f64::MAX };

    /// If it is empty, its last place serves.
    pub fn nearest(self, place: f64) -> f64 {
        place.max(self.first).min(self.last)
    }

    pub fn contains(self, place: f64) -> bool {
        (self.first..=self.last).contains(&place)
    }
}

#[derive(Clone, Copy)]
pub struct Material<'a> {
    pub source: Source<'a>,
    /// The source's, or 1 for their mean.
    pub channels: usize,
    pub extension: Extension,
    /// As it stands at the chunk's first sample.
    pub boundary: Option<Boundary>,
    /// Set when a frame that is not finite is read as zero.
    pub has_bad_samples: Option<&'a Cell<bool>>,
}

impl<'a> Material<'a> {
    /// Round and round, with no boundary.
    #[inline(always)]
    pub fn new(source: Source<'a>, channels: usize) -> Self {
        Self {
            source,
            channels,
            extension: Extension::PLAIN_LOOP,
            boundary: None,
            has_bad_samples: None,
        }
    }

    pub fn silence(channels: usize) -> Self {
        let extension = Extension::Silence { first: i64::MIN / 2 };
        Self { extension, ..Self::new(Source::new(&[], channels, 1), channels) }
    }

    /// What may be read around `place` from sample `now` of the chunk, for `samples` more.
    pub fn span(&self, direction: Direction, place: f64, now: usize, samples: f64) -> Span {
        let Some(boundary) = self.boundary else { return Span::ALL };
        let lap = self.source.frames() as f64;
        let (moved, to_move) = if boundary.is_moving { (now as f64, samples) } else { (0.0, 0.0) };
        let mut last = boundary.frame + moved;
        if boundary.is_passable {
            last +=
                ((direction.sign() * place - last - 0.5 * boundary.width - 0.5) / lap).ceil() * lap;
        }
        let first = last + 1.0 - lap + boundary.width + to_move;
        match direction {
            Direction::Forwards => Span { first, last },
            Direction::Backwards => Span { first: -last, last: -first },
        }
    }

    /// Fills `out` with a channel's frames from place `first` on.
    #[inline(never)]
    pub fn fetch(&self, channel: usize, direction: Direction, first: i64, out: &mut [f32]) {
        dispatch!(simd_level(), simd => {
            let is_backwards = direction == Direction::Backwards;
            self.copy(simd, channel, if is_backwards { 1 - first - out.len() as i64 } else { first }, out);
            if is_backwards {
                out.reverse();
            }
            let is_in_range = |all, sample: &f32| all & (sample.abs() <= LOUDEST);
            if !out.iter().fold(true, is_in_range) {
                self.has_bad_samples.filter(|_| !all_finite(out)).inspect(|flag| flag.set(true));
                for sample in out {
                    *sample = if sample.is_finite() { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 };
                }
            }
        });
    }

    #[inline(always)]
    fn copy<S: Simd>(&self, simd: S, channel: usize, first: i64, out: &mut [f32]) {
        let is_mean = self.channels < self.source.channels();
        let pick = if is_mean { Pick::Mean } else { Pick::Channel(channel) };
        let (lap, count) = (self.source.frames() as i64, out.len() as i64);
        match self.extension {
            Extension::Silence { first: origin } => {
                let [from, to] = [0, lap].map(|edge| (origin + edge - first).clamp(0, count));
                out[..from as usize].fill(0.0);
                out[to as usize..].fill(0.0);
                let heard = &mut out[from as usize..to as usize];
                self.source.copy(simd, pick, first + from - origin, heard);
            }
            Extension::Loop { fade_out, fade_in } => {
                self.source.copy(simd, pick, first.rem_euclid(lap), out);
                if fade_out + fade_in > 0 {
                    for seam in
                        (first.div_euclid(lap) * lap..first + count + lap).step_by(lap as usize)
                    {
                        let fade_in = if seam == 0 { 0 } else { fade_in };
                        dip(out, seam - first, fade_out as i64, fade_in as i64);
                    }
                }
            }
        }
    }
}

fn dip(out: &mut [f32], seam: i64, fade_out: i64, fade_in: i64) {
    for index in (seam - fade_out).max(0)..(seam + fade_in).min(out.len() as i64) {
        let length = if index < seam { -fade_out } else { fade_in };
        out[index as usize] *= smooth_step((index - seam) as f32 / length as f32);
    }
}
