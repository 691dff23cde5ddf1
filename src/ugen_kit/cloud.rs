//! A set of grains in real-time memory, and their way to a unit's outputs.

use std::ops::Range;

use super::{
    arg::{Arg, Fault},
    buffers::warn_missing,
};
use crate::{
    dsp::{
        base::zero_non_finite,
        grain::{Grain, Outcome, Renderer, Scene},
        read::Library,
        space::Row,
        tape::Head,
    },
    host::{OutOfMemory, RtVec, Unit},
};

pub struct Cloud {
    pub grains: RtVec<Grain>,
    spreads: RtVec<f32>,
    spread_width: usize,
    pub rows: RtVec<Row>,
    renderer: Renderer,
}

impl Cloud {
    /// Each grain has room for `spread_width` gains.
    pub fn new(
        unit: &Unit,
        capacity: usize,
        channels: usize,
        spread_width: usize,
    ) -> Result<Self, OutOfMemory> {
        let parts = (
            unit.reserve(capacity),
            unit.reserve(capacity * spread_width),
            unit.filled(channels, Row::SILENT),
        );
        match parts {
            (Ok(grains), Ok(spreads), Ok(rows)) => Ok(Self {
                grains,
                spreads,
                spread_width,
                rows,
                renderer: Renderer::new(unit.sample_rate()),
            }),
            _ => {
                let per_grain = size_of::<Grain>() + spread_width * size_of::<f32>();
                Err(OutOfMemory { bytes: capacity * per_grain + channels * size_of::<Row>() })
            }
        }
    }

    pub fn room(&self) -> usize {
        self.grains.capacity() - self.grains.len()
    }

    /// Returns the grain's gains to fill in. There must be room.
    #[inline(always)]
    pub fn add(&mut self, grain: Grain) -> &mut [f32] {
        let start = self.spreads.len();
        self.grains.push(grain);
        self.spreads.resize(start + self.spread_width, 0.0);
        &mut self.spreads[start..]
    }

    /// Replaces the rows with the next `count` samples.
    #[inline(always)]
    pub fn render(&mut self, library: &impl Library, head: Option<Head>, count: usize) -> Outcome {
        self.rows.fill(Row::SILENT);
        let Self { grains, spreads, spread_width, .. } = self;
        let scene = Scene { grains, spreads, spread_width: *spread_width, library, head, count };
        let outcome = self.renderer.render(scene, &mut self.rows);
        self.grains.truncate(outcome.survivors);
        self.spreads.truncate(outcome.survivors * self.spread_width);
        outcome
    }

    /// Renders grains of the server's buffers straight to the outputs.
    #[inline(always)]
    pub fn play(
        &mut self,
        unit: &mut Unit,
        [sound, window]: [Arg; 2],
        head: Option<Head>,
        range: Range<usize>,
    ) {
        let outcome = self.render(&unit.buffers(), head, range.len());
        for (arg, lost) in [(sound, outcome.lost_sound), (window, outcome.lost_window)] {
            if let Some(number) = lost {
                warn_missing(unit.log(), arg, number as f32);
            }
        }
        write_rows(unit, sound, &mut self.rows, range);
    }
}

/// Sends a chunk to the outputs. What is not finite is blamed on `sound`, and silenced.
#[inline(always)]
pub fn write_rows(unit: &Unit, sound: Arg, rows: &mut [Row], range: Range<usize>) {
    for (output, row) in rows.iter_mut().enumerate() {
        write_finite(unit, sound, output, range.start, &mut row.0[..range.len()]);
    }
}

#[inline(always)]
pub fn write_finite(unit: &Unit, sound: Arg, output: usize, start: usize, samples: &mut [f32]) {
    if zero_non_finite(samples) {
        let message = format_args!(
            "gave NaN or infinite samples, which are silenced. Clear any buffer that holds them \
             (a new LocalBuf needs .clear)."
        );
        sound.warn(unit.log(), Fault::Other, message);
    }
    unit.write(output, start, samples);
}
