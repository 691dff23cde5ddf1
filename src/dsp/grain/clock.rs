//! Schedules onsets, keeping their fractions.

use crate::dsp::base::Onset;

/// The first onset is at once.
#[derive(Default)]
pub struct Clock {
    /// The time of the next onset, from the start of the current chunk. More than -1.
    next: f64,
}

impl Clock {
    /// The next onset, if it sounds before `sample`. It stays due until the clock is moved.
    #[inline]
    pub fn due_before(&self, sample: usize) -> Option<Onset> {
        (self.next <= sample as f64 - 1.0).then(|| self.next_onset())
    }

    #[inline]
    pub fn next_onset(&self) -> Onset {
        Onset::at(self.next)
    }

    /// Gaps are at least a sample, which bounds the onsets in a chunk.
    pub fn add_gap(&mut self, gap: f64) {
        self.next += gap.max(1.0);
    }

    pub fn set(&mut self, onset: Onset) {
        self.next = onset.time();
    }

    /// Scales the wait from the start of the chunk, for a change of frequency.
    pub fn stretch(&mut self, ratio: f64) {
        if self.next > 0.0 {
            self.next *= ratio;
        }
    }

    pub fn end_chunk(&mut self, count: usize) {
        self.next -= count as f64;
    }
}
