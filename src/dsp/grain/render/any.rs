//! Plays a grain of any kind, from any source.

use fearless_simd::Simd;

use super::{Stage, queue::Spread};
use crate::dsp::{
    grain::{state::Grain, window::Shape},
    read::{Interp, Library, Pick, Read, Reader, Source},
    space::Mix,
};

impl<L: Library> Stage<'_, L> {
    #[inline(always)]
    pub(super) fn play_any<S: Simd>(
        &mut self,
        simd: S,
        reader: &mut Reader,
        grain: &mut Grain,
        spread: Spread,
        source: &Source,
    ) {
        if grain.waits_out(self.count) {
            return;
        }
        let looped = grain.part.map(|part| source.looped(part));
        let Some(source) = looped.as_ref().map_or(Some(source), Option::as_ref) else {
            return grain.remaining = 0;
        };
        if let Some(samples) = self.escape(grain, source) {
            if grain.has_hardly_begun() {
                return grain.remaining = 0;
            }
            grain.fade_out(samples);
        }
        let (start, count) = (grain.wait as usize, grain.samples_within(self.count));
        if let Shape::Table(id) = grain.shape {
            let Some(table) = self.tables.source(id) else { return grain.remaining = 0 };
            let path = grain.path_through(&table);
            reader.follow(simd, &table, &path, Interp::Linear, count).read(
                simd,
                Pick::Mean,
                self.window,
            );
        }
        let mut reading = reader.follow(simd, source, &grain.path, grain.interp, count);
        // Between finding the places and reading them, so that neither waits for the other.
        if let Shape::Curve(curve) = grain.shape {
            curve.fill(simd, grain.phase, grain.phase_step, self.window);
        }
        if grain.is_fading() {
            grain.apply_fade(&mut self.window[..count]);
        }
        self.window.clear_tail(simd, count);
        let mix = Mix { window: self.window.vectors(count), rows: self.rows, start };
        mix.add(simd, &mut reading, &grain.route, || spread.gains());
        grain.advance(count as u32, source.period());
    }
}
