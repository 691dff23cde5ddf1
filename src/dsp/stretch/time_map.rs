//! Says where in the material each segment should be centred.
//!
//! Around an attack the segments follow each other as they lie, so that it is heard once, whole and
//! on time. What that gains or loses is made up between attacks.

use super::{
    material::Span,
    onsets::{Onset, Onsets},
};

/// Slower than this the sound is being held, and faster it is being skimmed: no attack is kept.
pub const KEEPS_ATTACKS: std::ops::Range<f64> = 0.01..17.0;
/// The share by which the speed changes while time is borrowed or made up, when the stream is
/// slower than the material and when it is faster. After a sharp attack it is less, so that the
/// decay is not held still while it is loud.
const CATCHING_UP: [f64; 2] = [0.625, 0.7];
const SHARP_CATCHING_UP: f64 = 0.68;

/// How long the segments should follow each other before an attack, and after it.
#[derive(Clone, Copy)]
pub struct Guard {
    pub before: f64,
    pub after: f64,
    /// `after` shrinks to this as the speed rises.
    pub least_after: f64,
    /// The share of each that a soft attack needs, since its background hides an echo.
    pub soft_shares: [f64; 2],
    /// An attack this near to a segment's centre is heard in it.
    pub heard: f64,
}

/// What is known as a segment is planned.
#[derive(Clone, Copy)]
pub struct Timing {
    /// The place that is due when the segment's centre is heard.
    pub due: f64,
    /// Frames of material for each frame of the stream.
    pub hop_ratio: f64,
    /// Frames of the stream since the last segment's centre.
    pub step: f64,
    /// Where the last segment's material has got to by then.
    pub continuation: f64,
    /// The centres that are allowed.
    pub span: Span,
    /// The place at which playback ends.
    pub end: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// Between attacks, where a segment may lie near this place.
    Near(f64),
    /// The first segment of an attack, which is on time from this place.
    Attack(f64),
    /// The continuation of the last segment.
    Follow,
}

pub struct TimeMap {
    /// How far the last segment was aimed ahead of its due.
    offset: f64,
    /// The attack that is being played, or else the last that was.
    pub attack: Onset,
    is_in_attack: bool,
}

impl TimeMap {
    /// As if there were an attack at `place`, where playback starts.
    pub fn starting_at(place: f64) -> Self {
        Self { offset: 0.0, attack: Onset::edge(place), is_in_attack: true }
    }

    /// For playback that is under way.
    pub fn mid_stream() -> Self {
        Self { offset: 0.0, attack: Onset::edge(f64::MIN), is_in_attack: false }
    }

    /// The end of playback counts as one, so that the last of the sound is on time too.
    pub fn next_attack(&self, onsets: &Onsets, timing: Timing) -> Option<Onset> {
        let end = timing.end.filter(|&end| end > self.attack.place);
        let onset =
            onsets.ahead().first().filter(|next| timing.end.is_none_or(|end| next.place < end));
        let next = onset.copied().or(end.map(Onset::edge));
        next.filter(|_| KEEPS_ATTACKS.contains(&timing.hop_ratio))
    }

    /// Takes note of a segment that was made before the map was asked, this far ahead of its due.
    pub fn lead_in(&mut self, offset: f64, hop_ratio: f64) {
        self.offset = if KEEPS_ATTACKS.contains(&hop_ratio) { offset } else { 0.0 };
    }

    pub fn target(&mut self, onsets: &mut Onsets, guard: Guard, timing: Timing) -> Target {
        let Timing { due, hop_ratio, step, continuation, span, .. } = timing;
        let keeps_attacks = KEEPS_ATTACKS.contains(&hop_ratio);
        let may_follow = keeps_attacks
            && span.contains(continuation)
            && (continuation - due).abs() < (guard.before + guard.after) * hop_ratio.max(1.0);
        // An attack that has begun to sound can no longer be moved.
        while let Some(&Onset { place: next, .. }) = onsets.ahead().first() {
            if next
                > (continuation - step).min(due + self.offset - hop_ratio * step)
                    + 0.5 * guard.heard
            {
                break;
            }
            onsets.drop_first();
            self.is_in_attack = true;
            self.attack.place = self.attack.place.max(next);
        }
        let next = self.next_attack(onsets, timing);
        // The gap between two attacks, in the material or in the stream, whichever is shorter.
        let gap =
            next.map_or(f64::MAX, |next| (next.place - self.attack.place) / hop_ratio.max(1.0));

        let after = (guard.after / hop_ratio.max(1.0).powi(2)).max(guard.least_after);
        let after = (after * share(guard.soft_shares[1], self.attack.sharpness)).min(0.35 * gap);
        self.is_in_attack &= may_follow && continuation <= self.attack.place + after;
        if self.is_in_attack {
            self.offset = continuation - due;
            return Target::Follow;
        }
        // The offset may change by this much for each frame of the stream.
        let slope = (CATCHING_UP[usize::from(hop_ratio >= 1.0)] * hop_ratio).max(0.02);
        let back = (slope * share(SHARP_CATCHING_UP, 1.0 - self.attack.sharpness)).max(0.02) * step;
        let repaid = self.offset - self.offset.clamp(-back, back);
        let Some(attack @ Onset { place: next, sharpness, .. }) = next else {
            self.offset = repaid;
            return Target::Near(due + self.offset);
        };

        let before = guard.before * share(guard.soft_shares[0], sharpness);
        let mut before = before.min((0.4 * gap).max(guard.heard));
        if hop_ratio > 1.0 {
            before = before.min((span.last - due).max(0.0) / (hop_ratio - 1.0));
        }
        let on_time = next - (next - due) / hop_ratio;
        let wait = next - before - on_time;
        if wait > 0.0 {
            // Time is borrowed for the next attack as late as it can be.
            let (goal, reach) = (before * (hop_ratio - 1.0), slope * wait);
            self.offset = match (goal - self.offset).abs() > reach + slope * step {
                true => self.offset + (goal - self.offset) * step / (wait + step),
                false => repaid.clamp(goal - reach, goal + reach),
            };
            return Target::Near(due + self.offset);
        }
        if Some(next) != timing.end {
            onsets.drop_first();
        }
        *self = Self { offset: on_time - due, attack, is_in_attack: true };
        Target::Attack(on_time)
    }
}

/// From `least` to 1, as `amount` goes from 0 to 1.
fn share(least: f64, amount: f32) -> f64 {
    least + f64::from(amount) * (1.0 - least)
}
