//! Fades out a grain that is about to meet the record head.

use super::Stage;
use crate::dsp::{
    base::CHUNK,
    grain::{
        state::{Detail, Grain},
        swarm::{Memory, Swarm},
        voice::Voice,
    },
    tape::{Head, LONGEST_ESCAPE, SHORTEST_ESCAPE, time_to_collision},
};

impl Stage<'_> {
    /// False if the grain is in danger so soon that it must not sound at all.
    #[inline(always)]
    pub(super) fn keep_from<V: Voice, M: Memory>(
        &self,
        head: Head,
        swarm: &mut Swarm<V, M>,
        index: usize,
    ) -> bool {
        let grain = &swarm.grains[index];
        let detail = if grain.has_detail() { &swarm.details[index] } else { &Detail::NONE };
        let [lowest, highest] = self.scene.bend.range;
        let is_safe = detail.fade > 0
            || self.time_left(head, grain, detail, highest).is_none()
                && (lowest == highest || self.time_left(head, grain, detail, lowest).is_none());
        is_safe || self.escape(head, swarm, index)
    }

    /// How soon the grain meets the head at this bend, if the next chunk would be too late to act.
    #[inline(always)]
    fn time_left<V: Voice>(
        &self,
        head: Head,
        grain: &Grain<V>,
        detail: &Detail,
        bend: f32,
    ) -> Option<f64> {
        let watched = (LONGEST_ESCAPE * self.scene.sample_rate) as i32 as u32 + CHUNK as u32;
        let horizon = f64::from((grain.remaining - 1).min(watched));
        let (bend, [first, last]) = (f64::from(bend), self.scene.bend.speeds());
        let top_pace = detail.pace.abs() * if first > last { first } else { last };
        let (path, reach) = grain.voice.path(detail.pace * bend, detail.glide * bend, top_pace)?;
        time_to_collision(head.after(grain.wait().into()), self.frames, reach, &path, horizon)
    }

    /// The grain keeps the bend of the chunk before, at which it was found to have time to fade.
    #[cold]
    fn escape<V: Voice, M: Memory>(
        &self,
        head: Head,
        swarm: &mut Swarm<V, M>,
        index: usize,
    ) -> bool {
        let (grain, bend) = (swarm.grains[index], self.scene.bend.before);
        if grain.has_hardly_begun() {
            return false;
        }
        let [shortest, longest] =
            [SHORTEST_ESCAPE, LONGEST_ESCAPE].map(|time| time * self.scene.sample_rate);
        let detail = swarm.detail_of(index);
        let time = self.time_left(head, &grain, detail, bend).unwrap_or(longest);
        let fade = (time.clamp(shortest, longest) as u32).clamp(1, grain.remaining);
        (detail.pace, detail.glide) =
            (detail.pace * f64::from(bend), detail.glide * f64::from(bend));
        detail.fade = fade;
        swarm.grains[index].end_after(fade);
        true
    }
}
