//! One read position, which goes round a loop or runs to the end of its sound.

use std::ops::Range;

use fearless_simd::dispatch;

use super::seam::{Region, Seam};
use crate::dsp::{
    base::{CHUNK, Chunk, simd_level},
    read::{ChunkReader, Interp, Loop, Pick, Positions, SoundId, Source, cubic_weights, wrap},
};

/// Samples for which a short loop's seam is trusted, before its sound is looked at again.
const SEAM_LIFETIME: usize = 4096;

/// How far a voice moves during up to a chunk.
pub struct Motion {
    /// Frames from the first sample, at each sample and at the one after the last.
    travel: [f64; CHUNK + 1],
    pub count: usize,
    /// The least and the greatest travel.
    extent: (f64, f64),
    top_speed: f64,
}

impl Motion {
    pub fn steady(rate: f64, count: usize) -> Self {
        let (travel, end) = (std::array::from_fn(|time| rate * time as f64), rate * count as f64);
        Self { travel, count, extent: (end.min(0.0), end.max(0.0)), top_speed: rate.abs() }
    }

    pub fn varying(rates: &[f32]) -> Self {
        let (mut travel, count) = ([0.0; CHUNK + 1], rates.len());
        let (mut sum, mut lowest, mut highest) = (0.0, 0.0, 0.0);
        for (travel, &rate) in travel[1..].iter_mut().zip(rates) {
            sum += f64::from(rate);
            *travel = sum;
            // Not `min` and `max`, which spend instructions on NaN.
            lowest = if rate < lowest { rate } else { lowest };
            highest = if rate > highest { rate } else { highest };
        }
        let (lowest, highest) = (f64::from(lowest), f64::from(highest));
        let extent = (lowest * count as f64, highest * count as f64);
        Self { travel, count, extent, top_speed: highest.max(-lowest) }
    }
}

/// Frames that a fade of `samples` covers at an edge of `region`.
#[inline(always)]
pub fn fade_width(samples: f64, speed: f64, region: &Region) -> f64 {
    // A slow voice may speed up during the fade.
    (samples * speed.max(0.25)).min(0.25 * region.length())
}

#[derive(Clone, Copy)]
pub struct Voice {
    /// `None` for a voice that keeps its place in silence.
    pub sound: Option<SoundId>,
    pub position: f64,
    pub region: Region,
    /// Chosen as an edge comes near, with the samples since then.
    pub seam: Option<(Seam, usize)>,
}

impl Voice {
    pub fn is_fading_at_an_edge(&self) -> bool {
        self.seam.is_some_and(|(seam, _)| seam.fades_at(&self.region, self.position))
    }

    /// Chooses the fades for any edge that this motion brings near. `fade` is in samples. Returns
    /// them if the voice is already too deep into one to take them smoothly.
    pub fn prepare_seam(&mut self, source: &Source, motion: &Motion, fade: f64) -> Option<Seam> {
        let has_ended = !self.region.loops && !self.region.contains(self.position);
        if has_ended || self.is_fading_at_an_edge() {
            return None;
        }
        let (region, position, (back, ahead)) = (&self.region, self.position, motion.extent);
        let width = fade_width(fade, motion.top_speed, region);
        let nears = [
            back < 0.0 && position + back < region.start + width,
            ahead > 0.0 && position + ahead >= region.end - width,
        ];
        if nears == [false; 2] || (region.loops && !region.contains(position)) {
            self.seam = None;
            return None;
        }
        let seam = match self.seam {
            _ if !region.loops => Seam::of_ends(source, nears, width),
            Some((_, age)) if age < SEAM_LIFETIME => return None,
            _ => Seam::of_loop(source, region, width),
        };
        let shortened = seam.clear_of(region, position);
        self.seam = Some((shortened, 0));
        let is_late =
            shortened.fade_in < 0.5 * seam.fade_in || shortened.fade_out < 0.5 * seam.fade_out;
        is_late.then_some(seam)
    }

