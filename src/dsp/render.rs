//! Renders a chunk of a set of grains, one grain at a time.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};

use super::{
    chunk::{CHUNK, Chunk, simd_level},
    grain::{Grain, SoundId},
    head::Head,
    interp::Interp,
    mix::{Route, Row, RowSink, WindowSink},
    path::Path,
    placement::time_to_collision,
    read::Reader,
    source::{Pick, Source},
    window::Shape,
};

/// Seconds that a grain takes to fade out when the head puts it in danger, if there is time.
pub const LONGEST_ESCAPE: f64 = 0.005;
/// Any quicker and the fade would itself click.
pub const SHORTEST_ESCAPE: f64 = 0.001;

/// Finds the sounds that grains name.
pub trait Library {
    type Open<'a>: Sound
    where
        Self: 'a;

    /// `None` if the sound is gone or has been replaced.
    fn open(&self, id: SoundId) -> Option<Self::Open<'_>>;
}

pub trait Sound {
    fn source(&self) -> Source<'_>;
}

/// A single source is a library that answers to any name.
impl Library for Source<'_> {
    type Open<'a>
        = Source<'a>
    where
        Self: 'a;

    fn open(&self, _: SoundId) -> Option<Source<'_>> {
        Some(*self)
    }
}

impl Sound for Source<'_> {
    fn source(&self) -> Source<'_> {
        *self
    }
}

/// What to render.
pub struct Scene<'a, L> {
    pub grains: &'a mut [Grain],
    /// For [`Route::Spread`]: `spread_width` gains for each grain, in the grains' order.
    pub spreads: &'a mut [f32],
    pub spread_width: usize,
    pub library: &'a L,
    /// As at the chunk's first sample.
    pub head: Option<Head>,
    pub count: usize,
}

#[derive(Default)]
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
    signal: Chunk,
    level: Level,
    shortest_escape: u32,
    longest_escape: u32,
}

