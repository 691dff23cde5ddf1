//! Finds where a new grain best continues a sounding one, by normalised cross-correlation, as in
//! Verhelst and Roelands's WSOLA.
//!
//! A coarse pass over averaged frames finds the best peak, and a climb at the full rate refines
//! it. The cost depends on the sample rate alone.

use fearless_simd::{dispatch, f32x8, prelude::*};

use crate::dsp::{
    base::{LANES, load, simd_level},
    read::{Pick, Source},
};

/// Seconds by which a start may move back: a period of 50 Hz.
const RANGE: f64 = 0.02;
const COARSE_RATE: f64 = 6000.0;
/// Coarse frames compared: about as long as the range.
const COARSE_WINDOW: usize = 128;

#[derive(Clone, Copy)]
pub struct Aligner {
    /// Frames in one coarse frame.
    step: usize,
    coarse_range: usize,
}

impl Aligner {
    pub fn new(sample_rate: f64) -> Self {
        let step = ((sample_rate / COARSE_RATE).round() as usize).max(1);
        Self { step, coarse_range: (RANGE * sample_rate) as usize / step }
    }

    /// The furthest that a start moves back.
    pub fn range(self) -> usize {
        self.coarse_range * self.step
    }

    /// Frames compared.
    pub fn window(self) -> usize {
        COARSE_WINDOW * self.step
    }

    pub fn scratch_size(self) -> usize {
        (2 * COARSE_WINDOW + self.coarse_range) * (self.step + 1)
    }

    /// How far before `wanted` the sound is most like that at `playing`, judged by the window that
    /// ends at each. `None` if nothing correlates.
    pub fn search(
        self,
        source: &Source,
        playing: i64,
        wanted: i64,
        scratch: &mut [f32],
    ) -> Option<f64> {
        dispatch!(simd_level(), simd => self.search_with(simd, source, playing, wanted, scratch))
    }

    #[inline(always)]
    fn search_with<S: Simd>(
        self,
        simd: S,
        source: &Source,
        playing: i64,
        wanted: i64,
        scratch: &mut [f32],
    ) -> Option<f64> {
        let (range, window) = (self.range(), self.window());
        let (reference, rest) = scratch.split_at_mut(window);
        let (candidates, rest) = rest.split_at_mut(window + range);
        let (coarse_reference, coarse_candidates) = rest.split_at_mut(COARSE_WINDOW);

        // The loudest channel leads, because channels in opposite phase have a silent mean.
        let mut loudest = (0, 0.0);
        for channel in (0..source.channels()).filter(|_| source.channels() > 1) {
            source.copy(simd, Pick::Channel(channel), playing - window as i64, reference);
            let energy = dot(simd, reference, reference);
            loudest = if energy > loudest.1 { (channel, energy) } else { loudest };
        }
        source.copy(simd, Pick::Channel(loudest.0), playing - window as i64, reference);
        source.copy(simd, Pick::Channel(loudest.0), wanted - (window + range) as i64, candidates);
        self.decimate(reference, coarse_reference);
        self.decimate(candidates, coarse_candidates);

        let guess = best_coarse_peak(simd, coarse_reference, coarse_candidates)?;
        let mut index = ((guess * self.step as f32).round() as usize).clamp(1, range - 1);
        let mut scores = [0.0; 3];
        for (offset, score) in scores.iter_mut().enumerate() {
            *score = correlation(simd, reference, &candidates[index + offset - 1..]);
        }
        for _ in 0..2 * self.step {
            let [before, at, after] = scores;
            if after > at && after >= before && index + 1 < range {
                index += 1;
                scores = [at, after, correlation(simd, reference, &candidates[index + 1..])];
            } else if before > at && index > 1 {
                index -= 1;
                scores = [correlation(simd, reference, &candidates[index - 1..]), before, at];
            } else {
                break;
            }
        }
        Some((range - index) as f64 - cosine_peak(scores)).filter(|shift| shift.is_finite())
    }

    #[inline(always)]
    fn decimate(self, frames: &[f32], sums: &mut [f32]) {
        for (sum, step) in sums.iter_mut().zip(frames.chunks_exact(self.step)) {
            *sum = step.iter().sum();
        }
    }
}

/// The index of the highest peak that is not at either end of the range.
#[inline(always)]
fn best_coarse_peak<S: Simd>(simd: S, reference: &[f32], candidates: &[f32]) -> Option<f32> {
    let (mut best, mut height, mut scores) = (None, 0.0, [0.0; 3]);
    for index in 0..=candidates.len() - reference.len() {
        scores = [scores[1], scores[2], correlation(simd, reference, &candidates[index..])];
        let [before, at, after] = scores;
        if index >= 2 && at > before && at >= after {
            // Judged by its top between the frames, or the peak nearest to a frame would win.
            let offset = 0.5 * (before - after) / (before - 2.0 * at + after);
            let top = at + 0.25 * (after - before) * offset;
            if top > height {
                (best, height) = (Some((index - 1) as f32 + offset), top);
            }
        }
    }
    best
}

/// Greatest where the start of `candidate` is a multiple of `reference`.
#[inline(always)]
fn correlation<S: Simd>(simd: S, reference: &[f32], candidate: &[f32]) -> f32 {
    let candidate = &candidate[..reference.len()];
    dot(simd, reference, candidate) / (dot(simd, candidate, candidate) + 1e-30).sqrt()
}

/// The length must be a multiple of four vectors.
#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [f32x8::splat(simd, 0.0); 4];
    let [a, b] = [a, b].map(|frames| frames.as_chunks::<LANES>().0.as_chunks::<4>().0);
    for (a, b) in a.iter().zip(b) {
        for part in 0..4 {
            sums[part] = load(simd, &a[part]).mul_add(load(simd, &b[part]), sums[part]);
        }
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_sum()
}

/// The offset of the top of a cosine through three scores, which is exact for a steady tone.
fn cosine_peak(scores: [f32; 3]) -> f64 {
    let [before, at, after] = scores.map(f64::from);
    let frequency = (0.5 * (before + after) / at).acos();
    let offset = ((after - before) / (2.0 * at * frequency.sin())).atan() / frequency;
    if offset.is_finite() { offset.clamp(-1.0, 1.0) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_shift_puts_a_tone_back_in_phase(
            sample_rate in prop::sample::select(vec![22050.0, 44100.0, 48000.0, 192000.0]),
            octaves in 0.0..6.0f64,
            (playing, wanted) in (9000..12000i64, 9000..12000i64),
        ) {
            let cycles = 60.0 * octaves.exp2() / sample_rate;
            let tone: Vec<f32> = (0..12000).map(|frame| (TAU * cycles * f64::from(frame)).sin() as f32).collect();
            let aligner = Aligner::new(sample_rate);
            let mut scratch = vec![0.0; aligner.scratch_size()];
            let shift = aligner.search(&Source::new(&tone, 1, 12000), playing, wanted, &mut scratch).unwrap();
            prop_assert!((0.0..=aligner.range() as f64).contains(&shift));
            let turns = ((wanted - playing) as f64 - shift) * cycles;
            prop_assert!((turns - turns.round()).abs() < 2e-4, "{turns} turns");
        }
    }
}
