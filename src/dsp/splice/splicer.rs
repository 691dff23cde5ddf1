//! One stream of grains with no windows, joined at zero crossings, after Dario Sanfilippo.

use std::ops::Range;

use fearless_simd::dispatch;

use super::crossing::{Direction, Waveform};
use crate::dsp::{
    base::{CHUNK, Chunk, Onset, simd_level, smooth_step},
    read::{ChunkReader, Interp, Path, Pick, Sound, SoundBank, SoundId, wrap},
    tape::{Head, LONGEST_COLLISION_FADE, SHORTEST_COLLISION_FADE, time_to_collision},
};

/// Seconds that a grain waits for a crossing: half a period of 20 Hz.
const LONGEST_WAIT: f64 = 0.025;
/// Seconds searched for a crossing in a given direction: a period of 20 Hz.
const SEARCH: f64 = 0.05;
/// Seconds of silence in place of a grain that is skipped.
const SKIPPED_LENGTH: f64 = 0.01;

/// The moment at which a grain ends and the next is wanted.
#[derive(Clone, Copy, Debug)]
pub struct SplicePoint {
    pub onset: Onset,
    /// Of the output's crossing. Without one, the join is a crossfade.
    direction: Option<Direction>,
    fade: f64,
}

/// A grain as it is asked for.
#[derive(Clone, Copy, Debug)]
pub struct GrainRequest {
    pub sound: SoundId,
    pub position: f64,
    pub rate: f64,
    pub interp: Interp,
    /// The least length.
    pub length: f64,
    /// The greatest length, with its wait for a crossing and its fade.
    pub longest: f64,
}

#[derive(Clone, Copy)]
struct Voice {
    sound: SoundId,
    path: Path,
    interp: Interp,
}

/// Times count from the next sample to be played.
pub struct Splicer {
    voice: Option<Voice>,
    /// The voice's last two samples.
    history: [f32; 2],
    earliest_end: f64,
    latest_end: f64,
    outgoing: Option<Voice>,
    /// From 0 to 1, and past 1 when there is no crossfade.
    fade_progress: f64,
    fade_step: f64,
    sample_rate: f64,
    /// The source fades in over its first frames, so a join at a crossing there would be a corner.
    pub faded_frames: u32,
    /// A buffer whose loss silenced a grain.
    pub missing_buffer: Option<u32>,
}

