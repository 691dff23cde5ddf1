//! Plays a sound as PlayBuf does, with a crossfade wherever PlayBuf would click.
//!
//! A seam or an end can be seen coming, so its fade depends on position (`seam.rs`). Anything else
//! starts a new voice, which takes over from the older ones in time.

mod seam;
mod voice;

use std::ops::Range;

pub use seam::{Region, clicks, time_to_attack};

use self::voice::{Motion, Voice, fade_width};
use super::{
    head::Head,
    looper::shortest_way,
    placement::{LONGEST_COLLISION_FADE, Lags, time_to_collision},
};
use crate::dsp::{
    base::{Chunk, smooth_step},
    read::{Interp, Path, Reach, Sound, SoundBank, SoundId, Source, wrap},
};

const MOST_VOICES: usize = 6;

/// What holds for a whole chunk.
#[derive(Clone, Copy, PartialEq)]
pub struct PlaySettings {
    pub sound: SoundId,
    pub region: Region,
    /// Samples that a jump's crossfade lasts.
    pub jump_fade: f64,
    /// Samples that the fade at a seam or an end lasts.
    pub seam_fade: f64,
    pub interp: Interp,
}

/// Frames per sample.
#[derive(Clone, Copy)]
pub enum Rates<'a> {
    Steady(f64),
    /// One for each sample that is played.
    Varying(&'a [f32]),
}

/// A voice, and its crossfade from all the voices before it.
#[derive(Clone, Copy)]
struct Layer {
    voice: Voice,
    /// An older voice keeps the rate that it last had.
    rate: f64,
    /// Samples since it started, in which it fades in, and in which the older ones fade out.
    age: f32,
    fade_in: f32,
    fade_out: f32,
}

pub struct SamplePlayer {
    /// Oldest first. The first `count` sound, and the last of those is the one that plays on.
    layers: [Layer; MOST_VOICES],
    count: usize,
    /// Where the next sample is to jump to.
    jump: Option<f64>,
    /// An attack just after that jump is not to be faded in.
    keeps_attack: bool,
    /// The last change of rate, which tells a sudden turn from fast modulation, and the samples
    /// for which it still counts: a control changes only once a block.
    rate_step: (f64, usize),
    block: usize,
    /// Samples for which a fade at the seam has held up a change of region.
    region_wait: f64,
    /// Frames by which playback has been moved to keep clear of a head.
    detour: f64,
    has_ended: bool,
    sample_rate: f64,
}

impl SamplePlayer {
    pub fn new(sample_rate: f64, block: usize) -> Self {
        let voice =
            Voice { sound: None, position: 0.0, region: Region::whole(1, true), seam: None };
        Self {
            layers: [Layer { voice, rate: 0.0, age: 0.0, fade_in: 0.0, fade_out: 0.0 };
                MOST_VOICES],
            count: 0,
            jump: Some(0.0),
            keeps_attack: true,
            rate_step: (0.0, 0),
            block,
            region_wait: 0.0,
            detour: 0.0,
            has_ended: false,
            sample_rate,
        }
    }

    /// Makes the very first place a jump from silence. Otherwise it has no fade, as in PlayBuf.
    pub fn fading_in(self) -> Self {
        Self { count: 1, ..self }
    }

    /// Jumps to `position` in a loop of `frames` unless it is there, or is still fading from a jump.
    /// A sudden change of `rate` is a jump too, since it would leave a corner.
    pub fn keep_to(&mut self, position: f64, rate: f64, frames: usize, is_silent: bool) {
        let Voice { sound, position: place, .. } = self.newest().voice;
        let is_there = shortest_way(place - self.detour - position, frames as f64).abs() < 0.25;
        let is_sudden = (rate - self.rate()).abs() > 0.05;
        if sound.is_none() || (self.count == 1 && (is_sudden || !is_there)) {
            self.jump_to(position);
            self.keeps_attack = is_silent || sound.is_none();
        }
    }