    /// Moves on by `motion`, and gives each row that it plays to `take`, with the row's number and
    /// the samples of the motion that it is for. Returns whether it ran off the sound.
    pub fn play(
        &mut self,
        source: Option<&Source>,
        (interp, rows): (Interp, usize),
        motion: &Motion,
        mut take: impl FnMut(usize, Range<usize>, &Chunk),
    ) -> bool {
        let (region, mut has_ended, mut done) = (self.region, false, 0);
        while done < motion.count {
            let travel = &motion.travel[done..=motion.count];
            let (count, is_inside) = self.run(motion, travel);
            has_ended |= !is_inside;
            if let Some(source) = source.filter(|_| is_inside) {
                let mut offsets = Chunk::default();
                for (offset, frames) in offsets.iter_mut().zip(&travel[..count]) {
                    *offset = (frames - travel[0]) as f32;
                }
                let run = Run { offsets, count, interp, speed: motion.top_speed };
                if source.channels() == rows {
                    for row in 0..rows {
                        take(row, done..done + count, &self.read(source, Pick::Channel(row), &run));
                    }
                } else {
                    let (mut mean, share) = (self.read(source, Pick::Mean, &run), rows as f32);
                    mean.iter_mut().for_each(|sample| *sample /= share.sqrt());
                    (0..rows).for_each(|row| take(row, done..done + count, &mean));
                }
            }
            let from = if is_inside { self.position } else { self.position.clamp(0.0, region.end) };
            let to = from + (travel[count] - travel[0]);
            // A voice outside its loop plays on into it.
            let wraps = region.loops
                && ((to >= region.end && to > from) || (to < region.start && to < from));
            self.position =
                if wraps { region.start + wrap(to - region.start, region.length()) } else { to };
            done += count;
        }
        self.seam = self.seam.map(|(seam, age)| (seam, age.saturating_add(motion.count)));
        has_ended
    }

    /// How many samples pass before the voice meets an edge, at least 1, and whether they sound.
    fn run(&self, motion: &Motion, travel: &[f64]) -> (usize, bool) {
        let (region, position, count) = (&self.region, self.position, travel.len() - 1);
        if !region.loops && !region.contains(position) {
            let turns_back = |pair: &[f64]| (pair[1] - pair[0]) * position.signum() < 0.0;
            return (travel.windows(2).position(turns_back).map_or(count, |last| last + 1), false);
        }
        let (back, ahead) = motion.extent;
        let is_clear = region.contains(position + back) && region.contains(position + ahead);
        if is_clear || self.smooth_loop().is_some() {
            return (count, true);
        }
        let allowed = region.start.min(position)..region.end.max(position + 1e-6);
        let leaves = |frames: &f64| !allowed.contains(&(position + (frames - travel[0])));
        (travel[1..].iter().position(leaves).map_or(count, |last| last + 1), true)
    }

    /// The loop, if the voice is in it and can read straight across its seam.
    fn smooth_loop(&self) -> Option<Loop> {
        let region = &self.region;
        let is_smooth = region.loops && self.seam.is_some_and(|(seam, _)| seam.is_smooth());
        (is_smooth && region.contains(self.position) && region.length().fract() == 0.0).then(|| {
            Loop { first: region.start as u32, frames: region.length() as u32, is_ping_pong: false }
        })
    }

    fn read(&self, source: &Source, pick: Pick, run: &Run) -> Chunk {
        let (region, position) = (&self.region, self.position);
        if let Some(part) = self.smooth_loop().and_then(|part| source.looped(part)) {
            return run.read(&part, pick, position - region.start.floor());
        }
        let mut samples = run.read(source, pick, position);
        if !region.loops && position < 1.0 && run.interp == Interp::Cubic {
            run.repeat_first_frame(source, pick, position, &mut samples);
        }
        let Some((seam, _)) = self.seam.filter(|(seam, _)| !seam.is_smooth()) else {
            return samples;
        };
        let mut gains = Chunk::default();
        seam.gains(region, position, &run.offsets[..run.count], &mut gains[..run.count]);
        let outside = if seam.is_crossfade {
            let lap = if seam.fade_out > 0.0 { -region.length() } else { region.length() };
            run.read(source, pick, wrap(position + lap, source.frames() as f64))
        } else {
            Chunk::default()
        };
        for ((sample, gain), outside) in samples.iter_mut().zip(gains.0).zip(outside.0) {
            *sample = *sample * gain + outside * (1.0 - gain);
        }
        samples
    }
}

/// Samples that meet no edge.
struct Run {
    offsets: Chunk,
    count: usize,
    interp: Interp,
    speed: f64,
}

impl Run {
    #[inline(never)]
    fn read(&self, source: &Source, pick: Pick, position: f64) -> Chunk {
        let (mut samples, positions) =
            (Chunk::default(), Positions::Offsets(position, &self.offsets));
        dispatch!(simd_level(), simd => {
            ChunkReader::new(simd, source, positions, self.interp, [self.speed; 2], self.count)
                .read(simd, pick, &mut samples)
        });
        samples
    }

    /// A source wraps, but with no loop PlayBuf takes the first frame for the one before it.
    #[cold]
    fn repeat_first_frame(&self, source: &Source, pick: Pick, position: f64, samples: &mut Chunk) {
        let mut frames = [0.0; 2];
        source.copy_in_runs(pick, -1, &mut frames);
        for (sample, offset) in samples.iter_mut().zip(&self.offsets[..self.count]) {
            let fraction = position as f32 + offset;
            if fraction < 1.0 {
                *sample += cubic_weights(fraction)[0] * (frames[1] - frames[0]);
            }
        }
    }
}
