//! The mode for chords and mixes: a phase vocoder.
//!
//! A long segment tells the partials apart, and only its middle half is heard, so that what moves
//! stays sharp. Each segment is compared with the continuation of the last, which needs no estimate of
//! frequency and so works alike when time stands still, turns round or leaps.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{
    formants::Formants,
    fourier::{Fourier, sine_window},
    limiter::{Limiter, NOMINAL_LOOKAHEAD, peak},
    material::Material,
    memory::{Allocator, Memory},
    phase_locking::{Attack, PhaseLocking},
    segment::{DirectedPlace, Geometry, Plan, Schedule},
    sizes::Sizes,
    stream::Stream,
    stretcher::Setup,
    time_map::{Guard, Target},
};
use crate::dsp::base::LANES;

const NOMINAL_HOP: usize = 512;
const LONGEST_HOP: usize = 768;
/// Segments that sound at once.
const OVERLAP: usize = 4;
/// Slower than this, noise would begin to ring.
const RANDOMISING_RATIO: f64 = 0.5;

pub struct PhaseVocoder<M: Memory> {
    sizes: &'static Sizes,
    fourier: Fourier<M>,
    /// The segment's spectrum in each channel, and then a spare.
    spectra: M::Row<f32>,
    phases: PhaseLocking<M>,
    formants: Option<Formants<M>>,
    /// For each channel, the segments added so far, from the end of the stream on. Then their
    /// windows, which are divided out, since the hop follows the pitch.
    sums: M::Row<f32>,
    /// The window over the part of a segment that is heard.
    taper: M::Row<f32>,
    limiters: M::Row<Limiter>,
    hop: usize,
    /// Those that will be heard.
    bins: usize,
    centre: f64,
    work: Work,
}

#[derive(Clone, Copy, PartialEq)]
enum Work {
    /// The segment is the material as it is.
    Copy,
    /// The segment is the last one's continuation.
    Follow,
    Join,
}

#[derive(Clone, Copy)]
enum Stage {
    Analyse,
    Compare,
    SumRegions,
    Rotate,
    FindPartials,
    Warp,
    Synthesise,
}

impl<M: Memory> PhaseVocoder<M> {
    pub fn new(
        allocator: &mut impl Allocator<M>,
        sizes: &'static Sizes,
        Setup { channels, has_formants, .. }: Setup,
    ) -> Self {
        let (transform, longest) = (&sizes.long, OVERLAP * sizes.frames(LONGEST_HOP));
        Self {
            sizes,
            fourier: Fourier::new(allocator, transform),
            spectra: allocator.zeroed((channels + 1) * 2 * transform.width()),
            phases: PhaseLocking::new(allocator, transform.width(), channels),
            formants: has_formants.then(|| Formants::new(allocator, transform, 1)),
            sums: allocator.zeroed((channels + 1) * longest),
            taper: allocator.zeroed(longest),
            limiters: allocator.zeroed(channels),
            hop: 0,
            bins: 0,
            centre: 0.0,
            work: Work::Copy,
        }
    }

    pub fn longest_hop(&self) -> usize {
        self.sizes.frames(LONGEST_HOP)
    }

