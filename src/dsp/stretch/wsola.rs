//! The mode for one voice, a bass or drums: splices where the waveform repeats, after Verhelst
//! and Roelands.

use fearless_simd::prelude::*;

use super::{
    filters::{Filter, SLOW_TAPS},
    formant_filter::{FormantFilter, RINGING},
    limiter::{Limiter, NOMINAL_LOOKAHEAD, peak},
    material::{Layout, Material},
    memory::{Allocator, Memory},
    segment::{Geometry, Plan, Schedule},
    similarity::correlate,
    sizes::Sizes,
    splices::{ATTACK, ATTACK_TOLERANCE, Channel, STEPS, Splices},
    stream::{ONE, Stream},
    stretcher::Setup,
    time_map::Guard,
};
use crate::dsp::base::{LANES, smooth_step};

const NOMINAL_HOP: usize = 384;
const LONGEST_HOP: usize = 640;
/// Segments that sound at once.
const OVERLAP: usize = 2;
/// Frames that are read on each side of a segment, to cut it between two.
const MARGIN: usize = SLOW_TAPS / 2;
/// A slowed attack is played only once, and so its decay comes early. After this much of the attack
/// that is raised to the level that is due, less a factor that any sound may waver by.
const UNTOUCHED: usize = 480;
const WAVERING: f32 = 1.02;
/// The most by which it is raised, where it is steep and where it is level. Each splice back up a
/// steep decay is a small hit.
const MOST_GAINS: [f32; 2] = [3.0, 10.0];

pub struct Wsola<M: Memory> {
    sizes: &'static Sizes,
    splices: Splices<M>,
    formant_filter: Option<FormantFilter<M>>,
    /// A segment rises for `hop` before its centre, and falls for `next_hop` after it.
    hop: usize,
    next_hop: usize,
    is_searching: bool,
    /// For each channel, the last segment from its centre on, with no window yet.
    tails: M::Row<f32>,
    /// That of the material which they were cut from, unless they are filtered.
    tails_layout: Option<Layout>,
    /// A segment with its margins, and then the segment.
    raw: M::Row<f32>,
    cut: M::Row<f32>,
    limiters: M::Row<Limiter>,
}

#[derive(Clone, Copy)]
enum Stage {
    Seek,
    Choose,
    Refine,
    Analyse,
    FindPartials,
    Warp,
    Splice,
}

impl<M: Memory> Wsola<M> {
    pub fn new(
        allocator: &mut impl Allocator<M>,
        sizes: &'static Sizes,
        Setup { channels, has_formants, .. }: Setup,
    ) -> Self {
        let longest = sizes.frames(LONGEST_HOP);
        Self {
            sizes,
            splices: Splices::new(allocator, sizes, channels),
            formant_filter: has_formants.then(|| FormantFilter::new(allocator, sizes, channels)),
            hop: 0,
            next_hop: 0,
            is_searching: false,
            tails: allocator.zeroed(channels * longest),
            tails_layout: None,
            raw: allocator.zeroed(2 * (longest + LANES + MARGIN)),
            cut: allocator.zeroed(2 * (longest + LANES)),
            limiters: allocator.zeroed(channels),
        }
    }

    pub fn longest_hop(&self) -> usize {
        self.sizes.frames(LONGEST_HOP)
    }

