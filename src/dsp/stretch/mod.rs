//! Changing time and pitch apart.
//!
//! A mode cuts overlapping segments from the material and joins them into a stream that has the
//! material's pitch. The time map says where each segment comes from, and the stream is resampled to
//! the new pitch. A `Player` leads all this through a buffer, and a `Shifter` along a live input.
//!
//! A frame is one sample of every channel. A segment is a windowed run of frames, and a hop is the
//! distance between segments in the stream. A place is a number of frames along the material.

mod channel_partials;
mod engine;
mod fades;
mod filters;
mod formant_filter;
mod formants;
mod fourier;
mod limiter;
mod long_transform;
mod material;
mod memory;
mod onsets;
mod paulstretch;
mod phase_locking;
mod phase_vocoder;
mod planner;
mod player;
mod playhead;
mod pointer;
mod scatter;
mod seam;
mod segment;
mod shifter;
mod similarity;
mod sizes;
mod spectrum;
mod splices;
mod stream;
mod stretcher;
mod time_map;
mod wsola;

pub use memory::{Allocator, Memory};
pub use player::Player;
pub use playhead::{Controls, Recording, Transport};
pub use shifter::Shifter;
pub use stretcher::{HIGHEST_PITCH, Mode, Pitch, Setup};

pub(super) fn prepare() {
    filters::prepare();
    long_transform::prepare();
    sizes::prepare();
}
