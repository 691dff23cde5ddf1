//! Plays a grain of any kind, in any chunk, a step at a time: window, source, filter and mix.

use fearless_simd::Simd;

use super::{RenderPath, Renderer, mix::Mixer};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, is_tuned, out_of_line},
    grain::{
        bend::Motion,
        filter::Filter,
        pool::{GrainPool, Memory, Parts},
        state::{ExtraState, Grain, RouteKind},
        voice::{Voice, VoiceInputs},
    },
    read::Pick,
    space::Outputs,
};

impl Renderer<'_> {
    /// Plays the grain at `index` and any more that no quicker loop would, and returns the index
    /// of the next.
    #[inline(always)]
    pub(super) fn play_general<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        pool: &mut GrainPool<V, M>,
        index: usize,
        outputs: impl Outputs,
    ) -> usize {
        out_of_line(
            simd,
            #[inline(always)]
            move || {
                let (mut index, outputs, mut scratch) = (index, outputs, [Chunk::default(); 2]);
                loop {
                    if is_tuned(simd) && self.is_whole(&pool.grains[index], pool.extra(index)) {
                        let span = Span::new(0, CHUNK);
                        self.play_grain::<S, V, true>(
                            simd,
                            pool.parts(index),
                            span,
                            &mut scratch,
                            outputs,
                        );
                        pool.advance_glissando(index, span);
                    } else if !pool.skip_if_waiting(index, self.context.count as u32) {
                        let span = pool.grains[index].span(self.context.count as u32);
                        self.play_grain::<S, V, false>(
                            simd,
                            pool.parts(index),
                            span,
                            &mut scratch,
                            outputs,
                        );
                        pool.advance_glissando(index, span);
                    }
                    if pool.grains[index].remaining > 0 {
                        index += 1
                    } else {
                        pool.remove(index)
                    }
                    if !self.has_buffers_for(pool, index)
                        || self.path_for(simd, pool, index) != RenderPath::General
                    {
                        return index;
                    }
                }
            },
        )
    }

    /// Whether the grain is one channel of the open source, and fills a chunk of `CHUNK` with no
    /// fade. A bent or band-limited grain nearly always is, so that is compiled separately.
    #[inline]
    fn is_whole<V: Voice>(&self, grain: &Grain<V>, extra: &ExtraState) -> bool {
        self.context.count == CHUNK
            && grain.sounds_throughout(CHUNK as u32)
            && grain.route_kind() != RouteKind::Parallel
            && extra.fade == 0
            && extra.loop_region.is_none()
    }

    #[inline(always)]
    fn play_grain<S: Simd, V: Voice, const IS_WHOLE: bool>(
        &self,
        simd: S,
        Parts { grain, shape, extra, spread, filter }: Parts<V>,
        span: Span,
        [window, signal]: &mut [Chunk; 2],
        outputs: impl Outputs,
    ) {
        let other;
        let inputs = if !IS_WHOLE && (extra.loop_region.is_some() || extra.is_outside_lap) {
            let source = extra
                .loop_region
                .map_or(Some(self.whole), |loop_region| self.whole.looped(loop_region));
            let Some(source) = source else { return grain.remaining = 0 };
            other = VoiceInputs::new(source, 0, self.context.input);
            &other
        } else {
            &self.inputs
        };
        let is_parallel = !IS_WHOLE && grain.route_kind() == RouteKind::Parallel;
        let (motion, channels, mut filter) =
            (self.motion(extra, span), self.context.channels, Filter(filter));
        // First, so that it is made while the positions in the source are still being worked out.
        self.shape::<S, V, IS_WHOLE>(simd, grain, shape, span, window);
        if !IS_WHOLE && extra.fade > 0 {
            extra.apply_fade(grain.remaining, &mut window[span.lead()..span.lanes()]);
        }
        for channel in 0..if is_parallel { inputs.source.channels().min(channels) } else { 1 } {
            let pick = if is_parallel { Pick::Channel(channel) } else { Pick::Mean };
            grain.voice.fill(simd, inputs, &motion, pick, signal);
            if extra.is_filtered {
                let (filter, signal) = (&mut filter, &mut *signal);
                out_of_line(
                    simd,
                    #[inline(always)]
                    move || filter.run(simd, channel, span, signal),
                );
            }
            Mixer { grain, extra, spread, channels, outputs }
                .mix(simd, span, channel, signal, window);
        }
        grain.voice.travel(motion.travel_to(span.end()));
        grain.voice.wrap(inputs);
        grain.advance(span);
    }

    #[inline]
    fn motion(&self, extra: &ExtraState, span: Span) -> Motion<'_> {
        let ExtraState { rate_factor, rate_slope, .. } = *extra;
        let (bend, speeds, integral) = match self.context.integral {
            _ if extra.fade > 0 => (1.0, [1.0; 2], None),
            None => (self.context.bend.now.into(), self.context.bend.speeds(), None),
            integral => (1.0, self.context.bend.speeds(), integral),
        };
        let last_factor = rate_factor + rate_slope * f64::from(span.count() as i32);
        let speeds = [speeds[0] * rate_factor.abs(), speeds[1] * last_factor.abs()];
        Motion {
            span,
            rate_factor: rate_factor * bend,
            rate_slope: rate_slope * bend,
            integral,
            speeds,
        }
    }
}
