//! Rotates the phases of a segment so that each partial carries on from the last segment.
//!
//! The spectrum is cut at its valleys into a region for each peak, whose bins all take one
//! rotation: Laroche and Dolson's identity phase locking. The rotation is the one that fits the
//! whole region best, in all the channels at once, which keeps the stereo image.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::{
    channel_partials::ChannelPartials,
    memory::{Allocator, Memory},
    scatter,
    spectrum::add_power,
};
use crate::dsp::{
    base::{LANES, load_at, store_at},
    fourier::{Bins, bin_at, set_bin},
};

/// A region takes its own phase again if an attack multiplies its power by this.
const GAIN_BEFORE_ATTACK: f32 = 4.0;
const GAIN_AT_ATTACK: f32 = 2.7;
/// The harmonics of the lowest notes overlap, and a valley's floor would pull each towards the
/// next. So in these bins a floor counts for little. The overlap beats, so their power is smoothed,
/// by keeping this share of it.
const BASS_BINS: usize = LANES;
const BASS_SMOOTHING: f32 = 0.75;
/// Radians for each segment, while the sound eases back to being the material.
const EASING: f32 = 0.1;

/// Where a segment stands to the attacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Attack {
    Away,
    Coming,
    Here,
}

pub struct PhaseLocking<M: Memory> {
    /// Of the segment, over all channels, with a vector of zeros on each side.
    power: M::Row<f32>,
    power_before_attack: M::Row<f32>,
    /// The start of `power`, smoothed over the latest segments.
    bass_power: [f32; BASS_BINS + 2 * LANES],
    /// 1 where a bin is of the same region as the one below, and otherwise 0.
    joins: M::Row<f32>,
    /// The rotated continuation times the segment's conjugate, and later each region's running sum.
    sums: M::Row<f32>,
    rotations: M::Row<f32>,
    /// Empty for one channel.
    partials: M::Row<ChannelPartials>,
    /// Those that will be heard: whole vectors.
    bins: usize,
    is_identity: bool,
    is_first: bool,
    seed: u32,
}

impl<M: Memory> PhaseLocking<M> {
    pub fn new(allocator: &mut impl Allocator<M>, width: usize, channels: usize) -> Self {
        Self {
            power: allocator.zeroed(width + 2 * LANES),
            power_before_attack: allocator.zeroed(width),
            bass_power: [0.0; _],
            joins: allocator.zeroed(width + 1),
            sums: allocator.zeroed(2 * width),
            rotations: allocator.zeroed(2 * width),
            partials: allocator.zeroed(if channels > 1 { channels } else { 0 }),
            bins: width,
            is_identity: true,
            is_first: true,
            seed: 0,
        }
    }

    pub fn restart(&mut self) {
        let (re, im) = self.rotations.split_at_mut(self.power_before_attack.len());
        re.fill(1.0);
        im.fill(0.0);
        self.partials.iter_mut().for_each(ChannelPartials::clear);
        (self.is_identity, self.is_first, self.seed) = (true, true, 0);
    }

    /// Begins a segment of which a share is `audible`, and returns how many bins that is.
    pub fn begin(&mut self, audible: f32) -> usize {
        let width = self.power_before_attack.len();
        self.bins = ((width as f32 * audible) as usize + 1).next_multiple_of(LANES).min(width);
        self.bins
    }

    pub fn is_identity(&self) -> bool {
        self.is_identity
    }

    pub fn power(&self) -> &[f32] {
        &self.power[LANES..self.power.len() - LANES]
    }

    #[inline(always)]
    pub fn add_power(&mut self, spectrum: &[f32], channel: usize) {
        add_power(&mut self.power[LANES..], spectrum, channel == 0);
    }

    /// Takes a channel's segment and continuation, and how many windows apart they lie, if they do.
    #[inline(always)]
    pub fn compare<S: Simd>(
        &mut self,
        simd: S,
        spectra: [&[f32]; 2],
        distance: Option<f32>,
        channel: usize,
    ) {
        let (sums, rotations) = (&mut *self.sums, &*self.rotations);
        let [segment, continuation] = spectra;
        for bin in (0..self.bins).step_by(LANES) {
            let rotated =
                Bins::load(simd, continuation, bin).times(Bins::load(simd, rotations, bin));
            let cross = rotated.times(Bins::load(simd, segment, bin).conj());
            let sum = if channel == 0 { cross } else { cross.plus(Bins::load(simd, sums, bin)) };
            sum.store(sums, bin);
        }
        if let Some(partials) = self.partials.get_mut(channel) {
            partials.amend(spectra, rotations, sums);
            match distance {
                Some(distance) => partials.find(spectra, distance, rotations),
                None => partials.follow(segment),
            }
        }
    }

