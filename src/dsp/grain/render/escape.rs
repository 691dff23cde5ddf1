//! Fades out the grains that are about to meet the record head.

use std::ops::Range;

use super::Scene;
use crate::dsp::{
    base::CHUNK,
    grain::{
        state::{Detail, Grain},
        swarm::{Memory, Swarm},
        voice::Voice,
    },
    read::{Library, Sound},
    tape::{Head, LONGEST_ESCAPE, SHORTEST_ESCAPE, time_to_collision},
};

impl<V: Voice, M: Memory> Swarm<V, M> {
    /// For the grains from `first` on.
    #[inline(always)]
    pub(super) fn keep_from(
        &mut self,
        head: Head,
        first: usize,
        scene: &Scene,
        library: &impl Library,
    ) {
        let mut index = first;
        while let Some(id) = self.grains.get(index).and_then(|grain| grain.voice.sound()) {
            let Some(frames) = library.open(id).map(|sound| sound.source().frames()) else {
                index += 1;
                continue;
            };
            let lookout = Lookout::new(head, frames, scene);
            while let Some(grain) =
                self.grains.get(index).filter(|grain| grain.voice.sound() == Some(id))
            {
                if lookout.finds_safe(grain, self.detail(index)) || lookout.escape(self, index) {
                    index += 1;
                } else {
                    self.remove(index);
                }
            }
        }
    }
}

/// Watches the grains of one recording.
struct Lookout<'a> {
    head: Head,
    frames: usize,
    /// If the head goes round only a part of the recording.
    short_lap: Option<Range<f64>>,
    /// Samples ahead within which a collision cannot be left to the next chunk.
    horizon: u32,
    scene: &'a Scene<'a>,
}

impl<'a> Lookout<'a> {
    #[inline(always)]
    fn new(head: Head, frames: usize, scene: &'a Scene) -> Self {
        let lap = Some(head.lap(frames)).filter(|lap| lap.len() < frames);
        let horizon = (LONGEST_ESCAPE * scene.sample_rate) as u32 + CHUNK as u32;
        Self {
            head,
            frames,
            short_lap: lap.map(|lap| lap.start as f64..lap.end as f64),
            horizon,
            scene,
        }
    }

    #[inline(always)]
    fn finds_safe<V: Voice>(&self, grain: &Grain<V>, detail: &Detail) -> bool {
        let [lowest, highest] = self.scene.bend.range;
        if detail.fade > 0 {
            return detail.is_stranded || !self.is_stranded(grain);
        }
        grain.wait() >= self.scene.count as u32
            || self.time_left(grain, detail, highest).is_none()
                && (lowest == highest || self.time_left(grain, detail, lowest).is_none())
                && !self.is_stranded(grain)
    }

    /// Whether it was placed in frames that the head has since been seen to leave out.
    #[inline(always)]
    fn is_stranded<V: Voice>(&self, grain: &Grain<V>) -> bool {
        let (Some(lap), Some((path, _))) = (&self.short_lap, grain.voice.path(1.0, 0.0, 1.0))
        else {
            return false;
        };
        self.head.is_parked() || !lap.contains(&path.position) && !grain.has_hardly_begun()
    }

    /// How soon the grain meets the head at this bend, if that is within the horizon.
    #[inline(always)]
    fn time_left<V: Voice>(&self, grain: &Grain<V>, detail: &Detail, bend: f32) -> Option<f64> {
        let horizon = f64::from((grain.remaining - 1).min(self.horizon));
        let (bend, [first, last]) = (f64::from(bend), self.scene.bend.speeds());
        let top_pace = detail.pace.abs() * if first > last { first } else { last };
        let (path, reach) = grain.voice.path(detail.pace * bend, detail.glide * bend, top_pace)?;
        time_to_collision(self.head.after(grain.wait().into()), self.frames, reach, &path, horizon)
    }

    /// The grain keeps the bend of the chunk before, at which it was found to have time to fade.
    /// False if it is better not to sound at all.
    #[cold]
    fn escape<V: Voice, M: Memory>(&self, swarm: &mut Swarm<V, M>, index: usize) -> bool {
        let (grain, bend) = (swarm.grains[index], self.scene.bend.before);
        if grain.has_hardly_begun() {
            return false;
        }
        let [shortest, longest] =
            [SHORTEST_ESCAPE, LONGEST_ESCAPE].map(|time| time * self.scene.sample_rate);
        let detail = swarm.detail_of(index);
        detail.is_stranded = self.is_stranded(&grain);
        if detail.fade > 0 {
            return true;
        }
        let time = self.time_left(&grain, detail, bend).filter(|_| !detail.is_stranded);
        let fade =
            (time.unwrap_or(longest).clamp(shortest, longest) as u32).clamp(1, grain.remaining);
        (detail.pace, detail.glide) =
            (detail.pace * f64::from(bend), detail.glide * f64::from(bend));
        detail.fade = fade;
        swarm.grains[index].end_after(fade);
        true
    }
}
