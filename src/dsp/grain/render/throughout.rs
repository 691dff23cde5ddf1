//! Plays plain grains that fill a chunk, as nearly all do, in loops compiled for its length.

use fearless_simd::Simd;

use super::plain::Player;
use crate::dsp::{
    base::{CHUNK, Span},
    grain::{
        state::Grain,
        voice::{Kernel, KernelLoop, Voice},
    },
    space::Outputs,
};

/// Plays the first of `grains` that suit the player and fill a chunk of `count`.
pub(super) struct Throughout<'a, S, V, O> {
    pub player: Player<S, O>,
    pub grains: &'a mut [Grain<V>],
    pub count: usize,
}

impl<S: Simd, V: Voice, O: Outputs> KernelLoop<V> for Throughout<'_, S, V, O> {
    /// How many it played.
    type Output = usize;

    /// In short blocks a call would be a tenth of the cost of a few grains, so small loops are
    /// compiled into the UGen.
    #[inline(always)]
    fn run<K: Kernel<V>>(self, kernel: K) -> usize {
        let Self { player, count, .. } = self;
        match count {
            1 | 2 if K::IS_SMALL => player.play_packed::<V, K, 4>(kernel, self.grains, count),
            4 if K::IS_SMALL => player.play_packed::<V, K, 2>(kernel, self.grains, count),
            16 if K::IS_COMMON && !K::IS_STEREO => in_turn(player, kernel, self.grains, 16),
            _ => self.call(kernel),
        }
    }
}

impl<S: Simd, V: Voice, O: Outputs> Throughout<'_, S, V, O> {
    /// As `run`, out of line.
    #[inline(always)]
    pub fn call<K: Kernel<V>>(self, kernel: K) -> usize {
        let call = &mut (self, kernel);
        match call.0.count {
            _ if !K::IS_COMMON => Self::play::<K, 0>(call),
            1 => Self::play::<K, 1>(call),
            2 => Self::play::<K, 2>(call),
            4 => Self::play::<K, 4>(call),
            8 => Self::play::<K, 8>(call),
            16 => Self::play::<K, 16>(call),
            CHUNK => Self::play::<K, CHUNK>(call),
            _ => Self::play::<K, 0>(call),
        }
    }

    /// For chunks of `COUNT` samples, or of any length if that is 0. The arguments stay where they
    /// are, since copying them stalls the processor.
    #[inline(never)]
    fn play<K: Kernel<V>, const COUNT: usize>(call: &mut (Self, K)) -> usize {
        call.0.player.simd.vectorize(
            #[inline(always)]
            move || {
                let (Self { player, ref mut grains, count }, kernel) = *call;
                match COUNT {
                    0 => in_turn(player, kernel, grains, count),
                    1 | 2 => player.play_packed::<V, K, 4>(kernel, grains, COUNT),
                    4 => player.play_packed::<V, K, 2>(kernel, grains, COUNT),
                    _ => in_turn(player, kernel, grains, COUNT),
                }
            },
        )
    }
}

#[inline(always)]
fn in_turn<S: Simd, V: Voice>(
    player: Player<S, impl Outputs>,
    kernel: impl Kernel<V>,
    grains: &mut [Grain<V>],
    count: usize,
) -> usize {
    let (whole, mut played) = (Span::new(0, count), 0);
    for grain in grains {
        if !(grain.sounds_throughout(count as u32)
            && player.accepts(kernel, grain)
            && player.play::<V, true>(kernel, grain, whole))
        {
            break;
        }
        played += 1;
    }
    played
}
