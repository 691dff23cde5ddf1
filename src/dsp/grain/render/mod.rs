//! Renders a chunk of a swarm, one grain at a time.

mod any;
mod escape;
mod plain;

use fearless_simd::{Level, Simd, dispatch};

use self::any::Scratch;
use super::{
    bend::{Bend, Sweep},
    swarm::{Memory, Swarm},
    voice::{Feed, Voice},
    window::Shape,
};
use crate::dsp::{
    base::Chunk,
    read::{InPlace, Library, Loop, ONE_FRAME, Sound, SoundId, Source},
    space::Outputs,
    tape::Head,
};

/// What all the grains of a chunk share.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub count: usize,
    pub sample_rate: f64,
    /// The outputs that a route goes round.
    pub channels: usize,
    /// As at the chunk's first sample.
    pub head: Option<Head>,
    pub bend: &'a Bend,
    /// Where the bend moves within the chunk.
    pub sweep: Option<&'a Sweep>,
    pub input: &'a Chunk,
}

impl Scene<'_> {
    /// With no head, bend or input.
    #[inline(always)]
    pub fn new(count: usize, sample_rate: f64, channels: usize) -> Self {
        static SILENCE: Chunk = Chunk([0.0; _]);
        Self {
            count,
            sample_rate,
            channels,
            head: None,
            bend: &Bend::NONE,
            sweep: None,
            input: &SILENCE,
        }
    }

    #[inline(always)]
    pub fn bend_at(&self, sample: u32) -> f32 {
        self.sweep
            .map_or(self.bend.now, |sweep| sweep.value_at((sample as usize).min(self.count - 1)))
    }
}

/// The buffers whose loss ended a grain.
#[derive(Default)]
pub struct Losses {
    pub sound: Option<u32>,
    pub window: Option<u32>,
}

impl<V: Voice, M: Memory> Swarm<V, M> {
    /// Adds the chunk of each grain from `first` on to the outputs, and moves those grains on.
    #[inline(always)]
    pub fn render(
        &mut self,
        level: Level,
        first: usize,
        scene: &Scene,
        library: &impl Library,
        outputs: &mut impl Outputs,
    ) -> Losses {
        let (mut index, mut losses) = (first, Losses::default());
        while let Some(grain) = self.grains.get(index) {
            let sound_id = grain.voice.sound();
            let table_id = match grain.has_shape().then(|| self.shapes[index]) {
                Some(Shape::Table(id)) => Some(id),
                _ => None,
            };
            // They stay open for as long as grain after grain asks for them.
            let sound = sound_id.and_then(|id| library.open(id));
            let table = table_id.and_then(|id| library.open(id));
            match (sound_id.filter(|_| sound.is_none()), table_id.filter(|_| table.is_none())) {
                (Some(lost), _) => losses.sound = Some(lost.number),
                (_, Some(lost)) => losses.window = Some(lost.number),
                (None, None) => {
                    let source = sound.as_ref().map_or(Source::SILENT, Sound::source);
                    let table = table_id.zip(table.as_ref().map(Sound::source));
                    index = Stage::new(scene, sound_id, source, table)
                        .play(level, self, index, outputs);
                    continue;
                }
            }
            self.remove(index);
        }
        losses
    }
}

/// A scene with one recording and one window table open.
struct Stage<'a> {
    scene: &'a Scene<'a>,
    sound: Option<SoundId>,
    /// Of the whole recording.
    frames: usize,
    feed: Feed<'a>,
    table: Option<(SoundId, Source<'a>)>,
}

impl<'a> Stage<'a> {
    #[inline(always)]
    fn new(
        scene: &'a Scene,
        sound: Option<SoundId>,
        whole: Source<'a>,
        table: Option<(SoundId, Source<'a>)>,
    ) -> Self {
        let frames = whole.frames();
        let lap = scene.head.map(|head| head.lap(frames)).filter(|lap| lap.len() < frames);
        let (source, origin) = lap
            .and_then(|lap| {
                let part =
                    Loop { first: lap.start as u32, frames: lap.len() as u32, bounces: false };
                Some((whole.looped(part)?, lap.start as i64 * ONE_FRAME))
            })
            .unwrap_or((whole, 0));
        let feed = Feed { source, in_place: InPlace::new(&source), origin, input: scene.input };
        Self { scene, sound, frames, feed, table }
    }

    /// Plays grains from `index` on, and returns that of the first which needs other buffers.
    #[inline(never)]
    fn play<V: Voice, M: Memory>(
        &self,
        level: Level,
        swarm: &mut Swarm<V, M>,
        index: usize,
        outputs: &mut impl Outputs,
    ) -> usize {
        dispatch!(level, simd => self.play_with(simd, swarm, index, outputs))
    }

    #[inline(always)]
    fn play_with<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        swarm: &mut Swarm<V, M>,
        mut index: usize,
        outputs: &mut impl Outputs,
    ) -> usize {
        let (count, mut scratch) = (self.scene.count as u32, None);
        while let Some(grain) = swarm.grains.get_mut(index)
            && grain.voice.sound() == self.sound
        {
            if grain.wait() >= count {
                grain.wait -= count as u8;
                if grain.has_detail() {
                    let later = &mut swarm.details[index].wait;
                    let moved = count.min(*later);
                    (grain.wait, *later) = (grain.wait + moved as u8, *later - moved);
                }
                index += 1;
                continue;
            }
            if let Some(head) = self.scene.head.filter(|_| self.sound.is_some())
                && !self.keep_from(head, swarm, index)
            {
                swarm.remove(index);
                continue;
            }
            if !self.play_plain(simd, &mut swarm.grains[index], outputs) {
                let scratch = scratch.get_or_insert_with(Scratch::default);
                if !self.play_any(simd, swarm, index, scratch, outputs) {
                    break;
                }
            }
            if swarm.grains[index].remaining > 0 { index += 1 } else { swarm.remove(index) }
        }
        index
    }
}

#[cfg(test)]
mod tests;
