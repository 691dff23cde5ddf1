//! The sound. Knows nothing of SuperCollider and borrows all its memory.
//!
//! Times are samples and places are frames unless a name says otherwise. Each folder uses only
//! those above it.

pub mod base;

pub mod fourier;

pub mod read;

pub mod space;

pub mod tape;

pub mod grain;

pub mod shifter;

pub mod splice;

pub mod cloud;

pub mod effect;

pub mod stretch;

pub mod string;
#[cfg(test)]
mod testing;

/// Makes the tables and detects the processor, which the audio thread must not do.
pub fn prepare() {
    base::simd_level();
    read::prepare();
    space::prepare();
    cloud::prepare();
    stretch::prepare();
}
