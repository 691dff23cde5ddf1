//! Plays a plain grain in one pass, with no trip through memory between its source and the outputs.

use fearless_simd::{f32x8, prelude::*};

use super::Stage;
use crate::dsp::{
    base::{Span, load},
    grain::{
        state::{Fan, Grain},
        voice::Voice,
        window::Hann,
    },
    space::Outputs,
};

impl Stage<'_> {
    /// False, with nothing played, if the grain is not plain in this chunk.
    #[inline(always)]
    pub(super) fn play_plain<S: Simd, V: Voice>(
        &self,
        simd: S,
        grain: &mut Grain<V>,
        outputs: &mut impl Outputs,
    ) -> bool {
        if !grain.is_plain() || self.scene.sweep.is_some() {
            return false;
        }
        let (span, first) = (grain.span(self.scene.count as u32), usize::from(grain.output));
        let has_played = if grain.fan() == Fan::Single || self.scene.channels == 1 {
            self.play_to(simd, grain, span, [first], outputs)
        } else {
            self.play_to(simd, grain, span, [first, self.output_after(first)], outputs)
        };
        if has_played {
            grain.pass(span);
        }
        has_played
    }

    #[inline(always)]
    pub(super) fn output_after(&self, output: usize) -> usize {
        if output + 1 == self.scene.channels { 0 } else { output + 1 }
    }

    #[inline(always)]
    fn play_to<S: Simd, V: Voice, const ROWS: usize>(
        &self,
        simd: S,
        grain: &mut Grain<V>,
        span: Span,
        rows: [usize; ROWS],
        outputs: &mut impl Outputs,
    ) -> bool {
        let mut window = Hann::new(simd, grain.rough_phase_before(span.lead()), grain.phase_step);
        let (mut rows, mask) = (outputs.rows(rows, span.vectors()), span.mask());
        let gains = [f32x8::splat(simd, grain.gains[0]), f32x8::splat(simd, grain.gains[1])];
        let (pace, is_mono) = (self.scene.bend.now.into(), grain.fan() != Fan::Parallel);
        grain.voice.pour(
            simd,
            &self.feed,
            span,
            pace,
            is_mono,
            #[inline(always)]
            |vector, sides| {
                let window = window.next_vector();
                for (side, row) in rows.iter_mut().enumerate() {
                    let (shaped, sums) =
                        (mask.keep(vector, sides[side] * window), &mut row[vector]);
                    shaped.mul_add(gains[side], load(simd, sums)).store_array(sums);
                }
            },
        )
    }
}
