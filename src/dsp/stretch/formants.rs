//! Moves the formants: traces a spectrum's envelope through its partials, and finds the gains
//! that put another in its place.
//!
//! Only partials have gains of their own. What lies between two takes theirs, so that it stays as
//! far below them as it was. Levels are octaves of power, and widths are bins of the long
//! transform.

use fearless_simd::{f32x8, prelude::*};

use super::{
    fourier::Transform,
    memory::{Allocator, Memory},
    spectrum::{exp2, log2},
};
use crate::dsp::base::{LANES, lane_numbers, load_at, store_at};

/// A peak is a partial unless a stronger one masks it. A mask falls by at most this much in each
/// bin, which is 12 dB in 100 Hz, and by at most the second from one harmonic to the next.
const MASKING_SLOPE: f32 = 0.47;
const MASKING_PER_HARMONIC: f32 = 4.0;
/// The harmonics' spacing is measured from peaks that are at most this far under the strongest.
const FUNDAMENTAL_DEPTH: f32 = 6.0;
const NEIGHBOUR_DEPTH: f32 = 5.0;
/// Peaks below this, 88 Hz, may be hum or rumble. They are not measured from, and far below the
/// fundamental they are no partials.
const RUMBLE: f32 = 7.5;
/// A partial that glides can have several peaks over this width.
const PARTIAL_WIDTH: f32 = 7.0;
/// The share of the last gains that is kept. It sets in between these spacings, since
/// the fewer the harmonics, the less steady the envelope.
const SMOOTHING: f32 = 0.5;
const SMOOTHED_SPACINGS: [f32; 2] = [4.0, 10.0];
/// No partial is raised or lowered by more than 36 dB.
const WIDEST_GAIN: f32 = 12.0;
/// In a high voice, which these spacings tell, breath is raised by no more than this. A peak is
/// breath or a harmonic by how far it stands above what lies midway to the next.
const SPARSE_SPACINGS: [f32; 2] = [12.0, 18.0];
const NOISE_GAIN: f32 = 1.5;
const PROMINENCES: [f32; 2] = [3.5, 6.5];
/// What is 75 dB under the strongest partial is not worth raising.
const DEPTH: f32 = 25.0;
/// Single peaks are sought in the lowest of this many parts of the spectrum. Above that, each band
/// of this width stands for its highest.
const RESOLVED_SHARE: usize = 4;
const BAND: usize = 32;
/// A gain changes over the middle of the gap between two partials, this many times as steeply.
const STEEPNESS: f32 = 1.5;
/// Formants are sought among this many of the lowest partials.
const FORMANT_PARTIALS: usize = 24;
/// The most by which the power at a formant's top is taken to exceed its partials'.
const HIDDEN_TOP: f32 = 2.5;

#[derive(Clone, Copy, Default)]
struct Partial {
    bin: f32,
    level: f32,
}

pub struct Formants<M: Memory> {
    /// Of one of its own bins.
    bin_width: usize,
    partials: M::Row<Partial>,
    count: usize,
    /// The width between harmonics, or `None` after a restart.
    spacing: Option<f32>,
    smoothing: f32,
    /// Whether the partials were found in this segment. Every second one is often enough.
    are_new: bool,
    /// The bins and the warp that the gains are for.
    request: (usize, f32),
    /// The gains as levels, before the loudness is made up.
    levels: M::Row<f32>,
    gains: M::Row<f32>,
}

impl<M: Memory> Formants<M> {
    pub fn new(allocator: &mut impl Allocator<M>, transform: &Transform, bin_width: usize) -> Self {
        let width = transform.width();
        Self {
            bin_width,
            partials: allocator.zeroed(width / 4),
            count: 0,
            spacing: None,
            smoothing: 0.0,
            are_new: false,
            request: (0, 1.0),
            levels: allocator.zeroed(width),
            gains: allocator.zeroed(width + LANES),
        }
    }

    /// The next gains owe nothing to the last.
    pub fn restart(&mut self) {
        (self.spacing, self.are_new) = (None, false);
    }

