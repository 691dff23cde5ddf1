//! Reads inputs by the rules that every UGen shares for missing and bad values.

use std::{fmt, ops::Range};

use crate::{
    dsp::chunk::{Chunk, all_finite},
    host::{Cause, Log, Rate, Unit},
};

/// What can be wrong with an argument. Each fault of each argument warns once.
#[derive(Clone, Copy)]
pub enum Fault {
    NotFinite,
    OutOfRange,
    /// The buffer that it names is not there.
    Missing,
    /// Whatever else is particular to the argument.
    Other,
}

#[derive(Clone, Copy)]
pub struct Arg {
    pub input: usize,
    /// The first input of a list, so that its items share their warnings.
    pub identity: u8,
    pub name: &'static str,
    /// Stands in when an older SynthDef has no such input.
    pub default: f32,
    pub least: f32,
    pub most: f32,
}

impl Arg {
    pub const fn new(input: u8, name: &'static str, default: f32) -> Self {
        assert!(input < 63);
        Self {
            input: input as usize,
            identity: input,
            name,
            default,
            least: f32::MIN,
            most: f32::MAX,
        }
    }

    pub const fn within(self, least: f32, most: f32) -> Self {
        Self { least, most, ..self }
    }

    /// The item of this list that is at another input.
    pub fn at(self, input: usize) -> Self {
        Self { input, ..self }
    }

    /// Prints the argument's name and then `message`.
    #[cold]
    pub fn warn(&self, log: &Log, fault: Fault, message: fmt::Arguments) {
        log.warn(Cause(self.identity * 4 + fault as u8), format_args!("{} {message}", self.name));
    }

    /// The value for a grain that starts at `sample`, or `None` if the grain must be skipped.
    #[inline(always)]
    pub fn per_grain(&self, unit: &mut Unit, sample: usize) -> Option<f32> {
        self.read(unit, sample, "such grains are skipped")
    }

    /// The value as the unit starts, which is not asked of a demand input.
    pub fn fixed(&self, unit: &Unit) -> f32 {
        let value = unit.peek(self.input, 0).filter(|_| !unit.input_is(self.input, Rate::Demand));
        let value = value.unwrap_or(self.default);
        self.check(unit.log(), value, "its default is used").unwrap_or(self.default)
    }

    #[inline(always)]
    fn read(&self, unit: &mut Unit, sample: usize, outcome: &str) -> Option<f32> {
        let value = unit.input(self.input, sample).unwrap_or(self.default);
        self.check(unit.log(), value, outcome)
    }

    #[inline(always)]
    fn check(&self, log: &Log, value: f32, outcome: &str) -> Option<f32> {
        if (self.least..=self.most).contains(&value) {
            Some(value)
        } else {
            self.mend(log, value, outcome)
        }
    }

    #[cold]
    fn mend(&self, log: &Log, value: f32, outcome: &str) -> Option<f32> {
        if value.is_finite() {
            return Some(self.clamp(log, value.into(), self.least.into(), self.most.into()) as f32);
        }
        self.warn_not_finite(log, value, outcome);
        None
    }

    #[cold]
    pub fn warn_not_finite(&self, log: &Log, value: f32, outcome: &str) {
        let remedy = "Check what feeds it: a division by zero, or a demand stream that has ended?";
        self.warn(log, Fault::NotFinite, format_args!("is {value}, so {outcome}. {remedy}"));
    }

    /// Clamps, with a warning, to limits that are known only while running.
    #[inline(always)]
    pub fn clamp(&self, log: &Log, value: f64, least: f64, most: f64) -> f64 {
        let clamped = value.min(most).max(least);
        if clamped != value {
            self.warn_clamped(log, value, clamped);
        }
        clamped
    }

    #[cold]
    fn warn_clamped(&self, log: &Log, value: f64, limit: f64) {
        let side = if value < limit { "above" } else { "below" };
        let (value, limit) = (value as f32, limit as f32);
        let message =
            format_args!("is {value:?}, so it is clamped. Keep it at or {side} {limit:?}.");
        self.warn(log, Fault::OutOfRange, message);
    }

    /// Copies a chunk of a sound input of any rate, with zero for NaN and infinities.
    #[inline(always)]
    pub fn sound(&self, unit: &mut Unit, range: Range<usize>, out: &mut Chunk) {
        const OUTCOME: &str = "zero is recorded in its place";
        let out = &mut out[..range.len()];
        match unit.audio(self.input) {
            Some(block) => out.copy_from_slice(&block[range]),
            None => out.fill(unit.input(self.input, range.start).unwrap_or(0.0)),
        }
        if !all_finite(out) {
            for sample in out {
                *sample = self.check(unit.log(), *sample, OUTCOME).unwrap_or(0.0);
            }
        }
    }

