//! Counts the warnings of every unit on every thread, so that a pattern cannot flood the post window.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

/// Seconds from a cause's first line to its second. The wait doubles for as long as it goes on.
const FIRST_WAIT: u32 = 10;
const LONGEST_WAIT: u32 = 60;

/// Far more than any set has causes. Past that, causes share a counter.
const COUNTERS: usize = 512;
const MOST_PROBES: usize = 16;

pub static RATE_LIMITER: RateLimiter = RateLimiter::new();

pub struct RateLimiter([Counter; COUNTERS]);

struct Counter {
    /// 0 while the counter is free.
    cause: AtomicU32,
    suppressed: AtomicU32,
    /// The second of the last line in the high half, and the wait after it in the low.
    last_line: AtomicU64,
}

impl RateLimiter {
    const fn new() -> Self {
        Self([const { Counter::new() }; COUNTERS])
    }

    /// For a server that boots again in the same process.
    pub fn reset(&self) {
        for counter in &self.0 {
            counter.suppressed.store(0, Relaxed);
            counter.last_line.store(0, Relaxed);
        }
    }

    /// If the line is to be printed, how many like it have not been since the last.
    pub fn report(&self, line: &[u8], seconds: f64) -> Option<u32> {
        let (counter, now) = (self.counter(cause_of(line)), seconds as u32);
        let last_line = counter.last_line.load(Relaxed);
        // A clock that has gone round makes the line due.
        let (passed, wait) = (now.wrapping_sub((last_line >> 32) as u32), last_line as u32);
        let next_wait = if passed < 2 * wait { LONGEST_WAIT.min(2 * wait) } else { FIRST_WAIT };
        let this_line = u64::from(now) << 32 | u64::from(next_wait);
        if passed >= wait
            && counter.last_line.compare_exchange(last_line, this_line, Relaxed, Relaxed).is_ok()
        {
            return Some(counter.suppressed.swap(0, Relaxed));
        }
        counter.suppressed.fetch_add(1, Relaxed);
        None
    }

    fn counter(&self, cause: u32) -> &Counter {
        let at = |step| &self.0[(cause as usize % COUNTERS + step) % COUNTERS];
        let is_ours = |counter: &&Counter| {
            let owner = counter.cause.compare_exchange(0, cause, Relaxed, Relaxed);
            owner.is_ok() || owner == Err(cause)
        };
        (0..MOST_PROBES).map(at).find(is_ours).unwrap_or(at(0))
    }
}

impl Counter {
    const fn new() -> Self {
        Self {
            cause: AtomicU32::new(0),
            suppressed: AtomicU32::new(0),
            last_line: AtomicU64::new(0),
        }
    }
}

/// The FNV-1a hash of a line without what its figures are written with. Never 0.
fn cause_of(line: &[u8]) -> u32 {
    let words = line.iter().filter(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'e'));
    words.fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)).max(1)
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_cause_that_goes_on_is_counted_ever_more_rarely_and_is_news_again_after_a_rest() {
        let limiter = RateLimiter::new();
        let report = |second: u32| {
            let line = format!("rate is {:?}.", -0.37f32.powi(second as i32 % 20));
            Some((second, limiter.report(line.as_bytes(), second.into())?))
        };
        let lines: Vec<_> = (0..140).chain(900..911).filter_map(report).collect();
        assert_eq!(lines, [(0, 0), (10, 9), (30, 19), (70, 39), (130, 59), (900, 9), (910, 9)]);
        assert_eq!(limiter.report(b"dur is 0.0.", 911.0), Some(0));
    }

    #[test]
    fn of_many_threads_one_is_heard_and_the_rest_are_counted() {
        let limiter = RateLimiter::new();
        let heard = || (0..5000).filter_map(|_| limiter.report(b"pan", 0.0)).collect::<Vec<_>>();
        let lines = thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(heard)).map(|run| run.join().unwrap()).concat()
        });
        assert_eq!(lines.len(), 1);
        assert_eq!(limiter.report(b"pan", 10.0), Some(19_999 - lines[0]));
    }
}
