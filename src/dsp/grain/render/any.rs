//! Plays a grain of any kind, a step at a time: window, source, filter and mix.

use fearless_simd::{f32x8, prelude::*};

use super::Stage;
use crate::dsp::{
    base::{CHUNK, Chunk, LANES, Span, load},
    grain::{
        bend::Motion,
        filter::Filter,
        state::{Detail, Fan, Grain, Send},
        swarm::{Memory, Swarm},
        voice::Voice,
        window::Shape,
    },
    read::{InPlace, Interp, Pick, Sink, fixed, read_steadily},
    space::Outputs,
};

#[derive(Default)]
pub(super) struct Scratch {
    window: Chunk,
    sides: [Chunk; 2],
}

impl Stage<'_> {
    /// False, with nothing played, if the grain needs another window table. It is a function of
    /// its own, so that the loop over plain grains keeps its registers.
    #[inline(never)]
    pub(super) fn play_any<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        swarm: &mut Swarm<V, M>,
        index: usize,
        scratch: &mut Scratch,
        outputs: &mut impl Outputs,
    ) -> bool {
        simd.vectorize(
            #[inline(always)]
            || {
                let (grain, widths) = (&mut swarm.grains[index], swarm.widths);
                let span = grain.span(self.scene.count as u32);
                let shape = if grain.has_shape() { &swarm.shapes[index] } else { &Shape::HANN };
                if !self.shape(simd, grain, shape, span, &mut scratch.window) {
                    return false;
                }
                let detail = if grain.has_detail() { &swarm.details[index] } else { &Detail::NONE };
                if detail.fade > 0 {
                    detail.apply_fade(
                        grain.remaining,
                        &mut scratch.window[span.lead()..span.lanes()],
                    );
                }
                let numbers = &mut swarm.numbers[index * widths.total()..][..widths.total()];
                let (spread, filter) = numbers.split_at_mut(widths.spread.into());
                let turn = Turn { grain, detail, spread, filter: Filter(filter), span };
                self.sound(simd, turn, scratch, outputs);
                if grain.has_detail() {
                    let detail = &mut swarm.details[index];
                    detail.pace += detail.glide * f64::from(span.count() as i32);
                }
                true
            },
        )
    }

    #[inline(always)]
    fn shape<S: Simd, V: Voice>(
        &self,
        simd: S,
        grain: &Grain<V>,
        shape: &Shape,
        span: Span,
        out: &mut Chunk,
    ) -> bool {
        let vectors = span.vector_count();
        match (shape, &self.table) {
            (Shape::Curve(curve), _) => {
                let phase = grain.phase_before(span.lead());
                curve.fill(simd, phase, grain.phase_step, out.vectors_mut(vectors * LANES));
            }
            (Shape::Table(id), Some((open, table))) if id == open => {
                let frames = table.frames() as i64 as f64;
                let step = fixed(f64::from(grain.phase_step) * frames);
                // Rounding must not take the first sample round to the table's end.
                let first =
                    fixed(grain.phase_before(0) * frames).max(0) - step * span.lead() as i64;
                match InPlace::new(table).along(first, step, vectors) {
                    Some(steady) => steady.read(
                        simd,
                        Interp::Linear,
                        Some(Pick::Mean),
                        #[inline(always)]
                        |vector, [gains, _]| out.take(vector, gains),
                    ),
                    None => read_steadily(
                        simd,
                        table,
                        Pick::Mean,
                        Interp::Linear,
                        [first, step],
                        vectors,
                        out,
                    ),
                }
            }
            (Shape::Table(_), _) => return false,
        }
        true
    }

    #[inline(always)]
    fn motion(&self, detail: &Detail, span: Span) -> Motion<'_> {
        let Detail { pace, glide, .. } = *detail;
        let (bend, speeds, sweep) = match self.scene.sweep {
            _ if detail.fade > 0 => (1.0, [1.0; 2], None),
            None => (self.scene.bend.now.into(), self.scene.bend.speeds(), None),
            sweep => (1.0, self.scene.bend.speeds(), sweep),
        };
        let last_pace = pace + glide * f64::from(span.count() as i32);
        let speeds = [speeds[0] * pace.abs(), speeds[1] * last_pace.abs()];
        Motion { span, pace: pace * bend, glide: glide * bend, sweep, speeds }
    }

    /// Plays each channel of the grain under the window, and moves it on.
    #[inline(always)]
    fn sound<S: Simd, V: Voice>(
        &self,
        simd: S,
        mut turn: Turn<V>,
        Scratch { window, sides }: &mut Scratch,
        outputs: &mut impl Outputs,
    ) {
        let (span, motion) = (turn.span, self.motion(turn.detail, turn.span));
        let looped = turn.detail.part.map(|part| self.feed.looped(part));
        let Some(feed) = looped.as_ref().map_or(Some(&self.feed), Option::as_ref) else {
            return turn.grain.remaining = 0;
        };
        let is_parallel = turn.grain.fan() == Fan::Parallel;
        let channels =
            if is_parallel { feed.source.channels().min(self.scene.channels) } else { 1 };
        let is_poured = motion.is_steady()
            && turn.grain.voice.pour(
                simd,
                feed,
                span,
                motion.pace,
                !is_parallel,
                #[inline(always)]
                |vector, [left, right]| {
                    sides[0].take(vector, left);
                    sides[1].take(vector, right);
                },
            );
        for channel in 0..channels {
            let signal = &mut sides[channel % 2];
            if !is_poured {
                let pick = if is_parallel { Pick::Channel(channel) } else { Pick::Mean };
                turn.grain.voice.fill(simd, feed, &motion, pick, signal);
            }
            if turn.detail.is_filtered {
                turn.filter.run(simd, channel, span, signal);
            }
            // A whole chunk is compiled apart, so that it stays in registers for all its outputs.
            match span.count() {
                CHUNK => {
                    self.mix(simd, &turn, Span::new(0, CHUNK), channel, [signal, window], outputs)
                }
                _ => self.mix(simd, &turn, span, channel, [signal, window], outputs),
            }
        }
        if !is_poured {
            turn.grain.voice.travel(motion.travel_to(span.end()));
            turn.grain.voice.wrap(feed);
        }
        turn.grain.pass(span);
    }

    #[inline(always)]
    fn mix<S: Simd, V: Voice>(
        &self,
        simd: S,
        Turn { grain, detail, spread, .. }: &Turn<V>,
        span: Span,
        channel: usize,
        [signal, window]: [&Chunk; 2],
        outputs: &mut impl Outputs,
    ) {
        let (mask, mut shaped) = (span.mask(), [load(simd, &[0.0; LANES]); CHUNK / LANES]);
        let shaped = &mut shaped[..span.vector_count()];
        for (vector, shaped) in shaped.iter_mut().enumerate() {
            let [signal, window] = [&signal.vectors(CHUNK)[vector], &window.vectors(CHUNK)[vector]];
            *shaped = mask.keep(vector, load(simd, signal) * load(simd, window));
        }
        let mut shaped = Shaped { vectors: shaped, span, outputs };
        self.route(&mut shaped, grain, spread, channel, detail.first_output, 1.0);
        match detail.send {
            Send::None => {}
            Send::Bus { first_output, share } => {
                self.route(&mut shaped, grain, spread, channel, first_output, share);
            }
            Send::Output { output, gain } => shaped.add_to(output.into(), gain),
        }
    }

    #[inline(always)]
    fn route<S: Simd, V: Voice>(
        &self,
        shaped: &mut Shaped<S, impl Outputs>,
        grain: &Grain<V>,
        spread: &[f32],
        channel: usize,
        first: u16,
        share: f32,
    ) {
        let (first, output, gains) = (usize::from(first), usize::from(grain.output), grain.gains);
        match grain.fan() {
            Fan::Single => shaped.add_to(first + output, gains[0] * share),
            Fan::Pair => {
                shaped.add_to(first + output, gains[0] * share);
                shaped.add_to(first + self.output_after(output), gains[1] * share);
            }
            Fan::Parallel => shaped.add_to(first + channel, gains[channel.min(1)] * share),
            Fan::Spread => {
                for (output, gain) in (first..).zip(spread) {
                    shaped.add_to(output, gain * share);
                }
            }
        }
    }
}

/// One channel of a grain under its window.
struct Shaped<'a, S: Simd, O> {
    vectors: &'a [f32x8<S>],
    span: Span,
    outputs: &'a mut O,
}

impl<S: Simd, O: Outputs> Shaped<'_, S, O> {
    #[inline(always)]
    fn add_to(&mut self, output: usize, gain: f32) {
        let [row] = self.outputs.rows([output], self.span.vectors());
        for (sums, shaped) in row.iter_mut().zip(self.vectors) {
            shaped.mul_add(gain, load(shaped.simd, sums)).store_array(sums);
        }
    }
}

/// One grain, with all that is kept beside it.
struct Turn<'a, V> {
    grain: &'a mut Grain<V>,
    detail: &'a Detail,
    spread: &'a [f32],
    filter: Filter<'a>,
    span: Span,
}
