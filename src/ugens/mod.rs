//! One thin file per UGen, and the input and output rules that they share.

mod arg;
mod buffers;
mod cloud;
mod held;
mod inputs;
mod live_line;
mod per_grain;
mod report;
mod seed;

mod circular_rec;
mod circular_tap;
mod delay_grain;
mod dpick;
mod grainer_spat;
mod karplus_string;
mod safe_grain_buf;
mod slice_repeat;
#[cfg(feature = "stopwatch")]
pub mod stopwatch;
mod zc_grain;

pub use circular_rec::CircularRec;
pub use circular_tap::CircularTap;
pub use delay_grain::DelayGrain;
pub use dpick::Dpick;
pub use grainer_spat::GrainerSpat;
pub use karplus_string::KarplusString;
pub use safe_grain_buf::SafeGrainBuf;
pub use slice_repeat::SliceRepeat;
pub use zc_grain::{ZCGrain, ZCGrainBuf};
