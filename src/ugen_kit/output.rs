//! Keeps what is not finite out of the outputs.

use std::ops::Range;

use super::arg::{Arg, Fault};
use crate::{
    dsp::{base::zero_non_finite, space::Row},
    host::{Log, Unit},
};

/// Sends a chunk to the outputs. What is not finite is silenced, with a warning that names `sound`.
#[inline(always)]
pub fn write_rows(unit: &Unit, sound: Arg, rows: &mut [Row], range: Range<usize>) {
    for (output, row) in rows.iter_mut().enumerate() {
        write_finite(unit, sound, output, range.start, &mut row.0[..range.len()]);
    }
}

#[inline(always)]
pub fn write_finite(unit: &Unit, sound: Arg, output: usize, start: usize, samples: &mut [f32]) {
    make_finite(unit.log(), &sound, samples);
    unit.write(output, start, samples);
}

#[inline]
pub fn make_finite(log: &Log, sound: &Arg, samples: &mut [f32]) {
    if zero_non_finite(samples) {
        warn_of_bad_samples(log, sound);
    }
}

#[cold]
pub fn warn_of_bad_samples(log: &Log, sound: &Arg) {
    let message = format_args!(
        "gave NaN or infinite samples, which are silenced. Clear any buffer that holds them (a \
         new LocalBuf holds rubbish, so use SafeLocalBuf)."
    );
    sound.warn(log, Fault::Other, message);
}
