//! Fades out the grains that are about to meet the record head.

use std::ops::Range;

use super::RenderContext;
use crate::dsp::{
    base::CHUNK,
    grain::{
        pool::{GrainPool, Memory},
        state::{ExtraState, Grain},
        voice::Voice,
    },
    read::{Sound, SoundBank},
    tape::{Head, LONGEST_COLLISION_FADE, SHORTEST_COLLISION_FADE, time_to_collision},
};

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// Checks the grains from `first` on.
    #[inline(always)]
    pub(super) fn avoid_head(
        &mut self,
        head: Head,
        first: usize,
        context: &RenderContext,
        bank: &impl SoundBank,
    ) {
        let mut index = first;
        while let Some(id) = self.grains.get(index).and_then(|grain| grain.voice.sound()) {
            let Some(frames) = bank.open(id).map(|sound| sound.source().frames()) else {
                index += 1;
                continue;
            };
            let check = CollisionCheck::new(head, frames, context);
            while let Some(grain) =
                self.grains.get(index).filter(|grain| grain.voice.sound() == Some(id))
            {
                if check.is_safe(grain, self.extra(index)) || check.fade_out(self, index) {
                    index += 1;
                } else {
                    self.remove(index);
                }
            }
        }
    }
}

/// Tests the grains of one recording against its record head.
struct CollisionCheck<'a> {
    head: Head,
    frames: usize,
    /// If the head goes round only a part of the recording.
    short_lap: Option<Range<f64>>,
    /// Samples ahead within which a collision cannot be left to the next chunk.
    horizon: u32,
    context: &'a RenderContext<'a>,
}

impl<'a> CollisionCheck<'a> {
    #[inline(always)]
    fn new(head: Head, frames: usize, context: &'a RenderContext) -> Self {
        let lap = Some(head.lap(frames)).filter(|lap| lap.len() < frames);
        let horizon = (LONGEST_COLLISION_FADE * context.sample_rate) as u32 + CHUNK as u32;
        Self {
            head,
            frames,
            short_lap: lap.map(|lap| lap.start as f64..lap.end as f64),
            horizon,
            context,
        }
    }

    #[inline(always)]
    fn is_safe<V: Voice>(&self, grain: &Grain<V>, extra: &ExtraState) -> bool {
        let [lowest, highest] = self.context.bend.range;
        if extra.fade > 0 {
            return extra.is_outside_lap || !self.is_outside_lap(grain);
        }
        grain.wait() >= self.context.count as u32
            || self.time_left(grain, extra, highest).is_none()
                && (lowest == highest || self.time_left(grain, extra, lowest).is_none())
                && !self.is_outside_lap(grain)
    }

    /// Whether it was placed in frames that the head has since been seen to leave out.
    #[inline(always)]
    fn is_outside_lap<V: Voice>(&self, grain: &Grain<V>) -> bool {
        let (Some(lap), Some((path, _))) = (&self.short_lap, grain.voice.path(1.0, 0.0, 1.0))
        else {
            return false;
        };
        self.head.is_parked() || !lap.contains(&path.position) && !grain.is_at_first_sample()
    }

    /// How soon the grain meets the head at this bend, if that is within the horizon.
    #[inline(always)]
    fn time_left<V: Voice>(&self, grain: &Grain<V>, extra: &ExtraState, bend: f32) -> Option<f64> {
        let horizon = f64::from((grain.remaining - 1).min(self.horizon));
        let (bend, [first, last]) = (f64::from(bend), self.context.bend.speeds());
        let top_factor = extra.rate_factor.abs() * if first > last { first } else { last };
        let (path, reach) =
            grain.voice.path(extra.rate_factor * bend, extra.rate_slope * bend, top_factor)?;
        time_to_collision(self.head.after(grain.wait().into()), self.frames, reach, &path, horizon)
    }

    /// The grain keeps the bend of the chunk before, at which it was found to have time to fade.
    /// False if it is better not to sound at all.
    #[cold]
    fn fade_out<V: Voice, M: Memory>(&self, pool: &mut GrainPool<V, M>, index: usize) -> bool {
        let (grain, bend) = (pool.grains[index], self.context.bend.before);
        if grain.is_at_first_sample() {
            return false;
        }
        let [shortest, longest] = [SHORTEST_COLLISION_FADE, LONGEST_COLLISION_FADE]
            .map(|time| time * self.context.sample_rate);
        let extra = pool.extra_mut(index);
        extra.is_outside_lap = self.is_outside_lap(&grain);
        if extra.fade > 0 {
            return true;
        }
        let time = self.time_left(&grain, extra, bend).filter(|_| !extra.is_outside_lap);
        let fade =
            (time.unwrap_or(longest).clamp(shortest, longest) as u32).clamp(1, grain.remaining);
        (extra.rate_factor, extra.rate_slope) =
            (extra.rate_factor * f64::from(bend), extra.rate_slope * f64::from(bend));
        extra.fade = fade;
        pool.grains[index].end_after(fade);
        true
    }
}
