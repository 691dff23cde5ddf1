//! Splices one part of a sound to the next: with overlapping heads, where the waveforms correlate,
//! or at zero crossings.

mod align;
mod crossing;
mod freeze;
mod heads;
mod limiter;
mod splicer;

pub use align::Aligner;
pub use freeze::Freeze;
pub use heads::{Heads, PlacedGrain, Windows};
pub use limiter::Limiter;
pub use splicer::{GrainRequest, Splicer};
