//! Plays grains that are plain but for their window, which is filled in first. The rest is then
//! one pass, as a plain grain's is.

use fearless_simd::Simd;

use super::{Stage, plain::Player};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, apart, load},
    grain::{
        swarm::{Memory, Swarm},
        voice::{Job, QuickWay, Voice},
    },
    space::Outputs,
};

impl Stage<'_> {
    /// Plays grains from `index` on through a chunk of `CHUNK`, and returns that of the first
    /// which it cannot. `None` if that is the first.
    #[inline(always)]
    pub(super) fn play_shaped<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        swarm: &mut Swarm<V, M>,
        index: usize,
        outputs: impl Outputs,
    ) -> Option<usize> {
        let voice = swarm.grains[index].voice;
        voice
            .go_quickly(&self.feed, Run { simd, stage: self, swarm, index, outputs })
            .filter(|&next| next > index)
    }
}

struct Run<'a, S, V: Voice, M: Memory, O> {
    simd: S,
    stage: &'a Stage<'a>,
    swarm: &'a mut Swarm<V, M>,
    index: usize,
    outputs: O,
}

impl<S: Simd, V: Voice, M: Memory, O: Outputs> Job<V> for Run<'_, S, V, M, O> {
    type Output = usize;

    #[inline(always)]
    fn run(self, way: impl QuickWay<V>) -> usize {
        if !way.is_usual() {
            return self.index;
        }
        apart(
            self.simd,
            #[inline(always)]
            move || {
                let Self { simd, stage, swarm, mut index, outputs } = self;
                let player = Player::new(simd, stage.scene, &swarm.grains[index], outputs);
                let (span, mut window) = (Span::new(0, CHUNK), Chunk::default());
                for (grain, shape) in swarm.grains[index..].iter_mut().zip(&swarm.shapes[index..]) {
                    if !(grain.has_only_a_shape()
                        && grain.sounds_throughout(CHUNK as u32)
                        && way.suits(&grain.voice)
                        && stage.has_table_for(shape))
                    {
                        break;
                    }
                    stage.shape::<S, V, true>(simd, grain, Some(shape), span, &mut window);
                    let gains = window.vectors(CHUNK);
                    if !player.play_under::<V, true>(
                        way,
                        grain,
                        span,
                        #[inline(always)]
                        |vector| load(simd, &gains[vector]),
                    ) {
                        break;
                    }
                    index += 1;
                }
                index
            },
        )
    }
}
