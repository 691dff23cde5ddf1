//! Notices a head signal that does not count frames, and tells what it does instead.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Miscount {
    /// It sweeps from 0 to 1.
    Scaled,
    /// It is an integer in a float's bits, as DelTapWr sends.
    RawInteger,
    /// It moves by this many frames a sample.
    Speed(f32),
}

/// Odd steps this many samples apart are unrelated. So a speed within 0.006% of 1 passes.
const FORGOTTEN_AFTER: u16 = 16384;
/// Neither a jump nor a proxy's usual fade-in makes so many odd steps, or for so long.
const LEAST_ODD_STEPS: u8 = 8;
const LEAST_ODD_SAMPLES: u16 = 4096;

/// Watches for steps that are neither one frame nor none.
#[derive(Default)]
pub struct MiscountDetector {
    since_first: u16,
    since_latest: u16,
    steps: u8,
    was_rising: bool,
}

impl MiscountDetector {
    #[inline(always)]
    pub fn pass_time(&mut self, samples: usize) {
        self.since_first = self.since_first.saturating_add(samples as u16);
        self.since_latest = self.since_latest.saturating_add(samples as u16);
    }

    /// For samples in which the head counted on, after which a wrap is a turn again.
    #[inline(always)]
    pub fn note_counting(&mut self) {
        self.was_rising = true;
    }

    /// Takes one sample, in which the signal went `from` one value `to` the next, over `frames`.
    pub fn check_step(&mut self, from: f32, to: f32, frames: i64) -> Option<Miscount> {
        self.pass_time(1);
        // By their bits, because the server takes denormal numbers for 0.
        if from.to_bits() == to.to_bits() {
            return None;
        }
        let is_rising = to.to_bits() > from.to_bits();
        let has_turned = std::mem::replace(&mut self.was_rising, is_rising) != is_rising;
        // A head may wrap as often as it likes.
        if frames == 1 || has_turned {
            return None;
        }
        if std::mem::take(&mut self.since_latest) > FORGOTTEN_AFTER || self.steps == 0 {
            (self.steps, self.since_first) = (0, 0);
        }
        self.steps = self.steps.saturating_add(1);
        (self.steps >= LEAST_ODD_STEPS && self.since_first >= LEAST_ODD_SAMPLES).then_some(match to
            - from
        {
            _ if to < 1e-20 => Miscount::RawInteger,
            speed if to <= 1.0 && speed.abs() < 0.01 => Miscount::Scaled,
            speed => Miscount::Speed(speed),
        })
    }
}
