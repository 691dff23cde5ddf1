//! Reading recorded sound: sources, paths through them, and the interpolators.

mod gather;
mod interp;
mod kernels;
mod library;
mod path;
mod reader;
mod sinc;
mod source;
mod steady;
mod wrapping;

pub use interp::{Interp, Reach, cubic_weights};
pub use library::{Library, Sound, SoundId};
pub use path::{ONE_FRAME, Path, fixed, unfixed, whole_part, wrap};
pub use reader::{Reading, Sink, Way, read_at_unit_rate};
pub(super) use sinc::prepare;
pub use source::{Loop, Pick, Source};
pub use steady::{InPlace, MANY};
pub use wrapping::read_steadily;
