//! Chooses items from a table: at random, in turn, or shuffled.

use super::random::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Random,
    Cycle,
    Shuffle,
}

#[derive(Default)]
pub struct Picker {
    /// The mode and size of the round under way.
    round: Option<(Mode, usize)>,
    picked: usize,
}

impl Picker {
    /// An index into `order`, which is scratch memory with a place for each item in use. Another
    /// mode or size starts a new round.
    pub fn pick(&mut self, mode: Mode, order: &mut [u32], random: &mut Random) -> usize {
        let size = order.len();
        if self.round.replace((mode, size)) != Some((mode, size)) {
            self.picked = 0;
            order.iter_mut().zip(0..).for_each(|(place, index)| *place = index);
        }
        let turn = self.picked;
        self.picked = (turn + 1) % size;
        match mode {
            Mode::Random => random.below(size),
            Mode::Cycle => turn,
            Mode::Shuffle => {
                // One step of Fisher and Yates's shuffle for each pick.
                order.swap(turn, turn + random.below(size - turn));
                order[turn] as usize
            }
        }
    }
}
