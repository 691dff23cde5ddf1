//! Memory from the server's real-time pool.

use std::{
    ffi::c_void,
    ops::{Deref, DerefMut},
    ptr::{self, NonNull},
    slice,
};

use super::shim::{self, GranaryUnit};

pub struct OutOfMemory {
    /// The size of the request that failed.
    pub bytes: usize,
}

/// A vector that never grows past its first capacity. Spare capacity is left untouched, so a large
/// one costs its constructor nothing.
pub struct RtVec<T> {
    /// Null if it is empty or on the heap.
    unit: *mut GranaryUnit,
    /// As it was given, before alignment. Null when the capacity is 0.
    allocation: *mut c_void,
    items: NonNull<T>,
    length: usize,
    capacity: usize,
}

impl<T> Default for RtVec<T> {
    fn default() -> Self {
        let (unit, allocation) = (ptr::null_mut(), ptr::null_mut());
        Self { unit, allocation, items: NonNull::dangling(), length: 0, capacity: 0 }
    }
}

impl<T> RtVec<T> {
    /// # Safety
    /// `unit` must be live and outlive the vector.
    pub(super) unsafe fn with_capacity(
        unit: *mut GranaryUnit,
        capacity: usize,
    ) -> Result<Self, OutOfMemory> {
        const { assert!(!std::mem::needs_drop::<T>(), "its items are never dropped") };
        if capacity == 0 {
            return Ok(Self::default());
        }
        let bytes = capacity.saturating_mul(size_of::<T>()).saturating_add(align_of::<T>());
        // The pools do some of their arithmetic in 32 bits.
        if i32::try_from(bytes).is_err() {
            return Err(OutOfMemory { bytes });
        }
        // SAFETY: the caller's promise.
        let allocation = unsafe { shim::granary_alloc(unit, bytes) };
        let aligned = allocation.map_addr(|address| address.next_multiple_of(align_of::<T>()));
        let items = NonNull::new(aligned.cast()).ok_or(OutOfMemory { bytes })?;
        Ok(Self { unit, allocation, items, length: 0, capacity })
    }

    /// A full one, for the server's commands, which run apart from the audio thread.
    pub fn on_heap(length: usize, filler: T) -> Self
    where
        T: Copy,
    {
        let items = NonNull::from(Box::leak(vec![filler; length].into_boxed_slice())).cast::<T>();
        let (unit, allocation) = (ptr::null_mut(), items.as_ptr().cast());
        Self { unit, allocation, items, length, capacity: length }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// # Panics
    /// If it is full.
    #[inline]
    pub fn push(&mut self, item: T) {
        assert!(self.length < self.capacity);
        // SAFETY: the index is within the allocation.
        unsafe { self.items.add(self.length).write(item) };
        self.length += 1;
    }

    /// # Panics
    /// If `length` exceeds the capacity.
    #[inline]
    pub fn resize(&mut self, length: usize, filler: T)
    where
        T: Copy,
    {
        assert!(length <= self.capacity);
        for index in self.length..length {
            // SAFETY: the index is within the allocation.
            unsafe { self.items.add(index).write(filler) };
        }
        self.length = length;
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }
}

impl<T> Deref for RtVec<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the first `length` items are initialised.
        unsafe { slice::from_raw_parts(self.items.as_ptr(), self.length) }
    }
}

impl<T> DerefMut for RtVec<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the vector owns them.
        unsafe { slice::from_raw_parts_mut(self.items.as_ptr(), self.length) }
    }
}

impl<T> Drop for RtVec<T> {
    fn drop(&mut self) {
        if !self.unit.is_null() {
            // SAFETY: this unit's pool gave the allocation.
            unsafe { shim::granary_free(self.unit, self.allocation) }
        } else if !self.allocation.is_null() {
            let items = ptr::slice_from_raw_parts_mut(self.items.as_ptr(), self.capacity);
            // SAFETY: `on_heap` leaked this box.
            drop(unsafe { Box::from_raw(items) });
        }
    }
}
