//! Gives a stretcher its rows from the server's real-time memory.

use crate::{
    dsp::stretch::{Allocator, Memory},
    host::{OutOfMemory, RtVec, Unit},
};

/// Names the rows' type for a stretcher, which outlives the borrow of its unit.
pub struct RealTime;

impl Memory for RealTime {
    type Row<T: Copy + Default> = RtVec<T>;
}

pub struct RealTimeAllocator<'a, 'call> {
    unit: &'a Unit<'call>,
    bytes: usize,
    has_run_out: bool,
}

impl Allocator<RealTime> for RealTimeAllocator<'_, '_> {
    fn zeroed<T: Copy + Default>(&mut self, length: usize) -> RtVec<T> {
        self.bytes += length * size_of::<T>();
        let row = (!self.has_run_out).then(|| self.unit.filled(length, T::default()).ok());
        row.flatten().unwrap_or_else(|| {
            self.has_run_out = true;
            RtVec::default()
        })
    }
}

/// If memory runs out, the error gives the size of all the rows, not just of the one that failed.
pub fn build<T>(
    unit: &Unit,
    make: impl FnOnce(&mut RealTimeAllocator) -> T,
) -> Result<T, OutOfMemory> {
    let mut allocator = RealTimeAllocator { unit, bytes: 0, has_run_out: false };
    let made = make(&mut allocator);
    if allocator.has_run_out { Err(OutOfMemory { bytes: allocator.bytes }) } else { Ok(made) }
}
