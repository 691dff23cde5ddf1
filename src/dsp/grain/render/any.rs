//! Plays a grain of any kind, in any chunk, a step at a time: window, source, filter and mix.

use fearless_simd::Simd;

use super::{Kind, Stage, mix::Mixer};
use crate::dsp::{
    base::{Chunk, Span, apart},
    grain::{
        bend::Motion,
        filter::Filter,
        state::{Detail, Fan},
        swarm::{Memory, Parts, Swarm},
        voice::{Feed, Voice},
    },
    read::Pick,
    space::Outputs,
};

impl Stage<'_> {
    /// Plays the grain at `index` and any more that no quicker loop would, and returns the index
    /// of the next.
    #[inline(always)]
    pub(super) fn play_any<S: Simd, V: Voice, M: Memory>(
        &self,
        simd: S,
        swarm: &mut Swarm<V, M>,
        mut index: usize,
        outputs: impl Outputs,
    ) -> usize {
        apart(
            simd,
            #[inline(always)]
            move || {
                let mut scratch = [Chunk::default(); 2];
                loop {
                    if !swarm.waits_out(index, self.scene.count as u32) {
                        let span = swarm.grains[index].span(self.scene.count as u32);
                        self.take_turn(simd, swarm.parts(index), span, &mut scratch, outputs);
                        swarm.glide(index, span);
                    }
                    if swarm.grains[index].remaining > 0 {
                        index += 1
                    } else {
                        swarm.remove(index)
                    }
                    if !self.has_buffers_for(swarm, index)
                        || self.kind_of(swarm, index) != Kind::Any
                    {
                        return index;
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn take_turn<S: Simd, V: Voice>(
        &self,
        simd: S,
        Parts { grain, shape, detail, spread, filter }: Parts<V>,
        span: Span,
        [window, signal]: &mut [Chunk; 2],
        outputs: impl Outputs,
    ) {
        let other;
        let feed = if detail.part.is_some() || detail.is_stranded {
            let source = detail.part.map_or(Some(self.whole), |part| self.whole.looped(part));
            let Some(source) = source else { return grain.remaining = 0 };
            other = Feed::new(source, 0, self.scene.input);
            &other
        } else {
            &self.feed
        };
        let is_parallel = grain.fan() == Fan::Parallel;
        let (motion, channels, mut filter) =
            (self.motion(detail, span), self.scene.channels, Filter(filter));
        for channel in 0..if is_parallel { feed.source.channels().min(channels) } else { 1 } {
            let pick = if is_parallel { Pick::Channel(channel) } else { Pick::Mean };
            grain.voice.fill(simd, feed, &motion, pick, signal);
            if channel == 0 {
                self.shape(simd, grain, shape, span, window);
                if detail.fade > 0 {
                    detail.apply_fade(grain.remaining, &mut window[span.lead()..span.lanes()]);
                }
            }
            if detail.is_filtered {
                apart(
                    simd,
                    #[inline(always)]
                    || filter.run(simd, channel, span, signal),
                );
            }
            Mixer { grain, detail, spread, channels, outputs }
                .mix(simd, span, channel, signal, window);
        }
        grain.voice.travel(motion.travel_to(span.end()));
        grain.voice.wrap(feed);
        grain.pass(span);
    }

    #[inline(always)]
    fn motion(&self, detail: &Detail, span: Span) -> Motion<'_> {
        let Detail { pace, glide, .. } = *detail;
        let (bend, speeds, sweep) = match self.scene.sweep {
            _ if detail.fade > 0 => (1.0, [1.0; 2], None),
            None => (self.scene.bend.now.into(), self.scene.bend.speeds(), None),
            sweep => (1.0, self.scene.bend.speeds(), sweep),
        };
        let last_pace = pace + glide * f64::from(span.count() as i32);
        let speeds = [speeds[0] * pace.abs(), speeds[1] * last_pace.abs()];
        Motion { span, pace: pace * bend, glide: glide * bend, sweep, speeds }
    }
}
