//! Keeps grains sounding on a frozen line, by moving back those that would run into the stopped
//! record head.

use super::align::Aligner;
use crate::dsp::{
    base::CHUNK,
    grain::{Grain, Recorded, Voice},
    read::{Source, wrap},
};

/// A delay line whose record head has stopped, or is about to.
#[derive(Clone, Copy, Debug)]
pub struct Freeze {
    /// The frame at which the head stops.
    pub stop: f64,
    /// Frames of sound behind that.
    pub recorded: f64,
    /// Frames that the read region loops through.
    pub loop_length: f64,
    pub time_ratio: f64,
    /// Samples in which a grain crossfades to its new place.
    pub fade: f64,
}

/// A grain that would reach the head before it ends.
struct Collision {
    position: f64,
    rate: f64,
    /// Samples for which it can stay where it is.
    time: f64,
    /// Frames that it should move back, and the most that it can.
    wanted_shift: f64,
    greatest_shift: f64,
}

impl Freeze {
    /// Samples before a collision at which a crossfade starts. It is a chunk more than the grain
    /// engine allows before it fades the grain out.
    fn lead_time(&self) -> f64 {
        self.fade + 2.0 * CHUNK as f64
    }

    /// Whether a grain goes round the loop with the read region, which is at least as fast. Any
    /// other stays before the head, so that a held region keeps playing the newest sound, and so
    /// that a grain faster than the head cannot catch it up after a thaw.
    pub fn loops_at(&self, rate: f64) -> bool {
        rate > 0.0 && rate <= self.time_ratio.min(1.0)
    }

    /// `lag` for a new grain that loops: whole loops further back, if it has no time to crossfade.
    pub fn looped_lag(&self, lag: f64, rate: f64) -> f64 {
        lag + self.whole_loops((2.0 * self.lead_time() * rate - lag).max(0.0))
    }

    fn whole_loops(&self, frames: f64) -> f64 {
        (frames / self.loop_length).ceil() * self.loop_length
    }

    /// Whether any grain must start its crossfade in this chunk.
    pub fn is_move_due(&self, grains: &[Grain<Recorded>], line: &Source) -> bool {
        grains.iter().any(|grain| self.collision(grain, line, self.lead_time()).is_some())
    }

    /// Moves each grain that could not wait for the end of this crossfade. They all move by the
    /// same distance, which keeps them in phase with each other. With an aligner, they also stay in
    /// phase with what they were playing.
    pub fn move_grains(
        &self,
        grains: &mut [Grain<Recorded>],
        line: &Source,
        aligner: Option<(Aligner, &mut [f32])>,
    ) {
        let collision =
            |grain: &Grain<Recorded>| self.collision(grain, line, 2.0 * self.lead_time());
        let collisions = grains.iter().filter_map(collision);
        let Some(furthest) = collisions.max_by(|a, b| a.wanted_shift.total_cmp(&b.wanted_shift))
        else {
            return;
        };
        let mut shift = furthest.wanted_shift;
        if let Some((aligner, scratch)) = aligner {
            shift = shift.ceil();
            let playing = furthest.position as i64;
            shift += aligner.search(line, playing, playing - shift as i64, scratch).unwrap_or(0.0);
        }
        for grain in grains {
            if let Some(Collision { position, rate, greatest_shift, .. }) = collision(grain) {
                let moved = wrap(position - shift.min(greatest_shift), line.frames() as f64);
                grain.voice.travel((moved - position) / rate);
            }
        }
    }

    /// `None` unless it comes within `horizon` samples, and the line has room to avoid it.
    fn collision(&self, grain: &Grain<Recorded>, line: &Source, horizon: f64) -> Option<Collision> {
        let (path, reach) = grain.voice.path(1.0, 0.0, 1.0)?;
        let (position, rate, frames) = (path.position, path.rate, line.frames() as f64);
        let remaining = f64::from(grain.end() - grain.wait());
        let lag = wrap(self.stop - position, frames);
        let room = lag - f64::from(reach.after);
        let overrun = rate * (remaining - 1.0) - room;
        // After a thaw the head overwrites the oldest frames, and gains on a slow grain.
        let overwritten = 2.0 * CHUNK as f64 + (1.0 - rate).max(0.0) * remaining;
        let oldest = self.recorded.min(frames - overwritten) - f64::from(reach.before);
        let least_shift = 2.0 * self.lead_time() * rate;
        let collision = Collision {
            position,
            rate,
            // A fast grain moves at once, since a thaw would not save it.
            time: if rate > 1.0 && oldest - lag > overrun { 0.0 } else { room / rate },
            wanted_shift: match self.loops_at(rate) {
                true => self.whole_loops(least_shift),
                false => overrun + 1.0,
            },
            greatest_shift: oldest - lag,
        };
        let has_room = collision.greatest_shift >= least_shift.min(overrun);
        (rate > 0.0 && overrun > 0.5 && collision.time <= horizon && has_room).then_some(collision)
    }
}
