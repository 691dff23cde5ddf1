//! The mode for one voice, a bass or drums: splices where the waveform repeats, after Verhelst
//! and Roelands.

use fearless_simd::prelude::*;

use super::{
    filters::{Filter, SLOW_TAPS},
    formant_filter::{FormantFilter, RINGING},
    material::{Layout, Material, Span},
    memory::{Allocator, Memory},
    segment::{Geometry, Plan, Schedule},
    similarity::{Match, Query, STEPS, Search, correlate},
    sizes::Sizes,
    stream::{ONE, Stream},
    stretcher::Setup,
    time_map::{Guard, Target},
};
use crate::dsp::base::{LANES, smooth_step};

const NOMINAL_HOP: usize = 384;
const LONGEST_HOP: usize = 640;
/// Segments that sound at once.
const OVERLAP: usize = 2;
/// The search holds a cycle of 32 Hz. It is narrower where sound is being left out, since a splice
/// that strays then leaves out more.
const RANGE: usize = 1504;
const NARROW_RANGE: usize = 1216;
/// No splice goes back into this much of an attack, which would double it.
const ATTACK: usize = 1440;
/// An attack may be this far from its time, if the splice before it is better for that.
const ATTACK_TOLERANCE: usize = 144;
/// A splice that is no better than this is not worth moving an attack for.
const POOR_MATCH: f32 = 0.7;
/// A segment follows on with no search while it is this near to its target.
const NEAR_ENOUGH: usize = 96;

pub struct Wsola<M: Memory> {
    sizes: &'static Sizes,
    search: Search<M>,
    formant_filter: Option<FormantFilter<M>>,
    /// A segment rises for `hop` before its centre, and falls for `next_hop` after it.
    hop: usize,
    next_hop: usize,
    /// For each channel, the last segment from its centre on, with no window yet.
    tails: M::Row<f32>,
    /// That of the material which they were cut from, unless they are filtered.
    tails_layout: Option<Layout>,
    /// The material around a segment, and then the segment.
    raw: M::Row<f32>,
    cut: M::Row<f32>,
    query: Option<Query>,
    found: Match,
    is_refining: bool,
}

