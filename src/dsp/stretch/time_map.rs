//! Says where in the material each frame should be centred.
//!
//! Around an attack the frames follow each other as they lie, so that it is heard once, whole and
//! on time. What that gains or loses is made up between attacks.

use super::{material::Span, onsets::Onsets};

/// Slower than this the sound is being held, and faster it is being skimmed: no attack is kept.
pub const KEEPS_ATTACKS: std::ops::Range<f64> = 0.01..17.0;

/// How long the frames should follow each other before an attack, and after it.
#[derive(Clone, Copy)]
pub struct Berth {
    pub before: f64,
    pub after: f64,
    /// An attack this near to a frame's centre is heard in it.
    pub heard: f64,
}

/// What is known as a frame is planned.
#[derive(Clone, Copy)]
pub struct Moment {
    /// The place that is due when the frame's centre is heard.
    pub due: f64,
    /// Frames of material for each frame of the stream.
    pub pace: f64,
    /// Frames of the stream since the last frame's centre.
    pub step: f64,
    /// Where the last frame's material has got to by then.
    pub sequel: f64,
    /// The centres that are allowed.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aim {
    /// Between attacks, where a frame may lie near this place.
    Near(f64),
    /// The first frame of an attack, which is on time from this place.
    Onto(f64),
    /// The sequel of the last frame.
    Follow,
}

pub struct TimeMap {
    /// How far the last frame was aimed ahead of its due.
    lead: f64,
    /// The attack that is being played, or else the last that was.
    pub attack: f64,
    is_in_attack: bool,
}

impl TimeMap {
    /// As if there were an attack at `place`, where playback starts.
    pub fn starting_at(place: f64) -> Self {
        Self { lead: 0.0, attack: place, is_in_attack: true }
    }

    /// For playback that is under way.
    pub fn adrift() -> Self {
        Self { lead: 0.0, attack: f64::MIN, is_in_attack: false }
    }

    pub fn aim(&mut self, onsets: &mut Onsets, berth: Berth, moment: Moment) -> Aim {
        let Moment { due, pace, step, sequel, span } = moment;
        let keeps_attacks = KEEPS_ATTACKS.contains(&pace);
        let may_follow = keeps_attacks
            && span.contains(sequel)
            && (sequel - due).abs() < (berth.before + berth.after) * pace.max(1.0);
        // An attack that has begun to sound can no longer be moved.
        while let Some(&next) = onsets.ahead().first() {
            if next as f64 > (sequel - step).min(due + self.lead - pace * step) + 0.5 * berth.heard
            {
                break;
            }
            onsets.drop_first();
            self.is_in_attack = true;
            self.attack = self.attack.max(next as f64);
        }
        let next = onsets.ahead().first().map(|&place| place as f64).filter(|_| keeps_attacks);
        // The gap between two attacks, in the material or in the stream, whichever is shorter.
        let gap = next.map_or(f64::MAX, |next| (next - self.attack) / pace.max(1.0));

        self.is_in_attack &= may_follow
            && sequel
                <= self.attack
                    + (berth.after / pace.max(1.0).powi(2)).max(berth.heard).min(0.35 * gap);
        if self.is_in_attack {
            self.lead = sequel - due;
            return Aim::Follow;
        }
        let Some(next) = next else {
            let repaid = step * (0.4 * pace).max(0.02);
            self.lead -= self.lead.clamp(-repaid, repaid);
            return Aim::Near(due + self.lead);
        };

        let mut before = berth.before.min((0.4 * gap).max(berth.heard));
        if pace > 1.0 {
            before = before.min((span.last - due).max(0.0) / (pace - 1.0));
        }
        let on_time = next - (next - due) / pace;
        let wait = next - before - on_time;
        if wait > 0.0 {
            self.lead += (before * (pace - 1.0) - self.lead) * step / (wait + step);
            return Aim::Near(due + self.lead);
        }
        onsets.drop_first();
        *self = Self { lead: on_time - due, attack: next, is_in_attack: true };
        Aim::Onto(on_time)
    }
}
