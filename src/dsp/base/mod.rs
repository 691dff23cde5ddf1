//! What all the rest is made of: chunks of samples, onsets and random numbers.

mod chunk;
mod onset;
mod pick;
mod random;
mod sine;
mod span;

pub use chunk::{
    CHUNK, Chunk, ChunkWork, LANES, all_finite, apart, flush_to_zero, for_each_chunk,
    for_each_chunk_of_any_block, lane_indices, lane_numbers, load, prefetch, prefetch_at,
    simd_level, smooth_step, zero_non_finite,
};
pub use onset::Onset;
pub use pick::{Mode, Picker};
pub use random::Random;
pub use sine::{QUARTER_SINE, arch, cosine, quarter_sine};
pub use span::Span;
