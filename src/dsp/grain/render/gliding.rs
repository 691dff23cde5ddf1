//! Plays whole chunks of grains that are plain but for a glissando, in one pass as plain ones are.

use fearless_simd::Simd;

use super::{Renderer, plain::mix};
use crate::dsp::{
    base::{CHUNK, Span, is_tuned, out_of_line},
    grain::{
        pool::{GrainPool, Memory},
        voice::Voice,
        window::SineWindow,
    },
    space::Outputs,
};

impl Renderer<'_> {
    /// Whether the grain is of this kind in this chunk. The bend must be steady.
    #[inline(always)]
    pub(super) fn is_gliding<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        pool: &GrainPool<V, M>,
        index: usize,
    ) -> bool {
        let grain = &pool.grains[index];
        is_tuned(simd)
            && grain.voice.can_glide(&self.inputs)
            && self.context.count == CHUNK
            && grain.has_only_extra()
            && grain.sounds_throughout(CHUNK as u32)
            && pool.extras[index].only_glides()
    }

    /// Plays grains from `index` on, and returns that of the first which it cannot. `None` if
    /// that is the first.
    #[inline(always)]
    pub(super) fn play_gliding<S: Simd, V: Voice, M: Memory>(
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
                let (span, bend, mut index) = (Span::new(0, CHUNK), self.context.bend.now, index);
                while self.has_buffers_for(pool, index) && self.is_gliding(simd, pool, index) {
                    let (grain, extra) = (&mut pool.grains[index], &mut pool.extras[index]);
                    let ([first, second], gains) =
                        (grain.outputs(self.context.channels), grain.gains);
                    let (first, second) = (outputs.row(first, span), outputs.row(second, span));
                    let phases = grain.centred_phases(simd, span);
                    let mut window =
                        SineWindow::<S, true>::new(phases, grain.phase_step, grain.is_half_sine());
                    let has_played = grain.voice.glide(
                        simd,
                        &self.inputs,
                        [extra.rate_factor * f64::from(bend), extra.rate_slope * f64::from(bend)],
                        #[inline(always)]
                        |vector, sides| {
                            let rows = [&first[vector], &second[vector]];
                            mix(sides, false, window.next_vector(), rows, gains);
                        },
                    );
                    if !has_played {
                        break;
                    }
                    grain.advance(span);
                    extra.rate_factor += extra.rate_slope * CHUNK as f64;
                    index += 1;
                }
                index
            },
        );
        (next > index).then_some(next)
    }
}