    pub fn restart(&mut self, pitch: f64, stream: &mut Stream<M>) -> usize {
        self.tails.fill(0.0);
        self.splices.restart();
        self.limiters.fill(Limiter::default());
        self.formant_filter.iter_mut().for_each(|filter| filter.formants.restart());
        self.next_hop = 0;
        stream.restart(self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch), OVERLAP)
    }

    pub fn next_geometry<S: Simd>(&mut self, _simd: S, pitch: f64) -> Geometry {
        let next_hop = self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch);
        self.hop = if self.next_hop == 0 { next_hop } else { self.next_hop };
        self.next_hop = next_hop;
        let margin = MARGIN + self.splices.search.overreach();
        let (mut behind, mut ahead) =
            (self.splices.search.window().max(self.hop) + margin, next_hop + margin);
        if self.formant_filter.is_some() {
            (behind, ahead) = (self.sizes.short.size + margin, ahead + self.sizes.frames(RINGING));
        }
        let heard = self.hop.max(next_hop) as f64;
        let before = heard + self.sizes.frames(ATTACK_TOLERANCE + 32) as f64;
        let guard = Guard {
            before,
            soft_shares: [1.0; 2],
            after: self.sizes.frames(ATTACK) as f64,
            least_after: before.max(0.6 * self.sizes.frames(ATTACK) as f64),
            heard: before,
        };
        Geometry { hop: self.hop, centre: self.hop, behind, ahead, guard: Some(guard) }
    }

    pub fn begin(&mut self, plan: &Plan, material: &Material) -> usize {
        self.splices.begin(plan, material.channels, [self.hop, self.next_hop]);
        self.is_searching = self.splices.is_searching();
        self.schedule(plan, material.channels).steps()
    }

    pub fn centre(&self) -> f64 {
        self.splices.centre()
    }

    fn schedule(&self, plan: &Plan, channels: usize) -> Schedule<Stage, 7> {
        let [searched, warped] = [self.is_searching, plan.warp != 1.0].map(usize::from);
        Schedule([
            (Stage::Seek, searched * channels * STEPS),
            (Stage::Choose, searched),
            (Stage::Refine, searched * channels),
            (Stage::Analyse, warped * channels),
            (Stage::FindPartials, warped),
            (Stage::Warp, warped),
            (Stage::Splice, channels),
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
        let (stage, index) = self.schedule(plan, material.channels).locate(step);
        match (stage, &mut self.formant_filter) {
            (Stage::Seek, _) => self.splices.seek(simd, material, index),
            (Stage::Choose, _) => self.splices.choose(),
            (Stage::Refine, _) => self.splices.refine(simd, plan, material, index),
            (Stage::Analyse, Some(filter)) => {
                let (centre, frames) = (self.splices.channels[index].found.place, filter.frames());
                let end = self.next_hop + MARGIN + self.sizes.frames(RINGING);
                let first = centre.floor() as i64 + end as i64 - frames.len() as i64;
                self.limiters[index].observe(material.fetch(index, plan.direction, first, frames));
                filter.analyse(index, index == 0);
            }
            (Stage::FindPartials, Some(filter)) => filter.find_partials(simd),
            (Stage::Warp, Some(filter)) => filter.warp(simd, plan.warp),
            (Stage::Analyse | Stage::FindPartials | Stage::Warp, None) => {}
            (Stage::Splice, _) => self.splice(simd, plan, material, index, stream),
        }
    }

    /// Fills the start of `cut` with a segment, from `rising` frames before its centre.
    #[inline(always)]
    fn cut<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        channel: usize,
        rising: usize,
    ) {
        let centre = self.splices.channels[channel].found.place;
        let fraction = ((centre - centre.floor()) * ONE as f64) as u32;
        let (margin, row) =
            if fraction == 0 { (0, &mut self.cut) } else { (MARGIN, &mut self.raw) };
        let (count, length) = (rising + self.next_hop, rising + self.next_hop + 2 * margin);
        if let Some(filter) = self.formant_filter.as_mut().filter(|_| plan.warp != 1.0) {
            let end = self.sizes.short.size - self.sizes.frames(RINGING) - MARGIN + margin;
            filter.synthesise(channel, end - length..end, row);
        } else {
            let first = centre.floor() as i64 - (rising + margin) as i64;
            let peak = material.fetch(channel, plan.direction, first, &mut row[..length]);
            self.limiters[channel].observe(peak);
        }
        if fraction == 0 {
            return;
        }
        let (early, late, share) = Filter::for_speed(1.0).rows_around(fraction, SLOW_TAPS / LANES);
        let mut taps = [[0.0; LANES]; SLOW_TAPS / LANES];
        for ((taps, early), late) in taps.iter_mut().zip(early).zip(late) {
            *taps =
                std::array::from_fn(|lane| early.0[lane] + share * (late.0[lane] - early.0[lane]));
        }
        let cut = &mut self.cut[..count.next_multiple_of(2 * LANES)];
        cut.fill(0.0);
        correlate(simd, taps.as_flattened(), &self.raw[1..], cut);
    }

    #[inline(always)]
    fn splice<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        channel: usize,
        stream: &mut Stream<M>,
    ) {
        let (hop, next_hop, is_filtered) = (self.hop, self.next_hop, plan.warp != 1.0);
        let Channel { continuation, found, is_solitary, .. } = self.splices.channels[channel];
        let follows = (found.place, plan.direction) == (continuation, plan.continuation.direction)
            && !is_filtered
            && self.tails_layout == Some(material.layout);
        let rising = if follows { 0 } else { hop };
        self.cut(simd, plan, material, channel, rising);
        let tail = &mut self.tails[channel * self.sizes.frames(LONGEST_HOP)..];
        let fresh = stream.reserve_frames(channel, hop);
        if follows {
            fresh.copy_from_slice(&tail[..hop]);
        } else {
            let is_rejoining = !is_solitary && continuation != plan.continuation.place;
            let similarity = if is_rejoining { 0.0 } else { found.similarity };
            crossfade(&tail[..hop], &self.cut[..hop], similarity, fresh);
        }
        tail[..next_hop].copy_from_slice(&self.cut[rising..][..next_hop]);

        let untouched = plan.last_attack.place + (self.sizes.frames(UNTOUCHED) + hop) as f64;
        let is_raised = found.place >= untouched && !is_solitary;
        let gain = if is_raised { decay_gain(plan, found.place, self.sizes) } else { 1.0 };
        let lookahead = self.sizes.frames(NOMINAL_LOOKAHEAD).min(hop).min(next_hop);
        let peak_ahead = peak(tail[..lookahead].iter().copied());
        self.limiters[channel].apply(fresh, gain, peak_ahead, lookahead);
        if channel + 1 == material.channels {
            self.tails_layout = Some(material.layout).filter(|_| !is_filtered);
            stream.extend(hop);
        }
    }
}

fn decay_gain(plan: &Plan, place: f64, sizes: &Sizes) -> f32 {
    let [fall, next] =
        [0, sizes.frames(NOMINAL_HOP)].map(|ahead| plan.decay.fall(place + ahead as f64));
    let most = (MOST_GAINS[1] * (fall / next).powi(2)).max(MOST_GAINS[0]);
    (fall / WAVERING).min(most).max(1.0)
}

/// Keeps the power, however alike the two sounds are.
#[inline(always)]
fn crossfade(old: &[f32], new: &[f32], similarity: f32, out: &mut [f32]) {
    let (step, dissimilarity) = ((out.len() as f32).recip(), 1.0 - similarity.clamp(0.0, 1.0));
    for (index, ((sample, old), new)) in out.iter_mut().zip(old).zip(new).enumerate() {
        let share = smooth_step((index as i32 as f32 + 0.5) * step);
        let power = 1.0 - 2.0 * dissimilarity * share * (1.0 - share);
        *sample = (old + share * (new - old)) / power.sqrt();
    }
}