    pub fn jump_to(&mut self, position: f64) {
        (self.jump, self.detour, self.has_ended) = (Some(position), 0.0, false);
        self.keeps_attack = true;
    }

    /// Whether it has run off an end of the sound, and has not jumped since.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Frames per sample, as last played.
    pub fn rate(&self) -> f64 {
        self.layers[self.count.max(1) - 1].rate
    }

    fn newest(&mut self) -> &mut Layer {
        &mut self.layers[self.count.max(1) - 1]
    }

    /// The sound is gone. When it is back, it fades in from the same place.
    pub fn lose_sound(&mut self) {
        self.layers.iter_mut().for_each(|layer| layer.voice.sound = None);
    }

    /// Takes `count` samples if nothing happens in them but reading in the same direction, and if
    /// `prepare` accepts the position of the first.
    #[inline(always)]
    pub fn run_on<T>(
        &mut self,
        settings: &PlaySettings,
        rate: f64,
        count: usize,
        prepare: impl FnOnce(f64) -> Option<T>,
    ) -> Option<T> {
        let Layer { voice, rate: last_rate, .. } = &mut self.layers[0];
        let (from, region) = (voice.position, &settings.region);
        let to = from + rate * count as f64;
        let ahead = to + fade_width(settings.seam_fade, rate.abs(), region).copysign(rate);
        let is_plain = (self.count == 1) & self.jump.is_none() & voice.seam.is_none();
        let is_current = (voice.sound == Some(settings.sound)) & (voice.region == *region);
        let is_clear = region.contains(from) & region.contains(ahead);
        if !(is_plain & is_current & is_clear & (rate * *last_rate > 0.0)) {
            return None;
        }
        let prepared = prepare(from)?;
        voice.position = to;
        let step = rate - std::mem::replace(last_rate, rate);
        self.note_rate_step(step, count);
        Some(prepared)
    }

    /// Fills `range` of the rows. `head` is as it stands at the first of those samples.
    /// The settings' sound must be in the bank.
    pub fn play(
        &mut self,
        bank: &impl SoundBank,
        (settings, head): (&PlaySettings, Option<Head>),
        rates: Rates,
        range: Range<usize>,
        rows: &mut [Chunk],
    ) {
        let (first, count, mut done) = (range.start, range.len(), 0);
        while done < count {
            let (rate, turns, motion) = match rates {
                Rates::Steady(rate) => (rate, self.turns(rate), Motion::steady(rate, count)),
                Rates::Varying(rates) => {
                    let (rate, rates) = (rates[done].into(), &rates[done..]);
                    let turns = self.turns(rate);
                    (rate, turns, Motion::varying(&rates[..next_turn(rates)]))
                }
            };
            if let Some(sound) = bank.open(settings.sound) {
                let head = head.map(|head| head.after(done as f64));
                self.steer(&sound.source(), settings, head, (rate, turns), &motion);
            }
            let (before_last, last) = match rates {
                Rates::Varying(rates) if motion.count > 1 => {
                    let last = done + motion.count - 1;
                    (rates[last - 1].into(), rates[last].into())
                }
                _ => (self.newest().rate, rate),
            };
            self.newest().rate = last;
            self.note_rate_step(last - before_last, motion.count);
            self.mix(bank, settings, &motion, first + done, rows);
            done += motion.count;
        }
    }

    #[inline(always)]
    fn note_rate_step(&mut self, step: f64, count: usize) {
        let (old, samples) = self.rate_step;
        self.rate_step =
            if step == 0.0 { (old, samples.saturating_sub(count)) } else { (step, self.block) };
    }

    fn turns(&mut self, rate: f64) -> bool {
        let last_step = if self.rate_step.1 > 0 { self.rate_step.0 } else { 0.0 };
        is_sudden_turn(last_step, self.newest().rate, rate)
    }

