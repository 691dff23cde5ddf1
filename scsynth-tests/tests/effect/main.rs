//! The `\grainCloud` effect and its presets, offline.

mod feedback;
mod freeze;
mod mix;
mod presets;
mod rig;