    #[inline(always)]
    pub fn find_partials<S: Simd>(&mut self, simd: S, power: &[f32]) {
        self.are_new = !self.are_new;
        if !self.are_new {
            return;
        }
        let count = self.find_peaks(simd, power);
        let (peaks, masks) = (&mut self.partials[..count], &mut self.gains[..count]);
        let bin_width = self.bin_width as f32;
        let below =
            |width: f32| peaks.iter().take_while(|peak| peak.bin * bin_width < width).count();
        let found =
            harmonic_spacing(&peaks[below(RUMBLE)..], PARTIAL_WIDTH / bin_width) * bin_width;
        let spacing = self.spacing.map_or(found, |last| last.midpoint(found));
        let smoothing = SMOOTHING * ramp(spacing, SMOOTHED_SPACINGS);
        self.smoothing = self.spacing.replace(spacing).map_or(0.0, |_| smoothing);
        let rumble = below(RUMBLE.min(0.5 * spacing));

        // Tilting the levels turns each mask into a running maximum.
        let slope = MASKING_SLOPE.min(MASKING_PER_HARMONIC / spacing) * bin_width;
        let mut highest = f32::MIN;
        for (mask, peak) in masks.iter_mut().zip(&*peaks).rev() {
            *mask = highest;
            highest = greater(peak.level - slope * peak.bin, highest);
        }
        (highest, self.count) = (f32::MIN, 0);
        for index in rumble..count {
            let (peak, tilt) = (peaks[index], slope * peaks[index].bin);
            peaks[self.count] = peak;
            self.count +=
                usize::from((peak.level + tilt > highest) & (peak.level - tilt >= masks[index]));
            highest = greater(peak.level + tilt, highest);
        }
    }

    /// Returns how many there are.
    #[inline(always)]
    fn find_peaks<S: Simd>(&mut self, simd: S, power: &[f32]) -> usize {
        let (resolved, mut count) = (power.len() / RESOLVED_SHARE / LANES * LANES, 0);
        for first in (1..resolved).step_by(64) {
            let mut tops = 0u64;
            for bin in (first..resolved.min(first + 64)).step_by(LANES) {
                let (run, shift) = (&power[bin - 1..=bin + LANES], bin - first);
                let own = load_at(simd, run, 1);
                let is_top =
                    own.simd_gt(load_at(simd, run, 0)) & own.simd_ge(load_at(simd, run, 2));
                tops |= is_top.to_bitmask() << shift;
            }
            while tops != 0 {
                let bin = first + tops.trailing_zeros() as usize;
                // Three bins hold the same power wherever the partial falls between them.
                let (below, above) = (power[bin - 1], power[bin + 1]);
                let sum = below + power[bin] + above;
                let bin = bin as i32 as f32 + (above - below) / sum;
                self.partials[count] = Partial { bin, level: sum };
                (count, tops) = (count + 1, tops & (tops - 1));
            }
        }
        let band = BAND / self.bin_width;
        for first in (resolved + LANES..power.len() - band).step_by(band) {
            let mut top = load_at(simd, power, first);
            for bin in (first + LANES..first + band).step_by(LANES) {
                top = top.max(load_at(simd, power, bin));
            }
            let bin = (first + band / 2) as i32 as f32;
            self.partials[count] = Partial { bin, level: 1.5 * top.reduce_max() };
            count += 1;
        }
        self.partials[..count].iter_mut().for_each(|peak| peak.level = log2(peak.level + 1e-30));
        count
    }

    /// Finds the gains that divide the formants' frequencies by `warp` and keep the loudness, for
    /// as many bins as `power` has, which are whole vectors.
    #[inline(always)]
    pub fn warp<S: Simd>(&mut self, simd: S, power: &[f32], warp: f32) {
        let request = (power.len(), warp);
        if std::mem::replace(&mut self.request, request) != request || self.are_new {
            self.interpolate_gains(simd, power, warp);
            let smoothing = self.smoothing;
            for (gain, level) in self.gains[..power.len()].iter_mut().zip(&mut *self.levels) {
                *level = *gain + smoothing * (*level - *gain);
                *gain = exp2(0.5 * *level);
            }
        }
        let gains = &mut self.gains[..power.len()];
        let [mut before, mut after] = [f32x8::splat(simd, 1e-30); 2];
        for bin in (0..power.len()).step_by(LANES) {
            let (power, gain) = (load_at(simd, power, bin), load_at(simd, gains, bin));
            (before, after) = (before + power, after + power * gain * gain);
        }
        let makeup = (before.reduce_sum() / after.reduce_sum()).sqrt();
        gains.iter_mut().for_each(|gain| *gain *= makeup);
    }

