//! One grain's values, drawn from a cloud's inputs, lists and spreads.

use super::{
    args::{LISTABLE, NO_POS, SETTINGS, streams},
    lists::{Lists, Picks},
};
use crate::{
    dsp::{base::Mode, cloud::HashedRandom},
    host::{OutOfMemory, Unit},
    ugen_kit::{
        inputs::{LONGEST_DUR, TOP_AMP},
        per_grain::PerGrain,
    },
};

/// Twenty octaves, which is as far as a rate goes.
const MOST_SEMITONES: f32 = 240.0;

/// Times are seconds.
#[derive(Clone, Copy)]
pub struct Draw {
    pub source: f32,
    pub dur: f32,
    pub rate: f32,
    /// The rate without its random spreads.
    pub nominal_rate: f32,
    pub gliss: f32,
    pub interp: f32,
    /// From 0 to 1, and its spread.
    pub pos: [f32; 2],
    pub delay: [f32; 2],
    /// Whether a tape is read by `delay`.
    pub prefers_delay: bool,
    /// A slice's ends, from 0 to 1, and whether it loops.
    pub slice: Option<([f32; 2], bool)>,
    pub amp: f32,
    /// `envbufnum`, `skew` and `plateau`.
    pub window: [f32; 3],
    /// `filter`, `filterFreq`, `rq` and `send`.
    pub filter_bus: [f32; 4],
    pub pan: f32,
    /// Azimuth, elevation and distance.
    pub place: [f32; 3],
    pub reply_id: f32,
    pub is_normalised: bool,
    pub is_aligned: bool,
    pub picks: Picks,
    pub statistics: Statistics,
}

/// What holds for the grains in general.
#[derive(Clone, Copy)]
pub struct Statistics {
    pub mean_dur: f32,
    pub chance: f32,
    pub pos_dev: f32,
    pub delay_dev: f32,
    /// Whether some grains are louder than others.
    pub are_varied: bool,
}

pub struct GrainInputs {
    listable: PerGrain<{ LISTABLE.len() }>,
    settings: PerGrain<{ SETTINGS.len() }>,
    lists: Lists,
}

impl GrainInputs {
    pub fn new(unit: &Unit) -> Result<Self, OutOfMemory> {
        let (listable, settings) = (PerGrain::new(&LISTABLE), PerGrain::new(&SETTINGS));
        Ok(Self { listable, settings, lists: Lists::new(unit)? })
    }

    /// `None` if the grain is skipped, by chance or for a bad value. Lists move on either way.
    #[inline]
    pub fn draw(&mut self, unit: &mut Unit, sample: usize, random: &HashedRandom) -> Option<Draw> {
        let (values, settings) =
            (self.listable.read(unit, sample), self.settings.read(unit, sample));
        let (mut values, settings) = (*values?, settings?);
        let [source, chance, order, ctranspose, base_note, freq, reverse, ref rest @ ..] =
            *settings;
        let [normalize, align, reply_id, dur_dev, pos_dev, delay_dev, ref rest @ ..] = *rest;
        let [rate_dev, pitch_dev, amp_dev, pan_dev, azimuth_dev, ref rest @ ..] = *rest;
        let [elevation_dev, filter_dev, slice_start, slice_end, slice_loop] = *rest;

        let mode = [Mode::Random, Mode::Cycle, Mode::Shuffle][order as usize];
        let picks = self.lists.pick(unit, sample, mode, random, &mut values)?;
        random.toss(streams::CHANCE, chance).then_some(())?;
        let [dur, rate, pitch, midinote, pos, delay, amp, db, pan, gliss, ref rest @ ..] = values;
        let [skew, plateau, envbufnum, interp, filter, filter_freq, rq, send, ref rest @ ..] =
            *rest;
        let [azimuth, elevation, distance] = *rest;

        let note = if freq > 0.0 { 69.0 + 12.0 * (freq / 440.0).log2() } else { midinote };
        let pitch = pitch + ctranspose + if base_note >= 0.0 { note - base_note } else { 0.0 };
        let direction = if random.toss(streams::REVERSE, reverse) { -1.0 } else { 1.0 };
        let transposition = semitones(pitch) * direction;
        let detuning = semitones(random.spread(streams::PITCH, pitch_dev));
        // Relative to the default, which `amp` still holds.
        let gain = if db == -20.0 { 1.0 } else { 10f32.powf(db / 20.0 + 1.0) };
        let filter_freq = filter_freq * semitones(random.spread(streams::FILTER_FREQ, filter_dev));
        let nyquist_share = 0.45 * unit.sample_rate() as f32;
        Some(Draw {
            source,
            dur: match random.spread(streams::DUR, dur_dev) {
                0.0 => dur,
                spread => (dur + spread).abs().min(LONGEST_DUR),
            },
            rate: (rate + random.spread(streams::RATE, rate_dev)) * transposition * detuning,
            nominal_rate: rate * transposition,
            gliss,
            interp,
            pos: [if pos == NO_POS { 0.0 } else { pos }, random.spread(streams::POS, pos_dev)],
            delay: [delay, random.spread(streams::DELAY, delay_dev)],
            prefers_delay: pos == NO_POS || delay > 0.0,
            slice: (slice_end >= 0.0).then_some(([slice_start, slice_end], slice_loop > 0.0)),
            amp: ((amp + random.spread(streams::AMP, amp_dev)) * gain).clamp(-TOP_AMP, TOP_AMP),
            window: [envbufnum, skew, plateau],
            filter_bus: [filter, filter_freq.max(10.0).min(nyquist_share), rq, send],
            pan: pan + random.spread(streams::PAN, pan_dev),
            place: [
                azimuth + random.spread(streams::AZIMUTH, azimuth_dev),
                elevation + random.spread(streams::ELEVATION, elevation_dev),
                distance,
            ],
            reply_id,
            is_normalised: normalize > 0.0,
            is_aligned: if align < 0.0 { base_note >= 0.0 } else { align > 0.0 },
            picks,
            statistics: Statistics {
                mean_dur: mean_dur(picks.mean_dur.unwrap_or(dur), dur_dev),
                chance: chance.min(1.0),
                pos_dev: pos_dev.abs(),
                delay_dev: delay_dev.abs(),
                are_varied: picks.vary_level
                    || [amp_dev, filter_dev, dur_dev, reverse].iter().any(|&dev| dev != 0.0),
            },
        })
    }
}

#[inline]
fn semitones(pitch: f32) -> f32 {
    if pitch == 0.0 { 1.0 } else { (pitch.clamp(-MOST_SEMITONES, MOST_SEMITONES) / 12.0).exp2() }
}

/// A spread that passes zero is folded back, which lengthens the mean.
fn mean_dur(dur: f32, deviation: f32) -> f32 {
    let dur = dur.clamp(0.001, LONGEST_DUR);
    let reach = deviation.abs().clamp(dur, LONGEST_DUR);
    (dur * dur + reach * reach) / (2.0 * reach)
}
