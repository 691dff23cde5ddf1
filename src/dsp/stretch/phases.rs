//! Turns the phases of a frame so that each partial carries on from the last frame.
//!
//! The spectrum is cut at its valleys, and all the bins of a hill take one turn, as in Laroche and
//! Dolson's identity phase locking. The turn is the one that fits the whole hill best, in all the
//! channels at once, which keeps the stereo image.

use realfft::num_complex::Complex32;

use super::{
    formants::log2,
    pool::{Lender, Pool},
};

/// A hill takes its own phase again if an attack multiplies its power by this.
const GAIN_BEFORE_ATTACK: f32 = 4.0;
const GAIN_AT_ATTACK: f32 = 3.0;
/// Radians for each frame, while the sound eases back to being the material.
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
/// The tangent of half the widest random turn, and the gain that makes up for it.
const WIDEST_SCATTER: f32 = 1.7;
const SCATTER_LOSS: f32 = 0.13;

/// Where a frame stands to the attacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Attack {
    Away,
    Coming,
    Here,
}

pub struct Phases<P: Pool> {
    /// Of the frame, over all channels.
    power: P::Row<f32>,
    /// The power before the coming attack.
    calm: P::Row<f32>,
    /// The sequel's spectrum times the frame's conjugate, and later each hill's running sum.
    mismatch: P::Row<Complex32>,
    turns: P::Row<Complex32>,
    are_unturned: bool,
    seed: u32,
}

impl<P: Pool> Phases<P> {
    pub fn new(lender: &mut impl Lender<P>, bins: usize) -> Self {
        Self {
            power: lender.row(bins),
            calm: lender.row(bins),
            mismatch: lender.row(bins),
            turns: lender.row(bins),
            are_unturned: true,
            seed: 0,
        }
    }

    pub fn restart(&mut self) {
        self.turns.fill(Complex32::ONE);
        self.calm.fill(0.0);
        (self.are_unturned, self.seed) = (true, 0);
    }

    pub fn are_unturned(&self) -> bool {
        self.are_unturned
    }

    pub fn power(&self) -> &[f32] {
        &self.power
    }

    #[inline(always)]
    pub fn add_power(&mut self, spectrum: &[Complex32], is_first: bool) {
        let kept = if is_first { 0.0 } else { 1.0 };
        for (power, bin) in self.power.iter_mut().zip(spectrum) {
            *power = *power * kept + bin.norm_sqr();
        }
    }

    #[inline(always)]
    pub fn add_mismatch(&mut self, frame: &[Complex32], sequel: &[Complex32], is_first: bool) {
        let kept = if is_first { 0.0 } else { 1.0 };
        for ((sum, frame), sequel) in self.mismatch.iter_mut().zip(frame).zip(sequel) {
            *sum = *sum * kept + sequel * frame.conj();
        }
    }

    /// Finds the hills among the first `bins`, and leaves the turn that each wants at its last bin.
    #[inline(always)]
    pub fn survey(&mut self, bins: usize, is_sequel: bool, attack: Attack, scratch: &mut [f32]) {
        let (joins, _) = halves(scratch, bins);
        let bins = joins.len();
        let (power, turns) = (&self.power[..=bins], &self.turns[..bins]);
        let (sums, calm) = (&mut self.mismatch[..bins], &mut self.calm[..bins]);
        if is_sequel {
            (0..bins).for_each(|bin| sums[bin] = turns[bin] * power[bin]);
        } else {
            (0..bins).for_each(|bin| sums[bin] *= turns[bin]);
        }
        // 1 where a bin is of the same hill as the one below. A valley's floor joins the higher side.
        joins[..2].fill(1.0);
        for (join, run) in joins[2..].iter_mut().zip(power.windows(4)) {
            let [a, b, c, d] = [run[0], run[1], run[2], run[3]];
            let is_cut = ((b <= a) & (b < c) & (a > c)) | ((c <= b) & (c < d) & (b <= d));
            *join = if is_cut { 0.0 } else { 1.0 };
        }
        let mut sum = Complex32::ZERO;
        if attack == Attack::Away {
            calm.copy_from_slice(&power[..bins]);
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
            excess = excess * joins[bin] + (power[bin] - gain * calm[bin]);
            sums[bin] = [sum, Complex32::ONE][usize::from(excess > 0.0)];
        }
    }