    /// Leaves them as levels.
    #[inline(always)]
    fn interpolate_gains<S: Simd>(&mut self, simd: S, power: &[f32], warp: f32) {
        let (bins, spacing) = (power.len(), self.spacing.unwrap_or(0.0));
        let (sparseness, gap) = (ramp(spacing, SPARSE_SPACINGS), spacing / self.bin_width as f32);
        let partials = &self.partials[..self.count];
        let floor = partials.iter().fold(f32::MIN, |top, each| greater(each.level, top)) - DEPTH;
        let (mut last, mut above, mut filled) = (None, 0, 0);
        let end = Partial { bin: bins as f32, level: 0.0 };
        for partial in partials.iter().take_while(|each| each.bin < end.bin).chain([&end]) {
            let wanted = partial.bin * warp;
            above += partials[above..].iter().take_while(|each| each.bin <= wanted).count();
            let change =
                greater(envelope(partials, above, wanted), floor) - greater(partial.level, floor);
            let mut most = WIDEST_GAIN;
            if sparseness > 0.0 && change > NOISE_GAIN {
                let noisiness = 1.0 - ramp(prominence(power, *partial, gap), PROMINENCES);
                most -= sparseness * noisiness * (WIDEST_GAIN - NOISE_GAIN);
            }
            let mut next = Partial { level: change.clamp(-WIDEST_GAIN, most), ..*partial };
            let from = last.unwrap_or(Partial { bin: -1.0, ..next });
            if partial.bin == end.bin {
                next.level = from.level;
            }
            // Flat round each partial, so that its whole peak takes one gain.
            let (middle, steepness) =
                (from.bin.midpoint(next.bin), STEEPNESS / (next.bin - from.bin));
            let (until, rise) = (next.bin as i32 as usize, next.level - from.level);
            for bin in (filled..until).step_by(LANES) {
                let along = (lane_numbers(simd) + (bin as i32 as f32 - middle)) * steepness + 0.5;
                store_at(along.max(0.0).min(1.0) * rise + from.level, &mut self.gains, bin);
            }
            (last, filled) = (Some(next), until);
        }
    }

    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

    /// To the first `bins`.
    #[inline(always)]
    pub fn apply(&self, spectrum: &mut [f32], bins: usize) {
        for parts in spectrum.chunks_exact_mut(self.levels.len()) {
            parts.iter_mut().zip(&self.gains[..bins]).for_each(|(part, gain)| *part *= gain);
        }
    }
}

/// One instruction, since it need not look out for NaN.
#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// From 0 to 1.
#[inline(always)]
fn ramp(value: f32, [from, to]: [f32; 2]) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// The level of a partial over that half of `spacing` to each side.
#[inline(always)]
fn prominence(power: &[f32], partial: Partial, spacing: f32) -> f32 {
    let three = |bin: f32| power[(bin as usize).min(power.len() - 3)..][..3].iter().sum::<f32>();
    let sides = three(partial.bin - 0.5 * spacing - 0.5) + three(partial.bin + 0.5 * spacing - 0.5);
    partial.level - log2(0.5 * sides + 1e-30)
}

/// The frequency of the lowest strong peak, or the distance from the strongest to its neighbour if
/// that is less, as it is where the fundamental is weak. Peaks within `width` are the same partial.
#[inline(always)]
fn harmonic_spacing(peaks: &[Partial], width: f32) -> f32 {
    let level = peaks.iter().fold(f32::MIN, |top, peak| greater(peak.level, top));
    let first = |least: f32| peaks.iter().position(|peak| peak.level >= least).unwrap_or(0);
    let (lowest, top) = (first(level - FUNDAMENTAL_DEPTH), first(level));
    let distance = |peak: &Partial| {
        Some((peak.bin - peaks[top].bin).abs())
            .filter(|&distance| distance > width && peak.level > level - NEIGHBOUR_DEPTH)
    };
    let (below, above) = peaks.split_at(top);
    let distances = [below.iter().rev().find_map(distance), above.iter().find_map(distance)];
    distances.into_iter().flatten().fold(peaks[lowest].bin, f32::min)
}

/// The level at `bin`, which lies just under partial `above`, on a cubic. Round a formant that is
/// drawn through the reciprocals of the powers, which a resonance makes a parabola, and so finds
/// the top even between two harmonics.
#[inline(always)]
fn envelope(partials: &[Partial], above: usize, bin: f32) -> f32 {
    if above == 0 || above == partials.len() {
        return partials[above.saturating_sub(1)].level;
    }
    let [mut before, mut from] = [partials[above.saturating_sub(2)], partials[above - 1]];
    let [mut to, mut after] = [partials[above], partials[(above + 1).min(partials.len() - 1)]];
    if above == 1 {
        // A spectrum is its own mirror image about 0 Hz.
        before.bin = -before.bin;
    }
    let top = greater(from.level, to.level);
    let is_formant = top > greater(before.level, after.level) && above < FORMANT_PARTIALS;
    if is_formant {
        for partial in [&mut before, &mut from, &mut to, &mut after] {
            partial.level = exp2((top - partial.level).min(WIDEST_GAIN));
        }
    }
    let (width, rise) = (to.bin - from.bin, to.level - from.level);
    let first = (to.level - before.level) * width / (to.bin - before.bin);
    let last = (after.level - from.level) * width / (after.bin - from.bin);
    let (square, cube) = (3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise);
    let along = (bin - from.bin) / width;
    let value = from.level + along * (first + along * (square + along * cube));
    if is_formant { top - log2(greater(value, HIDDEN_TOP.recip())) } else { value }
}
