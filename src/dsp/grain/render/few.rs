//! Plays a few plain grains. Setting up the loop in `plain.rs` would take longer than they do.

use fearless_simd::Simd;

use super::{RenderContext, plain::Player};
use crate::dsp::{
    base::{CHUNK, is_tuned},
    grain::{
        pool::{GrainPool, Memory},
        state::Grain,
        voice::{Kernel, KernelLoop, Voice, VoiceInputs},
    },
    read::SoundBank,
    space::Outputs,
};

const FEW: usize = 3;

impl<V: Voice, M: Memory> GrainPool<V, M> {
    /// Plays the first grains for as long as they are plain and alike, and returns the index of
    /// the next. The context must have no head and a steady bend.
    #[inline(always)]
    pub fn play_leading_plain<S: Simd>(
        &mut self,
        simd: S,
        context: &RenderContext,
        bank: &impl SoundBank,
        outputs: impl Outputs,
    ) -> usize {
        let Some(sound) = self.open_if_plain(0, bank) else { return 0 };
        let mut played = 0;
        if is_tuned(simd) && self.has_few() {
            let (grains, inputs) = (&mut *self.grains, VoiceInputs::of(&sound, context.input));
            let voice = grains[0].voice;
            played =
                voice.with_kernel(&inputs, Few { simd, context, grains, outputs }).unwrap_or(0);
        }
        match self.grains.get(played) {
            Some(next) if next.is_plain() && next.voice.sound() == self.grains[0].voice.sound() => {
                // Made afresh, so that the few above need neither of them in memory.
                let (context, inputs) = (*context, VoiceInputs::of(&sound, context.input));
                self.play_plain(simd.level(), &context, &inputs, played, outputs).unwrap_or(played)
            }
            _ => played,
        }
    }

    #[inline]
    pub fn has_few(&self) -> bool {
        self.grains.len() <= FEW
    }

    /// The outputs that the grains go to, if they are all plain.
    #[inline]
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
    fn run<K: Kernel<V>>(self, kernel: K) -> usize {
        let Self { simd, context, grains, outputs } = self;
        if !K::IS_COMMON {
            return 0;
        }
        let (player, count) = (Player::new(simd, context, &grains[0], outputs), context.count);
        // In blocks of 16 the call would be a tenth of the cost of one mono grain.
        if K::IS_SMALL || count == 16 && !K::IS_STEREO {
            return player.play_throughout(kernel, grains, count);
        }
        let call = &mut Call { player, kernel, grains, count };
        match count {
            16 => call.play::<16>(simd),
            CHUNK => call.play::<CHUNK>(simd),
            _ => call.play::<0>(simd),
        }
    }
}

/// The arguments of a loop that is too large to compile into each UGen.
struct Call<'a, S, V, O, K> {
    player: Player<S, O>,
    kernel: K,
    grains: &'a mut [Grain<V>],
    count: usize,
}

impl<S: Simd, V: Voice, O: Outputs, K: Kernel<V>> Call<'_, S, V, O, K> {
    /// Compiled for chunks of `COUNT` samples, or of any length if that is 0.
    #[inline(never)]
    fn play<const COUNT: usize>(&mut self, simd: S) -> usize {
        simd.vectorize(
            #[inline(always)]
            move || {
                let count = if COUNT == 0 { self.count } else { COUNT };
                self.player.play_throughout(self.kernel, self.grains, count)
            },
        )
    }
}
