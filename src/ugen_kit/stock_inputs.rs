//! The per-grain inputs of GrainIn, GrainSin and GrainFM, whose constructors start a grain if the
//! trigger is already high. Many signals are then a step behind their first block.

use super::{arg::Arg, per_grain::PerGrain, triggered::NewGrain};
use crate::host::Unit;

pub struct StockInputs<const N: usize> {
    args: &'static [Arg; N],
    per_grain: PerGrain<N>,
    first: Option<[f32; N]>,
}

impl<const N: usize> StockInputs<N> {
    /// `args` are in the order in which the stock UGen reads them, and end with `pan`.
    pub fn new(unit: &mut Unit, trigger: &Arg, args: &'static [Arg; N], channels: usize) -> Self {
        let is_high = unit.peek(trigger.input, 0).is_some_and(|value| value > 0.0);
        let first =
            is_high.then(|| args.map(|arg| unit.input(arg.input, 0).unwrap_or(arg.default)));
        Self { args, per_grain: PerGrain::new(args).panning_over(channels, &args[N - 1]), first }
    }

    /// `None` if the grain must be skipped. Demand and its like give zero until their first block,
    /// which loses the stock UGen a grain, so one that is not `audible` is read again.
    #[inline(always)]
    pub fn read(
        &mut self,
        unit: &mut Unit,
        grain: &NewGrain,
        audible: impl Fn([f32; N]) -> bool,
    ) -> Option<[f32; N]> {
        if grain.is_from_constructor
            && let Some(mut values) = self.first.take()
        {
            if !(self.are_good(values) && audible(values)) {
                values = self.args.map(|arg| unit.peek(arg.input, 0).unwrap_or(arg.default));
            }
            if self.are_good(values) {
                return Some(values);
            }
        }
        self.per_grain.read(unit, grain.sample).copied()
    }

    fn are_good(&self, values: [f32; N]) -> bool {
        self.args.iter().zip(values).all(|(arg, value)| (arg.least..=arg.most).contains(&value))
    }
}
