//! The sound. Knows nothing of SuperCollider and borrows all its memory.
//!
//! Times are samples and places are frames unless a name says otherwise.

pub mod chunk;
pub mod grain;
pub mod head;
pub mod interp;
pub mod mix;
pub mod pan;
pub mod path;
pub mod placement;
pub mod read;
pub mod record;
pub mod render;
pub mod sinc;
pub mod source;
#[cfg(test)]
mod testing;
pub mod trigger;
pub mod window;

/// Makes the tables and detects the processor, which the audio thread must not do.
pub fn prepare() {
    sinc::prepare();
    chunk::simd_level();
}
