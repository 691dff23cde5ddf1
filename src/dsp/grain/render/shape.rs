//! Fills in a grain's window.

use fearless_simd::Simd;

use super::Stage;
use crate::dsp::{
    base::{Chunk, LANES, Span},
    grain::{
        state::Grain,
        voice::Voice,
        window::{Arch, Shape},
    },
    read::{InPlace, Interp, Pick, Sink, Source, fixed, read_steadily},
};

impl Stage<'_> {
    /// With no `shape`, the window is an arch.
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
                let mut arch = Arch::<S, THROUGHOUT>::new(
                    grain.centred_phases(simd, span),
                    step,
                    grain.is_half_sine(),
                );
                for vector in 0..vectors {
                    out.take(vector, arch.next_vector());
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
                let step = fixed(f64::from(step) * frames);
                // Rounding must not take the first sample round to the table's end.
                let first =
                    fixed(grain.phase_before(0) * frames).max(0) - step * span.lead() as i64;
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
