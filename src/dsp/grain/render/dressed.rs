//! Plays grains that have a window, a filter or outputs of their own, for as long as they sound
//! throughout a chunk at a steady pace. A grain does so in nearly all its chunks.

use fearless_simd::Simd;

use super::{Stage, mix::Mixer};
use crate::dsp::{
    base::{Chunk, Span, apart},
    grain::{
        filter::Filter,
        state::Fan,
        swarm::{Memory, Parts, Swarm},
        voice::{Job, QuickWay, Voice},
        window::Arch,
    },
    read::Sink,
    space::Outputs,
};

impl Stage<'_> {
    /// Plays grains from `index` on, and returns that of the first which it cannot. `None` if
    /// that is the first.
    #[inline(always)]
    pub(super) fn play_dressed<S: Simd, V: Voice, M: Memory>(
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
    fn run(mut self, way: impl QuickWay<V>) -> usize {
        apart(
            self.simd,
            #[inline(always)]
            move || {
                let mut scratch = [Chunk::default(); 3];
                while self.stage.has_buffers_for(self.swarm, self.index)
                    && self.play(way, &mut scratch)
                {
                    self.index += 1;
                }
                self.index
            },
        )
    }
}

impl<S: Simd, V: Voice, M: Memory, O: Outputs> Run<'_, S, V, M, O> {
    /// False, with nothing played, if the grain is not of this kind in this chunk.
    #[inline(always)]
    fn play(&mut self, way: impl QuickWay<V>, [window, left, right]: &mut [Chunk; 3]) -> bool {
        let (simd, scene, outputs) = (self.simd, self.stage.scene, self.outputs);
        let Parts { grain, shape, detail, spread, filter } = self.swarm.parts(self.index);
        if grain.is_plain()
            || !grain.sounds_throughout(scene.count as u32)
            || !detail.is_steady()
            || !way.suits(&grain.voice)
        {
            return false;
        }
        let (span, is_mono) = (Span::new(0, scene.count), grain.fan() != Fan::Parallel);
        // Made while the source is read, which hides the wait for each of its vectors.
        let mut arch = Arch::<S, true>::new(
            grain.centred_phases(simd, span),
            grain.phase_step,
            grain.is_half_sine(),
        );
        let has_played = way.pour(
            simd,
            &mut grain.voice,
            span,
            scene.bend.now.into(),
            is_mono,
            #[inline(always)]
            |vector, sides| {
                window.take(vector, arch.next_vector());
                left.take(vector, sides[0]);
                if way.is_stereo() {
                    right.take(vector, sides[1]);
                }
            },
        );
        if !has_played {
            return false;
        }
        if shape.is_some() {
            self.stage.shape(simd, grain, shape, span, window);
        }
        let (mixer, mut filter) =
            (Mixer { grain, detail, spread, channels: scene.channels, outputs }, Filter(filter));
        let channels = if way.is_stereo() && !is_mono { scene.channels.min(2) } else { 1 };
        for (channel, signal) in [left, right].into_iter().enumerate().take(channels) {
            if detail.is_filtered {
                filter.run(simd, channel, span, signal);
            }
            mixer.mix(simd, span, channel, signal, window);
        }
        grain.pass(span);
        true
    }
}
