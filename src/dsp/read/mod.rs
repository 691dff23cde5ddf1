//! Reading recorded sound: sources, paths through them, and the interpolators.

mod bank;
mod gather;
mod interp;
mod kernels;
mod path;
mod reader;
mod sinc;
mod sink;
mod source;
mod steady;
mod wrapping;

pub use bank::{Sound, SoundBank, SoundId};
pub use interp::{Interp, Reach, cubic_weights};
pub use path::{ONE_FRAME, Path, from_fixed, to_fixed, whole_part, wrap};
pub use reader::{ChunkReader, Positions, read_at_unit_rate};
pub(super) use sinc::prepare;
pub use sink::Sink;
pub use source::{Loop, Pick, Source};
pub use steady::{ANY_CHANNELS, InPlace, SteadyRead};
pub use wrapping::read_steadily;
