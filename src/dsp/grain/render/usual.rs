//! Plays the usual grains: cubic, at a steady rate, in no danger, and away from the source's ends.
//!
//! The loop is a function of its own with only rare calls, so that its values stay in registers.

use std::mem;

use fearless_simd::Simd;

use super::{
    Stage,
    queue::{Queue, Spread},
};
use crate::dsp::{
    base::CHUNK,
    grain::{state::Grain, window::Shape},
    read::{Library, Pick, Read, SoundId, Source, Steady},
    space::Mix,
};

impl<L: Library> Stage<'_, L> {
    /// Stops at the first grain that is not usual, or does not play `id`.
    #[inline(always)]
    pub(super) fn play_usual<S: Simd, const CHANNELS: usize>(
        &mut self,
        simd: S,
        queue: &mut Queue,
        id: SoundId,
        source: &Source,
    ) {
        if !queue.next(id).is_some_and(|(grain, _)| grain.is_plain()) {
            return;
        }
        apart(
            simd,
            #[inline(always)]
            || {
                // Copies, which no write to a grain or a row could alter.
                let (mut own, source) = (mem::take(queue), *source);
                while let Some((grain, spread)) = own.next(id)
                    && self.try_to_play::<S, CHANNELS>(simd, grain, spread, &source).is_some()
                {
                    own.step();
                }
                *queue = own;
            },
        );
    }

    /// `None`, with nothing played, if the grain is not usual in this chunk.
    #[inline(always)]
    fn try_to_play<S: Simd, const CHANNELS: usize>(
        &mut self,
        simd: S,
        grain: &mut Grain,
        spread: Spread,
        source: &Source,
    ) -> Option<()> {
        if grain.waits_out(self.count) {
            return Some(());
        }
        if !grain.is_plain() || self.escape(grain, source).is_some() {
            return None;
        }
        match grain.samples_within(self.count) {
            // A whole chunk is compiled apart, for its constant length.
            CHUNK => self.play::<S, CHANNELS>(simd, grain, spread, source, 0, CHUNK),
            count => {
                self.play::<S, CHANNELS>(simd, grain, spread, source, grain.wait as usize, count)
            }
        }
    }

    /// `None`, with nothing played, if the frames cannot be read where they lie.
    #[inline(always)]
    fn play<S: Simd, const CHANNELS: usize>(
        &mut self,
        simd: S,
        grain: &mut Grain,
        spread: Spread,
        source: &Source,
        start: usize,
        count: usize,
    ) -> Option<()> {
        let mut reading =
            Steady::<4, CHANNELS>::new(source, grain.path.position, grain.path.rate, count)?;
        match grain.shape {
            Shape::Curve(curve) => curve.fill(simd, grain.phase, grain.phase_step, self.window),
            Shape::Table(id) => {
                let table = self.tables.source(id)?;
                let path = grain.path_through(&table);
                let mut gains = Steady::<2, 1>::new(&table, path.position, path.rate, count)?;
                gains.read(simd, Pick::Mean, self.window);
            }
        }
        self.window.clear_tail(simd, count);
        grain.advance_steadily(count as u32);
        let mix = Mix { window: self.window.vectors(count), rows: self.rows, start };
        mix.add(simd, &mut reading, &grain.route, || spread.gains());
        Some(())
    }
}

#[inline(never)]
fn apart<S: Simd>(simd: S, work: impl FnOnce()) {
    simd.vectorize(work);
}
