//! Granary in a real SuperDirt. `cargo xtask superdirt` sets up and runs this.

mod clouds;
mod guide;
mod rig;
mod starting;
mod stretching;
mod tape;
