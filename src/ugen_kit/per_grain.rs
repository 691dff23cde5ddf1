//! Reads the inputs of each grain.

use super::arg::Arg;
use crate::host::Unit;

pub struct PerGrain<const N: usize> {
    args: &'static [Arg; N],
    values: [f32; N],
    /// A bit for each argument that is not yet known to be a good constant.
    unsettled: u32,
    /// A bit for each argument whose value does not matter.
    ignored: u32,
}

impl<const N: usize> PerGrain<N> {
    /// They are read in this order.
    pub fn new(args: &'static [Arg; N]) -> Self {
        const { assert!(N <= 32) };
        Self { args, values: [0.0; N], unsettled: u32::MAX >> (32 - N), ignored: 0 }
    }

    /// With one output, `pan` is still asked for its next value, but no value of it is bad.
    pub fn panning_over(self, channels: usize, pan: &Arg) -> Self {
        let index =
            self.args.iter().position(|arg| arg.input == pan.input).filter(|_| channels == 1);
        Self { ignored: index.map_or(0, |index| 1 << index), ..self }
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
            let value = match self.ignored >> index & 1 {
                0 => arg.per_grain(unit, sample),
                _ => {
                    unit.input(arg.input, sample);
                    Some(0.0)
                }
            };
            match value {
                Some(value) => {
                    self.values[index] = value;
                    self.unsettled &= !(u32::from(unit.input_is_constant(arg.input)) << index);
                }
                None => all_good = false,
            }
        }
        all_good.then_some(&self.values)
    }
}
