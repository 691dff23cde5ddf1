//! Plays a grain of any kind, in any chunk, a step at a time: window, source, filter and mix.

use fearless_simd::Simd;

use super::{Kind, Stage, mix::Mixer};
use crate::dsp::{
    base::{CHUNK, Chunk, Span, apart},
    grain::{
        bend::Motion,
        filter::Filter,
        state::{Detail, Fan, Grain},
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
        index: usize,
        outputs: impl Outputs,
    ) -> usize {
        apart(
            simd,
            #[inline(always)]
            move || {
                let (mut index, outputs, mut scratch) = (index, outputs, [Chunk::default(); 2]);
                loop {
                    if self.is_whole(&swarm.grains[index], swarm.detail(index)) {
                        let span = Span::new(0, CHUNK);
                        self.take_turn::<S, V, true>(
                            simd,
                            swarm.parts(index),
                            span,
                            &mut scratch,
                            outputs,
                        );
                        swarm.glide(index, span);
                    } else if !swarm.waits_out(index, self.scene.count as u32) {
                        let span = swarm.grains[index].span(self.scene.count as u32);
                        self.take_turn::<S, V, false>(
                            simd,
                            swarm.parts(index),
                            span,
                            &mut scratch,
                            outputs,
                        );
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

    /// Whether the grain is one channel of the stage's feed, and fills a chunk of `CHUNK` with no
    /// fade. A gliding, bent or band-limited grain nearly always is, so that is compiled apart.
    #[inline(always)]
    fn is_whole<V: Voice>(&self, grain: &Grain<V>, detail: &Detail) -> bool {
        self.scene.count == CHUNK
            && grain.sounds_throughout(CHUNK as u32)
            && grain.fan() != Fan::Parallel
            && detail.fade == 0
            && detail.part.is_none()
    }

    #[inline(always)]
    fn take_turn<S: Simd, V: Voice, const IS_WHOLE: bool>(
        &self,
        simd: S,
        Parts { grain, shape, detail, spread, filter }: Parts<V>,
        span: Span,
        [window, signal]: &mut [Chunk; 2],
        outputs: impl Outputs,
    ) {
        let other;
        let feed = if !IS_WHOLE && (detail.part.is_some() || detail.is_stranded) {
            let source = detail.part.map_or(Some(self.whole), |part| self.whole.looped(part));
            let Some(source) = source else { return grain.remaining = 0 };
            other = Feed::new(source, 0, self.scene.input);
            &other
        } else {
            &self.feed
        };
        let is_parallel = !IS_WHOLE && grain.fan() == Fan::Parallel;
        let (motion, channels, mut filter) =
            (self.motion(detail, span), self.scene.channels, Filter(filter));
        // First, so that it is made while the way through the source is still being worked out.
        self.shape::<S, V, IS_WHOLE>(simd, grain, shape, span, window);
        if !IS_WHOLE && detail.fade > 0 {
            detail.apply_fade(grain.remaining, &mut window[span.lead()..span.lanes()]);
        }
        for channel in 0..if is_parallel { feed.source.channels().min(channels) } else { 1 } {
            let pick = if is_parallel { Pick::Channel(channel) } else { Pick::Mean };
            grain.voice.fill(simd, feed, &motion, pick, signal);
            if detail.is_filtered {
                let (filter, signal) = (&mut filter, &mut *signal);
                apart(
                    simd,
                    #[inline(always)]
                    move || filter.run(simd, channel, span, signal),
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
