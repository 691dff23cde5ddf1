//! Renders a chunk of a set of grains, one grain at a time.

use fearless_simd::{Level, Simd, dispatch};

use super::{
    chunk::{CHUNK, Chunk, simd_level},
    grain::{Grain, SoundId},
    head::Head,
    interp::Interp,
    mix::{self, Route, Row},
    path::Path,
    placement::time_to_collision,
    read::Reader,
    source::{Pick, Source},
    window::Shape,
};

/// Seconds that a grain takes to fade out when the head puts it in danger, if there is time.
pub const LONGEST_ESCAPE: f64 = 0.005;
/// Any quicker and the fade would itself click.
const SHORTEST_ESCAPE: f64 = 0.001;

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
    shortest_escape: f64,
    longest_escape: f64,
}

impl Renderer {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            reader: Reader::default(),
            window: Chunk::default(),
            signal: Chunk::default(),
            level: simd_level(),
            shortest_escape: SHORTEST_ESCAPE * sample_rate,
            longest_escape: LONGEST_ESCAPE * sample_rate,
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
        let Scene { grains, spreads, spread_width: width, library, head, count } = scene;
        let mut outcome = Outcome { survivors: grains.len(), ..Outcome::default() };
        let (mut sounds, mut windows) = (LastOpened::new(library), LastOpened::new(library));
        let mut index = 0;
        while index < outcome.survivors {
            let grain = &mut grains[index];
            if grain.wait as usize >= count {
                grain.wait -= count as u32;
            } else if let Some(source) = sounds.source_of(grain) {
                if let Some(head) = head {
                    self.keep_clear(grain, head, source.frames());
                }
                let length = (count as u32 - grain.wait).min(grain.remaining);
                match self.fill_window(simd, grain, length as usize, &mut windows) {
                    Ok(()) => {
                        let spread = &spreads[index * width..][..width];
                        self.mix(simd, grain, &source, length as usize, spread, rows);
                        grain.advance(length, source.period());
                        grain.wait = 0;
                    }
                    Err(id) => (outcome.lost_window, grain.remaining) = (Some(id.number), 0),
                }
            } else {
                (outcome.lost_sound, grain.remaining) = (Some(grain.sound.number), 0);
            }
            if grain.remaining > 0 {
                index += 1;
            } else {
                outcome.survivors -= 1;
                let last = outcome.survivors;
                grains[index] = grains[last];
                spreads.copy_within(last * width..(last + 1) * width, index * width);
            }
        }
        outcome
    }

    /// Starts a fade if the grain would otherwise meet the head before the next chunk could.
    #[inline(always)]
    fn keep_clear(&self, grain: &mut Grain, head: Head, frames: usize) {
        let horizon = (grain.remaining - 1).min(self.longest_escape as u32 + CHUNK as u32);
        let head = head.after(grain.wait.into());
        if let Some(time) =
            time_to_collision(head, frames, grain.reach, &grain.path, horizon.into())
        {
            grain.fade_out(time.clamp(self.shortest_escape, self.longest_escape) as u32);
        }
    }

    #[inline(always)]
    fn fill_window<S: Simd, L: Library>(
        &mut self,
        simd: S,
        grain: &Grain,
        length: usize,
        tables: &mut LastOpened<L>,
    ) -> Result<(), SoundId> {
        match grain.shape {
            Shape::Curve(curve) => {
                curve.fill(simd, grain.phase, grain.phase_step, length, &mut self.window)
            }
            Shape::Table(id) => {
                let table = tables.source(id).ok_or(id)?;
                let frames = table.frames() as i64 as f64;
                let path = Path::steady(grain.phase * frames, grain.phase_step * frames);
                let mut reading = self.reader.follow(simd, path, Interp::Linear, length);
                reading.read(simd, &table, Pick::Mean, &mut self.window);
            }
        }
        if grain.is_fading() {
            grain.apply_fade(&mut self.window[..length]);
        }
        Ok(())
    }

    #[inline(always)]
    fn mix<S: Simd>(
        &mut self,
        simd: S,
        grain: &Grain,
        source: &Source,
        length: usize,
        spread: &[f32],
        rows: &mut [Row],
    ) {
        let mut reading = self.reader.follow(simd, grain.path, grain.interp, length);
        let is_parallel = matches!(grain.route, Route::Parallel { .. });
        let start = grain.wait as usize;
        for channel in 0..if is_parallel { source.channels().min(rows.len()) } else { 1 } {
            let pick = if is_parallel { Pick::Channel(channel) } else { Pick::Mean };
            reading.read(simd, source, pick, &mut self.signal);
            mix::shape(simd, &mut self.signal, &self.window, length);
            let signal = self.signal.vectors(length);
            match grain.route {
                Route::Single { output, gain } => {
                    rows[usize::from(output)].add(simd, start, signal, gain)
                }
                Route::Pair { outputs, gains } => {
                    rows[usize::from(outputs[0])].add(simd, start, signal, gains[0]);
                    rows[usize::from(outputs[1])].add(simd, start, signal, gains[1]);
                }
                Route::Parallel { gains } => {
                    rows[channel].add(simd, start, signal, gains[channel.min(1)])
                }
                Route::Spread => {
                    for (row, &gain) in rows.iter_mut().zip(spread) {
                        row.add(simd, start, signal, gain);
                    }
                }
            }
        }
    }
}

/// Keeps a sound open for as long as grain after grain asks for it.
struct LastOpened<'a, L: Library> {
    library: &'a L,
    last: Option<(SoundId, L::Open<'a>)>,
}

impl<'a, L: Library> LastOpened<'a, L> {
    fn new(library: &'a L) -> Self {
        Self { library, last: None }
    }

    #[inline(always)]
    fn source(&mut self, id: SoundId) -> Option<Source<'_>> {
        if self.last.as_ref().is_none_or(|(last, _)| *last != id) {
            self.last = self.library.open(id).map(|sound| (id, sound));
        }
        Some(self.last.as_ref()?.1.source())
    }

    #[inline(always)]
    fn source_of(&mut self, grain: &Grain) -> Option<Source<'_>> {
        let source = self.source(grain.sound)?;
        grain.part.map_or(Some(source), |part| source.looped(part))
    }
}