    /// Starts a new voice if anything calls for one.
    fn steer(
        &mut self,
        source: &Source,
        settings: &PlaySettings,
        head: Option<Head>,
        (rate, turns): (f64, bool),
        motion: &Motion,
    ) {
        let (old, region) = (self.newest().voice, settings.region);
        let is_parked = head.is_some_and(Head::is_parked);
        let sound = (!is_parked).then_some(settings.sound);
        let jump = self.jump.take();
        let mut position = jump.unwrap_or(old.position);

        let must_wait = old.region != region && old.is_fading_at_an_edge();
        self.region_wait = if must_wait { self.region_wait + motion.count as f64 } else { 0.0 };
        let mut is_new = jump.is_some() || turns || old.sound != sound;
        is_new |= self.region_wait > 2.0 * settings.seam_fade;
        if is_new || !must_wait {
            let is_past = if rate < 0.0 { position < region.start } else { position >= region.end };
            if region.loops && (is_past || !(0.0..source.frames() as f64).contains(&position)) {
                position = region.start + wrap(position - region.start, region.length());
                is_new = true;
            } else if !is_new && old.region != region {
                self.newest().voice = Voice { region, seam: None, ..old };
            }
        }
        if let Some(head) = head.filter(|_| !is_parked) {
            let horizon = settings.jump_fade + 2.0 * motion.count as f64;
            let detour =
                self.detour_round(head, source, settings, Path::steady(position, rate), horizon);
            if detour != self.detour {
                position = wrap(position - self.detour + detour, source.frames() as f64);
                (self.detour, is_new) = (detour, true);
            }
        }

        let is_first = self.count == 0;
        if is_new {
            let fade = match is_parked {
                true => settings.jump_fade.min(LONGEST_COLLISION_FADE * self.sample_rate),
                false => settings.jump_fade,
            };
            // The step at a record head would be taken for an attack.
            let is_near_head = head.is_some_and(|head| {
                wrap(head.frame - position, source.frames() as f64) < fade * rate
            });
            let keeps_attack = jump.is_some() && self.keeps_attack && !(is_first || is_near_head);
            let layer = self.add_voice(Voice { sound, position, region, seam: None }, fade, rate);
            if keeps_attack && rate > 0.0 {
                let frames =
                    time_to_attack(source, position as i64, f64::from(layer.fade_in) * rate);
                layer.fade_in = (frames / rate) as f32;
            }
        }
        let mut voice = self.newest().voice;
        if let Some(seam) = voice.prepare_seam(source, motion, settings.seam_fade) {
            voice.seam = Some((seam, 0));
            if !is_new {
                self.add_voice(voice, settings.jump_fade, rate);
            }
        }
        self.newest().voice = voice;
    }

    fn add_voice(&mut self, voice: Voice, fade: f64, rate: f64) -> &mut Layer {
        // The more voices are fading, the quicker the next, so that they never pile up.
        let fade = if self.count == 0 { 0.0 } else { fade as f32 / (1 << (self.count - 1)) as f32 };
        self.count = MOST_VOICES.min(self.count + 1);
        self.region_wait = 0.0;
        *self.newest() = Layer { voice, rate, age: 0.0, fade_in: fade, fade_out: fade };
        self.newest()
    }

    /// How far from its true place to play, so as not to meet the head within `horizon` samples.
    fn detour_round(
        &self,
        head: Head,
        source: &Source,
        settings: &PlaySettings,
        path: Path,
        horizon: f64,
    ) -> f64 {
        let (frames, lap) = (source.frames(), head.lap(source.frames()));
        let reads_whole_frames = path.rate == 1.0 && path.position.fract() == 0.0;
        let reach = if reads_whole_frames {
            Reach::default()
        } else {
            settings.interp.reach(path.rate.abs())
        };
        let true_place = path.position - self.detour;
        let is_safe = |detour: f64| {
            let position =
                lap.start as f64 + wrap(true_place + detour - lap.start as f64, lap.len() as f64);
            time_to_collision(head, frames, reach, &Path { position, ..path }, horizon).is_none()
        };
        // A head that has stopped is in the way only if it left a step, and not at the loop's end.
        let after_head = head.frame as i64 + 1;
        let is_harmless = || {
            after_head as f64 >= settings.region.end
                || !clicks(source, Some(after_head), Some(after_head))
        };
        if is_safe(0.0) || (!head.is_moving && is_harmless()) {
            return 0.0;
        }
        if self.detour != 0.0 && is_safe(self.detour) {
            return self.detour;
        }
        let lags = Lags::readable(head, frames, reach);
        let catches_up = path.rate > f64::from(u8::from(head.is_moving));
        let lag = if catches_up { lags.most - 1.0 } else { lags.least + 1.0 };
        let detour = shortest_way(head.frame - lag - true_place, lap.len() as f64).round();
        let is_in_region = settings.region.contains(wrap(true_place + detour, frames as f64));
        if is_in_region && is_safe(detour) { detour } else { self.detour }
    }