    /// Gives each bin its hill's turn. `scatter`, 0 to 1, turns hills of noise at random too: slowed
    /// far down, each would last long enough to be heard as a tone.
    #[inline(always)]
    pub fn turn(&mut self, bins: usize, scatter: f32, is_plain: bool, scratch: &mut [f32]) {
        let (joins, amounts) = halves(scratch, bins);
        let bins = joins.len();
        if scatter > 0.0 {
            self.scatter(scatter, joins, amounts);
        }
        let (sums, turns) = (&self.mismatch[..bins], &mut self.turns[..bins]);
        let mut last = bins - 1;
        for bin in (0..bins).rev() {
            turns[bin] = sums[last];
            let is_first = joins[bin].to_bits() == 0;
            last = std::hint::select_unpredictable(is_first, bin.wrapping_sub(1), last);
        }
        for turn in turns.iter_mut() {
            let size = turn.norm_sqr();
            let (is_heard, scale) = (size > 1e-36, size.max(1e-36).sqrt().recip());
            turn.re = if is_heard { turn.re * scale } else { 1.0 };
            turn.im = if is_heard { turn.im * scale } else { 0.0 };
        }
        if scatter > 0.0 {
            for (turn, amount) in turns.iter_mut().zip(&*amounts) {
                *turn *= 1.0 + SCATTER_LOSS * amount;
            }
        }
        self.are_unturned = is_plain && ease_back(turns);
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
        // A partial's skirt looks like noise, so a hill goes by its least noisy bin.
        let mut least = 1.0;
        for (amount, join) in amounts.iter_mut().zip(joins) {
            let so_far = least + (1.0 - join);
            least = if so_far < *amount { so_far } else { *amount };
            *amount = least;
        }
        self.seed = self.seed.wrapping_add(0x9E37_79B9);
        let seed = self.seed;
        for (bin, (sum, amount)) in self.mismatch.iter_mut().zip(&*amounts).enumerate() {
            let hash = (bin as u32).wrapping_add(seed).wrapping_mul(0x7FEB_352D);
            let hash = (hash ^ hash >> 15).wrapping_mul(0x846C_A68B);
            let tangent = hash as i32 as f32 * (WIDEST_SCATTER / i32::MAX as f32) * amount;
            *sum *= Complex32::new(1.0 - tangent * tangent, 2.0 * tangent);
        }
    }

    #[inline(always)]
    pub fn apply(&self, spectrum: &mut [Complex32]) {
        spectrum.iter_mut().zip(&*self.turns).for_each(|(bin, turn)| *bin *= turn);
    }
}

/// Two rows of up to `bins`. The bin at the Nyquist frequency is real, and is never turned.
#[inline(always)]
fn halves(scratch: &mut [f32], bins: usize) -> (&mut [f32], &mut [f32]) {
    let (first, second) = scratch.split_at_mut(scratch.len() / 2);
    let bins = bins.min(first.len());
    (&mut first[..bins], &mut second[..bins])
}

/// Brings each turn a little nearer to none, and tells whether they have all got there.
fn ease_back(turns: &mut [Complex32]) -> bool {
    let ((sine, cosine), mut are_back) = (EASING.sin_cos(), true);
    for turn in turns {
        let eased = *turn * Complex32::new(cosine, -sine.copysign(turn.im));
        are_back &= turn.re > cosine;
        *turn = if turn.re > cosine { Complex32::ONE } else { eased };
    }
    are_back
}
