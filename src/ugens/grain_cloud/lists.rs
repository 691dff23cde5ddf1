//! The lists from which a cloud's grains take their values.

use super::args::{
    AZIMUTH, ELEVATION, GRAIN_DUR, LIST_COUNT, LISTABLE, MIDINOTE, PAN, PITCH, RATE, SEND, streams,
};
use crate::{
    dsp::{
        base::{Mode, Picker},
        cloud::{HashedRandom, Stream},
    },
    host::{OutOfMemory, RtVec, Unit},
    ugen_kit::seed::Seeded,
};

/// The inputs before a list's items.
const HEADER: usize = 3;
/// Bounds the memory that a foreign SynthDef can ask for.
const MOST_CONTROLS: usize = 1024;

struct List {
    /// In `LISTABLE`.
    key: usize,
    first_input: usize,
    /// Controls are read only as grains start, where a Control unit would copy them in every block.
    first_control: Option<usize>,
    length: usize,
    /// Where its part of `orders` begins.
    first_order: usize,
    picker: Picker,
    seeded: Seeded,
}

pub struct Lists {
    lists: RtVec<List>,
    orders: RtVec<u32>,
}

/// What the lists gave one grain, beside its values.
#[derive(Clone, Copy, Default)]
pub struct Picks {
    /// Stands for the items that decide its pitch.
    pub pitch_items: u32,
    /// Whether a list makes some grains louder than others.
    pub vary_level: bool,
    pub mean_dur: Option<f32>,
}

impl Lists {
    /// Leaves out whatever does not describe a list, as another client's SynthDef may not.
    pub fn new(unit: &Unit) -> Result<Self, OutOfMemory> {
        let mut lists = unit.reserve(LIST_COUNT.fixed(unit) as usize)?;
        let (mut input, mut items) = (LIST_COUNT.input + 1, 0);
        for _ in 0..lists.capacity() {
            let [replaced, length] = [0, 1].map(|at| unit.peek(input + at, 0).unwrap_or(0.0));
            let (first_input, key) =
                (input + HEADER, (replaced as usize).wrapping_sub(GRAIN_DUR.input));
            let first_control = unit.peek(first_input, 0).filter(|_| length < 0.0);
            let first_control = first_control.map(|index| index as u32 as usize);
            let length = match first_control {
                Some(_) => (-length as usize).min(MOST_CONTROLS),
                None => (length as usize).min(unit.input_count().saturating_sub(first_input)),
            };
            if key < LISTABLE.len() && length > 0 {
                let (picker, seeded) = Default::default();
                let first_order = items;
                lists.push(List {
                    key,
                    first_input,
                    first_control,
                    length,
                    first_order,
                    picker,
                    seeded,
                });
                items += length;
            }
            input = first_input + if first_control.is_some() { 1 } else { length };
        }
        Ok(Self { lists, orders: unit.filled(items, 0)? })
    }

    /// Puts each list's next item into `values`. `None` if one of them is not finite.
    #[inline]
    pub fn pick(
        &mut self,
        unit: &mut Unit,
        sample: usize,
        mode: Mode,
        random: &HashedRandom,
        values: &mut [f32; LISTABLE.len()],
    ) -> Option<Picks> {
        let (mut picks, mut all_good) = (Picks::default(), true);
        for list in self.lists.iter_mut() {
            let arg = &LISTABLE[list.key];
            let size = unit.input(list.first_input - 1, sample).unwrap_or(1.0) as usize;
            let (size, mut item) = (size.clamp(1, list.length), 0);
            let seed = random.seed_for(Stream(streams::LISTS[list.key]));
            if size == 1 || list.seeded.follow(unit, seed) {
                list.picker = Picker::default();
            }
            if size > 1 {
                let order = &mut self.orders[list.first_order..][..size];
                item = list.picker.pick(mode, order, &mut list.seeded.random);
                picks.note(unit, list, item, size);
            }
            let value = match list.first_control {
                Some(first) => arg.per_grain_control(unit, first.saturating_add(item)),
                None => arg.at(list.first_input + item).per_grain(unit, sample),
            };
            match value {
                Some(value) => values[list.key] = value,
                None => all_good = false,
            }
        }
        all_good.then_some(picks)
    }
}

impl Picks {
    fn note(&mut self, unit: &Unit, list: &List, item: usize, size: usize) {
        let input = LISTABLE[list.key].input;
        if [RATE.input, PITCH.input, MIDINOTE.input].contains(&input) {
            self.pitch_items = self.pitch_items.wrapping_mul(size as u32).wrapping_add(item as u32);
        }
        self.vary_level |=
            ![PAN.input, AZIMUTH.input, ELEVATION.input, SEND.input].contains(&input);
        if input == GRAIN_DUR.input {
            let items = (0..size).filter_map(|item| match list.first_control {
                Some(first) => unit.control(first.saturating_add(item)),
                None => unit.peek(list.first_input + item, 0),
            });
            self.mean_dur = Some(items.sum::<f32>() / size as f32).filter(|mean| mean.is_finite());
        }
    }
}
