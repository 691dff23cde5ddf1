//! Gives a stretcher its rows. They are of one type wherever they come from, since the whole
//! stretcher is compiled for each.

use crate::{
    dsp::stretch::{Allocator, Memory},
    host::{OutOfMemory, RtVec, Unit},
};

pub struct StretchMemory;

impl Memory for StretchMemory {
    type Row<T: Copy + Default> = RtVec<T>;
}

pub struct RowAllocator<'a, 'call> {
    /// `None` for the heap.
    unit: Option<&'a Unit<'call>>,
    bytes: usize,
    has_run_out: bool,
}

impl RowAllocator<'_, '_> {
    /// Not for the audio thread.
    pub fn heap() -> Self {
        Self { unit: None, bytes: 0, has_run_out: false }
    }
}

impl Allocator<StretchMemory> for RowAllocator<'_, '_> {
    fn zeroed<T: Copy + Default>(&mut self, length: usize) -> RtVec<T> {
        let Some(unit) = self.unit else { return RtVec::on_heap(length, T::default()) };
        self.bytes += length * size_of::<T>();
        let row = (!self.has_run_out).then(|| unit.filled(length, T::default()).ok());
        row.flatten().unwrap_or_else(|| {
            self.has_run_out = true;
            RtVec::default()
        })
    }
}

/// If memory runs out, the error gives the size of all the rows, not just of the one that failed.
pub fn in_real_time_memory<T>(
    unit: &Unit,
    make: impl FnOnce(&mut RowAllocator) -> T,
) -> Result<T, OutOfMemory> {
    let mut allocator = RowAllocator { unit: Some(unit), bytes: 0, has_run_out: false };
    let made = make(&mut allocator);
    if allocator.has_run_out { Err(OutOfMemory { bytes: allocator.bytes }) } else { Ok(made) }
}
