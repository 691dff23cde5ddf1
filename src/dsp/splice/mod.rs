//! Joining one stretch of sound to the next: by staggered heads, by likeness, or at zero crossings.

mod align;
mod crossing;
mod heads;
mod splicer;

pub use align::Aligner;
pub use heads::{Heads, Launch, Windows};
pub use splicer::{Splicer, Wish};
