//! Lets a steady partial in one channel keep a rotation of its own, where the one that the channels
//! share would bend it: a bass note with another note, or with drums, on the other side.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::spectrum::add_power;
use crate::dsp::fourier::{bin_at, set_bin};

/// Partials are sought below 1.5 kHz, where a bin is a large part of a semitone.
const BINS: usize = 128;
const MOST: usize = 16;
/// A partial is steady if the variance of its frequency is less than this, in bins squared.
const STEADY: f32 = 0.01;
/// It takes the shared rotation unless that is this many times further out than its own wavering,
/// and further than the second, as squares of radians.
const MISFIT: f32 = 50.0;
const LEAST_MISFIT: f32 = 1e-5;
/// A rise of power that shows an attack in it.
const ATTACK_GAIN: f32 = 2.0;

#[derive(Clone, Copy, Default)]
struct Partial {
    /// Its bins, from one valley to the next.
    first: usize,
    peak: usize,
    last: usize,
    power: f32,
    rotation: Complex32,
    tolerance: f32,
}

#[derive(Clone, Copy, Default)]
pub struct ChannelPartials {
    partials: [Partial; MOST],
    count: usize,
}

impl ChannelPartials {
    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Amends `sums`, to which the channel's cross-spectrum was added with the `shared` rotations.
    #[inline(always)]
    pub fn amend(&self, [segment, continuation]: [&[f32]; 2], shared: &[f32], sums: &mut [f32]) {
        for partial in &self.partials[..self.count] {
            for bin in partial.first.max(partial.peak - 2)..=partial.last.min(partial.peak + 2) {
                let cross = bin_at(continuation, bin) * bin_at(segment, bin).conj();
                let change = cross * (partial.rotation - bin_at(shared, bin));
                set_bin(sums, bin, bin_at(sums, bin) + change);
            }
        }
    }

    /// For a segment that is the last one's continuation.
    #[inline(always)]
    pub fn follow(&mut self, segment: &[f32]) {
        self.retain(|partial| {
            bin_at(segment, partial.peak).norm_sqr() < ATTACK_GAIN * partial.power
        });
    }

    /// Finds the steady partials, and the rotation that carries each on. The two spectra lie
    /// `distance` windows apart.
    #[inline(always)]
    pub fn find(&mut self, [segment, continuation]: [&[f32]; 2], distance: f32, shared: &[f32]) {
        let (mut powers, last) = ([0.0; BINS], *self);
        add_power(&mut powers, segment, true);
        let steady = 0.5 * STEADY * (TAU * distance.min(0.25)).powi(2);
        let mut tops = (2..BINS - 1).fold(0u128, |tops, bin| {
            let is_top = (powers[bin] > powers[bin - 1]) & (powers[bin] >= powers[bin + 1]);
            tops | u128::from(is_top) << bin
        });
        self.count = 0;
        while tops != 0 && self.count < MOST {
            let peak = tops.trailing_zeros() as usize;
            tops &= tops - 1;
            let (mut cross, mut own, mut other) = (Complex32::ZERO, 0.0, 0.0);
            for (bin, power) in (peak - 1..).zip(&powers[peak - 1..=peak + 1]) {
                cross += bin_at(continuation, bin) * bin_at(segment, bin).conj();
                (own, other) = (own + power, other + bin_at(continuation, bin).norm_sqr());
            }
            let size = cross.norm_sqr().sqrt();
            let wavering = 1.0 - size / (own * other).sqrt();
            let is_level = own < ATTACK_GAIN * other && other < ATTACK_GAIN * own;
            if size > 1e-12 && is_level && wavering < steady {
                let was =
                    last.partials[..last.count].iter().find(|was| was.peak.abs_diff(peak) < 2);
                let rotation = was.map_or(bin_at(shared, peak), |was| was.rotation) * cross;
                self.partials[self.count] = Partial {
                    first: (1..peak).rfind(|&bin| powers[bin - 1] >= powers[bin]).unwrap_or(0),
                    peak,
                    last: (peak..BINS - 1)
                        .find(|&bin| powers[bin + 1] > powers[bin])
                        .unwrap_or(BINS),
                    power: powers[peak],
                    rotation: rotation / rotation.norm_sqr().sqrt().max(1e-18),
                    tolerance: MISFIT * wavering + LEAST_MISFIT,
                };
                self.count += 1;
            }
        }
    }

    /// Drops the partials that the new `shared` rotations suit, and prepares the others' bins so
    /// that those rotations give them their own.
    #[inline(always)]
    pub fn apply(&mut self, spectrum: &mut [f32], shared: &[f32]) {
        self.retain(|partial| {
            let misfit = |bin| (bin_at(shared, bin) - partial.rotation).norm_sqr();
            (partial.peak - 1..=partial.peak + 1).any(|bin| misfit(bin) > partial.tolerance)
        });
        let mut free = 0;
        for partial in &self.partials[..self.count] {
            for bin in partial.first.max(free)..=partial.last {
                let change = partial.rotation / bin_at(shared, bin);
                set_bin(spectrum, bin, bin_at(spectrum, bin) * change);
            }
            free = partial.last + 1;
        }
    }

    #[inline(always)]
    fn retain(&mut self, is_kept: impl Fn(&Partial) -> bool) {
        for index in 0..std::mem::take(&mut self.count) {
            self.partials[self.count] = self.partials[index];
            self.count += usize::from(is_kept(&self.partials[index]));
        }
    }
}
