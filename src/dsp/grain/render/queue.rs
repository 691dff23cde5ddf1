//! Goes through a chunk's grains, and closes the gaps that ended ones leave.

use std::mem;

use crate::dsp::{grain::state::Grain, read::SoundId};

#[derive(Default)]
pub struct Queue<'a> {
    grains: &'a mut [Grain],
    /// `width` gains for each grain.
    spreads: &'a mut [f32],
    width: usize,
    index: usize,
}

impl<'a> Queue<'a> {
    pub fn new(grains: &'a mut [Grain], spreads: &'a mut [f32], width: usize) -> Self {
        Self { grains, spreads, width, index: 0 }
    }

    /// The grains that have not been removed.
    pub fn len(&self) -> usize {
        self.grains.len()
    }

    #[inline(always)]
    pub fn next_sound(&self) -> Option<SoundId> {
        self.grains.get(self.index).map(|grain| grain.sound)
    }

    /// The grain whose turn it is, with its gains, if it plays `sound`.
    #[inline(always)]
    pub fn next(&mut self, sound: SoundId) -> Option<(&mut Grain, Spread<'_>)> {
        let grain = self.grains.get_mut(self.index).filter(|grain| grain.sound == sound)?;
        Some((grain, Spread { all: self.spreads, width: self.width, index: self.index }))
    }

    /// Ends the turn of a grain.
    #[inline(always)]
    pub fn step(&mut self) {
        if self.grains[self.index].remaining > 0 { self.index += 1 } else { self.remove() }
    }

    /// Gives the grain's place, and its turn, to the last.
    #[inline(always)]
    pub fn remove(&mut self) {
        let Self { width, index, .. } = *self;
        let last = self.grains.len() - 1;
        self.grains[index] = self.grains[last];
        self.grains = &mut mem::take(&mut self.grains)[..last];
        if width > 0 {
            self.spreads.copy_within(last * width..(last + 1) * width, index * width);
        }
    }
}

/// A grain's gains, which are looked up only if its route needs them.
pub struct Spread<'a> {
    all: &'a [f32],
    width: usize,
    index: usize,
}

impl<'a> Spread<'a> {
    #[inline(always)]
    pub fn gains(&self) -> &'a [f32] {
        &self.all[self.index * self.width..][..self.width]
    }
}
