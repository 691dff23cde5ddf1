//! Plays plain grains, each in one pass, with no trip through memory between source and outputs.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::Scene;
use crate::dsp::{
    base::{Span, apart, load},
    grain::{
        state::{Fan, Grain},
        swarm::{Memory, Swarm},
        voice::{Feed, Job, QuickWay, Voice},
        window::Arch,
    },
    space::Outputs,
};

impl<V: Voice, M: Memory> Swarm<V, M> {
    /// Plays grains from `index` on, and returns that of the first which is not plain in this
    /// chunk, or is of another kind. `None` if it plays none.
    #[inline(always)]
    pub(super) fn play_plain(
        &mut self,
        level: Level,
        scene: &Scene,
        feed: &Feed,
        index: usize,
        outputs: impl Outputs,
    ) -> Option<usize> {
        let (grains, voice) = (self.grains.len(), self.grains[index].voice);
        let next = voice.go_quickly(feed, Run { level, scene, swarm: self, index, outputs })?;
        (next > index || self.grains.len() < grains).then_some(next)
    }
}

struct Run<'a, V: Voice, M: Memory, O> {
    level: Level,
    scene: &'a Scene<'a>,
    swarm: &'a mut Swarm<V, M>,
    index: usize,
    outputs: O,
}

impl<V: Voice, M: Memory, O: Outputs> Job<V> for Run<'_, V, M, O> {
    type Output = usize;

    /// Each way has a loop of its own with no calls, so that its values stay in registers.
    #[inline(always)]
    fn run(self, way: impl QuickWay<V>) -> usize {
        dispatch!(self.level, simd => apart(simd, #[inline(always)] || self.play_all(simd, way)))
    }
}

impl<V: Voice, M: Memory, O: Outputs> Run<'_, V, M, O> {
    #[inline(always)]
    fn play_all<S: Simd>(self, simd: S, way: impl QuickWay<V>) -> usize {
        let Self { scene, swarm, mut index, outputs, .. } = self;
        let player = Player::new(simd, scene, &swarm.grains[index], outputs);
        let count = scene.count as u32;
        loop {
            index += player.play_throughout(way, &mut swarm.grains[index..], scene.count);
            let Some(grain) = swarm.grains.get_mut(index) else { return index };
            if !(player.suits(way, grain)
                && grain.wait() < count
                && player.play::<V, false>(way, grain, grain.span(count)))
            {
                return index;
            }
            if grain.remaining > 0 { index += 1 } else { swarm.remove(index) }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Player<S, O> {
    simd: S,
    channels: usize,
    pace: f64,
    is_half_sine: bool,
    outputs: O,
}

impl<S: Simd, O: Outputs> Player<S, O> {
    /// For grains with the window of `first`.
    #[inline(always)]
    pub(super) fn new<V: Voice>(simd: S, scene: &Scene, first: &Grain<V>, outputs: O) -> Self {
        let (pace, is_half_sine) = (scene.bend.now.into(), first.is_half_sine());
        Self { simd, channels: scene.channels, pace, is_half_sine, outputs }
    }

    /// Plays the first of `grains` that suit it and fill a chunk of `count`, and returns how many.
    #[inline(always)]
    pub(super) fn play_throughout<V: Voice>(
        self,
        way: impl QuickWay<V>,
        grains: &mut [Grain<V>],
        count: usize,
    ) -> usize {
        let (whole, mut played) = (Span::new(0, count), 0);
        for grain in grains {
            if !(grain.sounds_throughout(count as u32)
                && self.suits(way, grain)
                && self.play::<V, true>(way, grain, whole))
            {
                break;
            }
            played += 1;
        }
        played
    }

    #[inline(always)]
    fn suits<V: Voice>(self, way: impl QuickWay<V>, grain: &Grain<V>) -> bool {
        grain.is_plain_with(self.is_half_sine) && way.suits(&grain.voice)
    }

    /// False, with nothing played, if the way is closed. A grain that sounds `THROUGHOUT` the
    /// chunk has no lanes to mask.
    #[inline(always)]
    fn play<V: Voice, const THROUGHOUT: bool>(
        self,
        way: impl QuickWay<V>,
        grain: &mut Grain<V>,
        span: Span,
    ) -> bool {
        let phases = grain.centred_phases(self.simd, span);
        let mut arch = Arch::<S, THROUGHOUT>::new(phases, grain.phase_step, self.is_half_sine);
        self.play_under::<V, THROUGHOUT>(
            way,
            grain,
            span,
            #[inline(always)]
            |_| arch.next_vector(),
        )
    }

    /// As `play`, with `window` giving each vector of the span's gains in turn.
    #[inline(always)]
    pub(super) fn play_under<V: Voice, const THROUGHOUT: bool>(
        self,
        way: impl QuickWay<V>,
        grain: &mut Grain<V>,
        span: Span,
        mut window: impl FnMut(usize) -> f32x8<S>,
    ) -> bool {
        let Self { simd, outputs, .. } = self;
        let [first, second] = grain.outputs(self.channels);
        let (first, second) = (outputs.row(first, span), outputs.row(second, span));
        let gains = [f32x8::splat(simd, grain.gains[0]), f32x8::splat(simd, grain.gains[1])];
        let (mask, is_mono) = (span.mask(), grain.fan() != Fan::Parallel);
        let has_played = way.pour(
            simd,
            &mut grain.voice,
            span,
            self.pace,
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
            grain.pass(span);
        }
        has_played
    }
}
