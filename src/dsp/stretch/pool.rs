//! Where a stretcher's memory comes from.

use std::ops::DerefMut;

/// A kind of memory.
pub trait Pool {
    type Row<T: Copy + Default>: DerefMut<Target = [T]>;
}

/// Making a stretcher touches no row, so a lender that has run out may lend empty ones, as long as
/// that stretcher is never played.
pub trait Lender<P: Pool> {
    /// `length` default values.
    fn row<T: Copy + Default>(&mut self, length: usize) -> P::Row<T>;
}
