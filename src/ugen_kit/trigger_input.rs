//! A `trigger` argument.

use std::ops::Range;

use super::arg::Arg;
use crate::{
    dsp::{
        base::all_finite,
        grain::{Edges, Trigger},
    },
    host::Unit,
};

pub struct TriggerInput {
    name: &'static str,
    input: u8,
    trigger: Trigger,
    /// Whether the input was positive as the unit was constructed, and that has yet to fire. The
    /// stock UGens play that sample, and some sources, such as T2A, never send it again.
    is_pending: bool,
}

impl TriggerInput {
    pub fn new(unit: &Unit, arg: Arg) -> Self {
        let is_pending =
            unit.peek(arg.input, 0).is_some_and(|value| value > 0.0 && value.is_finite());
        Self { name: arg.name, input: arg.input as u8, trigger: Trigger::default(), is_pending }
    }

    /// The edges within a chunk. An input that is not at audio rate fires at the start of a block.
    #[inline(always)]
    pub fn edges<'call>(&mut self, unit: &mut Unit<'call>, range: Range<usize>) -> Edges<'call> {
        let edges = match unit.audio(self.input.into()) {
            Some(block) => match &block[range] {
                signal if self.trigger.skip_if_low(signal) => Edges::default(),
                signal if all_finite(signal) => self.trigger.edges(signal),
                signal => self.skip_bad_values(unit, signal),
            },
            None if range.start == 0 => match unit.input(self.input.into(), 0).unwrap_or(0.0) {
                value if value.is_finite() => self.trigger.step(value),
                value => self.skip_bad_values(unit, &[value]),
            },
            None => Edges::default(),
        };
        if self.is_pending {
            self.is_pending = false;
            return edges.with_first();
        }
        edges
    }

    /// Whether its last two samples at audio rate were the same.
    #[inline]
    pub fn is_steady(&self) -> bool {
        self.trigger.is_steady()
    }

    #[cold]
    fn skip_bad_values(&mut self, unit: &Unit, signal: &[f32]) -> Edges<'static> {
        if let Some(&value) = signal.iter().find(|value| !value.is_finite()) {
            let arg = Arg::new(self.input, self.name, 0.0);
            arg.warn_not_finite(unit.log(), value, "its last finite value is kept");
        }
        self.trigger.finite_edges(signal)
    }
}
