//! Renders a chunk of a set of grains, one grain at a time.

mod any;
mod queue;
mod usual;

use fearless_simd::{Level, Simd, dispatch};

use self::queue::Queue;
use super::state::Grain;
use crate::dsp::{
    base::{CHUNK, Chunk, simd_level},
    read::{Library, Reader, Sound, SoundId, Source, Tables},
    space::Row,
    tape::{Head, LONGEST_ESCAPE, SHORTEST_ESCAPE, time_to_collision},
};

/// What to render.
pub struct Scene<'a, L> {
    pub grains: &'a mut [Grain],
    /// For `Route::Spread`: `spread_width` gains for each grain, in the grains' order.
    pub spreads: &'a mut [f32],
    pub spread_width: usize,
    pub library: &'a L,
    /// As at the chunk's first sample.
    pub head: Option<Head>,
    pub count: usize,
}

pub struct Outcome {
    /// The grains that go on, which have been moved to the front.
    pub survivors: usize,
    /// A buffer whose loss ended a grain.
    pub lost_sound: Option<u32>,
    pub lost_window: Option<u32>,
}

pub struct Renderer {
    reader: Reader,
    window: Chunk,
    level: Level,
    /// The shortest and the longest, in samples.
    escapes: [u32; 2],
}

impl Renderer {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            reader: Reader::default(),
            window: Chunk::default(),
            level: simd_level(),
            escapes: [SHORTEST_ESCAPE, LONGEST_ESCAPE].map(|time| (time * sample_rate) as u32),
        }
    }

    /// Adds the next `scene.count` samples to `rows`, and moves the grains on.
    #[inline(always)]
    pub fn render<L: Library>(&mut self, scene: Scene<L>, rows: &mut [Row]) -> Outcome {
        let Scene { grains, spreads, spread_width, library, head, count } = scene;
        let mut queue = Queue::new(grains, spreads, spread_width);
        let mut stage = Stage {
            rows,
            window: &mut self.window,
            tables: Tables::new(library),
            head,
            escapes: self.escapes,
            count: count as u32,
        };
        let mut lost_sound = None;
        while let Some(id) = queue.next_sound() {
            // A sound stays open for as long as grain after grain asks for it.
            match library.open(id) {
                Some(sound) => dispatch!(self.level, simd => {
                    stage.play_all(simd, &mut self.reader, &mut queue, id, &sound.source());
                }),
                None => {
                    lost_sound = Some(id.number);
                    queue.remove();
                }
            }
        }
        Outcome { survivors: queue.len(), lost_sound, lost_window: stage.tables.lost }
    }
}

/// What all the grains of a chunk share.
struct Stage<'a, L: Library> {
    rows: &'a mut [Row],
    window: &'a mut Chunk,
    tables: Tables<'a, L>,
    head: Option<Head>,
    escapes: [u32; 2],
    count: u32,
}

impl<L: Library> Stage<'_, L> {
    /// Plays grains until one asks for another sound.
    #[inline(always)]
    fn play_all<S: Simd>(
        &mut self,
        simd: S,
        reader: &mut Reader,
        queue: &mut Queue,
        id: SoundId,
        source: &Source,
    ) {
        loop {
            match source.channels() {
                1 => self.play_usual::<S, 1>(simd, queue, id, source),
                2 => self.play_usual::<S, 2>(simd, queue, id, source),
                _ => {}
            }
            let Some((grain, spread)) = queue.next(id) else { return };
            self.play_any(simd, reader, grain, spread, source);
            queue.step();
        }
    }

    /// The fade that the grain needs if it would meet the head before the next chunk could act.
    #[inline(always)]
    fn escape(&self, grain: &Grain, source: &Source) -> Option<u32> {
        let (head, [shortest, longest]) = (self.head?.after(grain.wait.into()), self.escapes);
        let horizon = (grain.remaining - 1).min(longest + CHUNK as u32).into();
        let time = time_to_collision(head, source.frames(), grain.reach, &grain.path, horizon)?;
        Some((time as u32).clamp(shortest, longest))
    }
}

#[cfg(test)]
mod tests;
