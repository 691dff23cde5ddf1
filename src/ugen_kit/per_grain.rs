//! Reads the inputs of each grain.

use super::arg::Arg;
use crate::host::Unit;

pub struct PerGrain<const N: usize> {
    args: &'static [Arg; N],
    values: [f32; N],
    /// A bit for each argument that is not yet known to be a good constant.
    uncached: u32,
    has_cached_constants: bool,
    /// An argument whose value does not matter.
    ignored: Option<u8>,
}

impl<const N: usize> PerGrain<N> {
    /// They are read in this order.
    pub fn new(args: &'static [Arg; N]) -> Self {
        const { assert!(N <= 32) };
        Self {
            args,
            values: [0.0; N],
            uncached: u32::MAX >> (32 - N),
            has_cached_constants: false,
            ignored: None,
        }
    }

    /// With one output, `pan` is still asked for its next value, but no value of it is bad.
    pub fn panning_over(self, channels: usize, pan: &Arg) -> Self {
        let index =
            self.args.iter().position(|arg| arg.input == pan.input).filter(|_| channels == 1);
        Self { ignored: index.map(|index| index as u8), ..self }
    }

    /// The values for a grain that starts at `sample`, or `None` if the grain must be skipped.
    /// All are read before any is judged, which keeps demand streams in step.
    #[inline(always)]
    pub fn read(&mut self, unit: &mut Unit, sample: usize) -> Option<&[f32; N]> {
        let (mut to_read, mut all_good) = (self.uncached, true);
        while to_read != 0 {
            let index = to_read.trailing_zeros() as usize;
            to_read &= to_read - 1;
            let arg = &self.args[index];
            let value = unit.input(arg.input, sample).unwrap_or(arg.default);
            self.values[index] = value;
            if !arg.allows(value) {
                all_good &= self.sanitise(unit, index);
            }
        }
        if all_good && !self.has_cached_constants {
            self.cache_constants(unit);
        }
        all_good.then_some(&self.values)
    }

    /// Whether all the arguments are constants that have been found good.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.uncached == 0
    }

    /// False if the value is not finite.
    #[cold]
    fn sanitise(&mut self, unit: &Unit, index: usize) -> bool {
        let sanitised = match self.ignored == Some(index as u8) {
            true => Some(0.0),
            false => {
                self.args[index].check(unit.log(), self.values[index], "such grains are skipped")
            }
        };
        sanitised.map(|value| self.values[index] = value).is_some()
    }

    /// Constants that have once been found good need not be read again.
    #[inline(never)]
    fn cache_constants(&mut self, unit: &Unit) {
        for (index, arg) in self.args.iter().enumerate() {
            self.uncached &= !(u32::from(unit.input_is_constant(arg.input)) << index);
        }
        self.has_cached_constants = true;
    }
}
