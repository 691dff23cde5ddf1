//! Tells clients about grains, no faster than they can take it.

use std::ffi::CStr;

use crate::host::Unit;

const ADDRESS: &CStr = c"/granary";
const REPORTS_PER_SECOND: f64 = 100.0;
/// Lets a chord of grains through whole.
const LONGEST_BURST: f64 = 8.0;

pub struct Report {
    /// From 0 to 1 over the buffer.
    pub start: f64,
    /// Seconds.
    pub dur: f64,
    pub rate: f32,
    pub amp: f32,
    /// Pan, 0 and 1; or azimuth, elevation and distance.
    pub place: [f32; 3],
    pub buffer: u32,
}

pub struct Reporter {
    tokens: f64,
    /// Samples that have passed since the allowance was worked out.
    elapsed: u64,
}

impl Default for Reporter {
    fn default() -> Self {
        Self { tokens: LONGEST_BURST, elapsed: 0 }
    }
}

impl Reporter {
    #[inline]
    pub fn advance(&mut self, samples: usize) {
        self.elapsed += samples as u64;
    }

    #[inline]
    pub fn send(&mut self, unit: &Unit, reply_id: f32, report: impl FnOnce() -> Report) {
        if reply_id < 0.0 {
            return;
        }
        let seconds = std::mem::take(&mut self.elapsed) as f64 / unit.sample_rate();
        self.tokens = LONGEST_BURST.min(self.tokens + seconds * REPORTS_PER_SECOND);
        if self.tokens >= 1.0 {
            self.tokens -= 1.0;
            let Report { start, dur, rate, amp, place: [x, y, z], buffer } = report();
            let values = [start as f32, dur as f32, rate, amp, x, y, z, buffer as f32];
            unit.reply(ADDRESS, reply_id as i32, &values);
        }
    }
}