impl Splicer {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            voice: None,
            history: [0.0; 2],
            earliest_end: 0.0,
            latest_end: 0.0,
            outgoing: None,
            fade_progress: 1.0,
            fade_step: 0.0,
            sample_rate,
            faded_frames: 0,
            missing_buffer: None,
        }
    }

    pub fn fade(&self) -> f64 {
        LONGEST_COLLISION_FADE * self.sample_rate
    }

    /// The most that a grain sounds beyond its least length.
    pub fn overrun(&self) -> f64 {
        LONGEST_WAIT * self.sample_rate + self.fade() + 2.0
    }

    /// The furthest that a start moves back from the wanted position.
    pub fn search_range(&self) -> f64 {
        SEARCH * self.sample_rate
    }

    /// Plays `samples` of the chunk into `out`, up to any splice point among them.
    /// `head` is as at the chunk's first sample.
    pub fn play(
        &mut self,
        bank: &impl SoundBank,
        head: Option<Head>,
        samples: Range<usize>,
        out: &mut Chunk,
    ) -> Option<SplicePoint> {
        let (start, count) = (samples.start, samples.len());
        let mut heard = Chunk::default();
        let mut point = match self.voice.and_then(|voice| Some((voice, bank.open(voice.sound)?))) {
            Some((voice, sound)) => {
                let waveform = Waveform::new(sound.source(), voice.interp, voice.path.rate);
                read(&sound, &voice, count, &mut heard);
                let head = head.map(|head| head.after(start as f64));
                self.avoid_head(&voice, head, sound.source().frames())
                    .or_else(|| self.find_end(&voice, &waveform, &heard[..count]))
            }
            None => {
                self.missing_buffer =
                    self.missing_buffer.or(self.voice.take().map(|voice| voice.sound.number));
                let rest = self.earliest_end.min(SKIPPED_LENGTH * self.sample_rate).max(0.0).ceil();
                self.earliest_end = rest;
                (rest < count as f64).then(|| self.crossfade_at(rest as usize))
            }
        };

        let played = point.map_or(count, |point| point.onset.sample as usize);
        out[start..][..played].copy_from_slice(&heard[..played]);
        if played > 0 {
            self.history =
                [if played > 1 { heard[played - 2] } else { self.history[1] }, heard[played - 1]];
            self.crossfade(bank, &mut out[start..][..played]);
        }
        for voice in [&mut self.voice, &mut self.outgoing].into_iter().flatten() {
            voice.path = voice.path.after(played as f64);
        }
        self.earliest_end -= played as f64;
        self.latest_end -= played as f64;
        if let Some(point) = &mut point {
            point.onset.sample += start as u32;
        }
        point
    }

    fn crossfade_at(&self, sample: usize) -> SplicePoint {
        SplicePoint {
            onset: Onset { sample: sample as u32, age: 0.0 },
            direction: None,
            fade: self.fade(),
        }
    }

    /// Ends the grain at once if a head that has stopped is in its way.
    fn avoid_head(&self, voice: &Voice, head: Option<Head>, frames: usize) -> Option<SplicePoint> {
        let reach = voice.interp.reach(voice.path.rate.abs());
        let horizon = self.fade() + self.latest_end.clamp(0.0, CHUNK as f64);
        let head = head.filter(|_| self.fade_progress >= 1.0 && self.history != [0.0; 2])?;
        let time = time_to_collision(head, frames, reach, &voice.path, horizon)?;
        Some(SplicePoint {
            fade: time.clamp(SHORTEST_COLLISION_FADE * self.sample_rate, self.fade()),
            ..self.crossfade_at(0)
        })
    }

    fn find_end(&self, voice: &Voice, waveform: &Waveform, heard: &[f32]) -> Option<SplicePoint> {
        let before = |sample: usize, by| {
            sample
                .checked_sub(by)
                .map_or_else(|| self.history[2 + sample - by], |sample| heard[sample])
        };
        for (sample, &level) in heard.iter().enumerate().skip(self.earliest_end.ceil() as usize) {
            let levels = [before(sample, 2), before(sample, 1), level];
            if let Some(direction) = Direction::of(levels) {
                let [from, to] =
                    [-1.0, 0.0].map(|by| voice.path.after(sample as f64 + by).position);
                let onset = Onset {
                    sample: sample as u32,
                    age: 1.0 - waveform.crossing_fraction(from, to),
                };
                if onset.time() >= self.earliest_end - 1e-3 && !self.is_faded(waveform, to) {
                    return Some(SplicePoint {
                        onset,
                        direction: Some(direction),
                        fade: self.fade(),
                    });
                }
            }
            if levels == [0.0; 3] || sample as f64 >= self.latest_end {
                return Some(self.crossfade_at(sample));
            }
        }
        None
    }

    fn is_faded(&self, waveform: &Waveform, position: f64) -> bool {
        self.faded_frames > 0 && wrap(position, waveform.frames() as f64) < self.faded_frames.into()
    }

    fn crossfade(&mut self, bank: &impl SoundBank, out: &mut [f32]) {
        if self.fade_progress >= 1.0 {
            self.outgoing = None;
            return;
        }
        let mut old = Chunk::default();
        if let Some(voice) = &self.outgoing
            && let Some(sound) = bank.open(voice.sound)
        {
            read(&sound, voice, out.len(), &mut old);
        }
        for (new, old) in out.iter_mut().zip(old.iter()) {
            self.fade_progress += self.fade_step;
            if self.fade_progress < 1.0 {
                *new = old + smooth_step(self.fade_progress as f32) * (*new - old);
            }
        }
    }

    /// Starts the next grain at the splice point, or a silence if none is requested.
    pub fn splice(
        &mut self,
        bank: &impl SoundBank,
        point: SplicePoint,
        request: Option<GrainRequest>,
    ) {
        let age = point.onset.age;
        let crossing = request.zip(point.direction).and_then(|(request, direction)| {
            let sound = bank.open(request.sound)?;
            let waveform = Waveform::new(sound.source(), request.interp, request.rate);
            waveform
                .crossing_before(
                    request.position,
                    direction.at_rate(request.rate),
                    self.search_range(),
                )
                .filter(|&crossing| !self.is_faded(&waveform, crossing))
        });
        let least_length = match crossing {
            Some(_) => 2.0,
            None => {
                (self.outgoing, self.fade_progress, self.fade_step) =
                    (self.voice, 0.0, point.fade.recip());
                point.fade + 2.0
            }
        };
        self.voice = request.map(|GrainRequest { sound, position, rate, interp, .. }| Voice {
            sound,
            interp,
            path: Path::steady(crossing.unwrap_or(position), rate).after(age),
        });
        let (length, longest) = request
            .map_or((SKIPPED_LENGTH * self.sample_rate, 0.0), |request| {
                (request.length, request.longest)
            });
        self.latest_end = (longest - self.fade() - 2.0).max(least_length) - age;
        self.earliest_end = length.max(least_length) - age;
        self.history = [0.0; 2];
    }
}

fn read(sound: &impl Sound, voice: &Voice, count: usize, out: &mut Chunk) {
    let source = sound.source();
    let path = Path { position: wrap(voice.path.position, source.period() as f64), ..voice.path };
    dispatch!(simd_level(), simd => {
        ChunkReader::follow(simd, &source, &path, voice.interp, count).read(simd, Pick::Mean, out)
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::{
        read::Source,
        testing::{any_interp, any_rate, noise, seeded},
    };

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn any_requests_and_any_changes_of_source_play_on_within_bounds(
            requests in prop::collection::vec(prop::option::of((0.0..5000.0, any_rate(), any_interp(), 4.0..300.0)), 1..20),
            chunks in prop::collection::vec((1..=CHUNK, 1..2000usize, 1..3usize, prop::sample::select(vec![0.0, 2.0])), 1..60),
        ) {
            let (mut splicer, mut requests) = (Splicer::new(8000.0), requests.into_iter().cycle());
            for (count, frames, channels, offset) in chunks {
                let samples: Vec<f32> = noise(frames * channels).iter().map(|sample| sample + offset).collect();
                let source = Source::new(&samples, channels, frames);
                let (mut out, mut from, mut splices) = (Chunk([f32::NAN; CHUNK]), 0, 0);
                while let Some(point) = splicer.play(&source, None, from..count, &mut out) {
                    (from, splices) = (point.onset.sample as usize, splices + 1);
                    prop_assert!(from < count && splices <= 1 + count / 3);
                    let request = requests.next().flatten().map(|(position, rate, interp, length)| {
                        GrainRequest { sound: SoundId::default(), position, rate, interp, length, longest: length + splicer.overrun() }
                    });
                    splicer.splice(&source, point, request);
                }
                prop_assert!(out[..count].iter().all(|sample| sample.abs() < 5.0));
            }
        }
    }
}
