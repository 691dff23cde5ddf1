//! What all the rest is made of: chunks of samples, onsets and random numbers.

mod chunk;
#[cfg(armv7)]
pub mod neon;
mod one_pole;
mod onset;
mod packed;
mod pick;
mod random;
mod sine;
mod span;
mod transpose;

pub use chunk::{
    CHUNK, Chunk, ChunkProcessor, LANES, all_finite, chunks, flush_to_zero, for_each_chunk,
    inline_if_whole, is_tuned, lane_indices, lane_numbers, load, load_at, out_of_line, prefetch,
    prefetch_at, prefetch_lines, process_chunks, simd_level, smooth_step, store_at,
    zero_non_finite,
};
pub use one_pole::OnePole;
pub use onset::Onset;
pub use packed::{pack, sum_packed};
pub use pick::{Mode, Picker};
pub use random::Random;
pub use sine::{QUARTER_SINE, cos_pi, cosine, quarter_sine};
pub use span::Span;
pub use transpose::{transpose, transpose_halves};
