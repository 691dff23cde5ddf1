//! Plays a few plain grains in the caller's own function. Setting up the loop in `plain.rs`
//! would take longer than playing them.

use fearless_simd::Simd;

use super::{RenderContext, plain::Player};
use crate::dsp::{
    grain::{
        pool::{GrainPool, Memory},
        state::Grain,
        voice::{Kernel, KernelLoop, Voice, VoiceInputs},
    },
    read::{Sound, SoundBank, Source},
    space::Outputs,
};

const FEW: usize = 3;

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// If there are few grains, plays the first of them that are plain, alike and sound throughout
    /// the chunk, and returns how many. The context must have no head and a steady bend.
    #[inline(always)]
    pub fn play_few<S: Simd>(
        &mut self,
        simd: S,
        context: &RenderContext,
        bank: &impl SoundBank,
        outputs: impl Outputs,
    ) -> usize {
        let (grains, mut source) = (&mut *self.grains, Source::SILENT);
        if !(1..=FEW).contains(&grains.len()) {
            return 0;
        }
        let voice = grains[0].voice;
        let sound;
        if let Some(id) = voice.sound() {
            let Some(open) = bank.open(id) else { return 0 };
            sound = open;
            source = sound.source();
        }
        let inputs = VoiceInputs::new(source, 0, context.input);
        voice.with_kernel(&inputs, Few { simd, context, grains, outputs }).unwrap_or(0)
    }

    /// The outputs that the grains go to, if they are all plain.
    #[inline(always)]
    pub fn plain_outputs(&self, channels: usize) -> impl Iterator<Item = [usize; 2]> {
        self.grains.iter().map(move |grain| grain.outputs(channels))
    }
}

struct Few<'a, S, V, O> {
    simd: S,
    context: &'a RenderContext<'a>,
    grains: &'a mut [Grain<V>],
    outputs: O,
}

impl<S: Simd, V: Voice, O: Outputs> KernelLoop<V> for Few<'_, S, V, O> {
    type Output = usize;

    #[inline(always)]
    fn run(self, kernel: impl Kernel<V>) -> usize {
        let Self { simd, context, grains, outputs } = self;
        if !kernel.is_common() {
            return 0;
        }
        Player::new(simd, context, &grains[0], outputs).play_throughout(
            kernel,
            grains,
            context.count,
        )
    }
}
