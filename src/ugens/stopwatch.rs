//! The benchmark's clock: a plugin of its own, so that the plugin it times is the ordinary one.

use std::{
    ffi::CStr,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use crate::host::{OutOfMemory, Ugen, Unit};

/// Each block's first sample is the microseconds since any stopwatch last ran.
pub struct Stopwatch;

impl Ugen for Stopwatch {
    const NAME: &'static CStr = c"GranaryStopwatch";

    fn new(_: &mut Unit) -> Result<Self, OutOfMemory> {
        Ok(Self)
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        static LAST: Mutex<Option<Instant>> = Mutex::new(None);
        let now = Instant::now();
        let last = LAST.lock().unwrap_or_else(PoisonError::into_inner).replace(now);
        unit.silence(count);
        unit.write(0, 0, &[(now - last.unwrap_or(now)).as_secs_f32() * 1e6]);
    }
}
