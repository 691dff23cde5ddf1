//! One thin file per UGen, and the input and output rules that they share.

mod arg;
mod buffers;
mod cloud;
mod inputs;
mod report;

mod circular_rec;
mod safe_grain_buf;
mod stopwatch;

pub use circular_rec::CircularRec;
pub use safe_grain_buf::SafeGrainBuf;
pub use stopwatch::Stopwatch;
