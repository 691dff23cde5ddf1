//! What turns a cloud into an effect: the line that it reads, its feedback, a reverb and the mix.

mod blend;
mod dc_blocker;
mod line;
mod loop_gain;
mod ramp;
mod reverb;

pub use blend::Blend;
pub use dc_blocker::DcBlocker;
pub use line::{Line, LineInputs};
pub use loop_gain::LoopGain;
pub use ramp::Smoother;
pub use reverb::Reverb;

use crate::dsp::base::{Chunk, LANES};

/// The effect is mono or stereo.
pub const MOST_CHANNELS: usize = 2;

/// The sum of the products of two sounds' first `count` samples.
#[inline(always)]
fn dot(a: &[Chunk], b: &[Chunk], count: usize) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        let ((a, a_rest), (b, b_rest)) =
            (a[..count].as_chunks::<LANES>(), b[..count].as_chunks::<LANES>());
        for (a, b) in a.iter().zip(b) {
            (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        sums[0] += a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>();
    }
    // Absurdly loud input must not leave an infinity in a running mean.
    Some(sums.iter().sum::<f32>()).filter(|sum| sum.abs() < 1e30).unwrap_or(0.0)
}
