//! Plays grains that have a window, a filter or outputs of their own, for as long as they sound
//! throughout a chunk at a steady pace. A grain does so in nearly all its chunks.

use fearless_simd::Simd;

use super::{Scene, Stage, mix::Mixer};
use crate::dsp::{
    base::{Chunk, Span, apart},
    grain::{
        filter::Filter,
        state::{Fan, Grain},
        swarm::{Memory, Parts, Swarm},
        voice::{Job, QuickWay, Voice},
        window::Arch,
    },
    read::Sink,
    space::Outputs,
};

/// Fewer plain grains than this are not worth going over to their own loop for.
const PLAIN_RUN: usize = 6;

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
    fn run(self, way: impl QuickWay<V>) -> usize {
        apart(
            self.simd,
            #[inline(always)]
            move || {
                // Copies, which no write to a grain or an output could alter.
                let (scene, mut run, way) = (*self.stage.scene, self, way);
                let (pace, mut scratch) = (scene.bend.now.into(), [Chunk::default(); 3]);
                while run.play(way, &scene, pace, &mut scratch) {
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
        way: impl QuickWay<V>,
        scene: &Scene,
        pace: f64,
        [window, left, right]: &mut [Chunk; 3],
    ) -> bool {
        let (simd, outputs) = (self.simd, self.outputs);
        // Also true past the last grain.
        if self.swarm.grains[self.index..].iter().take(PLAIN_RUN).all(Grain::is_plain) {
            return false;
        }
        let Parts { grain, shape, detail, spread, filter } = self.swarm.parts(self.index);
        if !grain.sounds_throughout(scene.count as u32)
            || !detail.is_steady()
            || !way.suits(&grain.voice)
            || shape.is_some_and(|shape| !self.stage.has_table_for(shape))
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
            pace,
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
            self.stage.shape::<S, V, true>(simd, grain, shape, span, window);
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
