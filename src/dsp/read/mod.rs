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

pub use interp::{Interp, Reach, cubic_weights};
pub use library::{Library, Sound, SoundId, Tables};
pub use path::{Path, wrap};
pub use reader::{Read, Reader, Sink};
pub(super) use sinc::prepare;
pub use source::{Loop, Pick, Source};
pub use steady::Steady;
