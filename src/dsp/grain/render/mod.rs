//! Renders a chunk of a pool, one grain at a time.

mod collision;
mod general;
mod gliding;
mod mix;
mod packed;
mod plain;
mod shape;
mod steady;
mod throughout;

use fearless_simd::{Level, Simd, dispatch};

use super::{
    bend::{Bend, BendIntegral},
    pool::{GrainPool, Memory},
    voice::{Voice, VoiceInputs},
    window::Shape,
};
use crate::dsp::{
    base::{Chunk, is_tuned},
    read::{Loop, ONE_FRAME, Sound, SoundBank, SoundId, Source},
    space::Outputs,
    tape::Head,
};

/// What all the grains of a chunk share.
#[derive(Clone, Copy)]
pub struct RenderContext<'a> {
    pub count: usize,
    pub sample_rate: f64,
    /// The outputs that a route goes round.
    pub channels: usize,
    /// As at the chunk's first sample.
    pub head: Option<Head>,
    pub bend: &'a Bend,
    /// Where the bend moves within the chunk.
    pub integral: Option<&'a BendIntegral>,
    pub input: &'a Chunk,
}

impl RenderContext<'_> {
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
            integral: None,
            input: &SILENCE,
        }
    }

    /// The sum of the bend over the chunk's first `samples`.
    pub fn bend_before(&self, samples: usize) -> f64 {
        let steady = f64::from(self.bend.now) * samples as f64;
        self.integral.map_or(steady, |integral| integral.before(samples).into())
    }

    #[inline]
    pub fn bend_at(&self, sample: u32) -> f32 {
        self.integral.map_or(self.bend.now, |integral| {
            integral.value_at((sample as usize).min(self.count - 1))
        })
    }
}

/// The buffers whose loss ended a grain.
#[derive(Default)]
pub struct MissingBuffers {
    pub sound: Option<u32>,
    pub window: Option<u32>,
}

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// Adds the chunk of each grain from `first` on to the outputs, and moves those grains on.
    #[inline(always)]
    pub fn render(
        &mut self,
        level: Level,
        mut first: usize,
        context: &RenderContext,
        bank: &impl SoundBank,
        outputs: impl Outputs,
    ) -> MissingBuffers {
        // Most pools hold only plain grains of one sound, which need no `Renderer` set up.
        if context.head.is_none()
            && context.integral.is_none()
            && let Some(sound) = self.open_if_plain(first, bank)
        {
            let inputs = VoiceInputs::of(&sound, context.input);
            first = self.play_plain(level, context, &inputs, first, outputs).unwrap_or(first);
        }
        if first < self.grains.len() {
            self.render_by_source(level, first, context, bank, outputs)
        } else {
            MissingBuffers::default()
        }
    }

    /// The grain's recording, if its voice has one. `None` unless the grain exists, is plain and
    /// can be played.
    #[inline(always)]
    fn open_if_plain<'a, B: SoundBank>(
        &self,
        index: usize,
        bank: &'a B,
    ) -> Option<Option<B::Open<'a>>> {
        let grain = self.grains.get(index).filter(|grain| grain.is_plain())?;
        grain.voice.sound().map_or(Some(None), |id| bank.open(id).map(Some))
    }

    #[inline(never)]
    fn render_by_source(
        &mut self,
        level: Level,
        first: usize,
        context: &RenderContext,
        bank: &impl SoundBank,
        outputs: impl Outputs,
    ) -> MissingBuffers {
        if let Some(head) = context.head {
            dispatch!(level, _ => self.avoid_head(head, first, context, bank));
        }
        let (mut index, mut missing) = (first, MissingBuffers::default());
        while let Some(grain) = self.grains.get(index) {
            let (sound_id, table_id) = (grain.voice.sound(), self.table_of(index));
            // They stay open for as long as grain after grain asks for them.
            let sound = sound_id.and_then(|id| bank.open(id));
            let table = table_id.and_then(|id| bank.open(id));
            match (sound_id.filter(|_| sound.is_none()), table_id.filter(|_| table.is_none())) {
                (Some(lost), _) => missing.sound = Some(lost.number),
                (_, Some(lost)) => missing.window = Some(lost.number),
                (None, None) => {
                    let source = sound.as_ref().map_or(Source::SILENT, Sound::source);
                    let table = table_id.zip(table.as_ref().map(Sound::source));
                    let renderer = Renderer::new(context, sound_id, source, table);
                    index = dispatch!(level, simd => renderer.play(simd, self, index, outputs));
                    continue;
                }
            }
            self.remove(index);
        }
        missing
    }
}

