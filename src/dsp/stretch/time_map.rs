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
/// The share by which the speed changes while time is borrowed or made up.
const CATCHING_UP: f64 = 0.4;

/// How long the segments should follow each other before an attack, and after it.
#[derive(Clone, Copy)]
pub struct Guard {
    pub before: f64,
    pub after: f64,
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
    pub attack: f64,
    is_in_attack: bool,
}

impl TimeMap {
    /// As if there were an attack at `place`, where playback starts.
    pub fn starting_at(place: f64) -> Self {
        Self { offset: 0.0, attack: place, is_in_attack: true }
    }

    /// For playback that is under way.
    pub fn mid_stream() -> Self {
        Self { offset: 0.0, attack: f64::MIN, is_in_attack: false }
    }

    /// The end of playback counts as one, so that the last of the sound is on time too.
    pub fn next_attack(&self, onsets: &Onsets, timing: Timing) -> Option<Onset> {
        let end = timing.end.filter(|&end| end > self.attack);
        let onset =
            onsets.ahead().first().filter(|next| timing.end.is_none_or(|end| next.place < end));
        let next = onset.copied().or(end.map(|place| Onset { place, energy: 0.0 }));
        next.filter(|_| KEEPS_ATTACKS.contains(&timing.hop_ratio))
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
            self.attack = self.attack.max(next);
        }
        let next = self.next_attack(onsets, timing).map(|onset| onset.place);
        // The gap between two attacks, in the material or in the stream, whichever is shorter.
        let gap = next.map_or(f64::MAX, |next| (next - self.attack) / hop_ratio.max(1.0));

        self.is_in_attack &= may_follow
            && continuation
                <= self.attack
                    + (guard.after / hop_ratio.max(1.0).powi(2))
                        .max(guard.heard)
                        .max(0.6 * guard.after)
                        .min(0.35 * gap);
        if self.is_in_attack {
            self.offset = continuation - due;
            return Target::Follow;
        }
        // The offset may change by this much for each frame of the stream.
        let slope = (CATCHING_UP * hop_ratio).max(0.02);
        let repaid = self.offset - self.offset.clamp(-slope * step, slope * step);
        let Some(next) = next else {
            self.offset = repaid;
            return Target::Near(due + self.offset);
        };

        let mut before = guard.before.min((0.4 * gap).max(guard.heard));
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
        *self = Self { offset: on_time - due, attack: next, is_in_attack: true };
        Target::Attack(on_time)
    }
}
