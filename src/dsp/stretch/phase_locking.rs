//! Rotates the phases of a segment so that each partial carries on from the last segment.
//!
//! The spectrum is cut at its valleys into a region for each peak, whose bins all take one
//! rotation: Laroche and Dolson's identity phase locking. The rotation is the one that fits the
//! whole region best, in all the channels at once, which keeps the stereo image.

use realfft::num_complex::Complex32;

use super::{
    formants::log2,
    fourier::{add_power, random_bipolar},
    memory::{Allocator, Memory},
};

/// A region takes its own phase again if an attack multiplies its power by this.
const GAIN_BEFORE_ATTACK: f32 = 4.0;
const GAIN_AT_ATTACK: f32 = 3.0;
/// Radians for each segment, while the sound eases back to being the material.
const EASING: f32 = 0.1;
/// Noise is told from partials in bands of this many bins, each taken with the next.
const BAND: usize = 16;
const MOST_BANDS: usize = 512;
/// Octaves of power by which a band's peak stands out, in noise and among partials.
const NOISE_CONTRAST: f32 = 3.4;
const TONE_CONTRAST: f32 = 4.6;
/// Crowded low partials and the blurred top of a voice both look like noise, so the scatter sets
/// in by only this much a band, from the bottom and from each band of partials.
const RISE: f32 = 0.06;
/// The tangent of half the widest random rotation, and the gain that makes up for it.
const WIDEST_SCATTER: f32 = 1.7;
const SCATTER_LOSS: f32 = 0.13;

/// Where a segment stands to the attacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Attack {
    Away,
    Coming,
    Here,
}

pub struct PhaseLocking<M: Memory> {
    /// Of the segment, over all channels.
    power: M::Row<f32>,
    /// The power before the coming attack.
    power_before_attack: M::Row<f32>,
    /// The continuation's spectrum times the segment's conjugate, and later each region's running sum.
    cross_spectrum: M::Row<Complex32>,
    rotations: M::Row<Complex32>,
    is_identity: bool,
    seed: u32,
}

impl<M: Memory> PhaseLocking<M> {
    pub fn new(allocator: &mut impl Allocator<M>, bins: usize) -> Self {
        Self {
            power: allocator.zeroed(bins),
            power_before_attack: allocator.zeroed(bins),
            cross_spectrum: allocator.zeroed(bins),
            rotations: allocator.zeroed(bins),
            is_identity: true,
            seed: 0,
        }
    }

    pub fn restart(&mut self) {
        self.rotations.fill(Complex32::ONE);
        self.power_before_attack.fill(0.0);
        (self.is_identity, self.seed) = (true, 0);
    }

    pub fn is_identity(&self) -> bool {
        self.is_identity
    }

    pub fn power(&self) -> &[f32] {
        &self.power
    }

    #[inline(always)]
    pub fn add_power(&mut self, spectrum: &[Complex32], is_first: bool) {
        add_power(&mut self.power, spectrum, is_first);
    }

    #[inline(always)]
    pub fn add_cross_spectrum(
        &mut self,
        segment: &[Complex32],
        continuation: &[Complex32],
        is_first: bool,
    ) {
        let kept = if is_first { 0.0 } else { 1.0 };
        for ((sum, segment), continuation) in
            self.cross_spectrum.iter_mut().zip(segment).zip(continuation)
        {
            *sum = *sum * kept + continuation * segment.conj();
        }
    }

    /// Finds the regions among the first `bins`, and leaves each one's rotation at its last bin.
    #[inline(always)]
    pub fn sum_regions(
        &mut self,
        bins: usize,
        is_continuation: bool,
        attack: Attack,
        scratch: &mut [f32],
    ) {
        let (joins, _) = halves(scratch, bins);
        let bins = joins.len();
        let (power, rotations) = (&self.power[..=bins], &self.rotations[..bins]);
        let (sums, power_before_attack) =
            (&mut self.cross_spectrum[..bins], &mut self.power_before_attack[..bins]);
        if is_continuation {
            (0..bins).for_each(|bin| sums[bin] = rotations[bin] * power[bin]);
        } else {
            (0..bins).for_each(|bin| sums[bin] *= rotations[bin]);
        }
        // 1 where a bin is of the same region as the one below. A valley's floor joins the higher side.
        joins[..2].fill(1.0);
        for (join, run) in joins[2..].iter_mut().zip(power.windows(4)) {
            let [a, b, c, d] = [run[0], run[1], run[2], run[3]];
            let is_cut = ((b <= a) & (b < c) & (a > c)) | ((c <= b) & (c < d) & (b <= d));
            *join = if is_cut { 0.0 } else { 1.0 };
        }
        let mut sum = Complex32::ZERO;
        if attack == Attack::Away {
            power_before_attack.copy_from_slice(&power[..bins]);
            for (own, join) in sums.iter_mut().zip(&*joins) {
                sum = sum * join + *own;
                *own = sum;
            }
            return;
        }
        let gain = if attack == Attack::Here { GAIN_AT_ATTACK } else { GAIN_BEFORE_ATTACK };
        let mut excess = 0.0;
        for bin in 0..bins {
            sum = sum * joins[bin] + sums[bin];
            excess = excess * joins[bin] + (power[bin] - gain * power_before_attack[bin]);
            sums[bin] = [sum, Complex32::ONE][usize::from(excess > 0.0)];
        }
    }

