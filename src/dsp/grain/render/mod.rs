//! Renders a chunk of a swarm, one grain at a time.

mod any;
mod dressed;
mod escape;
mod few;
mod mix;
mod plain;
mod shape;
mod shaped;

use fearless_simd::{Level, Simd, dispatch};

use super::{
    bend::{Bend, Sweep},
    swarm::{Memory, Swarm},
    voice::{Feed, Voice},
    window::Shape,
};
use crate::dsp::{
    base::{CHUNK, Chunk},
    read::{Library, Loop, ONE_FRAME, Sound, SoundId, Source},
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
        mut first: usize,
        scene: &Scene,
        library: &impl Library,
        outputs: impl Outputs,
    ) -> Losses {
        // Most swarms are a few plain grains of one sound, which would take less time than a stage.
        if scene.head.is_none()
            && scene.sweep.is_none()
            && let Some(grain) = self.grains.get(first).filter(|grain| grain.is_plain())
        {
            let sound = grain.voice.sound().map(|id| library.open(id));
            if !matches!(sound, Some(None)) {
                let source =
                    sound.as_ref().and_then(Option::as_ref).map_or(Source::SILENT, Sound::source);
                let feed = Feed::new(source, 0, scene.input);
                first = self.play_plain(level, scene, &feed, first, outputs).unwrap_or(first);
            }
        }
        if first < self.grains.len() {
            self.render_staged(level, first, scene, library, outputs)
        } else {
            Losses::default()
        }
    }

    #[inline(never)]
    fn render_staged(
        &mut self,
        level: Level,
        first: usize,
        scene: &Scene,
        library: &impl Library,
        outputs: impl Outputs,
    ) -> Losses {
        if let Some(head) = scene.head {
            dispatch!(level, _ => self.keep_from(head, first, scene, library));
        }
        let (mut index, mut losses) = (first, Losses::default());
        while let Some(grain) = self.grains.get(index) {
            let (sound_id, table_id) = (grain.voice.sound(), self.table_of(index));
            // They stay open for as long as grain after grain asks for them.
            let sound = sound_id.and_then(|id| library.open(id));
            let table = table_id.and_then(|id| library.open(id));
            match (sound_id.filter(|_| sound.is_none()), table_id.filter(|_| table.is_none())) {
                (Some(lost), _) => losses.sound = Some(lost.number),
                (_, Some(lost)) => losses.window = Some(lost.number),
                (None, None) => {
                    let source = sound.as_ref().map_or(Source::SILENT, Sound::source);
                    let table = table_id.zip(table.as_ref().map(Sound::source));
                    let stage = Stage::new(scene, sound_id, source, table);
                    index = dispatch!(level, simd => stage.play(simd, self, index, outputs));
                    continue;
                }
            }
            self.remove(index);
        }
        losses
    }
}

#[derive(PartialEq)]
enum Kind {
    Plain,
    Shaped,
    Dressed,
    Any,
}

/// A scene with one recording and one window table open.
struct Stage<'a> {
    scene: &'a Scene<'a>,
    sound: Option<SoundId>,
    whole: Source<'a>,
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
        Self { scene, sound, whole, feed: Feed::new(source, origin, scene.input), table }
    }

    /// Plays grains from `index` on, and returns that of the first which needs other buffers.
    #[inline(always)]
    fn play<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        swarm: &mut Swarm<V, M>,
        mut index: usize,
        outputs: impl Outputs,
    ) -> usize {
        loop {
            let next = match self.kind_of(swarm, index) {
                Kind::Plain => {
                    swarm.play_plain(simd.level(), self.scene, &self.feed, index, outputs)
                }
                Kind::Shaped => self.play_shaped(simd, swarm, index, outputs),
                Kind::Dressed => self.play_dressed(simd, swarm, index, outputs),
                Kind::Any => None,
            };
            index = match next {
                Some(next) => next,
                None => self.play_any(simd, swarm, index, outputs),
            };
            if !self.has_buffers_for(swarm, index) {
                return index;
            }
        }
    }

    /// The quickest loop that may play the grain.
    #[inline(always)]
    fn kind_of<V: Voice, M: Memory>(&self, swarm: &Swarm<V, M>, index: usize) -> Kind {
        let (grain, count) = (&swarm.grains[index], self.scene.count as u32);
        if self.scene.sweep.is_some()
            || grain.wait() >= count
            || !grain.voice.has_quick_way(&self.feed)
        {
            Kind::Any
        } else if grain.is_plain() {
            Kind::Plain
        } else if !grain.sounds_throughout(count) || !swarm.detail(index).is_steady() {
            Kind::Any
        } else if grain.has_only_a_shape()
            && self.scene.count == CHUNK
            && self.feed.source.channels() <= 2
        {
            Kind::Shaped
        } else {
            Kind::Dressed
        }
    }

    /// False if there is no such grain.
    #[inline(always)]
    fn has_buffers_for<V: Voice, M: Memory>(&self, swarm: &Swarm<V, M>, index: usize) -> bool {
        swarm.grains.get(index).is_some_and(|grain| grain.voice.sound() == self.sound)
            && (!swarm.grains[index].has_shape() || self.has_table_for(&swarm.shapes[index]))
    }

    #[inline(always)]
    fn has_table_for(&self, shape: &Shape) -> bool {
        match *shape {
            Shape::Table(id) => self.table.is_some_and(|(open, _)| open == id),
            Shape::Curve(_) => true,
        }
    }
}

#[cfg(test)]
mod tests;
