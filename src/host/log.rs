//! Warnings, formatted without the heap. A unit reports each cause once, and repeats from
//! other units are rate-limited.

use std::{
    cell::Cell,
    ffi::CStr,
    fmt,
    io::{Cursor, Write},
};

use super::{
    memory::OutOfMemory,
    rate_limit::RATE_LIMITER,
    shim::{self, GranaryUnit},
};

/// Tells one unit's warnings apart.
#[derive(Clone, Copy)]
pub struct Cause(pub u8);

impl Cause {
    /// The whole unit has been silenced.
    pub(super) const UNIT: Self = Self(u8::MAX);
    const MEMORY: Self = Self(u8::MAX - 1);
}

pub struct Log {
    raw: *mut GranaryUnit,
    name: &'static CStr,
    /// A bit for each cause that has been reported.
    warned: [Cell<u64>; 4],
}

impl Log {
    pub(super) fn new(raw: *mut GranaryUnit, name: &'static CStr) -> Self {
        Self { raw, name, warned: Default::default() }
    }

    #[cold]
    pub fn warn_of_no_memory(&self, OutOfMemory { bytes }: OutOfMemory, outcome: &str) {
        let kilobytes = bytes.div_ceil(1024);
        let message = format_args!(
            "the server is out of real-time memory, so {outcome}. Raise s.options.memSize by at \
             least {kilobytes} (kB) for each such unit, and reboot."
        );
        self.warn(Cause::MEMORY, message);
    }

    /// Prints the message after the UGen's name, unless this unit has reported the cause before, or
    /// another has just said the same in all but its figures.
    #[cold]
    pub fn warn(&self, Cause(cause): Cause, message: fmt::Arguments) {
        let (word, bit) = (&self.warned[usize::from(cause / 64)], 1 << (cause % 64));
        if word.replace(word.get() | bit) & bit != 0 {
            return;
        }
        let mut line = [0; shim::GRANARY_LINE_SIZE as usize];
        let [text @ .., _terminator] = &mut line;
        let (mut text, name) = (Cursor::new(&mut text[..]), self.name.to_str().unwrap_or_default());
        // An error only means that the line was cut short.
        let _ = write!(text, "WARNING: {name}: {message}");

        // SAFETY: the unit is live.
        let now = unsafe { shim::granary_seconds(self.raw) };
        match RATE_LIMITER.report(&text.get_ref()[..text.position() as usize], now) {
            None => return,
            Some(0) => {}
            Some(suppressed) => {
                _ = write!(text, " Since the last such line: {} times.", suppressed + 1)
            }
        }
        // SAFETY: the unit is live, and the line's last byte is still zero.
        unsafe { shim::granary_print(self.raw, line.as_ptr().cast()) }
    }
}
