//! Everything that touches the server: the shim, and safe views of inputs, buffers and memory.

mod buffer;
mod define;
mod idle;
pub mod local_buffer;
mod log;
mod memory;
#[cfg(feature = "checked")]
pub mod probes;
mod rate_limit;
mod unit;
mod wires;

mod shim {
    #![allow(non_camel_case_types, dead_code)]
    include!(concat!(env!("OUT_DIR"), "/shim.rs"));
}

pub use buffer::{Buffer, Buffers};
pub use define::{Registry, Ugen, api_version, server_type};
pub use idle::Idle;
pub use log::{Cause, Log};
pub use memory::{OutOfMemory, RtVec};
pub use unit::{Rate, Unit};
pub use wires::{Rows, Wires};

/// Keeps the plugin in memory until the process ends, and starts its warnings afresh.
///
/// Scsynth 3.14 unloads plugins before it destroys the units that are still playing.
pub fn initialise() {
    // SAFETY: takes nothing, and needs no server.
    unsafe { shim::granary_pin_library() };
    rate_limit::RATE_LIMITER.reset();
}
