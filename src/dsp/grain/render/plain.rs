//! Plays plain grains, each in one pass, with no trip through memory between source and outputs.

use std::cell::Cell;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::{RenderContext, throughout::Throughout};
use crate::dsp::{
    base::{LANES, Span, is_tuned, load},
    grain::{
        pool::{GrainPool, Memory},
        state::{Grain, RouteKind},
        voice::{Kernel, KernelLoop, Voice, VoiceInputs},
        window::SineWindow,
    },
    read::SoundBank,
    space::Outputs,
};

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// Plays the first grains for as long as they are plain and alike, and returns the index of
    /// the next. The context must have no head and a steady bend.
    #[inline(always)]
    pub fn play_leading_plain<S: Simd>(
        &mut self,
        simd: S,
        context: &RenderContext,
        bank: &impl SoundBank,
        outputs: impl Outputs,
    ) -> usize {
        let Some(sound) = self.open_if_plain(0, bank) else { return 0 };
        let mut played = 0;
        // With few grains, setting up `play_plain` would take longer than they do.
        if is_tuned(simd) {
            let (grains, inputs) = (&mut *self.grains, VoiceInputs::of(&sound, context.input));
            let (voice, player) =
                (grains[0].voice, Player::new(simd, context, &grains[0], outputs));
            let body = Throughout { player, grains, count: context.count };
            played = voice.with_kernel(&inputs, body).unwrap_or(0);
        }
        match self.grains.get(played) {
            Some(next) if next.is_plain() && next.voice.sound() == self.grains[0].voice.sound() => {
                // Made afresh, so that the loop above needs neither of them in memory.
                let (context, inputs) = (*context, VoiceInputs::of(&sound, context.input));
                self.play_plain(simd.level(), &context, &inputs, played, outputs).unwrap_or(played)
            }
            _ => played,
        }
    }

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

    #[inline(always)]
    fn run<K: Kernel<V>>(self, kernel: K) -> usize {
        dispatch!(self.level, simd => self.play_all(simd, kernel))
    }
}

impl<V: Voice, M: Memory, O: Outputs> Run<'_, V, M, O> {
    #[inline(always)]
    fn play_all<S: Simd>(self, simd: S, kernel: impl Kernel<V>) -> usize {
        let Self { context, pool, mut index, outputs, .. } = self;
        let player = Player::new(simd, context, &pool.grains[index], outputs);
        let count = context.count as u32;
        loop {
            // Short grains all take the loop below, which spares a branch that is hard to predict.
            if is_tuned(simd)
                && pool.grains.get(index).is_some_and(|grain| grain.sounds_throughout(2 * count))
            {
                let grains = &mut pool.grains[index..];
                index += Throughout { player, grains, count: context.count }.call(kernel);
            }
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
    pub simd: S,
    pub channels: usize,
    pub rate_factor: f64,
    pub is_half_sine: bool,
    pub outputs: O,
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

    #[inline(always)]
    pub(super) fn accepts<V: Voice>(self, kernel: impl Kernel<V>, grain: &Grain<V>) -> bool {
        grain.is_plain_with(self.is_half_sine) && kernel.accepts(&grain.voice)
    }

    /// False, with nothing played, if the kernel declines. A grain that sounds `THROUGHOUT` the
    /// chunk has no lanes to mask.
    #[inline(always)]
    pub(super) fn play<V: Voice, const THROUGHOUT: bool>(
        self,
        kernel: impl Kernel<V>,
        grain: &mut Grain<V>,
        span: Span,
    ) -> bool {
        let phases = grain.centred_phases(self.simd, span);
        let mut sine_window =
            SineWindow::<S, THROUGHOUT>::new(phases, grain.phase_step, self.is_half_sine);
        self.play_under::<V, _, THROUGHOUT>(
            kernel,
            grain,
            span,
            #[inline(always)]
            |_| sine_window.next_vector(),
        )
    }

    /// As `play`, with `window` giving each vector of the span's gains in turn.
    #[inline(always)]
    pub(super) fn play_under<V: Voice, K: Kernel<V>, const THROUGHOUT: bool>(
        self,
        kernel: K,
        grain: &mut Grain<V>,
        span: Span,
        mut window: impl FnMut(usize) -> f32x8<S>,
    ) -> bool {
        let Self { simd, outputs, .. } = self;
        let [first, second] = grain.outputs(self.channels);
        let (first, second) = (outputs.row(first, span), outputs.row(second, span));
        let gains = grain.gains;
        let (mask, is_mono) = (span.mask(), grain.route_kind() != RouteKind::Parallel);
        let Some(segment) = kernel.advance(&mut grain.voice, span, self.rate_factor, is_mono)
        else {
            return false;
        };
        grain.advance(span);
        kernel.generate(
            simd,
            segment,
            span,
            #[inline(always)]
            |vector, mut sides| {
                if !THROUGHOUT {
                    sides = [mask.keep(vector, sides[0]), mask.keep(vector, sides[1])];
                }
                mix(sides, K::IS_STEREO, window(vector), [&first[vector], &second[vector]], gains);
            },
        );
        true
    }
}

/// Adds left and right, under a window, to their outputs. A lone output serves as both, and then
/// only the left counts.
#[inline(always)]
pub(super) fn mix<S: Simd>(
    [left, right]: [f32x8<S>; 2],
    is_stereo: bool,
    window: f32x8<S>,
    [first, second]: [&Cell<[f32; LANES]>; 2],
    gains: [f32; 2],
) {
    #[cfg(armv7)]
    if !is_stereo {
        return crate::dsp::base::neon::mix(
            left.to_array(),
            window.to_array(),
            [first, second],
            gains,
        );
    }
    let right = if is_stereo { right } else { left };
    let left = (left * window).mul_add(gains[0], load(window.simd, &first.get()));
    let right = (right * window).mul_add(gains[1], load(window.simd, &second.get()));
    second.set(right.to_array());
    first.set(left.to_array());
}
