//! Changing time and pitch apart.
//!
//! A mode cuts overlapping frames from the material and joins them into a stream that has the
//! material's pitch. The time map says where each frame comes from, and the stream is resampled to
//! the new pitch. A `Player` leads all this through a buffer, and a `Shifter` along a live input.

mod filters;
mod formants;
mod frame;
mod material;
mod music;
mod onsets;
mod phases;
mod player;
mod pointer;
mod pool;
mod recolouring;
mod scale;
mod seam;
mod search;
mod shifter;
mod solo;
mod stream;
mod stretcher;
mod time_map;

pub use player::{Controls, Lead, Player, Recording};
pub use pool::{Lender, Pool};
pub use shifter::Shifter;
pub use stretcher::{HIGHEST_PITCH, Mode, Pitch, Setup};

pub(super) fn prepare() {
    filters::prepare();
    scale::prepare();
}
