//! Inputs that several UGens have in common.

use super::arg::{Arg, Fault};
use crate::{
    dsp::{
        space::{Format, Layout},
        tape::SHORTEST_GRAIN,
    },
    host::{Log, Unit},
};

/// For a delay line or a bend.
pub const TOP_RATE: f32 = 1024.0;
/// For a grain of a buffer, which may be one long cycle that is played at a pitch in hertz.
pub const TOP_BUFFER_RATE: f32 = 1e6;
pub const LONGEST_DUR: f32 = 3600.0;
/// 120 dB. Far larger gains would overflow the mix.
pub const TOP_AMP: f32 = 1e6;

/// Any shorter is four samples, with no warning, as in the stock UGens.
pub const fn dur(input: u8, default: f32) -> Arg {
    Arg::new(input, "dur", default).within(f32::MIN, LONGEST_DUR)
}

pub const fn amp(input: u8, default: f32) -> Arg {
    Arg::new(input, "amp", default).within(-TOP_AMP, TOP_AMP)
}

pub const fn gliss(input: u8) -> Arg {
    Arg::new(input, "gliss", 1.0).within(-TOP_RATE, TOP_RATE)
}

/// `envbufnum`, and `skew` with `plateau` after it.
pub const fn window(envbufnum: u8, skew: u8) -> [Arg; 3] {
    [
        Arg::new(envbufnum, "envbufnum", -1.0),
        Arg::new(skew, "skew", 0.5).within(0.0, 1.0),
        Arg::new(skew + 1, "plateau", 0.0).within(0.0, 1.0),
    ]
}

/// A time in samples, made whole where only its rounding to f32 keeps it from being so.
pub fn seconds_to_samples(seconds: f32, sample_rate: f64) -> f64 {
    let samples = f64::from(seconds) * sample_rate;
    let whole = samples.round();
    if (samples - whole).abs() <= samples.abs() * f64::from(0.5 * f32::EPSILON) {
        whole
    } else {
        samples
    }
}

/// `dur` in samples.
#[inline]
pub fn grain_length(unit: &Unit, seconds: f32) -> f64 {
    (f64::from(seconds) * unit.sample_rate()).max(SHORTEST_GRAIN)
}

/// `gliss`, held so that the last rate is within the limit on the first.
#[inline]
pub fn limited_gliss(log: &Log, arg: &Arg, first_rate: f64, gliss: f32) -> f64 {
    if gliss == 1.0 {
        return 1.0;
    }
    let steepest = (f64::from(TOP_BUFFER_RATE) / first_rate.abs()).clamp(1.0, 1e12);
    arg.clamp(log, gliss.into(), -steepest, steepest)
}

/// The layout of `channels` in the `format` of that code, from 0 to 3.
pub fn layout(log: &Log, arg: &Arg, code: f32, channels: usize) -> Layout {
    let format = [Format::Fuma, Format::Ambix, Format::N3d, Format::Ring][code as usize];
    Layout::new(channels, format).unwrap_or_else(|| {
        let message = format_args!(
            "has no layout of {channels} channels, so only the first sounds. See the help for \
             those it has."
        );
        arg.warn(log, Fault::Other, message);
        Layout::Mono
    })
}
