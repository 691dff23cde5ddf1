//! SafeLocalBuf, which is all server and no sound: it gives one of a synth's own buffers its frames.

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
/// The number of the empty LocalBuf that comes just before this unit, or -1 if that failed.
const PLACE: u32 = 2;
/// As a LocalBuf's, which the stock UGens' vector code may rely on.
const ALIGNMENT: usize = 128;

pub fn define(_: &Registry) {
    // SAFETY: the shim is attached, and the unit's state is one pointer.
    unsafe {
        let size = size_of::<*mut c_void>();
        shim::granary_define(NAME.as_ptr(), size, Some(construct), Some(destroy));
    }
}

unsafe extern "C" fn construct(raw: *mut GranaryUnit) {
    // SAFETY: the server calls this once, with the unit wired. Only wires that exist are used, and
    // the allocation has room for the aligned samples.
    unsafe {
        shim::granary_set_calc(raw, Some(stay));
        let wiring = shim::granary_wiring(raw);
        let [channels, frames, place] = [CHANNELS, FRAMES, PLACE].map(|input| {
            if input < wiring.input_count { *shim::granary_input(raw, input).wire } else { -1.0 }
        });
        let (channels, frames) = (channels as u32, frames as u32);
        let bytes = (u64::from(channels) * u64::from(frames)).saturating_mul(4);

        // The pools do some of their arithmetic in 32 bits.
        let is_possible = (1..1 << 30).contains(&bytes) && place >= 0.0;
        let allocation = match is_possible {
            true => shim::granary_alloc(raw, bytes as usize + ALIGNMENT),
            false => ptr::null_mut(),
        };
        shim::granary_state(raw).cast::<*mut c_void>().write_unaligned(allocation);
        let samples = allocation.map_addr(|address| address.next_multiple_of(ALIGNMENT));
        if !samples.is_null() {
            samples.cast::<u8>().write_bytes(0, bytes as usize);
        } else if bytes > 0 {
            warn_out_of_memory(&Log::new(raw, NAME), bytes);
        }
        let number = shim::granary_fill_local_buffer(raw, samples.cast(), frames, channels);
        if wiring.output_count > 0 {
            **wiring.outputs = number as f32;
        }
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

/// Only a SynthDef from another client could run the unit at a rate that calls this.
unsafe extern "C" fn stay(_: *mut GranaryUnit, _: c_int) {}

unsafe extern "C" fn destroy(raw: *mut GranaryUnit) {
    // SAFETY: `construct` stored null, or what this unit's pool gave.
    unsafe {
        let allocation = shim::granary_state(raw).cast::<*mut c_void>().read_unaligned();
        if !allocation.is_null() {
            shim::granary_free(raw, allocation);
        }
    }
}