#[derive(PartialEq)]
enum RenderPath {
    Plain,
    Steady,
    Gliding,
    General,
}

/// A render context with one recording and one window table open.
struct Renderer<'a> {
    context: &'a RenderContext<'a>,
    sound: Option<SoundId>,
    whole: Source<'a>,
    inputs: VoiceInputs<'a>,
    table: Option<(SoundId, Source<'a>)>,
}

impl<'a> Renderer<'a> {
    #[inline(always)]
    fn new(
        context: &'a RenderContext,
        sound: Option<SoundId>,
        whole: Source<'a>,
        table: Option<(SoundId, Source<'a>)>,
    ) -> Self {
        let frames = whole.frames();
        let lap = context.head.map(|head| head.lap(frames)).filter(|lap| lap.len() < frames);
        let (source, origin) = lap
            .and_then(|lap| {
                let loop_region =
                    Loop { first: lap.start as u32, frames: lap.len() as u32, is_ping_pong: false };
                Some((whole.looped(loop_region)?, lap.start as i64 * ONE_FRAME))
            })
            .unwrap_or((whole, 0));
        Self {
            context,
            sound,
            whole,
            inputs: VoiceInputs::new(source, origin, context.input),
            table,
        }
    }

    /// Plays grains from `index` on, and returns that of the first which needs other buffers.
    #[inline(always)]
    fn play<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        pool: &mut GrainPool<V, M>,
        mut index: usize,
        outputs: impl Outputs,
    ) -> usize {
        loop {
            let next = match self.path_for(simd, pool, index) {
                RenderPath::Plain => {
                    pool.play_plain(simd.level(), self.context, &self.inputs, index, outputs)
                }
                RenderPath::Steady if is_tuned(simd) => {
                    self.play_steady(simd, pool, index, outputs)
                }
                RenderPath::Gliding if is_tuned(simd) => {
                    self.play_gliding(simd, pool, index, outputs)
                }
                _ => None,
            };
            index = match next {
                Some(next) => next,
                None => self.play_general(simd, pool, index, outputs),
            };
            if !self.has_buffers_for(pool, index) {
                return index;
            }
        }
    }

    /// The quickest loop that may play the grain.
    #[inline(always)]
    fn path_for<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        pool: &GrainPool<V, M>,
        index: usize,
    ) -> RenderPath {
        let (grain, count) = (&pool.grains[index], self.context.count as u32);
        if self.context.integral.is_some()
            || grain.wait() >= count
            || !grain.voice.has_kernel(&self.inputs)
        {
            RenderPath::General
        } else if grain.is_plain() {
            RenderPath::Plain
        } else if self.is_gliding(simd, pool, index) {
            RenderPath::Gliding
        } else if !is_tuned(simd)
            || !grain.sounds_throughout(count)
            || !pool.extra(index).is_steady()
        {
            RenderPath::General
        } else {
            RenderPath::Steady
        }
    }

    /// False if there is no such grain.
    #[inline(always)]
    fn has_buffers_for<V: Voice, M: Memory>(&self, pool: &GrainPool<V, M>, index: usize) -> bool {
        pool.grains.get(index).is_some_and(|grain| grain.voice.sound() == self.sound)
            && (!pool.grains[index].has_shape() || self.has_table_for(&pool.shapes[index]))
    }

    #[inline]
    fn has_table_for(&self, shape: &Shape) -> bool {
        match *shape {
            Shape::Table(id) => self.table.is_some_and(|(open, _)| open == id),
            Shape::Curve(_) => true,
        }
    }
}

#[cfg(test)]
mod tests;
