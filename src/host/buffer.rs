//! The server's buffers, global or local, under supernova's locks.

use std::{marker::PhantomData, mem::MaybeUninit, slice};

use super::shim::{self, GranaryBuffer, GranaryUnit};

/// Access to the buffers for the length of one borrow of the unit.
pub struct Buffers<'unit> {
    raw: *mut GranaryUnit,
    unit: PhantomData<&'unit ()>,
}

impl<'unit> Buffers<'unit> {
    pub(super) fn new(raw: *mut GranaryUnit) -> Self {
        Self { raw, unit: PhantomData }
    }

    /// `None` unless the buffer exists and has at least one frame.
    #[inline]
    pub fn read(&self, number: u32) -> Option<Buffer<'unit>> {
        self.lock(number)
    }

    #[inline]
    pub(super) fn lock<const WRITABLE: bool>(
        &self,
        number: u32,
    ) -> Option<Buffer<'unit, WRITABLE>> {
        let mut view = MaybeUninit::uninit();
        // SAFETY: the unit is live, and the shim fills `view` when it returns true.
        let view = unsafe {
            shim::granary_lock_buffer(self.raw, number, WRITABLE, view.as_mut_ptr())
                .then(|| view.assume_init())?
        };
        assert!(!(cfg!(feature = "checked") && view.samples.is_null()));
        Some(Buffer { view, borrow: PhantomData })
    }
}

/// A locked buffer. The server replaces buffers only between blocks.
pub struct Buffer<'lock, const WRITABLE: bool = false> {
    view: GranaryBuffer,
    borrow: PhantomData<&'lock ()>,
}

impl<const WRITABLE: bool> Buffer<'_, WRITABLE> {
    pub fn frames(&self) -> usize {
        self.view.frames as usize
    }

    pub fn channels(&self) -> usize {
        self.view.channels as usize
    }

    pub fn sample_rate(&self) -> f64 {
        self.view.sample_rate
    }

    /// Changes when the buffer is allocated anew, but not when it is written to.
    pub fn fingerprint(&self) -> u16 {
        let shape = self.view.frames.wrapping_mul(0x9E37_79B1) ^ self.view.channels.rotate_left(20);
        (((self.view.samples.addr() >> 2) as u32 ^ shape).wrapping_mul(0x9E37_79B1) >> 16) as u16
    }

    /// Interleaved.
    pub fn samples(&self) -> &[f32] {
        // SAFETY: the shim has checked the pointer and the sizes, and the lock keeps writers out.
        unsafe { slice::from_raw_parts(self.view.samples, self.frames() * self.channels()) }
    }
}

impl Buffer<'_, true> {
    pub fn samples_mut(&mut self) -> &mut [f32] {
        // SAFETY: as in `samples`, and `buffer_to_write` lets this unit hold no other buffer.
        unsafe { slice::from_raw_parts_mut(self.view.samples, self.frames() * self.channels()) }
    }
}

impl<const WRITABLE: bool> Drop for Buffer<'_, WRITABLE> {
    #[inline]
    fn drop(&mut self) {
        if !self.view.lock.is_null() {
            // SAFETY: `lock` took this lock in this mode.
            unsafe { shim::granary_unlock_buffer(self.view.lock, WRITABLE) }
        }
    }
}
