//! Plays grains that have a window, a filter or outputs of their own, for as long as they sound
//! throughout a chunk at a constant rate. A grain does so in nearly all its chunks.

use fearless_simd::Simd;

use super::{RenderContext, Renderer, mix::Mixer};
use crate::dsp::{
    base::{Chunk, Span, out_of_line},
    grain::{
        filter::Filter,
        pool::{GrainPool, Memory, Parts},
        state::{Grain, RouteKind},
        voice::{Kernel, KernelLoop, Voice},
        window::SineWindow,
    },
    read::Sink,
    space::Outputs,
};

/// Fewer plain grains than this are not worth going over to their own loop for.
const PLAIN_RUN: usize = 6;

impl Renderer<'_> {
    /// Plays grains from `index` on, and returns that of the first which it cannot. `None` if
    /// that is the first.
    #[inline(always)]
    pub(super) fn play_steady<S: Simd, V: Voice, M: Memory>(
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
        out_of_line(
            self.simd,
            #[inline(always)]
            move || {
                // Copies, which no write to a grain or an output could alter.
                let (context, mut run, kernel) = (*self.renderer.context, self, kernel);
                let (rate_factor, mut scratch) = (context.bend.now.into(), [Chunk::default(); 3]);
                while run.play(kernel, &context, rate_factor, &mut scratch) {
                    run.index += 1;
                }
                run.index
            },
        )
    }
}

impl<S: Simd, V: Voice, M: Memory, O: Outputs> Run<'_, S, V, M, O> {
    /// False, with nothing played, if the grain is not of this kind in this chunk.
    #[inline(always)]
    fn play(
        &mut self,
        kernel: impl Kernel<V>,
        context: &RenderContext,
        rate_factor: f64,
        [window, left, right]: &mut [Chunk; 3],
    ) -> bool {
        let (simd, outputs) = (self.simd, self.outputs);
        // Also true past the last grain.
        if self.pool.grains[self.index..].iter().take(PLAIN_RUN).all(Grain::is_plain) {
            return false;
        }
        let Parts { grain, shape, extra, spread, filter } = self.pool.parts(self.index);
        if !grain.sounds_throughout(context.count as u32)
            || !extra.is_steady()
            || !kernel.accepts(&grain.voice)
            || shape.is_some_and(|shape| !self.renderer.has_table_for(shape))
        {
            return false;
        }
        let (span, is_mono) =
            (Span::new(0, context.count), grain.route_kind() != RouteKind::Parallel);
        // Made while the source is read, which hides the wait for each of its vectors.
        let mut sine_window = SineWindow::<S, true>::new(
            grain.centred_phases(simd, span),
            grain.phase_step,
            grain.is_half_sine(),
        );
        let has_played = kernel.generate(
            simd,
            &mut grain.voice,
            span,
            rate_factor,
            is_mono,
            #[inline(always)]
            |vector, sides| {
                window.take(vector, sine_window.next_vector());
                left.take(vector, sides[0]);
                if kernel.is_stereo() {
                    right.take(vector, sides[1]);
                }
            },
        );
        if !has_played {
            return false;
        }
        if shape.is_some() {
            self.renderer.shape::<S, V, true>(simd, grain, shape, span, window);
        }
        let (mixer, mut filter) =
            (Mixer { grain, extra, spread, channels: context.channels, outputs }, Filter(filter));
        let channels = if kernel.is_stereo() && !is_mono { context.channels.min(2) } else { 1 };
        for (channel, signal) in [left, right].into_iter().enumerate().take(channels) {
            if extra.is_filtered {
                filter.run(simd, channel, span, signal);
            }
            mixer.mix(simd, span, channel, signal, window);
        }
        grain.advance(span);
        true
    }
}