    fn mix(
        &mut self,
        bank: &impl SoundBank,
        settings: &PlaySettings,
        motion: &Motion,
        first: usize,
        rows: &mut [Chunk],
    ) {
        let (count, mut silenced) = (motion.count, 0);
        rows.iter_mut().for_each(|row| row[first..][..count].fill(0.0));
        for (index, layer) in self.layers[..self.count].iter_mut().enumerate() {
            let sound = layer.voice.sound.and_then(|sound| bank.open(sound));
            let source = sound.as_ref().map(Sound::source);
            let (is_newest, steady) = (index + 1 == self.count, &mut None);
            let motion =
                if is_newest { motion } else { steady.insert(Motion::steady(layer.rate, count)) };
            if let Some(source) = source.as_ref().filter(|_| !is_newest) {
                layer.voice.prepare_seam(source, motion, settings.seam_fade);
            }
            if layer.age < layer.fade_out {
                let gains = ramp(layer.age, layer.fade_out);
                for row in rows.iter_mut() {
                    let samples = row[first..][..count].iter_mut();
                    samples.zip(gains.0).for_each(|(sample, gain)| *sample *= 1.0 - gain);
                }
            } else if index > 0 {
                rows.iter_mut().for_each(|row| row[first..][..count].fill(0.0));
            }
            let (gains, output) = (ramp(layer.age, layer.fade_in), (settings.interp, rows.len()));
            let has_ended = layer.voice.play(source.as_ref(), output, motion, |row, part, new| {
                let samples = rows[row][first..][part.clone()].iter_mut().zip(&gains[part]);
                samples.zip(new.iter()).for_each(|((sample, gain), new)| *sample += gain * new);
            });
            self.has_ended |= is_newest && has_ended;
            layer.age += count as f32;
            if layer.age >= layer.fade_out {
                silenced = index;
            }
        }
        if silenced > 0 {
            self.layers.copy_within(silenced..self.count, 0);
            self.count -= silenced;
        }
    }
}

/// The gains, from sample `age` on, of a fade in that lasts `length` samples.
fn ramp(age: f32, length: f32) -> Chunk {
    if age >= length {
        return Chunk([1.0; _]);
    }
    Chunk(std::array::from_fn(|time| smooth_step((age + time as f32 + 0.5) / length)))
}

/// Whether the rate steps to or through zero, which would leave a corner in the sound.
#[inline(always)]
fn is_sudden_turn(last_step: f64, from: f64, to: f64) -> bool {
    (from * to <= 0.0) & ((to - from).abs() > 0.02 + 4.0 * last_step.abs())
}

/// The first sample after the first at which the rate turns suddenly, or else the count.
fn next_turn(rates: &[f32]) -> usize {
    // No early exit, so that the loop is vectorised.
    if !rates.windows(2).fold(false, |found, pair| found | (pair[0] * pair[1] <= 0.0)) {
        return rates.len();
    }
    let turns = |&time: &usize| {
        let step = |to: usize| f64::from(rates[to] - rates[to - 1]);
        let last_step = if time > 1 { step(time - 1) } else { 0.0 };
        is_sudden_turn(last_step, rates[time - 1].into(), rates[time].into())
    };
    (1..rates.len()).find(turns).unwrap_or(rates.len())
}
