//! A unit's outputs as rows of vectors, to add to in place.

use std::{cell::Cell, ops::Range, slice};

use super::{
    buffer::Buffers,
    memory::{OutOfMemory, RtVec},
    unit::Unit,
};

const LANES: usize = 8;
type Vector = [f32; LANES];

/// Scratch rows that replace the output wires where a block is not a whole number of
/// vectors, or the SynthDef has too few outputs.
pub struct Wires {
    /// Empty if the wires can be used directly.
    scratch: RtVec<f32>,
    starts: RtVec<*mut f32>,
}

impl Wires {
    /// For `count` outputs, of which up to `longest` samples are used at once.
    pub fn new(unit: &Unit, count: usize, longest: usize) -> Result<Self, OutOfMemory> {
        let can_use_wires = unit.block_size().is_multiple_of(LANES) && count <= unit.output_count();
        Self::scratch(unit, if can_use_wires { 0 } else { count }, longest)
    }

    /// Rows that are never the wires, unless `count` is 0.
    pub fn scratch(unit: &Unit, count: usize, longest: usize) -> Result<Self, OutOfMemory> {
        let length = longest.next_multiple_of(LANES);
        let (mut scratch, mut starts) = (unit.filled(count * length, 0.0)?, unit.reserve(count)?);
        let first = scratch.as_mut_ptr();
        (0..count).for_each(|row| starts.push(first.wrapping_add(row * length)));
        Ok(Self { scratch, starts })
    }

    /// The rows for `range` of the block, and the buffers, which can be read meanwhile.
    #[inline(always)]
    pub fn open<'a>(
        &'a mut self,
        unit: &'a mut Unit,
        range: Range<usize>,
    ) -> (Rows<'a>, Buffers<'a>) {
        let vectors = range.len().div_ceil(LANES);
        let (starts, offset) = if self.starts.is_empty() {
            assert!(range.start + vectors * LANES <= unit.block_size());
            (unit.output_wires(), range.start)
        } else {
            assert!(vectors * LANES * self.starts.len() <= self.scratch.len());
            (&self.starts[..], 0)
        };
        (Rows { starts, offset, vectors }, unit.buffers())
    }

    /// Makes sure that what was put in the rows for `range` is in the outputs.
    #[inline(always)]
    pub fn flush(&self, unit: &Unit, range: Range<usize>) {
        if self.starts.is_empty() {
            return;
        }
        assert!(range.len() * self.starts.len() <= self.scratch.len());
        assert!(range.start + range.len() <= unit.block_size());
        let copy = |(wire, row): (&*mut f32, &*mut f32)| {
            // SAFETY: the wire is a block long, each row has an equal share of `scratch`, and no
            // `Rows` is borrowing either.
            unsafe { wire.add(range.start).copy_from_nonoverlapping(*row, range.len()) }
        };
        match (unit.output_wires(), &self.starts[..]) {
            ([wire], [row]) => copy((wire, row)),
            ([left, right], [first, second]) => {
                copy((left, first));
                copy((right, second));
            }
            (wires, rows) => wires.iter().zip(rows).for_each(copy),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Rows<'a> {
    /// Each has `vectors` from `offset` on, which no input shares.
    starts: &'a [*mut f32],
    offset: usize,
    vectors: usize,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn all(self) -> impl Iterator<Item = &'a [Cell<Vector>]> {
        (0..self.starts.len()).map(move |row| self.whole(row))
    }

    #[inline]
    pub fn count(self) -> usize {
        self.starts.len()
    }

    /// As `all`, with no loop to set up for one or two rows.
    #[inline(always)]
    pub fn for_each(self, mut work: impl FnMut(&'a [Cell<Vector>])) {
        match self.starts.len() {
            1 => work(self.whole(0)),
            2 => {
                work(self.whole(0));
                work(self.whole(1));
            }
            _ => self.all().for_each(work),
        }
    }

    #[inline(always)]
    pub fn whole(self, row: usize) -> &'a [Cell<Vector>] {
        // SAFETY: the vectors are within the row, which nothing but cells refers to while
        // `Wires::open` keeps the unit borrowed.
        unsafe { slice::from_raw_parts(self.starts[row].add(self.offset).cast(), self.vectors) }
    }
}
