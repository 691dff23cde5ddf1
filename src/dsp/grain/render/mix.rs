//! Adds one channel of a grain, under its window, to all the outputs that it goes to.

use fearless_simd::{f32x8, prelude::*};

use crate::dsp::{
    base::{CHUNK, Chunk, LANES, Span, is_tuned, load},
    grain::{
        plan::Send,
        state::{ExtraState, Grain, RouteKind},
        voice::Voice,
    },
    space::Outputs,
};

pub struct Mixer<'a, V, O> {
    pub grain: &'a Grain<V>,
    pub extra: &'a ExtraState,
    pub spread: &'a [f32],
    /// The outputs that a route goes round.
    pub channels: usize,
    pub outputs: O,
}

impl<V: Voice, O: Outputs> Mixer<'_, V, O> {
    #[inline(always)]
    pub fn mix<S: Simd>(
        &self,
        simd: S,
        span: Span,
        channel: usize,
        signal: &Chunk,
        window: &Chunk,
    ) {
        // A whole chunk is compiled separately, so that it stays in registers for all its outputs.
        if is_tuned(simd) && span.count() == CHUNK {
            self.mix_span(simd, Span::new(0, CHUNK), channel, signal, window);
        } else {
            self.mix_span(simd, span, channel, signal, window);
        }
    }

    #[inline(always)]
    fn mix_span<S: Simd>(
        &self,
        simd: S,
        span: Span,
        channel: usize,
        signal: &Chunk,
        window: &Chunk,
    ) {
        let (mask, mut shaped) = (span.mask(), [f32x8::splat(simd, 0.0); CHUNK / LANES]);
        let shaped = &mut shaped[..span.vector_count()];
        for (vector, shaped) in shaped.iter_mut().enumerate() {
            let [signal, window] = [&signal.vectors(CHUNK)[vector], &window.vectors(CHUNK)[vector]];
            *shaped = mask.keep(vector, load(simd, signal) * load(simd, window));
        }
        self.route(shaped, span, channel, self.extra.first_output.into(), 1.0);
        match self.extra.send {
            Send::None => {}
            Send::Bus { first_output, share } => {
                self.route(shaped, span, channel, first_output.into(), share)
            }
            Send::Output { output, gain } => self.add(shaped, span, output.into(), gain),
        }
    }

    #[inline(always)]
    fn route<S: Simd>(
        &self,
        shaped: &[f32x8<S>],
        span: Span,
        channel: usize,
        first: usize,
        share: f32,
    ) {
        let ([output, next], gains) = (self.grain.outputs(self.channels), self.grain.gains);
        match self.grain.route_kind() {
            RouteKind::Single => self.add(shaped, span, first + output, gains[0] * share),
            RouteKind::Pair => {
                self.add(shaped, span, first + output, gains[0] * share);
                self.add(shaped, span, first + next, gains[1] * share);
            }
            RouteKind::Parallel => {
                self.add(shaped, span, first + channel, gains[channel.min(1)] * share)
            }
            RouteKind::Spread => {
                for (output, gain) in (first..).zip(self.spread) {
                    self.add(shaped, span, output, gain * share);
                }
            }
        }
    }

    #[inline(always)]
    fn add<S: Simd>(&self, shaped: &[f32x8<S>], span: Span, output: usize, gain: f32) {
        for (sums, shaped) in self.outputs.row(output, span).iter().zip(shaped) {
            sums.set(shaped.mul_add(gain, load(shaped.simd, &sums.get())).to_array());
        }
    }
}
