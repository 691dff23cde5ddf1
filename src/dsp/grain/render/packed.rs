//! Plays plain grains in chunks of 1 to 4 samples, with several grains to a vector.

use std::cell::Cell;

use fearless_simd::{f32x4, f32x8, i32x8, prelude::*};

use super::plain::Player;
use crate::dsp::{
    base::{Span, load, pack, sum_packed, transpose_halves},
    grain::{
        state::{Grain, RouteKind},
        voice::{Kernel, Voice},
        window::SineWindow,
    },
    space::Outputs,
};

/// What a grain's lanes need beside its voice. See [`Grain::envelope`].
#[derive(Clone, Copy)]
struct Envelope<S: Simd> {
    values: f32x4<S>,
    remaining: u32,
    output: u16,
}

impl<S: Simd, O: Outputs> Player<S, O> {
    /// Plays the first of `grains` that suit it and fill a chunk of `count`, and returns how many.
    #[inline(always)]
    pub(super) fn play_packed<V: Voice, K: Kernel<V>, const GRAINS: usize>(
        self,
        kernel: K,
        grains: &mut [Grain<V>],
        count: usize,
    ) -> usize {
        let (simd, span, mut played) = (self.simd, Span::new(0, count), 0);
        // The first two outputs are summed in registers, so that no grain waits for the one before.
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        while let Some((segment, envelope)) = self.advance(kernel, grains.get_mut(played), span) {
            // Spare lanes repeat the first grain, silently.
            let mut segments = [segment; GRAINS];
            let mut envelopes = [Envelope { values: f32x4::splat(simd, 0.0), ..envelope }; GRAINS];
            let first = played;
            (envelopes[0], played) = (envelope, played + 1);
            for index in 1..GRAINS {
                let Some(next) = self.advance(kernel, grains.get_mut(played), span) else { break };
                ((segments[index], envelopes[index]), played) = (next, played + 1);
            }
            let [left, right] = kernel.generate_packed(simd, &segments, count);
            let gains = self.gains(&envelopes);
            let (left, right) = (left * gains[0], right * gains[1]);
            if envelopes.iter().fold(0, |any, envelope| any | envelope.output) == 0 {
                sums = [sums[0] + left, sums[1] + right];
            } else {
                self.scatter::<V, GRAINS>(&grains[first..played], span, [left, right]);
            }
        }
        for (output, sums) in sums.into_iter().enumerate().take(self.channels) {
            let row = &self.outputs.row(output, span)[0];
            row.set((load(simd, &row.get()) + sum_packed::<S, GRAINS>(sums)).to_array());
        }
        played
    }

    /// Moves the grain past the span, if it suits.
    #[inline(always)]
    fn advance<V: Voice, K: Kernel<V>>(
        self,
        kernel: K,
        grain: Option<&mut Grain<V>>,
        span: Span,
    ) -> Option<(K::Segment, Envelope<S>)> {
        let grain = grain?;
        if !(grain.sounds_throughout(span.count() as u32) && self.accepts(kernel, grain)) {
            return None;
        }
        let is_mono = grain.route_kind() != RouteKind::Parallel;
        let segment = kernel.advance(&mut grain.voice, span, self.rate_factor, is_mono)?;
        let Grain { remaining, output, .. } = *grain;
        grain.remaining -= span.count() as u32;
        let values = grain.envelope().simd_into(self.simd);
        Some((segment, Envelope { values, remaining, output }))
    }

    /// Each lane's window, times its left gain and its right.
    #[inline(always)]
    fn gains<const GRAINS: usize>(self, envelopes: &[Envelope<S>; GRAINS]) -> [f32x8<S>; 2] {
        let mut rows = [f32x8::splat(self.simd, 0.0); 4];
        for (lane, row) in rows.iter_mut().enumerate() {
            let values = envelopes[lane % GRAINS].values;
            *row = values.combine(values);
        }
        let [ends, steps, left, right] = transpose_halves(self.simd, rows);
        let samples: i32x8<S> = pack(envelopes, |_, sample| sample as i32).simd_into(self.simd);
        let remaining: i32x8<S> =
            pack(envelopes, |envelope, _| envelope.remaining as i32).simd_into(self.simd);
        let phases = (samples - remaining).to_float::<f32x8<S>>().mul_add(steps, ends);
        let window = SineWindow::<S, false>::new(phases, 0.0, self.is_half_sine).next_vector();
        [window * left, window * right]
    }

    /// Adds each grain's lanes to its own outputs.
    #[inline(always)]
    fn scatter<V: Voice, const GRAINS: usize>(
        self,
        grains: &[Grain<V>],
        span: Span,
        [left, right]: [f32x8<S>; 2],
    ) {
        let sides = [left.to_array(), right.to_array()];
        for (index, grain) in grains.iter().enumerate() {
            for (output, lanes) in grain.outputs(self.channels).into_iter().zip(&sides) {
                let row: &Cell<[f32]> = &self.outputs.row(output, span)[0];
                for (sample, sum) in row.as_slice_of_cells()[..span.count()].iter().enumerate() {
                    sum.set(sum.get() + lanes[sample * GRAINS + index]);
                }
            }
        }
    }
}
