//! Dpick: an endless demand stream over a table.

use std::ffi::CStr;

use crate::{
    dsp::base::{Mode, Picker},
    host::{OutOfMemory, Rate, RtVec, Ugen, Unit},
    ugen_kit::{arg::Arg, param::Param, seed::Seeded},
};

const MODE: Arg = Arg::new(0, "mode", 0.0).within(0.0, 2.0);
const SIZE: Arg = Arg::new(1, "size", 1.0);
const SEED: Arg = Arg::new(2, "seed", -1.0);
/// Stands in for a negative seed, so that the columns of `rows` draw alike.
const SHARED_SEED: Arg = Arg::new(3, "seed", -1.0);
const LIST_SIZE: Arg = Arg::new(4, "the size of list", 1.0).within(1.0, f32::MAX);
const LIST: Arg = Arg::new(5, "list", 0.0);

pub struct Dpick {
    mode: Param,
    size: Param,
    seed: Param,
    shared_seed: f32,
    item: Param,
    seeded: Seeded,
    picker: Picker,
    order: RtVec<u32>,
}

impl Ugen for Dpick {
    const NAME: &'static CStr = c"Dpick";
    const RATE: Rate = Rate::Demand;

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let items = LIST_SIZE.list_size(unit, LIST.input, 1);
        Ok(Self {
            mode: Param::new(MODE),
            size: Param::new(Arg { default: items as f32, ..SIZE }.within(1.0, items as f32)),
            seed: Param::new(SEED),
            shared_seed: SHARED_SEED.fixed(unit),
            item: Param::new(LIST),
            seeded: Seeded::default(),
            picker: Picker::default(),
            order: unit.filled(items, 0)?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        let Some(sample) = count.checked_sub(1) else {
            (self.seeded, self.picker) = Default::default();
            return (0..self.order.len()).for_each(|item| unit.reset_input(LIST.input + item));
        };
        let mode =
            [Mode::Random, Mode::Cycle, Mode::Shuffle][self.mode.read(unit, sample) as usize];
        let size = self.size.read(unit, sample) as usize;
        let seed = self.seed.read(unit, sample);
        if self.seeded.follow(unit, if seed < 0.0 { self.shared_seed } else { seed }) {
            self.picker = Picker::default();
        }
        let input =
            LIST.input + self.picker.pick(mode, &mut self.order[..size], &mut self.seeded.random);
        self.item = Param::starting_at(LIST.at(input), self.item.value);
        let streamed =
            unit.input_is(input, Rate::Demand).then(|| unit.input(input, sample)).flatten();
        match streamed {
            Some(value) if value.is_finite() => self.item.value = value,
            _ => {
                // An item that is a stream starts again when it ends.
                unit.reset_input(input);
                self.item.read(unit, sample);
            }
        }
        unit.write(0, 0, &[self.item.value]);
        unit.silence_from(1, 1);
    }
}
