//! Plays grains that have a window, a filter or outputs of their own, for as long as they sound
//! throughout a chunk at a constant rate. A grain does so in nearly all its chunks.

use fearless_simd::Simd;

use super::{RenderContext, Renderer, mix::Mixer, plain::Player};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, load, out_of_line},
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
        let next = out_of_line(
            simd,
            #[inline(always)]
            move || {
                // A copy, which the compiler knows that no write to a grain or an output can alter.
                let (context, mut index, outputs) = (*self.context, index, outputs);
                let mut scratch = [Chunk::default(); 3];
                while self.has_buffers_for(pool, index)
                    && self.play_steady_grain(simd, &context, pool, index, &mut scratch, outputs)
                {
                    index += 1;
                }
                index
            },
        );
        (next > index).then_some(next)
    }

    /// False, with nothing played, if the grain is not of this kind in this chunk.
    #[inline(always)]
    fn play_steady_grain<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        context: &RenderContext,
        pool: &mut GrainPool<V, M>,
        index: usize,
        scratch: &mut [Chunk; 3],
        outputs: impl Outputs,
    ) -> bool {
        let grain = &mut pool.grains[index];
        let voice = grain.voice;
        if !grain.sounds_throughout(context.count as u32) || !voice.has_kernel(&self.inputs) {
            return false;
        }
        if grain.has_only_a_shape() && context.count == CHUNK && self.inputs.source.channels() <= 2
        {
            let (window, shape) = (&mut scratch[0], Some(&pool.shapes[index]));
            self.shape::<S, V, true>(simd, grain, shape, Span::new(0, CHUNK), window);
            let body = UnderWindow { simd, context, grain, window, outputs };
            return voice.with_kernel(&self.inputs, body) == Some(true);
        }

        if pool.grains[index..].iter().take(PLAIN_RUN).all(Grain::is_plain) {
            return false;
        }
        let Parts { grain, shape, extra, spread, filter } = pool.parts(index);
        if !extra.is_steady() {
            return false;
        }
        let body = IntoScratch { simd, context, grain, scratch };
        let Some(channels @ 1..) = voice.with_kernel(&self.inputs, body) else { return false };
        let (span, [window, signals @ ..]) = (Span::new(0, context.count), scratch);
        if shape.is_some() {
            self.shape::<S, V, true>(simd, grain, shape, span, window);
        }
        let mixer = Mixer { grain, extra, spread, channels: context.channels, outputs };
        for (channel, signal) in signals[..channels].iter_mut().enumerate() {
            if extra.is_filtered {
                Filter(filter).run(simd, channel, span, signal);
            }
            mixer.mix(simd, span, channel, signal, window);
        }
        grain.advance(span);
        true
    }
}

/// Plays a whole chunk of a grain that is plain but for its window, in one pass as a plain grain is.
struct UnderWindow<'a, S, V, O> {
    simd: S,
    context: &'a RenderContext<'a>,
    grain: &'a mut Grain<V>,
    window: &'a Chunk,
    outputs: O,
}

impl<S: Simd, V: Voice, O: Outputs> KernelLoop<V> for UnderWindow<'_, S, V, O> {
    /// Whether it played.
    type Output = bool;

    #[inline(always)]
    fn run<K: Kernel<V>>(self, kernel: K) -> bool {
        let Self { simd, context, grain, window, outputs } = self;
        K::IS_COMMON
            && Player::new(simd, context, grain, outputs).play_under::<V, K, true>(
                kernel,
                grain,
                Span::new(0, CHUNK),
                #[inline(always)]
                |vector| load(simd, &window.vectors(CHUNK)[vector]),
            )
    }
}

/// Fills the scratch chunks with a grain's sine window and with its left and right channels.
struct IntoScratch<'a, S, V> {
    simd: S,
    context: &'a RenderContext<'a>,
    grain: &'a mut Grain<V>,
    scratch: &'a mut [Chunk; 3],
}

impl<S: Simd, V: Voice> KernelLoop<V> for IntoScratch<'_, S, V> {
    /// The channels to mix, or 0 if the kernel declined.
    type Output = usize;

    #[inline(always)]
    fn run<K: Kernel<V>>(self, kernel: K) -> usize {
        // Out of line, or the reader's base address is left without a register.
        let simd = self.simd;
        if K::IS_COMMON && self.context.count == CHUNK {
            let call = &mut (self, kernel);
            return out_of_line(
                simd,
                #[inline(always)]
                move || call.0.fill(call.1, CHUNK),
            );
        }
        let count = self.context.count;
        { self }.fill(kernel, count)
    }
}

impl<S: Simd, V: Voice> IntoScratch<'_, S, V> {
    #[inline(always)]
    fn fill<K: Kernel<V>>(&mut self, kernel: K, count: usize) -> usize {
        let Self {
            simd,
            context,
            ref mut grain,
            scratch: &mut [ref mut window, ref mut left, ref mut right],
        } = *self;
        let span = Span::new(0, count);
        let is_mono = grain.route_kind() != RouteKind::Parallel;
        // Made while the source is read, which hides the latency of its recurrence.
        let mut sine_window = SineWindow::<S, true>::new(
            grain.centred_phases(simd, span),
            grain.phase_step,
            grain.is_half_sine(),
        );
        let rate_factor = context.bend.now.into();
        let Some(segment) = kernel.advance(&mut grain.voice, span, rate_factor, is_mono) else {
            return 0;
        };
        kernel.generate(
            simd,
            segment,
            span,
            #[inline(always)]
            |vector, sides| {
                window.take(vector, sine_window.next_vector());
                left.take(vector, sides[0]);
                if K::IS_STEREO {
                    right.take(vector, sides[1]);
                }
            },
        );
        if K::IS_STEREO && !is_mono { context.channels.min(2) } else { 1 }
    }
}
