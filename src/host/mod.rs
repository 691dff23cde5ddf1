//! Everything that touches the server: the shim, and safe views of inputs, buffers and memory.

mod buffer;
pub mod buffer_command;
mod define;
mod idle;
pub mod local_buffer;
mod log;
mod memory;
#[cfg(feature = "checked")]
pub mod probes;
mod rate_limit;
mod shim;
mod unit;
mod wires;

pub use buffer::{Buffer, Buffers};
pub use define::{Registry, Ugen, api_version, server_type};
pub use idle::Idle;
pub use log::{Cause, Log};
pub use memory::{OutOfMemory, RtVec};
pub use unit::{Rate, Unit};
pub use wires::{Rows, Wires};
