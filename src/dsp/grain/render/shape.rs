//! Fills in a grain's window.

use fearless_simd::Simd;

use super::Renderer;
use crate::dsp::{
    base::{Chunk, LANES, Span},
    grain::{
        state::Grain,
        voice::Voice,
        window::{Shape, SineWindow},
    },
    read::{InPlace, Interp, Pick, Sink, Source, read_steadily, to_fixed},
};

impl Renderer<'_> {
    /// With no `shape`, the window is Hann or the half sine.
    #[inline(always)]
    pub(super) fn shape<S: Simd, V: Voice, const THROUGHOUT: bool>(
        &self,
        simd: S,
        grain: &Grain<V>,
        shape: Option<&Shape>,
        span: Span,
        out: &mut Chunk,
    ) {
        let (vectors, step) = (span.vector_count(), grain.phase_step);
        match shape {
            None => {
                let mut sine_window = SineWindow::<S, THROUGHOUT>::new(
                    grain.centred_phases(simd, span),
                    step,
                    grain.is_half_sine(),
                );
                for vector in 0..vectors {
                    out.take(vector, sine_window.next_vector());
                }
            }
            Some(Shape::Curve(curve)) => {
                curve.fill(
                    simd,
                    grain.phase_before(span.lead()),
                    step,
                    out.vectors_mut(vectors * LANES),
                );
            }
            Some(Shape::Table(_)) => {
                let table = self.table.as_ref().map_or(&Source::SILENT, |(_, table)| table);
                let frames = table.frames() as i64 as f64;
                let step = to_fixed(f64::from(step) * frames);
                // Rounding must not take the first sample round to the table's end.
                let first =
                    to_fixed(grain.phase_before(0) * frames).max(0) - step * span.lead() as i64;
                match InPlace::new(table)
                    .along(first, step, vectors)
                    .filter(|_| table.channels() == 1)
                {
                    Some(steady) => steady.read_as::<S, 2, 1>(
                        simd,
                        None,
                        #[inline(always)]
                        |vector, [gains, _]| out.take(vector, gains),
                    ),
                    None => read_steadily(
                        simd,
                        table,
                        Pick::Mean,
                        Interp::Linear,
                        [first, step],
                        vectors,
                        out,
                    ),
                }
            }
        }
    }
}
