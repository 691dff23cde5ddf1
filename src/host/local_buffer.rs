//! SafeLocalBuf, which is all server and no sound: it gives one of a synth's own buffers its frames.
//!
//! At control rate the unit waits until it is asked for some frames.

use std::{
    ffi::{CStr, c_int, c_void},
    ptr,
};

use super::{
    Cause, Log, Registry,
    shim::{self, GranaryUnit},
};

const NAME: &CStr = c"SafeLocalBuf";
const CHANNELS: u32 = 0;
const FRAMES: u32 = 1;
/// As a LocalBuf's, which the stock UGens' vector code may rely on.
const ALIGNMENT: usize = 128;
/// The pools do some of their arithmetic in 32 bits.
const MOST_BYTES: u64 = 1 << 30;

/// The server promises no alignment.
#[repr(C, packed)]
struct State {
    /// Null until there are frames.
    allocation: *mut c_void,
    number: u32,
    is_waiting: bool,
}

pub fn define(_: &Registry) {
    let size = size_of::<State>().next_multiple_of(16);
    // SAFETY: the shim is attached, and the functions use no more than `size` bytes.
    unsafe { shim::granary_define(NAME.as_ptr(), size, Some(construct), Some(destroy)) }
}

unsafe extern "C" fn construct(raw: *mut GranaryUnit) {
    // SAFETY: the server calls this once, with the unit wired. Only an output that exists is used.
    unsafe {
        let (wiring, number) = (shim::granary_wiring(raw), shim::granary_take_local_buffer(raw));
        let state = State { allocation: ptr::null_mut(), number, is_waiting: true };
        shim::granary_state(raw).cast::<State>().write(state);
        if wiring.output_count > 0 {
            **wiring.outputs = number as f32;
        }
        shim::granary_set_calc(raw, Some(fill));
        fill(raw, 1);
    }
}

unsafe extern "C" fn fill(raw: *mut GranaryUnit, _: c_int) {
    // SAFETY: `construct` wrote the state, and the server never runs one unit twice at once.
    let state = unsafe { &mut *shim::granary_state(raw).cast::<State>() };
    if !state.is_waiting {
        return;
    }
    // SAFETY: the unit is live, and only inputs that exist are read.
    let [channels, frames] = unsafe {
        let wiring = shim::granary_wiring(raw);
        let read =
            |input| (input < wiring.input_count).then(|| **wiring.inputs.add(input as usize));
        [CHANNELS, FRAMES].map(|input| read(input).unwrap_or(0.0) as u32)
    };
    let bytes = (u64::from(channels) * u64::from(frames)).saturating_mul(4);
    state.is_waiting = bytes == 0;
    if (1..MOST_BYTES).contains(&bytes) {
        // SAFETY: the unit is live.
        state.allocation = unsafe { shim::granary_alloc(raw, bytes as usize + ALIGNMENT) };
    }
    let samples = { state.allocation }.map_addr(|address| address.next_multiple_of(ALIGNMENT));
    if !samples.is_null() {
        // SAFETY: the allocation has room for the aligned samples, and lasts as long as the synth.
        unsafe {
            samples.cast::<u8>().write_bytes(0, bytes as usize);
            shim::granary_fill_local_buffer(raw, state.number, samples.cast(), frames, channels);
        }
    } else if bytes > 0 {
        warn_out_of_memory(&Log::new(raw, NAME), bytes);
    }
}

fn warn_out_of_memory(log: &Log, bytes: u64) {
    let kilobytes = bytes.div_ceil(1024);
    let message = format_args!(
        "the server is out of real-time memory, so this buffer is empty. Raise s.options.memSize \
         by at least {kilobytes} (kB) for each such buffer, and reboot."
    );
    log.warn(Cause::UNIT, message);
}

unsafe extern "C" fn destroy(raw: *mut GranaryUnit) {
    // SAFETY: the state holds this unit's number, and null or what its pool gave.
    unsafe {
        let State { allocation, number, .. } = shim::granary_state(raw).cast::<State>().read();
        shim::granary_return_local_buffer(raw, number);
        if !allocation.is_null() {
            shim::granary_free(raw, allocation);
        }
    }
}
