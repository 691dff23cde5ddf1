//! Reads the inputs of each grain.

use super::arg::Arg;
use crate::host::Unit;

pub struct PerGrain<const N: usize> {
    args: &'static [Arg; N],
    values: [f32; N],
    /// A bit for each argument that is not yet known to be a good constant.
    unsettled: u64,
}

impl<const N: usize> PerGrain<N> {
    pub fn new(args: &'static [Arg; N]) -> Self {
        Self { args, values: [0.0; N], unsettled: (1 << N) - 1 }
    }

    /// The values for a grain that starts at `sample`, or `None` if the grain must be skipped.
    /// All are read before any is judged, which keeps demand streams in step.
    #[inline(always)]
    pub fn read(&mut self, unit: &mut Unit, sample: usize) -> Option<&[f32; N]> {
        let (mut to_read, mut all_good) = (self.unsettled, true);
        while to_read != 0 {
            let index = to_read.trailing_zeros() as usize;
            to_read &= to_read - 1;
            let arg = &self.args[index];
            match arg.per_grain(unit, sample) {
                Some(value) => {
                    self.values[index] = value;
                    self.unsettled &= !(u64::from(unit.input_is_constant(arg.input)) << index);
                }
                None => all_good = false,
            }
        }
        all_good.then_some(&self.values)
    }
}
