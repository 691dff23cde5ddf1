//! Plays grains that are plain but for their window, which is filled in first. The rest is then
//! one pass, as a plain grain's is.

use fearless_simd::Simd;

use super::{Renderer, plain::Player};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, load, out_of_line},
    grain::{
        pool::{GrainPool, Memory},
        voice::{Kernel, KernelLoop, Voice},
    },
    space::Outputs,
};

impl Renderer<'_> {
    /// Plays grains from `index` on through a chunk of `CHUNK`, and returns that of the first
    /// which it cannot. `None` if that is the first.
    #[inline(always)]
    pub(super) fn play_shaped<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        pool: &mut GrainPool<V, M>,
        index: usize,
        outputs: impl Outputs,
    ) -> Option<usize> {
        let voice = pool.grains[index].voice;
        voice
            .with_kernel(&self.inputs, Run { simd, renderer: self, pool, index, outputs })
            .filter(|&next| next > index)
    }
}

struct Run<'a, S, V: Voice, M: Memory, O> {
    simd: S,
    renderer: &'a Renderer<'a>,
    pool: &'a mut GrainPool<V, M>,
    index: usize,
    outputs: O,
}

impl<S: Simd, V: Voice, M: Memory, O: Outputs> KernelLoop<V> for Run<'_, S, V, M, O> {
    type Output = usize;

    #[inline(always)]
    fn run(self, kernel: impl Kernel<V>) -> usize {
        if !kernel.is_common() {
            return self.index;
        }
        out_of_line(
            self.simd,
            #[inline(always)]
            move || {
                let Self { simd, renderer, pool, mut index, outputs } = self;
                let player = Player::new(simd, renderer.context, &pool.grains[index], outputs);
                let (span, mut window) = (Span::new(0, CHUNK), Chunk::default());
                for (grain, shape) in pool.grains[index..].iter_mut().zip(&pool.shapes[index..]) {
                    if !(grain.has_only_a_shape()
                        && grain.sounds_throughout(CHUNK as u32)
                        && kernel.accepts(&grain.voice)
                        && renderer.has_table_for(shape))
                    {
                        break;
                    }
                    renderer.shape::<S, V, true>(simd, grain, Some(shape), span, &mut window);
                    let gains = window.vectors(CHUNK);
                    if !player.play_under::<V, true>(
                        kernel,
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
