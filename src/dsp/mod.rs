//! The sound. Knows nothing of SuperCollider and borrows all its memory.
//!
//! Times are samples and places are frames unless a name says otherwise.

pub mod align;
pub mod chunk;
pub mod clock;
pub mod crossing;
pub mod feedback;
pub mod grain;
pub mod head;
pub mod interp;
pub mod library;
pub mod mix;
pub mod pan;
pub mod path;
pub mod pick;
pub mod placement;
pub mod random;
pub mod read;
pub mod record;
pub mod render;
pub mod sinc;
pub mod source;
pub mod space;
pub mod splice;
pub mod string;
pub mod tap;
#[cfg(test)]
mod testing;
pub mod trigger;
pub mod window;

/// Makes the tables and detects the processor, which the audio thread must not do.
pub fn prepare() {
    sinc::prepare();
    space::prepare();
    chunk::simd_level();
}
