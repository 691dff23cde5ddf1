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
    /// Whether the input was positive as the unit was constructed, and that has yet to fire.
    is_owed: bool,
}

impl TriggerInput {
    pub fn new(unit: &Unit, arg: Arg) -> Self {
        let is_owed = unit.peek(arg.input, 0).is_some_and(|value| value > 0.0 && value.is_finite());
        Self { signal: Held::new(arg), trigger: Trigger::default(), is_owed }
    }

    /// The edges within a chunk. An input that is not at audio rate fires at the start of a block.
    #[inline(always)]
    pub fn edges<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Edges<'a> {
        if std::mem::take(&mut self.is_owed) {
            let mut mended = Chunk::default();
            let first = self.signal.steps(unit, range.clone(), &mut mended);
            (0..range.len()).for_each(|sample| spare[sample] = first.at(sample));
            spare[0] = spare[0].max(1.0);
            return self.trigger.edges(&spare[..range.len()]);
        }
        match self.signal.audio(unit, range.clone(), spare) {
            Some(samples) => self.trigger.edges(samples),
            None if range.start == 0 => self.trigger.step(self.signal.read(unit, 0)),
            None => Edges::default(),
        }
    }
}