    /// The size that this input gives for a list at `first`, of `width` inputs per item, cut to
    /// the inputs that are there. At least 1.
    pub fn list_size(&self, unit: &Unit, first: usize, width: usize) -> usize {
        let present = unit.input_count().saturating_sub(first).div_ceil(width);
        (self.fixed(unit) as usize).min(present).max(1)
    }
}

/// The inputs that are read once per grain.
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

/// A chunk of a continuous input.
#[derive(Clone, Copy)]
pub enum Steps<'a> {
    Constant(f32),
    Samples(&'a [f32]),
}

impl Steps<'_> {
    #[inline(always)]
    pub fn at(self, sample: usize) -> f32 {
        match self {
            Self::Constant(value) => value,
            Self::Samples(values) => values[sample],
        }
    }

    /// Whether the input is positive at `sample`, and the sample at which that next changes.
    #[inline]
    pub fn gate_from(self, sample: usize, count: usize) -> (bool, usize) {
        match self {
            Self::Constant(value) => (value > 0.0, count),
            Self::Samples(values) => {
                let is_open = values[sample] > 0.0;
                let same = values[sample..].iter().take_while(|&&value| (value > 0.0) == is_open);
                (is_open, sample + same.count())
            }
        }
    }
}

/// A continuous input, which keeps its last finite value.
#[derive(Clone, Copy)]
pub struct Held {
    pub arg: Arg,
    pub value: f32,
}

impl Held {
    const OUTCOME: &str = "its last finite value is kept";

    pub fn new(arg: Arg) -> Self {
        Self { arg, value: arg.default }
    }

    #[inline(always)]
    pub fn read(&mut self, unit: &mut Unit, sample: usize) -> f32 {
        self.value = self.arg.read(unit, sample, Self::OUTCOME).unwrap_or(self.value);
        self.value
    }

    /// Reads, and tells whether the value is new. Quicker than `read` when it is not.
    #[inline(always)]
    pub fn changes(&mut self, unit: &mut Unit, sample: usize) -> bool {
        let (old, sent) = (self.value, unit.input(self.arg.input, sample).unwrap_or(self.value));
        if sent == old {
            return false;
        }
        self.value = self.arg.check(unit.log(), sent, Self::OUTCOME).unwrap_or(old);
        self.value != old
    }

    /// The samples of the input if it is at audio rate.
    #[inline(always)]
    pub fn audio<'a, 'call: 'a>(
        &mut self,
        unit: &Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Option<&'a [f32]> {
        let samples = &unit.audio(self.arg.input)?[range];
        let Arg { least, most, .. } = self.arg;
        if samples.iter().fold(true, |all, &sample| all & (sample >= least) & (sample <= most)) {
            self.value = *samples.last()?;
            return Some(samples);
        }
        for (mended, &sample) in spare.iter_mut().zip(samples) {
            self.value = self.arg.check(unit.log(), sample, Self::OUTCOME).unwrap_or(self.value);
            *mended = self.value;
        }
        Some(&spare[..samples.len()])
    }

    #[inline(always)]
    pub fn steps<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Steps<'a> {
        match self.audio(unit, range.clone(), spare) {
            Some(samples) => Steps::Samples(samples),
            None => Steps::Constant(self.read(unit, range.start)),
        }
    }

    /// As `steps`, but a control glides over the chunk.
    #[inline(always)]
    pub fn ramp<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Steps<'a> {
        if unit.input_is(self.arg.input, Rate::Audio) {
            return self.steps(unit, range, spare);
        }
        let (from, to) = (self.value, self.read(unit, range.start));
        if from == to {
            return Steps::Constant(to);
        }
        let (step, least, most) = ((to - from) / range.len() as f32, from.min(to), from.max(to));
        spare
            .iter_mut()
            .zip(1..)
            .for_each(|(value, time)| *value = (from + step * time as f32).clamp(least, most));
        Steps::Samples(&spare[..range.len()])
    }

    /// As `ramp`, but a demand input waits for `latch`.
    #[inline(always)]
    pub fn between_onsets<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        spare: &'a mut Chunk,
    ) -> Steps<'a> {
        match unit.input_is(self.arg.input, Rate::Demand) {
            true => Steps::Constant(self.value),
            false => self.ramp(unit, range, spare),
        }
    }

    /// What `ramp` gave, from an onset on: a control is at its goal, and a stream at its next value.
    pub fn latch<'a>(&mut self, unit: &mut Unit, sample: usize, ramp: Steps<'a>) -> Steps<'a> {
        if unit.input_is(self.arg.input, Rate::Audio) {
            ramp
        } else {
            Steps::Constant(self.read(unit, sample))
        }
    }
}
