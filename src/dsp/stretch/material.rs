//! The sound to be stretched, as an endless run of finite frames that can be read either way.

use std::cell::Cell;

use fearless_simd::{dispatch, prelude::*};

use super::limiter::peak;
use crate::dsp::{
    base::{all_finite, simd_level, smooth_step},
    read::{Loop, Pick, Source},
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
    /// `None` for a rate of 0.
    pub fn of(rate: f64) -> Option<Self> {
        (rate != 0.0).then_some(if rate < 0.0 { Self::Backwards } else { Self::Forwards })
    }

    pub fn sign(self) -> f64 {
        if self == Self::Forwards { 1.0 } else { -1.0 }
    }
}

/// How the source's frames are laid out along the material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// Where the source's frame 0 would lie.
    pub origin: i64,
    /// The frames of the source that are played.
    pub start: i64,
    pub end: i64,
    pub extension: Extension,
}

/// What lies on each side of the frames that are played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extension {
    /// The frames are faded for these many after the start, and before the end.
    Silence { fade_in: i64, fade_out: i64 },
    /// The same frames, round and round.
    Loop {
        /// Before them come the source's earlier frames instead, and then silence.
        has_intro: bool,
        /// Frames into each lap. It is faded for these many frames before there, and after.
        seam: i64,
        fade_out: i64,
        fade_in: i64,
    },
}

impl Extension {
    pub fn plain_loop(has_intro: bool) -> Self {
        Self::Loop { has_intro, seam: 0, fade_out: 0, fade_in: 0 }
    }
}

/// A place in each lap that no segment may straddle: a record head, or a cut in a held sound.
#[derive(Clone, Copy, Debug)]
pub struct Boundary {
    /// The last frame before it.
    pub frame: f64,
    /// Frames after which it comes again.
    pub period: f64,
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

    /// The same frames, counted in that direction.
    fn along(self, direction: Direction) -> Self {
        match direction {
            Direction::Forwards => self,
            Direction::Backwards => Self { first: -self.last, last: -self.first },
        }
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
    pub layout: Layout,
    /// As it stands at the chunk's first sample.
    pub boundary: Option<Boundary>,
    /// Set when a frame that is not finite is read as zero.
    pub has_bad_samples: Option<&'a Cell<bool>>,
}

impl<'a> Material<'a> {
    /// Round and round, with no boundary.
    #[inline(always)]
    pub fn new(source: Source<'a>, channels: usize) -> Self {
        let (end, extension) = (source.frames() as i64, Extension::plain_loop(false));
        let layout = Layout { origin: 0, start: 0, end, extension };
        Self { source, channels, layout, boundary: None, has_bad_samples: None }
    }

    pub fn silence(channels: usize) -> Self {
        Self::new(Source::new(&[], channels, 1), channels)
    }

    /// What may be read around `place` from sample `now` of the chunk, for `samples` more.
    pub fn span(&self, direction: Direction, place: f64, now: usize, samples: f64) -> Span {
        let Some(boundary) = self.boundary else { return Span::ALL };
        let lap = boundary.period;
        let (moved, to_move) = if boundary.is_moving { (now as f64, samples) } else { (0.0, 0.0) };
        let mut last = boundary.frame + moved;
        if boundary.is_passable {
            last +=
                ((direction.sign() * place - last - 0.5 * boundary.width - 0.5) / lap).ceil() * lap;
        }
        let first = last + 1.0 - lap + boundary.width + to_move;
        Span { first, last }.along(direction)
    }

    /// The places outside which there is only silence.
    pub fn extent(&self, direction: Direction) -> Span {
        let Layout { origin, start, end, extension } = self.layout;
        let span = match extension {
            Extension::Silence { .. } => {
                Span { first: (origin + start) as f64, last: (origin + end - 1) as f64 }
            }
            Extension::Loop { has_intro: true, .. } => Span { first: origin as f64, ..Span::ALL },
            Extension::Loop { .. } => Span::ALL,
        };
        span.along(direction)
    }

    /// The nearest place at which a lap begins, if it is a loop that is played forwards.
    pub fn nearest_lap(&self, direction: Direction, place: i64) -> Option<i64> {
        let Layout { origin, start, end, extension } = self.layout;
        let (first, lap) = (origin + start, (end - start).max(1));
        (direction == Direction::Forwards && matches!(extension, Extension::Loop { .. }))
            .then(|| first + (place - first + lap / 2).div_euclid(lap) * lap)
    }

    /// Fills `out` with a channel's frames from place `first` on, and returns their peak.
    #[inline(never)]
    pub fn fetch(&self, channel: usize, direction: Direction, first: i64, out: &mut [f32]) -> f32 {
        dispatch!(simd_level(), simd => {
            let is_backwards = direction == Direction::Backwards;
            self.copy(simd, channel, if is_backwards { 1 - first - out.len() as i64 } else { first }, out);
            if is_backwards {
                out.reverse();
            }
            let top = peak(out.iter().copied());
            if top <= LOUDEST {
                top
            } else {
                self.has_bad_samples.filter(|_| !all_finite(out)).inspect(|flag| flag.set(true));
                for sample in &mut *out {
                    *sample = if sample.is_finite() { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 };
                }
                peak(out.iter().copied())
            }
        })
    }

    #[inline(always)]
    fn copy<S: Simd>(&self, simd: S, channel: usize, first: i64, out: &mut [f32]) {
        let is_mean = self.channels < self.source.channels();
        let pick = if is_mean { Pick::Mean } else { Pick::Channel(channel) };
        let Layout { origin, start, end, extension } = self.layout;
        let (first, count) = (first - origin, out.len() as i64);
        let (once, looped) = match extension {
            Extension::Silence { .. } => (start..end, count),
            Extension::Loop { has_intro: true, .. } => (0..start, (start - first).clamp(0, count)),
            Extension::Loop { .. } => (0..0, 0),
        };
        let (plain, laps) = out.split_at_mut(looped as usize);
        if !plain.is_empty() {
            let [from, to] = [once.start, once.end].map(|edge| (edge - first).clamp(0, looped));
            plain[..from as usize].fill(0.0);
            plain[to as usize..].fill(0.0);
            self.source.copy(simd, pick, first + from, &mut plain[from as usize..to as usize]);
        }
        let (has_intro, seam, fade_out, fade_in) = match extension {
            Extension::Loop { has_intro, seam, fade_out, fade_in } => {
                (has_intro, seam, fade_out, fade_in)
            }
            Extension::Silence { fade_in, fade_out } => {
                dip(plain, start - first, 0, fade_in);
                return dip(plain, end - first, fade_out, 0);
            }
        };
        let (lap, first) = (end - start, first + looped - start);
        let part = Loop { first: start as u32, frames: lap as u32, is_ping_pong: false };
        let source = self.source.looped(part).unwrap_or(self.source);
        source.copy(simd, pick, first.rem_euclid(lap), laps);
        if fade_out + fade_in > 0 {
            let earliest = (first - seam).div_euclid(lap).max(if has_intro { 1 } else { i64::MIN });
            for seam in (earliest * lap + seam..first + count + lap).step_by(lap as usize) {
                dip(laps, seam - first, fade_out, fade_in);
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