    /// Shifted up, the stream is used faster, and the hop makes up for half of that.
    fn hop_at(&self, pitch: f64) -> usize {
        let longer = self.sizes.frames((NOMINAL_HOP as f64 * pitch.sqrt()) as usize);
        let usual = self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch);
        if pitch > 1.0 { usual.max(longer).min(self.longest_hop()) } else { usual }
    }

    pub fn restart(&mut self, pitch: f64, stream: &mut Stream<M>) -> usize {
        self.sums.fill(0.0);
        self.phases.restart();
        self.formants.iter_mut().for_each(Formants::restart);
        self.limiters.fill(Limiter::default());
        self.hop = 0;
        stream.restart(self.hop_at(pitch), OVERLAP)
    }

    #[inline(always)]
    pub fn next_geometry<S: Simd>(&mut self, simd: S, pitch: f64) -> Geometry {
        let mut hop = self.hop_at(pitch);
        if self.hop > 0 {
            // Any faster, and a segment's centre would not lie between its neighbours'.
            hop = hop.clamp((self.hop * 3 / 4).next_multiple_of(LANES), 2 * self.hop);
        }
        if std::mem::replace(&mut self.hop, hop) != hop {
            let taper = &mut self.taper[..OVERLAP * hop];
            sine_window(simd, 0, OVERLAP / 2 * hop, taper);
            taper.iter_mut().for_each(|sine| *sine *= *sine);
        }
        let (half, heard) = (self.fourier.transform.size / 2, OVERLAP / 2 * hop);
        let guard = Guard {
            before: (half as f64 * 0.8).max(heard as f64),
            soft_shares: [0.5, 0.8],
            after: (half as f64 * 0.6).max(heard as f64),
            least_after: heard as f64,
            heard: heard as f64,
        };
        Geometry { hop, centre: heard, behind: half, ahead: half, guard: Some(guard) }
    }

    pub fn begin(&mut self, plan: &Plan, material: &Material) -> usize {
        self.centre = plan.target_place().round();
        self.bins = self.phases.begin(plan.audible);
        self.work = match plan.is_continuation(self.centre) {
            true if self.phases.is_identity() && plan.warp == 1.0 => Work::Copy,
            true => Work::Follow,
            false => Work::Join,
        };
        self.schedule(plan, material.channels).steps()
    }

    pub fn centre(&self) -> f64 {
        self.centre
    }

    fn schedule(&self, plan: &Plan, channels: usize) -> Schedule<Stage, 7> {
        let [analysed, joined, warped] =
            [self.work != Work::Copy, self.work == Work::Join, plan.warp != 1.0].map(usize::from);
        Schedule([
            (Stage::Analyse, analysed * channels),
            (Stage::Compare, joined * channels),
            (Stage::SumRegions, analysed),
            (Stage::Rotate, analysed),
            (Stage::FindPartials, warped),
            (Stage::Warp, warped),
            (Stage::Synthesise, channels),
        ])
    }

    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        step: usize,
        stream: &mut Stream<M>,
    ) {
        let (stage, channel) = self.schedule(plan, material.channels).locate(step);
        let is_continuation = self.work != Work::Join;
        match (stage, &mut self.formants) {
            (Stage::Analyse, _) => {
                let centre = DirectedPlace { direction: plan.direction, place: self.centre };
                let (peak, row) =
                    (self.analyse(material, channel, centre, channel), self.row(channel));
                self.limiters[channel].observe(peak);
                let segment = &self.spectra[row];
                self.phases.add_power(segment, channel);
                if is_continuation {
                    self.phases.compare(simd, [segment; 2], None, channel);
                }
            }
            (Stage::Compare, _) => {
                self.analyse(material, channel, plan.continuation, material.channels);
                let spectra = [self.row(channel), self.row(material.channels)];
                let distance = (self.centre - plan.continuation.place).abs() as f32
                    / self.fourier.transform.size as f32;
                let spectra = spectra.map(|row| &self.spectra[row]);
                self.phases.compare(simd, spectra, Some(distance), channel);
            }
            (Stage::SumRegions, _) => self.phases.sum_regions(simd, self.attack(plan)),
            (Stage::Rotate, _) => {
                let is_slow = !is_continuation && matches!(plan.target, Target::Near(_));
                let slowness = if is_slow { 1.0 - plan.hop_ratio / RANDOMISING_RATIO } else { 0.0 };
                let scatter = slowness.max(0.0).sqrt() as f32;
                self.phases.set_rotations(simd, scatter, plan.is_unity, self.fourier.samples());
            }
            (Stage::FindPartials, Some(formants)) => {
                formants.find_partials(simd, self.phases.power());
            }
            (Stage::Warp, Some(formants)) => {
                formants.warp(simd, &self.phases.power()[..self.bins], plan.warp);
            }
            (Stage::FindPartials | Stage::Warp, None) => {}
            (Stage::Synthesise, _) => {
                self.synthesise(simd, plan, material, channel);
                if channel + 1 == material.channels {
                    self.emit(stream, material.channels);
                }
            }
        }
    }

    /// Where a spectrum lies.
    fn row(&self, index: usize) -> Range<usize> {
        let length = 2 * self.fourier.transform.width();
        index * length..(index + 1) * length
    }

    fn attack(&self, plan: &Plan) -> Attack {
        let reach = 0.45 * self.fourier.transform.size as f64;
        let is_on = !matches!(plan.target, Target::Near(_));
        if is_on && self.centre < plan.last_attack.place + self.hop as f64 {
            Attack::Here
        } else if plan
            .next_attack
            .is_some_and(|next| next.energy > 0.0 && next.place - self.centre < reach)
        {
            Attack::Coming
        } else {
            Attack::Away
        }
    }

    /// Returns the frames' peak.
    #[inline(always)]
    fn analyse(
        &mut self,
        material: &Material,
        channel: usize,
        centre: DirectedPlace,
        row: usize,
    ) -> f32 {
        let (transform, row) = (self.fourier.transform, self.row(row));
        let (first, frames) =
            (centre.place as i64 - transform.size as i64 / 2, self.fourier.samples());
        let peak = material.fetch(channel, centre.direction, first, frames);
        frames.iter_mut().zip(&transform.window).for_each(|(frame, weight)| *frame *= weight);
        self.fourier.forward(&mut self.spectra[row]);
        peak
    }

    #[inline(always)]
    fn synthesise<S: Simd>(&mut self, simd: S, plan: &Plan, material: &Material, channel: usize) {
        let (transform, length, row) =
            (self.fourier.transform, OVERLAP * self.hop, self.row(channel));
        let heard = (transform.size - length) / 2..(transform.size + length) / 2;
        if self.work == Work::Copy {
            let frames = &mut self.fourier.samples()[heard.clone()];
            let first = self.centre as i64 - length as i64 / 2;
            self.limiters[channel].observe(material.fetch(channel, plan.direction, first, frames));
            for (frame, weight) in frames.iter_mut().zip(&transform.window[heard.clone()]) {
                *frame *= weight * transform.size as f32;
            }
        } else {
            let spectrum = &mut self.spectra[row];
            self.phases.apply(simd, spectrum, channel);
            if let Some(formants) = self.formants.as_ref().filter(|_| plan.warp != 1.0) {
                formants.apply(spectrum, self.bins);
            }
            self.fourier.inverse(spectrum);
        }
        let sums = &mut self.sums[channel * self.taper.len()..][..length];
        for ((sum, frame), taper) in
            sums.iter_mut().zip(&self.fourier.samples()[heard]).zip(&*self.taper)
        {
            *sum += frame * taper;
        }
    }

    #[inline(always)]
    fn emit(&mut self, stream: &mut Stream<M>, channels: usize) {
        let (transform, hop, width) = (self.fourier.transform, self.hop, self.taper.len());
        let (sums, weights) = self.sums[..(channels + 1) * width].split_at_mut(channels * width);
        let window = &transform.window[(transform.size - OVERLAP * hop) / 2..][..OVERLAP * hop];
        for ((sum, weight), taper) in weights.iter_mut().zip(window).zip(&*self.taper) {
            *sum += weight * transform.size as f32 * taper;
        }
        let lookahead = self.sizes.frames(NOMINAL_LOOKAHEAD).min(hop);
        for (channel, sums) in sums.chunks_exact(width).enumerate() {
            let frames = stream.reserve_frames(channel, hop);
            for ((frame, sum), weight) in frames.iter_mut().zip(sums).zip(&*weights) {
                *frame = sum / weight;
            }
            // The next segment has hardly begun there.
            let ahead = sums[hop..][..lookahead].iter().zip(&weights[hop..]);
            let peak_ahead = peak(ahead.map(|(sum, weight)| sum / weight));
            self.limiters[channel].apply(frames, 1.0, peak_ahead, lookahead);
        }
        stream.extend(hop);
        for row in self.sums.chunks_exact_mut(width).take(channels + 1) {
            row.copy_within(hop.., 0);
            row[width - hop..].fill(0.0);
        }
    }
}
