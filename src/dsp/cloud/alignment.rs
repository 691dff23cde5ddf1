//! Starts each grain where it continues the last grain of its pitch, so that a cloud plays its
//! source's pitch and not the nearest multiple of its density.

use crate::dsp::{
    read::{SoundId, Source, wrap},
    splice::Aligner,
};

/// The pitches that are followed at once: a list of 16, forwards and backwards.
pub const PITCHES: usize = 32;
/// Grains whose rates are further apart than this ratio do not stay in phase anyway.
const NEAR_RATES: f64 = 1.03;

/// What alignment needs to know of a grain.
#[derive(Clone, Copy, Default)]
pub struct AlignedGrain {
    pub sound: SoundId,
    /// Stands for the items of the lists that gave its pitch, and for its direction.
    pub list_items: u32,
    /// Its rate before any random spread.
    pub nominal_rate: f32,
    /// Frames per sample.
    pub rate: f64,
    /// The frame from which it starts, counted within the recording.
    pub start: f64,
    /// The recording's newest frame as it started, and the frames from its start to there.
    pub newest: f64,
    pub frames_after: f64,
    /// The integral of the bend up to its onset, in samples.
    pub bent_onset: f64,
    /// Samples from the start of the cloud.
    pub onset: f64,
    pub end: f64,
}

impl AlignedGrain {
    /// The place among `recent` of the last grain of this one's pitch. A pitch that glides is known
    /// by its list's item.
    pub fn predecessor(&self, recent: &[Self]) -> Option<usize> {
        let same_rate = recent.iter().position(|last| last.nominal_rate == self.nominal_rate);
        same_rate.or_else(|| recent.iter().position(|last| last.list_items == self.list_items))
    }

    pub fn can_continue(&self, last: &Self) -> bool {
        let is_near = (NEAR_RATES.recip()..NEAR_RATES).contains(&(self.rate / last.rate));
        is_near && self.sound == last.sound
    }
}

/// A buffer, or the lap of a record head.
#[derive(Clone, Copy)]
pub struct Recording {
    pub frames: f64,
    /// The frame after which the sound does not go on: the head, or a buffer's last frame.
    pub newest: f64,
}

impl Recording {
    /// The frames that follow `frame` before the sound breaks off.
    pub fn frames_after(&self, frame: f64) -> f64 {
        wrap(self.newest - frame, self.frames)
    }

    /// How far back and on a start may move: up to `range`, and no further than the oldest and
    /// newest of the `safe` starts, or else than the break. A buffer of a few cycles goes round.
    pub fn moves_within(&self, start: f64, safe: Option<[f64; 2]>, range: f64) -> [f64; 2] {
        if safe.is_none() && self.frames < 2.0 * range {
            return [-0.5 * self.frames, 0.5 * self.frames];
        }
        let lags =
            safe.map_or([self.frames - 1.0, 0.0], |ends| ends.map(|end| self.frames_after(end)));
        let [earliest, latest] = lags.map(|lag| self.frames_after(start) - lag);
        [earliest.clamp(-range, 0.0), latest.clamp(0.0, range)]
    }

    /// From one frame to another, the short way round.
    fn distance(&self, from: f64, to: f64) -> f64 {
        let half = 0.5 * self.frames;
        wrap(to - from + half, self.frames) - half
    }
}

/// A grain that is about to start, and how far it may move.
pub struct Placing<'a> {
    pub grain: &'a AlignedGrain,
    pub last: &'a AlignedGrain,
    pub recording: Recording,
    /// Frames from its start: 0 or less, and 0 or more.
    pub earliest: f64,
    pub latest: f64,
    pub bend: f64,
}

impl Placing<'_> {
    /// Frames by which the last grain has moved on since its start.
    fn travelled(&self) -> f64 {
        self.last.rate * (self.grain.bent_onset - self.last.bent_onset)
    }

    /// The move that reaches the very frame that the last grain is playing, if it is allowed. No
    /// search can better it, so a dense cloud searches only now and then.
    pub fn exact_move(&self) -> Option<f64> {
        let offset = self.recording.distance(self.grain.start, self.last.start + self.travelled());
        (self.earliest..=self.latest).contains(&offset).then_some(offset)
    }

    /// The move after which the two grains are most alike half way through their overlap. `None`
    /// if they are alike nowhere.
    pub fn best_move(&self, aligner: Aligner, source: &Source, scratch: &mut [f32]) -> Option<f64> {
        let Self { grain, last, recording, .. } = *self;
        let (range, window) = (aligner.range() as f64, aligner.window() as f64);
        let furthest = self.latest.min((0.5 * range).max(self.earliest + range));
        // From each grain's start to the end of the window that is compared.
        let to_middle = 0.5 * (last.end - grain.onset) * self.bend;
        let last_lead = self.travelled() + last.rate * to_middle + 0.5 * window;
        let lead = grain.rate * to_middle + 0.5 * window;

        let search = |model: f64, wanted: f64, scratch: &mut [f32]| {
            let [model, wanted] = [model, wanted].map(|frame| wrap(frame, recording.frames));
            let back = aligner.search(source, model as i64, wanted as i64, scratch)?;
            Some(model.fract() - wanted.fract() - back)
        };

        // Both windows slide together until neither holds the break in the recording.
        let last_room = last.frames_after + recording.frames_after(last.newest) - last_lead;
        let room = grain.frames_after - lead - furthest;
        let within = |slide: f64, room: f64, length: f64| {
            let has_room = recording.frames > 2.0 * length;
            if has_room { slide.clamp(room + length - recording.frames, room) } else { slide }
        };
        let slide = within(within(0.0, last_room, window), room, window + range);
        let mut model = last.start + last_lead + slide;
        // Where the grains lie on either side of the break, the model moves by whole periods.
        let shortfall = within(slide, last_room, window) - slide;
        if shortfall != 0.0 {
            let periods = if shortfall > 0.0 { shortfall + range } else { shortfall };
            model += periods + search(model + shortfall, model + shortfall + periods, scratch)?;
        }
        Some(furthest + search(model, grain.start + furthest + lead + slide, scratch)?)
    }
}
