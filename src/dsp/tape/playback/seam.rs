//! How the end of a loop meets its start, and how long a sound may take to fade in.

use crate::dsp::{
    base::smooth_step,
    read::{Pick, Source},
    tape::starts_with_a_click,
};

/// Frames compared on each side of a join.
const SIDE: usize = 32;
/// More channels than this are taken to behave as these do, which bounds the work.
const MOST_CHANNELS: usize = 8;

/// The frames that are played: round and round, or once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub start: f64,
    pub end: f64,
    pub loops: bool,
}

impl Region {
    pub fn whole(frames: usize, loops: bool) -> Self {
        Self { start: 0.0, end: (frames - usize::from(!loops)) as f64, loops }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    pub fn contains(&self, position: f64) -> bool {
        (self.start..self.end).contains(&position)
    }
}

/// The fades inside a region's edges. They depend on position alone, so they hold at any rate and
/// in either direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seam {
    /// Frames after the start over which the sound fades in.
    pub fade_in: f64,
    /// Frames before the end over which it fades out.
    pub fade_out: f64,
    /// The fade is made up with the sound that lies outside the region's other edge.
    pub is_crossfade: bool,
}

impl Seam {
    /// For a loop, with fades of `width` frames.
    pub fn of_loop(source: &Source, region: &Region, width: f64) -> Self {
        let (start, end) = (region.start as i64, region.end as i64);
        let is_whole = region.length().fract() == 0.0;
        if width == 0.0 || (is_whole && !clicks(source, Some(end), Some(start))) {
            return Self::default();
        }
        // A fade before the seam leaves whatever starts the loop untouched.
        if region.start >= 0.5 * width {
            return Self { fade_in: 0.0, fade_out: width.min(region.start), is_crossfade: true };
        }
        let fade_in = time_to_attack(source, start, width);
        if fade_in == width && region.end + width < source.frames() as f64 {
            return Self { fade_in, fade_out: 0.0, is_crossfade: true };
        }
        Self { fade_in, fade_out: width, is_crossfade: false }
    }

    /// For a sound that is about to run off its start or its end.
    pub fn of_ends(source: &Source, [at_start, at_end]: [bool; 2], width: f64) -> Self {
        let width_if = |is_needed: bool| if is_needed { width } else { 0.0 };
        Self {
            fade_in: width_if(at_start && clicks(source, None, Some(0))),
            fade_out: width_if(at_end && clicks(source, Some(source.frames() as i64), None)),
            is_crossfade: false,
        }
    }

    pub fn is_smooth(&self) -> bool {
        self.fade_in == 0.0 && self.fade_out == 0.0
    }

    pub fn fades_at(&self, region: &Region, position: f64) -> bool {
        (region.start..region.start + self.fade_in).contains(&position)
            || (self.fade_out > 0.0
                && (region.end - self.fade_out..=region.end).contains(&position))
    }

    /// With fades short enough not to have begun at `position`.
    pub fn clear_of(self, region: &Region, position: f64) -> Self {
        Self {
            fade_in: self.fade_in.min(position - region.start).max(0.0),
            fade_out: self.fade_out.min(region.end - position - 1e-6).max(0.0),
            ..self
        }
    }

    /// The gain at each of `offsets` from `position`.
    pub fn gains(&self, region: &Region, position: f64, offsets: &[f32], gains: &mut [f32]) {
        gains.fill(1.0);
        let fades = [(region.start, self.fade_in), (region.end, -self.fade_out)];
        for (edge, width) in fades.into_iter().filter(|&(_, width)| width != 0.0) {
            let (distance, scale) = ((position - edge) as f32, width.recip() as f32);
            for (gain, offset) in gains.iter_mut().zip(offsets) {
                *gain *= smooth_step((distance + offset) * scale);
            }
        }
    }
}

fn channels<'a>(source: &Source) -> impl Iterator<Item = Pick> + use<'a> {
    (0..source.channels().min(MOST_CHANNELS)).map(Pick::Channel)
}

fn peak(frames: &[f32]) -> f32 {
    frames.iter().fold(0.0, |peak, frame| peak.max(frame.abs()))
}

/// Replaces each frame but the last with its difference from the next.
fn differentiate(frames: &mut [f32]) {
    (1..frames.len()).for_each(|index| frames[index - 1] = frames[index] - frames[index - 1]);
}

/// Whether it clicks to go from the frames before `end` to those from `start`. `None` is silence.
///
/// It does if some difference of the sound is far greater across the join than on either side.
/// High orders show a small step in a tone, and low orders a large step in noise.
pub fn clicks(source: &Source, end: Option<i64>, start: Option<i64>) -> bool {
    /// Each order, with the share of the peak below which it is 66 dB down or more.
    const ORDERS: [(usize, f32); 3] = [(1, 1e-3), (3, 1e-3), (8, 1e-2)];
    channels(source).any(|pick| {
        let mut frames = [0.0; 2 * SIDE];
        let (before, after) = frames.split_at_mut(SIDE);
        end.inspect(|end| source.copy_in_runs(pick, end - SIDE as i64, before));
        start.inspect(|&start| source.copy_in_runs(pick, start, after));
        let (level, mut taken) = (peak(&frames), 0);
        ORDERS.into_iter().any(|(order, floor)| {
            (std::mem::replace(&mut taken, order)..order).for_each(|_| differentiate(&mut frames));
            let sides = peak(&frames[..SIDE - order]).max(peak(&frames[SIDE..2 * SIDE - order]));
            // Noise that stops dead is no rougher there than elsewhere, and still needs a fade.
            let sides = if end.and(start).is_some() { sides } else { 0.0 };
            peak(&frames[SIDE - order..SIDE]) > (2.0 * sides).max(floor * level)
        })
    })
}

/// Frames from `frame` to the first attack, or `limit` if there is none by then.
pub fn time_to_attack(source: &Source, frame: i64, limit: f64) -> f64 {
    const BEFORE: usize = 256;
    const AFTER: usize = 512;
    /// A place that was meant for an attack may lie this many frames into it.
    const SLACK: usize = 16;
    if frame < SIDE as i64 {
        return if starts_with_a_held_tone(source) { limit } else { 0.0 };
    }
    let before = BEFORE.min(frame as usize);
    let earliest = |pick| {
        let mut frames = [0.0; BEFORE + AFTER];
        let frames = &mut frames[..before + AFTER];
        source.copy_in_runs(pick, frame - before as i64, frames);
        let rise = |frames: &[f32]| {
            // A shorter run says less of how loud the sound has been.
            let threshold = (4 * BEFORE / before) as f32 * peak(&frames[..before - SLACK]);
            frames[before..before + AFTER - 1].iter().position(|frame| frame.abs() > threshold)
        };
        let in_level = rise(frames);
        differentiate(frames);
        in_level.into_iter().chain(rise(frames)).min()
    };
    channels(source).filter_map(earliest).min().map_or(limit, |frames| limit.min(frames as f64))
}

/// A sound's first frame is its attack, unless it is a cut into a tone that does not decay.
fn starts_with_a_held_tone(source: &Source) -> bool {
    const RUN: usize = 2048;
    channels(source).any(|pick| {
        let mut frames = [0.0; RUN];
        source.copy_in_runs(pick, 0, &mut frames[..SIDE]);
        starts_with_a_click(&frames[..SIDE]) && {
            let [early, late] = [0, RUN as i64].map(|first| {
                source.copy_in_runs(pick, first, &mut frames);
                frames.iter().map(|frame| frame * frame).sum::<f32>()
            });
            late > 0.75 * early
        }
    })
}
