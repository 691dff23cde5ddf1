//! Plays plain grains, each in one pass, with no trip through memory between source and outputs.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::RenderContext;
use crate::dsp::{
    base::{Span, load, out_of_line},
    grain::{
        pool::{GrainPool, Memory},
        state::{Grain, RouteKind},
        voice::{Kernel, KernelLoop, Voice, VoiceInputs},
        window::SineWindow,
    },
    space::Outputs,
};

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// Plays grains from `index` on, and returns that of the first which is not plain in this
    /// chunk, or is of another kind. `None` if it plays none.
    #[inline(never)]
    pub(super) fn play_plain(
        &mut self,
        level: Level,
        context: &RenderContext,
        inputs: &VoiceInputs,
        index: usize,
        outputs: impl Outputs,
    ) -> Option<usize> {
        let (grains, voice) = (self.grains.len(), self.grains[index].voice);
        let next = voice.with_kernel(inputs, Run { level, context, pool: self, index, outputs })?;
        (next > index || self.grains.len() < grains).then_some(next)
    }
}

struct Run<'a, V: Voice, M: Memory, O> {
    level: Level,
    context: &'a RenderContext<'a>,
    pool: &'a mut GrainPool<V, M>,
    index: usize,
    outputs: O,
}

impl<V: Voice, M: Memory, O: Outputs> KernelLoop<V> for Run<'_, V, M, O> {
    type Output = usize;

    /// Each kernel has a loop of its own with no calls, so that its values stay in registers.
    #[inline(always)]
    fn run<K: Kernel<V>>(self, kernel: K) -> usize {
        dispatch!(self.level, simd => out_of_line(simd, #[inline(always)] || self.play_all(simd, kernel)))
    }
}

impl<V: Voice, M: Memory, O: Outputs> Run<'_, V, M, O> {
    #[inline(always)]
    fn play_all<S: Simd>(self, simd: S, kernel: impl Kernel<V>) -> usize {
        let Self { context, pool, mut index, outputs, .. } = self;
        let player = Player::new(simd, context, &pool.grains[index], outputs);
        let count = context.count as u32;
        loop {
            index += player.play_throughout(kernel, &mut pool.grains[index..], context.count);
            let Some(grain) = pool.grains.get_mut(index) else { return index };
            if !(player.accepts(kernel, grain)
                && grain.wait() < count
                && player.play::<V, false>(kernel, grain, grain.span(count)))
            {
                return index;
            }
            if grain.remaining > 0 { index += 1 } else { pool.remove(index) }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Player<S, O> {
    simd: S,
    channels: usize,
    rate_factor: f64,
    is_half_sine: bool,
    outputs: O,
}

impl<S: Simd, O: Outputs> Player<S, O> {
    /// For grains with the window of `first`.
    #[inline(always)]
    pub(super) fn new<V: Voice>(
        simd: S,
        context: &RenderContext,
        first: &Grain<V>,
        outputs: O,
    ) -> Self {
        let (rate_factor, is_half_sine) = (context.bend.now.into(), first.is_half_sine());
        Self { simd, channels: context.channels, rate_factor, is_half_sine, outputs }
    }

    /// Plays the first of `grains` that suit it and fill a chunk of `count`, and returns how many.
    #[inline(always)]
    pub(super) fn play_throughout<V: Voice>(
        self,
        kernel: impl Kernel<V>,
        grains: &mut [Grain<V>],
        count: usize,
    ) -> usize {
        let (whole, mut played) = (Span::new(0, count), 0);
        for grain in grains {
            if !(grain.sounds_throughout(count as u32)
                && self.accepts(kernel, grain)
                && self.play::<V, true>(kernel, grain, whole))
            {
                break;
            }
            played += 1;
        }
        played
    }

    #[inline(always)]
    fn accepts<V: Voice>(self, kernel: impl Kernel<V>, grain: &Grain<V>) -> bool {
        grain.is_plain_with(self.is_half_sine) && kernel.accepts(&grain.voice)
    }

    /// False, with nothing played, if the kernel declines. A grain that sounds `THROUGHOUT` the
    /// chunk has no lanes to mask.
    #[inline(always)]
    fn play<V: Voice, const THROUGHOUT: bool>(
        self,
        kernel: impl Kernel<V>,
        grain: &mut Grain<V>,
        span: Span,
    ) -> bool {
        let phases = grain.centred_phases(self.simd, span);
        let mut sine_window =
            SineWindow::<S, THROUGHOUT>::new(phases, grain.phase_step, self.is_half_sine);
        self.play_under::<V, THROUGHOUT>(
            kernel,
            grain,
            span,
            #[inline(always)]
            |_| sine_window.next_vector(),
        )
    }

    /// As `play`, with `window` giving each vector of the span's gains in turn.
    #[inline(always)]
    pub(super) fn play_under<V: Voice, const THROUGHOUT: bool>(
        self,
        kernel: impl Kernel<V>,
        grain: &mut Grain<V>,
        span: Span,
        mut window: impl FnMut(usize) -> f32x8<S>,
    ) -> bool {
        let Self { simd, outputs, .. } = self;
        let [first, second] = grain.outputs(self.channels);
        let (first, second) = (outputs.row(first, span), outputs.row(second, span));
        let gains = [f32x8::splat(simd, grain.gains[0]), f32x8::splat(simd, grain.gains[1])];
        let (mask, is_mono) = (span.mask(), grain.route_kind() != RouteKind::Parallel);
        let has_played = kernel.generate(
            simd,
            &mut grain.voice,
            span,
            self.rate_factor,
            is_mono,
            #[inline(always)]
            |vector, [left, right]| {
                let window = window(vector);
                let (mut left, mut right) = (left * window, right * window);
                if !THROUGHOUT {
                    (left, right) = (mask.keep(vector, left), mask.keep(vector, right));
                }
                // Both are loaded before either is stored, since a lone output serves as both.
                let left = left.mul_add(gains[0], load(simd, &first[vector].get()));
                let right = right.mul_add(gains[1], load(simd, &second[vector].get()));
                second[vector].set(right.to_array());
                first[vector].set(left.to_array());
            },
        );
        if has_played {
            grain.advance(span);
        }
        has_played
    }
}
