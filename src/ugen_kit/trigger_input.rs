//! A `trigger` argument.

use std::ops::Range;

use super::{arg::Arg, held::Held};
use crate::{
    dsp::{
        base::Chunk,
        grain::{Edges, Trigger},
    },
    host::Unit,
};

pub struct TriggerInput {
    signal: Held,
    trigger: Trigger,
}

impl TriggerInput {
    pub fn new(arg: Arg) -> Self {
        Self { signal: Held::new(arg), trigger: Trigger::default() }
    }

    /// The edges within a chunk. An input that is not at audio rate fires at the start of a block.
    #[inline(always)]
    pub fn edges<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Edges<'a> {
        match self.signal.audio(unit, range.clone(), spare) {
            Some(samples) => self.trigger.edges(samples),
            None if range.start == 0 => self.trigger.step(self.signal.read(unit, 0)),
            None => Edges::default(),
        }
    }
}
