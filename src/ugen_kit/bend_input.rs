//! A `bend` argument.

use std::ops::Range;

use super::{
    arg::Arg,
    head_input::GrainRequest,
    inputs::TOP_RATE,
    param::{Param, ParamValues},
};
use crate::{
    dsp::{
        base::Chunk,
        grain::{Bend, BendIntegral},
        tape::Course,
    },
    host::Unit,
};

pub const fn bend(input: u8) -> Arg {
    Arg::new(input, "bend", 1.0).within(-TOP_RATE, TOP_RATE)
}

pub struct BendInput {
    pub bend: Bend,
    is_constant: bool,
    has_begun: bool,
}

impl BendInput {
    pub fn new(unit: &mut Unit, arg: &Arg) -> Self {
        let is_constant = unit.input_is_constant(arg.input);
        let value = if is_constant { Param::new(*arg).read(unit, 0) } else { arg.default };
        Self { bend: Bend::steady(value), is_constant, has_begun: false }
    }

    /// After a time in which it was not followed, a control starts from wherever it then is.
    pub fn restart(&mut self) {
        self.has_begun = false;
    }

    /// Sets `integral` if the bend moves within the chunk.
    #[inline(always)]
    pub fn follow(
        &mut self,
        unit: &mut Unit,
        arg: &Arg,
        range: Range<usize>,
        integral: &mut Option<BendIntegral>,
    ) {
        let is_still = self.is_constant
            || unit.input_is_control(arg.input)
                && unit.peek(arg.input, 0) == Some(self.bend.now)
                && self.bend.is_at_rest();
        if !is_still {
            self.follow_moving(unit, arg, range, integral);
        }
        self.has_begun = true;
    }

    #[inline(never)]
    fn follow_moving(
        &mut self,
        unit: &mut Unit,
        arg: &Arg,
        range: Range<usize>,
        integral: &mut Option<BendIntegral>,
    ) {
        let (mut signal, mut scratch) = (Param::starting_at(*arg, self.bend.now), Chunk::default());
        let seconds = (range.len() as f64 / unit.sample_rate()) as f32;
        // A control glides to each new value, but starts at its first.
        let steps = match self.has_begun {
            true => signal.ramp(unit, range, &mut scratch),
            false => signal.values(unit, range, &mut scratch),
        };
        if !self.has_begun {
            self.bend = Bend::steady(steps.at(0));
        }
        match steps {
            ParamValues::Constant(value) => self.bend.follow(&[value], seconds),
            ParamValues::Samples(values) => {
                self.bend.follow(values, seconds);
                if self.bend.range[0] != self.bend.range[1] {
                    *integral = Some(BendIntegral::new(values));
                }
            }
        }
    }
}

/// The grain to place in a buffer of `frames`, so that it has room for any bend like the recent ones.
#[inline]
pub fn with_room_to_bend(request: GrainRequest, bend: &Bend, frames: usize) -> GrainRequest {
    let ([low, high], Course { length, first_rate, last_rate }) =
        (bend.recent.map(f64::from), request.course);
    let fastest = |rate: f64| rate * if rate < 0.0 { low } else { high };
    let lost = ((high - low) * request.course.top_speed() * length).min(0.25 * frames as f64);
    let course = Course { length, first_rate: fastest(first_rate), last_rate: fastest(last_rate) };
    GrainRequest { course, reserve: request.reserve + lost, ..request }
}
