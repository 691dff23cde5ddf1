//! Where a stretcher's memory comes from.

use std::ops::DerefMut;

/// A kind of memory.
pub trait Memory {
    type Row<T: Copy + Default>: DerefMut<Target = [T]>;
}

/// Making a stretcher touches no row, so an allocator that has run out may give empty ones, if
/// that stretcher is never played.
pub trait Allocator<M: Memory> {
    /// `length` default values.
    fn zeroed<T: Copy + Default>(&mut self, length: usize) -> M::Row<T>;
}
