//! The benchmark's clocks: a plugin of their own, so that the plugin they time is the ordinary one.

use std::{
    ffi::CStr,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use granary::{OutOfMemory, Registry, Ugen, Unit};

granary::plugin!("granary_shim_scsynth", define);

fn define(registry: &Registry) {
    registry.define::<Stopwatch>();
    registry.define::<TimeStamp>();
}

/// Each block's first sample is the microseconds since any stopwatch last ran.
struct Stopwatch;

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

/// Each block's first sample is the seconds of processor time that the server had used when the
/// unit was made.
struct TimeStamp(f32);

impl Ugen for TimeStamp {
    const NAME: &'static CStr = c"GranaryTimeStamp";

    fn new(_: &mut Unit) -> Result<Self, OutOfMemory> {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the call only fills `time`.
        unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
        Ok(Self((time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64) as f32))
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        unit.silence(count);
        unit.write(0, 0, &[self.0]);
    }
}