    /// Gives each bin its region's rotation. `scatter`, 0 to 1, also randomises regions of noise:
    /// slowed far down, each would last long enough to be heard as a tone.
    #[inline(always)]
    pub fn set_rotations(
        &mut self,
        bins: usize,
        scatter: f32,
        is_unity: bool,
        scratch: &mut [f32],
    ) {
        let (joins, amounts) = halves(scratch, bins);
        let bins = joins.len();
        if scatter > 0.0 {
            self.scatter(scatter, joins, amounts);
        }
        let (sums, rotations) = (&self.cross_spectrum[..bins], &mut self.rotations[..bins]);
        let mut last = bins - 1;
        for bin in (0..bins).rev() {
            rotations[bin] = sums[last];
            let is_first = joins[bin].to_bits() == 0;
            last = std::hint::select_unpredictable(is_first, bin.wrapping_sub(1), last);
        }
        for rotation in rotations.iter_mut() {
            let size = rotation.norm_sqr();
            let (is_heard, scale) = (size > 1e-36, size.max(1e-36).sqrt().recip());
            rotation.re = if is_heard { rotation.re * scale } else { 1.0 };
            rotation.im = if is_heard { rotation.im * scale } else { 0.0 };
        }
        if scatter > 0.0 {
            for (rotation, amount) in rotations.iter_mut().zip(&*amounts) {
                *rotation *= 1.0 + SCATTER_LOSS * amount;
            }
        }
        self.is_identity = is_unity && ease_back(rotations);
    }

    /// Leaves in `amounts` how far it has scattered each bin.
    #[inline(always)]
    fn scatter(&mut self, scatter: f32, joins: &[f32], amounts: &mut [f32]) {
        amounts
            .iter_mut()
            .zip(&*self.power)
            .for_each(|(level, power)| *level = log2(power + 1e-30));
        let mut bands = [(0.0, 0.0); MOST_BANDS];
        let levels = amounts.as_chunks::<BAND>().0;
        for (band, levels) in bands.iter_mut().zip(levels) {
            let top =
                levels.iter().fold(f32::MIN, |top, &level| if level > top { level } else { top });
            *band = (top, levels.iter().sum::<f32>() / BAND as f32);
        }
        let (count, mut amount) = (levels.len(), 0.0f32);
        for (index, amounts) in amounts.chunks_mut(BAND).enumerate() {
            let pair = index.min(count.max(2) - 2);
            let [(top, mean), (next_top, next_mean)] = [bands[pair], bands[pair + 1]];
            let contrast = top.max(next_top) - 0.5 * (mean + next_mean);
            let noisiness = (TONE_CONTRAST - contrast) / (TONE_CONTRAST - NOISE_CONTRAST);
            amount = noisiness.clamp(0.0, 1.0).min(amount + RISE);
            amounts.fill(scatter * amount);
        }
        // A partial's skirt looks like noise, so a region goes by its least noisy bin.
        let mut least = 1.0;
        for (amount, join) in amounts.iter_mut().zip(joins) {
            let so_far = least + (1.0 - join);
            least = if so_far < *amount { so_far } else { *amount };
            *amount = least;
        }
        self.seed = self.seed.wrapping_add(0x9E37_79B9);
        let seed = self.seed;
        for (bin, (sum, amount)) in self.cross_spectrum.iter_mut().zip(&*amounts).enumerate() {
            let tangent = random_bipolar(seed, bin as u32) * WIDEST_SCATTER * amount;
            *sum *= Complex32::new(1.0 - tangent * tangent, 2.0 * tangent);
        }
    }

    #[inline(always)]
    pub fn apply(&self, spectrum: &mut [Complex32]) {
        spectrum.iter_mut().zip(&*self.rotations).for_each(|(bin, rotation)| *bin *= rotation);
    }
}

/// Two rows of up to `bins`. The bin at the Nyquist frequency is real, and is never rotated.
#[inline(always)]
fn halves(scratch: &mut [f32], bins: usize) -> (&mut [f32], &mut [f32]) {
    let (first, second) = scratch.split_at_mut(scratch.len() / 2);
    let bins = bins.min(first.len());
    (&mut first[..bins], &mut second[..bins])
}

/// Brings each rotation a little nearer to none, and tells whether they have all got there.
fn ease_back(rotations: &mut [Complex32]) -> bool {
    let ((sine, cosine), mut are_back) = (EASING.sin_cos(), true);
    for rotation in rotations {
        let eased = *rotation * Complex32::new(cosine, -sine.copysign(rotation.im));
        are_back &= rotation.re > cosine;
        *rotation = if rotation.re > cosine { Complex32::ONE } else { eased };
    }
    are_back
}
