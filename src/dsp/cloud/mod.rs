//! What makes grains a cloud: when they start, their random numbers, their alignment, and the
//! envelope and level of the whole.

mod alignment;
mod envelope;
mod hashed_random;
mod level;
mod scheduler;
mod slice;

pub use alignment::{AlignedGrain, PITCHES, Placing, Recording};
pub use envelope::{Envelope, EnvelopeInputs};
pub use hashed_random::{HashedRandom, Stream, prepare};
pub use level::{Leveller, PROBES, Texture};
pub use scheduler::Scheduler;
pub use slice::Slice;
