//! The mode for chords and mixes: a phase vocoder.
//!
//! A long segment tells the partials apart, and only its middle half is heard, so that what moves
//! stays sharp. Each segment is compared with the continuation of the last, which needs no estimate of
//! frequency and so works alike when time stands still, turns round or leaps.

use fearless_simd::prelude::*;
use realfft::num_complex::Complex32;

use super::{
    formants::Formants,
    fourier::{Fourier, sine_window},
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
    spectra: M::Row<Complex32>,
    phases: PhaseLocking<M>,
    formants: Option<Formants<M>>,
    /// For each channel, the segments added so far, from the end of the stream on. Then their
    /// windows, which are divided out, since the hop follows the pitch.
    sums: M::Row<f32>,
    /// The window over the part of a segment that is heard.
    taper: M::Row<f32>,
    hop: usize,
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
    Envelope,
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
            spectra: allocator.zeroed((channels + 1) * transform.bins()),
            phases: PhaseLocking::new(allocator, transform.bins()),
            formants: has_formants.then(|| Formants::new(allocator, transform.bins(), 1)),
            sums: allocator.zeroed((channels + 1) * longest),
            taper: allocator.zeroed(longest),
            hop: 0,
            centre: 0.0,
            work: Work::Copy,
        }
    }

    pub fn longest_hop(&self) -> usize {
        self.sizes.frames(LONGEST_HOP)
    }

    pub fn restart(&mut self, pitch: f64, stream: &mut Stream<M>) -> usize {
        self.sums.fill(0.0);
        self.phases.restart();
        self.hop = 0;
        stream.restart(self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch), OVERLAP)
    }

    #[inline(always)]
    pub fn next_geometry<S: Simd>(&mut self, simd: S, pitch: f64) -> Geometry {
        let mut hop = self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch);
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
            after: (half as f64 * 0.6).max(heard as f64),
            heard: heard as f64,
        };
        Geometry { hop, centre: heard, behind: half, ahead: half, guard: Some(guard) }
    }

    pub fn begin(&mut self, plan: &Plan, material: &Material) -> usize {
        self.centre = plan.target_place().round();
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
            (Stage::Envelope, warped),
            (Stage::Warp, warped),
            (Stage::Synthesise, channels),
        ])
    }

    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        _simd: S,
        plan: &Plan,
        material: &Material,
        step: usize,
        stream: &mut Stream<M>,
    ) {
        let (stage, channel) = self.schedule(plan, material.channels).locate(step);
        let (bins, is_continuation) = (self.fourier.transform.bins(), self.work != Work::Join);
        let audible = ((bins as f32 * plan.audible) as usize + LANES).min(bins);
        match (stage, &mut self.formants) {
            (Stage::Analyse, _) => {
                self.analyse(
                    material,
                    channel,
                    DirectedPlace { direction: plan.direction, place: self.centre },
                    channel,
                );
                self.phases.add_power(&self.spectra[channel * bins..][..bins], channel == 0);
            }
            (Stage::Compare, _) => {
                self.analyse(material, channel, plan.continuation, material.channels);
                let [segment, continuation] =
                    [channel, material.channels].map(|row| &self.spectra[row * bins..][..audible]);
                self.phases.add_cross_spectrum(segment, continuation, channel == 0);
            }
            (Stage::SumRegions, _) => {
                let attack = self.attack(plan);
                self.phases.sum_regions(
                    audible,
                    is_continuation,
                    attack,
                    &mut self.fourier.samples,
                );
            }
            (Stage::Rotate, _) => {
                let is_slow = !is_continuation && matches!(plan.target, Target::Near(_));
                let slowness = if is_slow { 1.0 - plan.hop_ratio / RANDOMISING_RATIO } else { 0.0 };
                let scatter = slowness.max(0.0).sqrt() as f32;
                self.phases.set_rotations(
                    audible,
                    scatter,
                    plan.is_unity,
                    &mut self.fourier.samples,
                );
            }
            (Stage::Envelope, Some(formants)) => formants.estimate_envelope(self.phases.power()),
            (Stage::Warp, Some(formants)) => formants.warp(self.phases.power(), plan.warp),
            (Stage::Envelope | Stage::Warp, None) => {}
            (Stage::Synthesise, _) => {
                self.synthesise(plan, material, channel, audible);
                if channel + 1 == material.channels {
                    self.emit(stream, material.channels);
                }
            }
        }
    }

    fn attack(&self, plan: &Plan) -> Attack {
        let reach = 0.45 * self.fourier.transform.size as f64;
        let is_on = !matches!(plan.target, Target::Near(_));
        if is_on && self.centre < plan.last_attack + self.hop as f64 {
            Attack::Here
        } else if plan.next_attack.is_some_and(|next| next - self.centre < reach) {
            Attack::Coming
        } else {
            Attack::Away
        }
    }

    #[inline(always)]
    fn analyse(&mut self, material: &Material, channel: usize, centre: DirectedPlace, row: usize) {
        let transform = self.fourier.transform;
        let first = centre.place as i64 - (transform.size / 2) as i64;
        material.fetch(channel, centre.direction, first, &mut self.fourier.samples);
        for (sample, weight) in self.fourier.samples.iter_mut().zip(&transform.window) {
            *sample *= weight;
        }
        self.fourier.forward(&mut self.spectra[row * transform.bins()..][..transform.bins()]);
    }

    #[inline(always)]
    fn synthesise(&mut self, plan: &Plan, material: &Material, channel: usize, audible: usize) {
        let (transform, length) = (self.fourier.transform, OVERLAP * self.hop);
        let heard = (transform.size - length) / 2..(transform.size + length) / 2;
        if self.work == Work::Copy {
            let samples = &mut self.fourier.samples[heard.clone()];
            material.fetch(
                channel,
                plan.direction,
                self.centre as i64 - (length / 2) as i64,
                samples,
            );
            for (sample, weight) in samples.iter_mut().zip(&transform.window[heard.clone()]) {
                *sample *= weight * transform.size as f32;
            }
        } else {
            let spectrum = &mut self.spectra[channel * transform.bins()..][..transform.bins()];
            spectrum[audible..].fill(Complex32::ZERO);
            self.phases.apply(&mut spectrum[..audible]);
            if let Some(formants) = self.formants.as_ref().filter(|_| plan.warp != 1.0) {
                formants.apply(&mut spectrum[..audible]);
            }
            self.fourier.inverse(spectrum);
        }
        let sums = &mut self.sums[channel * self.taper.len()..][..length];
        for ((sum, sample), taper) in
            sums.iter_mut().zip(&self.fourier.samples[heard]).zip(&*self.taper)
        {
            *sum += sample * taper;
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
        for (channel, sums) in sums.chunks_exact(width).enumerate() {
            for ((sample, sum), weight) in
                stream.reserve_frames(channel, hop).iter_mut().zip(sums).zip(&*weights)
            {
                *sample = sum / weight;
            }
        }
        stream.extend(hop);
        for row in self.sums.chunks_exact_mut(width).take(channels + 1) {
            row.copy_within(hop.., 0);
            row[width - hop..].fill(0.0);
        }
    }
}
