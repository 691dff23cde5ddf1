//! Reads continuous inputs.

use std::ops::Range;

use super::arg::Arg;
use crate::{
    dsp::base::Chunk,
    host::{Rate, Unit},
};

/// A chunk of a continuous input.
#[derive(Clone, Copy)]
pub enum ParamValues<'a> {
    Constant(f32),
    Samples(&'a [f32]),
}

impl ParamValues<'_> {
    #[inline]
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
pub struct Param {
    pub arg: Arg,
    pub value: f32,
    /// The input is a constant, and has been read.
    is_cached: bool,
}

impl Param {
    const OUTCOME: &str = "its last finite value is kept";

    pub fn new(arg: Arg) -> Self {
        Self::starting_at(arg, arg.default)
    }

    pub fn starting_at(arg: Arg, value: f32) -> Self {
        Self { arg, value, is_cached: false }
    }

    #[inline(always)]
    pub fn read(&mut self, unit: &mut Unit, sample: usize) -> f32 {
        if !self.is_cached {
            self.value = self.arg.read(unit, sample, Self::OUTCOME).unwrap_or(self.value);
            self.is_cached = unit.input_is_constant(self.arg.input);
        }
        self.value
    }

    /// Reads, and tells whether the value is new. Quicker than `read` when it is not.
    #[inline]
    pub fn changes(&mut self, unit: &mut Unit, sample: usize) -> bool {
        Self::update(&self.arg, unit, sample, &mut self.value)
    }

    /// As `changes`, for a value that is kept elsewhere.
    #[inline(always)]
    pub fn update(arg: &Arg, unit: &mut Unit, sample: usize, value: &mut f32) -> bool {
        let (old, sent) = (*value, unit.input(arg.input, sample).unwrap_or(*value));
        if sent == old {
            return false;
        }
        *value = arg.check(unit.log(), sent, Self::OUTCOME).unwrap_or(old);
        *value != old
    }

    /// The samples of the input if it is at audio rate.
    #[inline(always)]
    pub fn audio<'a, 'call: 'a>(
        &mut self,
        unit: &Unit<'call>,
        range: Range<usize>,
        scratch: &'a mut Chunk,
    ) -> Option<&'a [f32]> {
        let samples = &unit.audio(self.arg.input)?[range];
        let Arg { least, most, .. } = self.arg;
        if samples.iter().fold(true, |all, &sample| all & (sample >= least) & (sample <= most)) {
            self.value = *samples.last()?;
            return Some(samples);
        }
        for (sanitised, &sample) in scratch.iter_mut().zip(samples) {
            self.value = self.arg.check(unit.log(), sample, Self::OUTCOME).unwrap_or(self.value);
            *sanitised = self.value;
        }
        Some(&scratch[..samples.len()])
    }

    #[inline(always)]
    pub fn values<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        scratch: &'a mut Chunk,
    ) -> ParamValues<'a> {
        match self.audio(unit, range.clone(), scratch) {
            Some(samples) => ParamValues::Samples(samples),
            None => ParamValues::Constant(self.read(unit, range.start)),
        }
    }

    /// As `values`, but a control glides over the chunk.
    #[inline(always)]
    pub fn ramp<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        scratch: &'a mut Chunk,
    ) -> ParamValues<'a> {
        if unit.input_is(self.arg.input, Rate::Audio) {
            return self.values(unit, range, scratch);
        }
        let (from, to) = (self.value, self.read(unit, range.start));
        if from == to {
            return ParamValues::Constant(to);
        }
        let (step, least, most) = ((to - from) / range.len() as f32, from.min(to), from.max(to));
        scratch
            .iter_mut()
            .zip(1..)
            .for_each(|(value, time)| *value = (from + step * time as f32).clamp(least, most));
        ParamValues::Samples(&scratch[..range.len()])
    }

    /// As `ramp`, but a demand input waits for `latch`.
    #[inline(always)]
    pub fn between_onsets<'a, 'call: 'a>(
        &mut self,
        unit: &mut Unit<'call>,
        range: Range<usize>,
        scratch: &'a mut Chunk,
    ) -> ParamValues<'a> {
        match unit.input_is(self.arg.input, Rate::Demand) {
            true => ParamValues::Constant(self.value),
            false => self.ramp(unit, range, scratch),
        }
    }

    /// What `ramp` gave, from an onset on: a control is at its goal, and a stream at its next value.
    pub fn latch<'a>(
        &mut self,
        unit: &mut Unit,
        sample: usize,
        ramp: ParamValues<'a>,
    ) -> ParamValues<'a> {
        if unit.input_is(self.arg.input, Rate::Audio) {
            ramp
        } else {
            ParamValues::Constant(self.read(unit, sample))
        }
    }
}
