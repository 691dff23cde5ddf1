//! Turns the phases of a frame so that each partial carries on from the last frame.
//!
//! The spectrum is cut at its valleys, and all the bins of a hill take one turn, as in Laroche and
//! Dolson's identity phase locking. The turn is the one that fits the whole hill best, in all the
//! channels at once, which keeps the stereo image.

use realfft::num_complex::Complex32;

use super::pool::{Lender, Pool};

/// Bins on each side of a valley in which its hills are sought.
const FLANK: usize = 3;

pub struct Phases<P: Pool> {
    /// Of the frame, over all channels, with `FLANK` zeros at each end.
    power: P::Row<f32>,
    /// The power before the coming attack.
    calm: P::Row<f32>,
    /// The sequel's spectrum times the frame's conjugate, and later each hill's running sum.
    mismatch: P::Row<Complex32>,
    turns: P::Row<Complex32>,
    are_unturned: bool,
}

impl<P: Pool> Phases<P> {
    pub fn new(lender: &mut impl Lender<P>, bins: usize) -> Self {
        Self {
            power: lender.row(bins + 2 * FLANK),
            calm: lender.row(bins),
            mismatch: lender.row(bins),
            turns: lender.row(bins),
            are_unturned: true,
        }
    }

    pub fn restart(&mut self) {
        self.turns.fill(Complex32::ONE);
        self.calm.fill(0.0);
        self.are_unturned = true;
    }

    pub fn are_unturned(&self) -> bool {
        self.are_unturned
    }

    pub fn power(&self) -> &[f32] {
        &self.power[FLANK..][..self.turns.len()]
    }

    #[inline(always)]
    pub fn add_power(&mut self, spectrum: &[Complex32], is_first: bool) {
        let kept = if is_first { 0.0 } else { 1.0 };
        for (power, bin) in self.power[FLANK..].iter_mut().zip(spectrum) {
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

    #[inline(always)]
    pub fn survey(
        &mut self,
        bins: usize,
        has_mismatch: bool,
        attack: Option<bool>,
        scratch: &mut [f32],
    ) {
        let bins = bins.min(scratch.len() / 2);
        let (joins, votes) = scratch.split_at_mut(scratch.len() / 2);
        let (joins, votes) = (&mut joins[..bins], &mut votes[..bins]);
        let (all, power) = (&self.power[..bins + 2 * FLANK], &self.power[FLANK..][..bins]);
        let (mismatch, turns) = (&mut self.mismatch[..bins], &self.turns[..bins]);
        if has_mismatch {
            mismatch.iter_mut().zip(turns).for_each(|(bin, turn)| *bin *= turn);
        } else {
            mismatch
                .iter_mut()
                .zip(turns)
                .zip(power)
                .for_each(|((bin, turn), power)| *bin = turn * power);
        }
        for bin in 0..bins {
            let p = &all[bin..][..2 * FLANK + 1];
            let hills = p[0].max(p[1]).max(p[2]).min(p[4].max(p[5]).max(p[6]));
            let is_valley = (p[3] <= p[2]) & (p[3] < p[4]) & (p[3] <= hills);
            joins[bin] = if is_valley { if p[2] > p[4] { 2.0 } else { 0.0 } } else { 1.0 };
        }
        for bin in 0..bins - 1 {
            if joins[bin] == 2.0 {
                joins[bin] = 1.0;
                joins[bin + 1] = 0.0;
            }
        }
        joins[bins - 1] = joins[bins - 1].min(1.0);
        match attack {
            None => {
                self.calm[..bins].copy_from_slice(power);
                votes.fill(0.0);
            }
            Some(is_on) => {
                let gain = if is_on { 3.0 } else { 4.0 };
                for ((vote, power), calm) in votes.iter_mut().zip(power).zip(&*self.calm) {
                    *vote = power - gain * calm;
                }
            }
        }
    }

    #[inline(always)]
    pub fn turn(&mut self, bins: usize, is_plain: bool, scratch: &mut [f32]) {
        let bins = bins.min(scratch.len() / 2);
        let (joins, votes) = scratch.split_at_mut(scratch.len() / 2);
        let (joins, votes) = (&joins[..bins], &mut votes[..bins]);
        let (sums, turns) = (&mut self.mismatch[..bins], &mut self.turns[..bins]);
        let (mut sum, mut vote) = (Complex32::ZERO, 0.0);
        for bin in 0..bins {
            sum = sum * joins[bin] + sums[bin];
            vote = vote * joins[bin] + votes[bin];
            sums[bin] = if vote > 0.0 { Complex32::ONE } else { sum };
        }
        let mut last = bins - 1;
        for bin in (0..bins).rev() {
            turns[bin] = sums[last];
            last = if joins[bin] == 0.0 { bin.saturating_sub(1) } else { last };
        }
        let mut is_turned = false;
        for turn in turns.iter_mut() {
            let size = turn.norm_sqr();
            *turn = if size > 1e-36 { *turn * size.sqrt().recip() } else { Complex32::ONE };
        }
        if is_plain {
            let (sine, cosine) = 0.1f32.sin_cos();
            for turn in turns.iter_mut() {
                let eased = *turn * Complex32::new(cosine, -sine.copysign(turn.im));
                *turn = if turn.re > cosine { Complex32::ONE } else { eased };
                is_turned |= turn.im != 0.0;
            }
        }
        self.are_unturned = is_plain && !is_turned;
    }

    #[inline(always)]
    pub fn apply(&self, spectrum: &mut [Complex32]) {
        spectrum.iter_mut().zip(&*self.turns).for_each(|(bin, turn)| *bin *= turn);
    }
}