    /// Finds the regions, and leaves each one's sum at its last bin.
    #[inline(always)]
    pub fn sum_regions<S: Simd>(&mut self, simd: S, attack: Attack) {
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        let gain = if attack == Attack::Here { GAIN_AT_ATTACK } else { GAIN_BEFORE_ATTACK };
        let (power, before) = (&*self.power, &mut *self.power_before_attack);
        let (sums, all_joins) = (&mut *self.sums, &mut *self.joins);
        let kept = if self.is_first || attack == Attack::Here { 0.0 } else { BASS_SMOOTHING };
        for (smooth, power) in self.bass_power.iter_mut().zip(power) {
            *smooth = power + kept * (*smooth - power);
        }
        if std::mem::take(&mut self.is_first) {
            before.copy_from_slice(&power[LANES..][..before.len()]);
        }
        let mut carries = [0.0; 3];
        for bin in (0..self.bins).step_by(LANES) {
            let row = if bin < BASS_BINS { &self.bass_power } else { power };
            let run = &row[bin + LANES - 2..=bin + 2 * LANES];
            let (a, b) = (load_at(simd, run, 0), load_at(simd, run, 1));
            let (own, d) = (load_at(simd, run, 2), load_at(simd, run, 3));
            // A valley's floor joins the higher side.
            let is_cut = b.simd_le(a) & b.simd_lt(own) & a.simd_gt(own)
                | own.simd_le(b) & own.simd_lt(d) & b.simd_le(d);
            let joins = is_cut.select(zero, one);
            store_at(joins, all_joins, bin);
            let (regions, mut cross) = (Regions::new(joins), Bins::load(simd, sums, bin));
            if bin < BASS_BINS {
                let height = (own / b.min(d).mul_add(2.0, 1e-30)).min(1.0);
                cross = cross.scaled((height * height) * (height * height));
            }
            let mut re = regions.running_sum(cross.re, &mut carries[0]);
            let mut im = regions.running_sum(cross.im, &mut carries[1]);
            let own = load_at(simd, power, bin + LANES);
            if attack == Attack::Away {
                store_at(own, before, bin);
            } else {
                let excess = own - load_at(simd, before, bin) * gain;
                let is_reset = regions.running_sum(excess, &mut carries[2]).simd_gt(zero);
                (re, im) = (is_reset.select(one, re), is_reset.select(zero, im));
            }
            Bins { re, im }.store(sums, bin);
        }
        all_joins[self.bins] = 0.0;
    }

    /// Gives each bin its region's rotation. `scatter`, 0 to 1, also randomises regions of noise.
    #[inline(always)]
    pub fn set_rotations<S: Simd>(
        &mut self,
        simd: S,
        scatter: f32,
        is_unity: bool,
        scratch: &mut [f32],
    ) {
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        let (sums, rotations) = (&mut *self.sums, &mut *self.rotations);
        let amounts = &mut scratch[..if scatter > 0.0 { self.bins } else { 0 }];
        if scatter > 0.0 {
            self.seed = self.seed.wrapping_add(0x9E37_79B9);
            scatter::measure(&self.power[LANES..], &self.joins, scatter, amounts);
            scatter::rotate(sums, amounts, self.seed);
        }
        // Running down a region whose other bins are zero spreads its last bin over them.
        let (all_joins, mut carries) = (&*self.joins, [0.0; 2]);
        for bin in (0..self.bins / LANES).rev().map(|vector| vector * LANES) {
            let joins = load_at(simd, all_joins, bin + 1);
            let lasts = Bins::load(simd, sums, bin).scaled(one - joins).reverse();
            let regions = Regions::new(joins.reverse());
            let re = regions.running_sum(lasts.re, &mut carries[0]);
            let sum = Bins { re, im: regions.running_sum(lasts.im, &mut carries[1]) }.reverse();
            let (is_heard, unit) =
                (sum.power().simd_gt(1e-36), sum.scaled(one / sum.power().sqrt()));
            let (re, im) = (is_heard.select(unit.re, one), is_heard.select(unit.im, zero));
            Bins { re, im }.store(rotations, bin);
        }
        scatter::make_up(rotations, amounts);
        self.is_identity = is_unity && ease_back(rotations, self.bins);
        if is_unity {
            self.partials.iter_mut().for_each(ChannelPartials::clear);
        }
    }

    /// Also empties the bins that will not be heard.
    #[inline(always)]
    pub fn apply<S: Simd>(&mut self, simd: S, spectrum: &mut [f32], channel: usize) {
        let rotations = &*self.rotations;
        if let Some(partials) = self.partials.get_mut(channel) {
            partials.apply(spectrum, rotations);
        }
        for bin in (0..self.bins).step_by(LANES) {
            let rotated = Bins::load(simd, spectrum, bin).times(Bins::load(simd, rotations, bin));
            rotated.store(spectrum, bin);
        }
        for parts in spectrum.chunks_exact_mut(rotations.len() / 2) {
            parts[self.bins..].fill(0.0);
        }
    }
}

/// The regions in a vector of bins: for each, whether it reaches back by 1, 2 and 4 bins, and into
/// the last vector.
#[derive(Clone, Copy)]
struct Regions<S: Simd>([f32x8<S>; 4]);

impl<S: Simd> Regions<S> {
    #[inline(always)]
    fn new(joins: f32x8<S>) -> Self {
        let two = joins * joins.shift_elements_right::<1>(1.0);
        let four = two * two.shift_elements_right::<2>(1.0);
        Self([joins, two, four, four * four.shift_elements_right::<4>(1.0)])
    }

    /// Each bin's sum with those before it in its region, by Hillis and Steele's scan.
    #[inline(always)]
    fn running_sum(self, mut sums: f32x8<S>, carry: &mut f32) -> f32x8<S> {
        let [one, two, four, all] = self.0;
        sums = one.mul_add(sums.shift_elements_right::<1>(0.0), sums);
        sums = two.mul_add(sums.shift_elements_right::<2>(0.0), sums);
        sums = four.mul_add(sums.shift_elements_right::<4>(0.0), sums);
        let last = all[LANES - 1] * *carry + sums[LANES - 1];
        all.mul_add(std::mem::replace(carry, last), sums)
    }
}

/// Brings each rotation a little nearer to none, and tells whether they have all got there.
fn ease_back(rotations: &mut [f32], bins: usize) -> bool {
    let ((sine, cosine), mut are_back) = (EASING.sin_cos(), true);
    for bin in 0..bins {
        let rotation = bin_at(rotations, bin);
        let eased = rotation * Complex32::new(cosine, -sine.copysign(rotation.im));
        are_back &= rotation.re > cosine;
        set_bin(rotations, bin, if rotation.re > cosine { Complex32::ONE } else { eased });
    }
    are_back
}
