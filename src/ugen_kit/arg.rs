//! An argument, and the rules that every UGen shares for missing and bad values.

use std::{fmt, ops::Range};

use crate::{
    dsp::base::{Chunk, all_finite},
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
    #[inline]
    pub fn per_grain(&self, unit: &mut Unit, sample: usize) -> Option<f32> {
        self.read(unit, sample, "such grains are skipped")
    }

    /// As `per_grain`, from one of the synth's controls.
    pub fn per_grain_control(&self, unit: &Unit, control: usize) -> Option<f32> {
        let value = unit.control(control).unwrap_or(self.default);
        self.check(unit.log(), value, "such grains are skipped")
    }

    /// Whether it can ever be anything but its default.
    pub fn may_vary(&self, unit: &Unit) -> bool {
        !unit.input_is_constant(self.input)
            || unit.peek(self.input, 0).is_some_and(|value| value != self.default)
    }

    /// The value as the unit starts, which is not asked of a demand input.
    pub fn fixed(&self, unit: &Unit) -> f32 {
        let value = unit.peek(self.input, 0).filter(|_| !unit.input_is(self.input, Rate::Demand));
        let value = value.unwrap_or(self.default);
        self.check(unit.log(), value, "its default is used").unwrap_or(self.default)
    }

    #[inline(always)]
    pub(super) fn read(&self, unit: &mut Unit, sample: usize, outcome: &str) -> Option<f32> {
        let value = unit.input(self.input, sample).unwrap_or(self.default);
        self.check(unit.log(), value, outcome)
    }

    #[inline]
    pub(super) fn allows(&self, value: f32) -> bool {
        (self.least..=self.most).contains(&value)
    }

    #[inline(always)]
    pub(super) fn check(&self, log: &Log, value: f32, outcome: &str) -> Option<f32> {
        if self.allows(value) { Some(value) } else { self.sanitise(log, value, outcome) }
    }

    #[cold]
    fn sanitise(&self, log: &Log, value: f32, outcome: &str) -> Option<f32> {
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
    #[inline]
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
