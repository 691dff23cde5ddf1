//! Moves the formants: traces a spectrum's envelope through its partials, and finds the gains
//! that put another in its place.

use realfft::num_complex::Complex32;

use super::memory::{Allocator, Memory};
use crate::dsp::base::LANES;

/// A peak is a partial unless a stronger one masks it. A mask falls by this much in each
/// bin of the long transform, which is 12 dB in 100 Hz. Levels are octaves of power.
const MASKING_SLOPE: f32 = 0.47;
/// No partial is raised or lowered by more than 36 dB.
const WIDEST_GAIN: f32 = 12.0;
/// What is 75 dB under the strongest partial is not worth raising.
const DEPTH: f32 = 25.0;
/// Formants are sought in the lowest of this many parts of the spectrum.
const FORMANTS_SHARE: usize = 6;
/// The most by which the power at a formant's top is taken to exceed its partials'.
const HIDDEN_TOP: f32 = 2.5;
/// To a bin, where the envelope is read between them.
const STEPS: usize = 1 << 12;

pub struct Formants<M: Memory> {
    envelope: M::Row<f32>,
    gains: M::Row<f32>,
    slope: f32,
}

impl<M: Memory> Formants<M> {
    /// Each bin is as wide as `width` of the long transform's.
    pub fn new(allocator: &mut impl Allocator<M>, bins: usize, width: u8) -> Self {
        let slope = MASKING_SLOPE * f32::from(width);
        Self { envelope: allocator.zeroed(bins), gains: allocator.zeroed(bins), slope }
    }

    /// Finds the envelope: a smooth curve through the partials.
    #[inline(always)]
    pub fn estimate_envelope(&mut self, power: &[f32]) {
        let bins = power.len();
        let (levels, masks) = (&mut self.envelope[..bins], &mut self.gains[..bins]);
        for (level, power) in levels.iter_mut().zip(power) {
            *level = log2(power + 1e-30);
        }
        // Tilting the levels turns each mask into a running maximum.
        let (slope, mut highest) = (self.slope, f32::MIN);
        for (bin, (mask, &level)) in masks.iter_mut().zip(&*levels).enumerate().rev() {
            let tilted = level - slope * bin as i32 as f32;
            *mask = highest;
            highest = if tilted > highest { tilted } else { highest };
        }
        let (mut latest, mut highest) = (None::<[Partial; 3]>, f32::MIN);
        for bin in 1..bins - 1 {
            let level = levels[bin];
            let tilted = level + slope * bin as i32 as f32;
            let is_peak = (power[bin] > power[bin - 1]) & (power[bin] >= power[bin + 1]);
            if is_peak & (tilted > highest) & (level - slope * bin as i32 as f32 > masks[bin]) {
                let [before, from, to] = latest.unwrap_or([(0, level); 3]);
                draw(levels, [before, from, to, (bin, level)]);
                latest = Some([from, to, (bin, level)]);
            }
            highest = if tilted > highest { tilted } else { highest };
        }
        let [before, from, to] = latest.unwrap_or_default();
        draw(levels, [before, from, to, to]);
        levels[to.0..].fill(to.1);
    }

    /// Finds the gains that divide the formants' frequencies by `warp` and keep the loudness.
    #[inline(always)]
    pub fn warp(&mut self, power: &[f32], warp: f32) {
        let bins = power.len();
        let (envelope, gains) = (&self.envelope[..bins], &mut self.gains[..bins]);
        let mut tops = [f32::MIN; LANES];
        for levels in envelope.as_chunks::<LANES>().0 {
            tops.iter_mut().zip(levels).for_each(|(top, level)| *top = top.max(*level));
        }
        let floor = tops.into_iter().fold(f32::MIN, f32::max) - DEPTH;
        let (stride, last) = ((warp * STEPS as f32) as usize, (bins - 2) * STEPS);
        for (bin, gain) in gains.iter_mut().enumerate() {
            let place = (bin * stride).min(last);
            let (below, share) = (place / STEPS, (place % STEPS) as i32 as f32 / STEPS as f32);
            *gain = envelope[below] + share * (envelope[below + 1] - envelope[below]);
        }
        for (gain, own) in gains.iter_mut().zip(envelope) {
            *gain = exp2(0.5 * (gain.max(floor) - own.max(floor)).clamp(-WIDEST_GAIN, WIDEST_GAIN));
        }
        let [mut before, mut after] = [[1e-30; LANES]; 2];
        for (gains, power) in gains.as_chunks::<LANES>().0.iter().zip(power.as_chunks::<LANES>().0)
        {
            for lane in 0..LANES {
                before[lane] += power[lane];
                after[lane] += power[lane] * gains[lane] * gains[lane];
            }
        }
        let makeup = (before.iter().sum::<f32>() / after.iter().sum::<f32>()).sqrt();
        gains.iter_mut().for_each(|gain| *gain *= makeup);
    }

    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

    #[inline(always)]
    pub fn apply(&self, spectrum: &mut [Complex32]) {
        spectrum.iter_mut().zip(&*self.gains).for_each(|(bin, gain)| *bin *= gain);
    }
}

/// A bin and its level.
type Partial = (usize, f32);

/// Joins the middle two with a cubic. Round a formant it is drawn through the reciprocals of the
/// powers, which a resonance makes a parabola, and so finds the top even between two harmonics.
#[inline(always)]
fn draw(levels: &mut [f32], mut partials: [Partial; 4]) {
    let [before, from, to, after] = partials;
    let top = from.1.max(to.1);
    let is_formant = top > before.1.max(after.1) && to.0 < levels.len() / FORMANTS_SHARE;
    if is_formant {
        partials = partials.map(|(bin, level)| (bin, exp2((top - level).min(WIDEST_GAIN))));
    }
    let [before, from, to, after] = partials;
    let width = (to.0 - from.0) as f32;
    let slope =
        |low: Partial, high: Partial| (high.1 - low.1) * width / (high.0 - low.0).max(1) as f32;
    let (first, last, rise) = (slope(before, to), slope(from, after), to.1 - from.1);
    let (square, cube, step) =
        (3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise, width.recip());
    for (index, level) in (0..).zip(&mut levels[from.0..to.0]) {
        let along = index as f32 * step;
        let value = from.1 + along * (first + along * (square + along * cube));
        *level = if is_formant { top - log2(value.max(HIDDEN_TOP.recip())) } else { value };
    }
}

/// To within 0.01, in a form that vectorises.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let octaves = value.to_bits() as i32 as f32 / (1 << 23) as f32 - 127.0;
    let part = octaves - octaves.floor();
    octaves + 0.3466 * part * (1.0 - part)
}

/// To within 0.3%, likewise.
#[inline(always)]
fn exp2(octaves: f32) -> f32 {
    let part = octaves - octaves.floor();
    // From 256 to 512 a float's fraction counts in steps of 2^-15, which shift into an exponent.
    f32::from_bits((octaves + 383.0 - 0.34 * part * (1.0 - part)).to_bits() << 9 >> 1)
}
