//! Where sound goes: panning, rings, ambisonics, and mixing into the outputs.

mod layout;
mod mix;
pub mod pan;

pub(super) use layout::prepare;
pub use layout::{Format, Layout};
pub use mix::{Outputs, Route, Row};