#[derive(Clone, Copy)]
enum Stage {
    Seek,
    Choose,
    Refine,
    Analyse,
    Envelope,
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
        let cut = if has_formants { sizes.short.size } else { 2 * longest } + 2 * LANES;
        Self {
            sizes,
            search: Search::new(allocator, sizes),
            formant_filter: has_formants.then(|| FormantFilter::new(allocator, sizes, channels)),
            hop: 0,
            next_hop: 0,
            tails: allocator.zeroed(channels * longest),
            tails_layout: None,
            raw: allocator.zeroed(cut + SLOW_TAPS),
            cut: allocator.zeroed(cut),
            query: None,
            found: Match { place: 0.0, similarity: 1.0 },
            is_refining: false,
        }
    }

    pub fn longest_hop(&self) -> usize {
        self.sizes.frames(LONGEST_HOP)
    }

    pub fn restart(&mut self, pitch: f64, stream: &mut Stream<M>) -> usize {
        self.tails.fill(0.0);
        self.search.wake();
        self.next_hop = 0;
        stream.restart(self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch), OVERLAP)
    }

    pub fn next_geometry<S: Simd>(&mut self, _simd: S, pitch: f64) -> Geometry {
        let next_hop = self.sizes.hop(NOMINAL_HOP, LONGEST_HOP, pitch);
        self.hop = if self.next_hop == 0 { next_hop } else { self.next_hop };
        self.next_hop = next_hop;
        let margin = SLOW_TAPS / 2 + self.search.overreach();
        let (mut behind, mut ahead) =
            (self.search.window().max(self.hop) + margin, next_hop + margin);
        if self.formant_filter.is_some() {
            (behind, ahead) = (self.sizes.short.size + margin, ahead + self.sizes.frames(RINGING));
        }
        let heard = self.hop.max(next_hop) as f64;
        let before = heard + self.sizes.frames(ATTACK_TOLERANCE + 32) as f64;
        let guard = Guard { before, after: self.sizes.frames(ATTACK) as f64, heard: before };
        Geometry { hop: self.hop, centre: self.hop, behind, ahead, guard: Some(guard) }
    }

    pub fn begin(&mut self, plan: &Plan, material: &Material) -> usize {
        self.query = None;
        self.found = Match { place: plan.continuation.place, similarity: 1.0 };
        if plan.target != Target::Follow && !plan.is_continuation(plan.target_place()) {
            let is_skipping = self.search.skips();
            self.query = self.query(plan).filter(|query| !(is_skipping && query.may_follow));
        }
        self.schedule(plan, material.channels).steps()
    }

    pub fn centre(&self) -> f64 {
        self.found.place
    }

    /// `None` if the segment may as well follow on.
    fn query(&self, plan: &Plan) -> Option<Query> {
        let frames = |nominal| self.sizes.frames(nominal) as f64;
        let (mut allowed, mut target) = (plan.span, plan.target_place());
        let mut tolerance = 0.5 * frames(if plan.hop_ratio > 1.0 { NARROW_RANGE } else { RANGE });
        if plan.is_unity && plan.span.first < target && target < plan.span.last {
            tolerance = 0.0;
        } else if let Target::Attack(_) = plan.target {
            tolerance = frames(ATTACK_TOLERANCE);
        } else {
            if let Some(next) = plan.next_attack {
                allowed.last = plan.span.nearest(next - self.next_hop as f64 - frames(32));
            }
            let gap = plan.next_attack.map_or(f64::MAX, |next| next - plan.last_attack);
            let clear = plan.last_attack + frames(ATTACK).min(0.35 * gap) + 0.5 * self.hop as f64;
            allowed.first = allowed.nearest(clear);
            // A whole range is searched, even where the target is near an edge.
            let middle = Span { first: allowed.first + tolerance, last: allowed.last - tolerance };
            target =
                middle.nearest(target).max(allowed.first.midpoint(allowed.last).min(middle.first));
        }
        let continuation = plan.continuation;
        let reach = if matches!(plan.target, Target::Attack(_)) { 0.25 } else { 2.0 } * tolerance;
        let may_follow = tolerance > 0.0
            && continuation.direction == plan.direction
            && (plan.span.first..=allowed.last).contains(&continuation.place)
            && (continuation.place - target).abs() < reach;
        if may_follow
            && (continuation.place - target).abs() < frames(NEAR_ENOUGH).min(0.25 * tolerance)
        {
            return None;
        }
        let span = Span {
            first: allowed.nearest(target - tolerance),
            last: allowed.nearest(target + tolerance),
        };
        let centred = (self.search.window() as i64 - self.hop as i64) / 2;
        let mut window_end = centred.min(self.next_hop as i64);
        if let Target::Attack(_) = plan.target {
            window_end = 0;
        }
        Some(Query {
            direction: plan.direction,
            continuation,
            span,
            target,
            tolerance,
            may_follow,
            window_end,
        })
    }

    fn schedule(&self, plan: &Plan, channels: usize) -> Schedule<Stage, 7> {
        let [searched, warped] = [self.query.is_some(), plan.warp != 1.0].map(usize::from);
        Schedule([
            (Stage::Seek, searched * channels * STEPS),
            (Stage::Choose, searched),
            (Stage::Refine, searched * channels),
            (Stage::Analyse, warped * channels),
            (Stage::Envelope, warped),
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
        let (stage, channel) = self.schedule(plan, material.channels).locate(step);
        match (stage, self.query, &mut self.formant_filter) {
            (Stage::Seek, Some(query), _) => {
                if step == 0 {
                    self.search.begin_coarse(&query);
                }
                self.search.compare(simd, material, &query, step);
            }
            (Stage::Choose, Some(query), _) => {
                let chosen = self.search.choose(&query);
                self.is_refining = chosen.is_some();
                chosen.inspect(|&place| self.search.begin_fine(place));
            }
            (Stage::Refine, Some(query), _) if self.is_refining => {
                for step in channel * STEPS..(channel + 1) * STEPS {
                    self.search.compare(simd, material, &query, step);
                }
                if channel + 1 == material.channels {
                    self.found = self.search.refine(&query);
                    let is_attack = matches!(plan.target, Target::Attack(_));
                    if query.tolerance == 0.0 || is_attack && self.found.similarity < POOR_MATCH {
                        self.found.place = query.target.round();
                    }
                }
            }
            (Stage::Analyse, ..) => {
                let (size, end) =
                    (self.sizes.short.size, self.next_hop + self.sizes.frames(RINGING));
                self.cut(simd, plan, material, channel, end as i64 - size as i64, size);
                if let Some(formant_filter) = &mut self.formant_filter {
                    formant_filter.analyse(channel, &self.cut[..size], channel == 0);
                }
            }
            (Stage::Envelope, _, Some(formant_filter)) => formant_filter.estimate_envelope(),
            (Stage::Warp, _, Some(formant_filter)) => formant_filter.warp(plan.warp),
            (Stage::Splice, ..) => self.splice(simd, plan, material, channel, stream),
            _ => {}
        }
    }

    /// Fills the start of `cut` with the frames from `offset` past the segment's centre.
    #[inline(always)]
    fn cut<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        channel: usize,
        offset: i64,
        count: usize,
    ) {
        let whole = self.found.place.floor();
        let (first, fraction) =
            (whole as i64 + offset, ((self.found.place - whole) * ONE as f64) as u32);
        if fraction == 0 {
            return material.fetch(channel, plan.direction, first, &mut self.cut[..count]);
        }
        let (early, late, share) = Filter::for_speed(1.0).rows_around(fraction, SLOW_TAPS / LANES);
        let mut taps = [[0.0; LANES]; SLOW_TAPS / LANES];
        for ((taps, early), late) in taps.iter_mut().zip(early).zip(late) {
            *taps =
                std::array::from_fn(|lane| early.0[lane] + share * (late.0[lane] - early.0[lane]));
        }
        let count = count.next_multiple_of(2 * LANES);
        let (raw, cut) = (&mut self.raw[..count + SLOW_TAPS], &mut self.cut[..count]);
        material.fetch(channel, plan.direction, first + 1 - (SLOW_TAPS / 2) as i64, raw);
        cut.fill(0.0);
        correlate(simd, taps.as_flattened(), raw, cut);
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
        let follows = plan.is_continuation(self.found.place)
            && !is_filtered
            && self.tails_layout == Some(material.layout);
        let rising = if follows { 0 } else { hop };
        let segment = match &mut self.formant_filter {
            Some(formant_filter) if is_filtered => {
                let samples = formant_filter.synthesise(channel);
                &samples[samples.len() - self.sizes.frames(RINGING) - next_hop - hop..]
            }
            _ => {
                self.cut(simd, plan, material, channel, -(rising as i64), rising + next_hop);
                &self.cut[..]
            }
        };
        let tail = &mut self.tails[channel * self.sizes.frames(LONGEST_HOP)..];
        let fresh = stream.reserve_frames(channel, hop);
        if follows {
            fresh.copy_from_slice(&tail[..hop]);
        } else {
            crossfade(&tail[..hop], &segment[..hop], self.found.similarity, fresh);
        }
        tail[..next_hop].copy_from_slice(&segment[rising..][..next_hop]);
        if channel + 1 == material.channels {
            self.tails_layout = Some(material.layout).filter(|_| !is_filtered);
            stream.extend(hop);
        }
    }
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
