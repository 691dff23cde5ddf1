//! GrainerSpat's per-grain arguments, and one grain's draw from them.

use crate::{
    dsp::{base::Random, read::Interp},
    host::Unit,
    ugen_kit::{
        arg::Arg,
        inputs::{LONGEST_DUR, TOP_AMP, TOP_BUFFER_RATE, seconds_to_samples},
    },
};

const NEAREST: f32 = 0.1;
const FURTHEST: f32 = 10_000.0;
/// Keeps sums of a value and its deviation finite.
const HUGE: f32 = 1e9;

const fn any(input: u8, name: &'static str, default: f32) -> Arg {
    Arg::new(input, name, default).within(-HUGE, HUGE)
}

pub const SNDBUF: Arg = Arg::new(0, "sndbuf", -1.0);
pub const GAP: Arg = Arg::new(1, "gap", 0.1);
pub const DUR: Arg = Arg::new(2, "dur", 0.05);
pub const RATE: Arg = Arg::new(3, "rate", 1.0).within(-TOP_BUFFER_RATE, TOP_BUFFER_RATE);
pub const START: Arg = any(4, "start", 0.0);
pub const GLISS: Arg = Arg::new(18, "gliss", 1.0).within(0.0, HUGE);
pub const ENVBUFNUM: Arg = Arg::new(23, "envbufnum", -1.0);
const DISTANCE_DELAY: Arg = Arg::new(27, "distanceDelay", 1.0);

pub const COUNT: usize = 32;
pub const PER_GRAIN: [Arg; COUNT] = [
    SNDBUF,
    GAP,
    DUR,
    RATE,
    START,
    Arg::new(5, "amp", 1.0).within(-TOP_AMP, TOP_AMP),
    any(6, "azimuth", 90.0),
    any(7, "elevation", 0.0),
    Arg::new(8, "distance", 1.0).within(NEAREST, FURTHEST),
    any(9, "gapDev", 0.0),
    any(10, "durDev", 0.0),
    any(11, "rateDev", 0.0),
    any(12, "startDev", 0.0),
    any(13, "ampDev", 0.0),
    any(14, "azimuthDev", 0.0),
    any(15, "elevationDev", 0.0),
    any(16, "distanceDev", 0.0),
    Arg::new(17, "pitch", 0.0).within(-240.0, 240.0),
    GLISS,
    any(19, "glissDev", 0.0),
    Arg::new(20, "loop", 0.0).within(0.0, 2.0),
    any(21, "end", 0.0),
    any(22, "endDev", 0.0),
    ENVBUFNUM,
    Arg::new(24, "skew", 0.5).within(0.0, 1.0),
    Arg::new(25, "plateau", 0.0).within(0.0, 1.0),
    Arg::new(26, "distanceExp", 1.0).within(-8.0, 8.0),
    DISTANCE_DELAY,
    Arg::new(28, "soundSpeed", 340.0).within(300.0, f32::MAX),
    Arg::new(32, "count", 0.0).within(0.0, HUGE),
    Arg::new(36, "interp", 4.0),
    Arg::new(38, "replyID", -1.0),
];

/// Whether any grain can be delayed by its distance.
pub fn may_travel(unit: &Unit) -> bool {
    !unit.input_is_constant(DISTANCE_DELAY.input)
        || unit.peek(DISTANCE_DELAY.input, 0).is_none_or(|delay| delay > 0.0)
}

/// A value before and after its deviation.
#[derive(Clone, Copy)]
pub struct Deviated {
    pub plain: f32,
    pub drawn: f32,
}

/// One grain's values. Times are seconds.
pub struct Draw {
    pub sndbuf: f32,
    pub gap: Deviated,
    pub dur: Deviated,
    pub rate: f32,
    pub gliss: f32,
    pub start: Deviated,
    pub end: f32,
    pub loop_kind: u8,
    pub amp: f32,
    pub azimuth: f32,
    pub elevation: f32,
    pub distance: f32,
    /// `amp` with the gain of the distance.
    pub direct_amp: f32,
    pub travel_time: f64,
    pub envbufnum: f32,
    pub skew: f32,
    pub plateau: f32,
    pub count: u32,
    pub interp: Interp,
    pub reply_id: f32,
}

impl Draw {
    /// Always takes the same number of random values, so that changing one deviation leaves the
    /// others' sequences as they were.
    #[inline]
    pub fn new(values: &[f32; COUNT], random: &mut Random) -> Self {
        let [sndbuf, gap, dur, rate, start, amp, azimuth, elevation, distance, ref rest @ ..] =
            *values;
        let [
            gap_dev,
            dur_dev,
            rate_dev,
            start_dev,
            amp_dev,
            azimuth_dev,
            elevation_dev,
            distance_dev,
            ref rest @ ..,
        ] = *rest;
        let [
            pitch,
            gliss,
            gliss_dev,
            loop_kind,
            end,
            end_dev,
            envbufnum,
            skew,
            plateau,
            ref rest @ ..,
        ] = *rest;
        let [distance_exp, distance_delay, sound_speed, count, interp, reply_id] = *rest;

        let mut deviate =
            |plain: f32, dev: f32| Deviated { plain, drawn: plain + dev * random.bipolar() };
        let positive = |value: Deviated| {
            if value.drawn > 0.0 { value } else { Deviated { drawn: value.plain, ..value } }
        };
        let distance = positive(deviate(distance, distance_dev)).drawn.clamp(NEAREST, FURTHEST);
        let amp = deviate(amp, amp_dev).drawn.clamp(-TOP_AMP, TOP_AMP);
        Self {
            sndbuf,
            gap: positive(deviate(gap, gap_dev)),
            dur: positive(deviate(dur, dur_dev)),
            rate: deviate(rate, rate_dev).drawn * (pitch / 12.0).exp2(),
            gliss: positive(deviate(gliss, gliss_dev)).drawn,
            start: deviate(start, start_dev),
            end: deviate(end, end_dev).drawn,
            loop_kind: loop_kind as u8,
            amp,
            azimuth: deviate(azimuth, azimuth_dev).drawn,
            elevation: deviate(elevation, elevation_dev).drawn,
            distance,
            direct_amp: (amp * distance.powf(-distance_exp)).clamp(-TOP_AMP, TOP_AMP),
            travel_time: if distance_delay > 0.0 {
                f64::from(distance) / f64::from(sound_speed)
            } else {
                0.0
            },
            envbufnum,
            skew,
            plateau,
            count: count as u32,
            interp: Interp::from_points(interp),
            reply_id,
        }
    }
}

impl Deviated {
    /// In samples, from `shortest` to an hour. Only a plain value that is out of range warns.
    pub fn samples(self, unit: &Unit, arg: &Arg, shortest: f64) -> f64 {
        let (sample_rate, longest) = (unit.sample_rate(), f64::from(LONGEST_DUR));
        arg.clamp(
            unit.log(),
            self.plain.into(),
            f64::from((shortest / sample_rate) as f32),
            longest,
        );
        seconds_to_samples(self.drawn, sample_rate).clamp(shortest, longest * sample_rate)
    }
}