impl Renderer {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            reader: Reader::default(),
            window: Chunk::default(),
            signal: Chunk::default(),
            level: simd_level(),
            shortest_escape: (SHORTEST_ESCAPE * sample_rate) as u32,
            longest_escape: (LONGEST_ESCAPE * sample_rate) as u32,
        }
    }

    /// Adds the next `scene.count` samples to `rows`, and moves the grains on.
    pub fn render<L: Library>(&mut self, scene: Scene<L>, rows: &mut [Row]) -> Outcome {
        dispatch!(self.level, simd => self.render_with(simd, scene, rows))
    }

    #[inline(always)]
    fn render_with<S: Simd, L: Library>(
        &mut self,
        simd: S,
        scene: Scene<L>,
        rows: &mut [Row],
    ) -> Outcome {
        let Scene { mut grains, spreads, spread_width: width, library, head, count } = scene;
        let mut outcome = Outcome::default();
        let mut stage = Stage {
            rows,
            head,
            count: count as u32,
            tables: Tables { library, open: None, lost: None },
        };
        let mut index = 0;
        while let Some(&Grain { sound: id, .. }) = grains.get(index) {
            // A sound stays open for as long as grain after grain asks for it.
            let sound = library.open(id);
            let source = sound.as_ref().map(Sound::source);
            while let Some(grain) = grains.get_mut(index).filter(|grain| grain.sound == id) {
                let spread = || &spreads[index * width..][..width];
                match &source {
                    // The usual case is compiled apart, for its constant length.
                    Some(source) if count == CHUNK && self.is_plain(grain, head, source) => {
                        self.play::<S, L, true>(simd, grain, source, 0..CHUNK, spread, &mut stage);
                    }
                    Some(source) => self.play_part(simd, grain, source, spread, &mut stage),
                    None => (outcome.lost_sound, grain.remaining) = (Some(id.number), 0),
                }
                if grain.remaining > 0 {
                    index += 1;
                } else {
                    let last = grains.len() - 1;
                    grains[index] = grains[last];
                    grains = &mut grains[..last];
                    if width > 0 {
                        spreads.copy_within(last * width..(last + 1) * width, index * width);
                    }
                }
            }
        }
        Outcome { survivors: grains.len(), lost_window: stage.tables.lost, ..outcome }
    }

    #[inline(always)]
    fn play_part<'a, S: Simd, L: Library>(
        &mut self,
        simd: S,
        grain: &mut Grain,
        source: &Source,
        spread: impl Fn() -> &'a [f32],
        stage: &mut Stage<L>,
    ) {
        if grain.wait >= stage.count {
            return grain.wait -= stage.count;
        }
        let Some(source) = grain.part.map_or(Some(*source), |part| source.looped(part)) else {
            return grain.remaining = 0;
        };
        if let Some(samples) = self.escape(grain, stage.head, &source) {
            if grain.has_hardly_begun() {
                return grain.remaining = 0;
            }
            grain.fade_out(samples);
        }
        let samples = grain.wait as usize..stage.count.min(grain.end()) as usize;
        grain.wait = 0;
        match grain.is_plain() {
            true => self.play::<S, L, true>(simd, grain, &source, samples, spread, stage),
            false => self.play::<S, L, false>(simd, grain, &source, samples, spread, stage),
        }
    }

    #[inline(always)]
    fn play<'a, S: Simd, L: Library, const IS_PLAIN: bool>(
        &mut self,
        simd: S,
        grain: &mut Grain,
        source: &Source,
        samples: Range<usize>,
        spread: impl Fn() -> &'a [f32],
        stage: &mut Stage<L>,
    ) {
        let (start, length) = (samples.start, samples.end - samples.start);
        if !IS_PLAIN && let Shape::Table(id) = grain.shape {
            let Some(table) = stage.tables.source(id) else { return grain.remaining = 0 };
            let frames = table.frames() as i64 as f64;
            let path = Path::steady(grain.phase * frames, grain.phase_step * frames);
            let mut reading = self.reader.follow(simd, &path, Interp::Linear, length);
            reading.read(simd, &table, Pick::Mean, &mut self.window);
        }
        let interp = if IS_PLAIN { Interp::Cubic } else { grain.interp };
        let mut reading = self.reader.follow(simd, &grain.path, interp, length);
        // Between finding the places and reading them, so that neither waits for the other.
        if let Shape::Curve(curve) = grain.shape {
            curve.fill(simd, grain.phase, grain.phase_step, &mut self.window);
        }
        if !IS_PLAIN && grain.is_fading() {
            grain.apply_fade(&mut self.window[..length]);
        }
        self.window.clear_tail(simd, length);

        let (window, rows) = (self.window.vectors(length), &mut *stage.rows);
        match grain.route {
            Route::Pair { outputs, gains } => {
                let rows = rows.get_disjoint_mut(outputs.map(usize::from)).expect("two outputs");
                reading.read(
                    simd,
                    source,
                    Pick::Mean,
                    &mut RowSink::new(window, rows, start, gains),
                );
            }
            Route::Single { output, gain } => {
                let rows = [&mut rows[usize::from(output)]];
                reading.read(
                    simd,
                    source,
                    Pick::Mean,
                    &mut RowSink::new(window, rows, start, [gain]),
                );
            }
            Route::Parallel { gains } => {
                for (channel, row) in rows.iter_mut().enumerate().take(source.channels()) {
                    let mut sink = RowSink::new(window, [row], start, [gains[channel.min(1)]]);
                    reading.read(simd, source, Pick::Channel(channel), &mut sink);
                }
            }
            Route::Spread => {
                // First order is few enough rows to mix while reading.
                if let (Some(rows), Ok(gains)) = (rows.first_chunk_mut::<4>(), spread().try_into())
                {
                    reading.read(
                        simd,
                        source,
                        Pick::Mean,
                        &mut RowSink::new(window, rows.each_mut(), start, gains),
                    );
                    return grain.advance(length as u32, source.period());
                }
                reading.read(
                    simd,
                    source,
                    Pick::Mean,
                    &mut WindowSink { window, out: &mut self.signal },
                );
                // A copy, which the compiler can keep in registers.
                let signal = self.signal;
                for (row, &gain) in rows.iter_mut().zip(spread()) {
                    row.add(simd, start, signal.vectors(length), gain);
                }
            }
        }
        grain.advance(length as u32, source.period());
    }

    /// Whether the grain sounds through the whole chunk, with no loop and in no danger.
    #[inline(always)]
    fn is_plain(&self, grain: &Grain, head: Option<Head>, source: &Source) -> bool {
        let fills_chunk = grain.wait == 0 && grain.remaining >= CHUNK as u32;
        fills_chunk && grain.is_plain() && self.escape(grain, head, source).is_none()
    }

    /// The fade that the grain needs if it would meet the head before the next chunk could act.
    #[inline(always)]
    fn escape(&self, grain: &Grain, head: Option<Head>, source: &Source) -> Option<u32> {
        let head = head?.after(grain.wait.into());
        let horizon = (grain.remaining - 1).min(self.longest_escape + CHUNK as u32).into();
        let time = time_to_collision(head, source.frames(), grain.reach, &grain.path, horizon)?;
        Some((time as u32).clamp(self.shortest_escape, self.longest_escape))
    }
}

/// What all the grains of a chunk share.
struct Stage<'a, L: Library> {
    rows: &'a mut [Row],
    head: Option<Head>,
    count: u32,
    tables: Tables<'a, L>,
}

/// Keeps a window table open for as long as grain after grain asks for it.
struct Tables<'a, L: Library> {
    library: &'a L,
    open: Option<(SoundId, L::Open<'a>)>,
    lost: Option<u32>,
}

impl<L: Library> Tables<'_, L> {
    #[inline(always)]
    fn source(&mut self, id: SoundId) -> Option<Source<'_>> {
        if self.open.as_ref().is_none_or(|(open, _)| *open != id) {
            self.open = self.library.open(id).map(|sound| (id, sound));
            self.lost = self.lost.or(self.open.is_none().then_some(id.number));
        }
        Some(self.open.as_ref()?.1.source())
    }
}

#[cfg(test)]
mod tests;
