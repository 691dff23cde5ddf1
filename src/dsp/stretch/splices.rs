//! Chooses the place from which each channel's next segment is cut.
//!
//! The channels are spliced together, which keeps the stereo image. One that holds a steady note
//! goes solitary where that would break its waveform: for another note, or for an attack that is
//! not in it.

use fearless_simd::prelude::*;

use super::{
    material::{Material, Span},
    memory::{Allocator, Memory},
    onsets::Onset,
    segment::{DirectedPlace, Plan},
    similarity::{Choice, Lags, Match, PARTS, Query, Search},
    sizes::Sizes,
    time_map::Target,
};

/// Of the coarse search, for each channel.
pub const STEPS: usize = 1 + PARTS;
/// The search is narrower where sound is being left out, since a splice that strays then leaves out
/// more. For a bass it holds a cycle of 27 Hz.
const RANGE: usize = 1504;
const NARROW_RANGE: usize = 1216;
const BASS_RANGE: usize = 1920;
/// No splice goes back into this much of an attack, which would double it.
pub const ATTACK: usize = 1440;
/// An attack may be this far from its time, if the splice before it is better for that.
pub const ATTACK_TOLERANCE: usize = 144;
/// A splice that is no better than this is not worth moving an attack for.
const POOR_MATCH: f32 = 0.7;
/// A segment follows on with no search while it is this near to its target.
const NEAR_ENOUGH: usize = 96;
/// Segments for which the search rests after finding no match.
const SKIPPED_SEARCHES: u8 = 3;
/// The similarity at which a channel holds a steady note, and at which a solitary one still does.
const STEADY: f32 = 0.99;
const STILL_STEADY: f32 = 0.9;

#[derive(Clone, Copy, Default)]
pub struct Channel {
    /// Where its last segment's material has got to.
    pub continuation: f64,
    pub found: Match,
    pub is_solitary: bool,
    is_unsteady: bool,
    is_above_bass: bool,
    /// The last that was in it.
    last_attack: f64,
    skips_left: u8,
    query: Option<Query>,
    lags: Lags,
}

pub struct Splices<M: Memory> {
    sizes: &'static Sizes,
    pub search: Search<M>,
    pub channels: M::Row<Channel>,
    /// Those that the material has.
    count: usize,
}

impl<M: Memory> Splices<M> {
    pub fn new(allocator: &mut impl Allocator<M>, sizes: &'static Sizes, channels: usize) -> Self {
        let search = Search::new(allocator, sizes, channels);
        Self { sizes, search, channels: allocator.zeroed(channels), count: channels }
    }

    pub fn restart(&mut self) {
        self.channels.fill(Channel::default());
    }

    /// Of the channels that are spliced together.
    pub fn centre(&self) -> f64 {
        self.channels[self.leader()].found.place
    }

    fn leader(&self) -> usize {
        together(&self.channels[..self.count]).next().unwrap_or(0)
    }

    /// For a segment that rises for `hops[0]` and falls for `hops[1]`.
    pub fn begin(&mut self, plan: &Plan, count: usize, hops: [usize; 2]) {
        self.count = count;
        self.regroup(plan, hops[0]);
        let (leader, channels) = (self.leader(), &self.channels[..count]);
        let is_bass = together(channels).any(|index| !channels[index].is_above_bass);
        let shared = self.next_query(leader, plan, is_bass, hops);
        for index in 0..count {
            let channel = self.channels[index];
            let (mut query, mut place) = (shared, plan.continuation.place);
            if channel.is_solitary {
                place = channel.continuation;
                let own = Plan {
                    target: Target::Near(plan.due),
                    continuation: DirectedPlace { place, ..plan.continuation },
                    last_attack: Onset { place: channel.last_attack, ..plan.last_attack },
                    next_attack: plan.next_attack.filter(|next| is_among(index, next.channels)),
                    ..*plan
                };
                query = self.next_query(index, &own, !channel.is_above_bass, hops);
            }
            let channel = &mut self.channels[index];
            (channel.query, channel.found) = (query, Match { place, similarity: 1.0 });
        }
    }

    pub fn is_searching(&self) -> bool {
        self.channels[..self.count].iter().any(|channel| channel.query.is_some())
    }

    fn regroup(&mut self, plan: &Plan, hop: usize) {
        let is_attack = matches!(plan.target, Target::Attack(_));
        let attacked = match is_attack {
            true => Some(plan.last_attack.channels),
            false => plan.next_attack.map(|next| next.channels),
        };
        let is_afresh = plan.is_unity || plan.direction != plan.continuation.direction;
        for (index, channel) in self.channels[..self.count].iter_mut().enumerate() {
            channel.continuation = match channel.is_solitary {
                true => channel.found.place + hop as f64,
                false => plan.continuation.place,
            };
            let is_spared = attacked.is_some_and(|channels| !is_among(index, channels));
            if is_among(index, plan.last_attack.channels)
                || plan.last_attack.place < channel.last_attack
            {
                channel.last_attack = plan.last_attack.place;
            }
            channel.is_solitary = !(is_afresh || channel.is_unsteady)
                && (is_spared || channel.is_solitary && !is_attack);
        }
        if together(&self.channels[..self.count]).next().is_none() {
            let continuation = plan.continuation.place;
            let mut channels = self.channels.iter_mut();
            let led = channels.position(|channel| channel.continuation == continuation);
            self.channels[led.unwrap_or(0)].is_solitary = false;
        }
    }

    /// `None` if the segment is to follow on.
    fn next_query(
        &mut self,
        index: usize,
        plan: &Plan,
        is_bass: bool,
        hops: [usize; 2],
    ) -> Option<Query> {
        if plan.target == Target::Follow || plan.is_continuation(plan.target_place()) {
            return None;
        }
        let skips_left = self.channels[index].skips_left;
        self.channels[index].skips_left = skips_left.saturating_sub(1);
        self.query(plan, is_bass, hops).filter(|query| skips_left == 0 || !query.may_follow)
    }

    fn query(&self, plan: &Plan, is_bass: bool, [hop, next_hop]: [usize; 2]) -> Option<Query> {
        let frames = |nominal| self.sizes.frames(nominal) as f64;
        let (mut allowed, mut target) = (plan.span, plan.target_place());
        let is_attack = matches!(plan.target, Target::Attack(_));
        let next_attack = plan.next_attack.map(|next| next.place);
        // A drum that is dying away is no bass note, and must keep its time.
        let is_bass = is_bass && !is_attack && target > plan.last_attack.place + frames(2 * ATTACK);
        let range = if plan.hop_ratio > 1.0 { NARROW_RANGE } else { RANGE };
        let mut tolerance = 0.5 * frames(if is_bass { BASS_RANGE } else { range });
        if plan.is_unity && plan.span.first < target && target < plan.span.last {
            tolerance = 0.0;
        } else if is_attack {
            tolerance = frames(ATTACK_TOLERANCE);
        } else {
            if let Some(next) = next_attack {
                allowed.last = plan.span.nearest(next - next_hop as f64 - frames(32));
            }
            let gap = next_attack.map_or(f64::MAX, |next| next - plan.last_attack.place);
            let clear = plan.last_attack.place + frames(ATTACK).min(0.35 * gap) + 0.5 * hop as f64;
            allowed.first = allowed.nearest(clear);
            // A whole range is searched, even where the target is near an edge.
            let middle = Span { first: allowed.first + tolerance, last: allowed.last - tolerance };
            target =
                middle.nearest(target).max(allowed.first.midpoint(allowed.last).min(middle.first));
        }
        let (continuation, direction) = (plan.continuation, plan.direction);
        let distance = (continuation.place - target).abs();
        let may_follow = continuation.direction == direction
            && (plan.span.first..=allowed.last).contains(&continuation.place)
            && distance < if is_punctual(plan) { 0.25 } else { 2.0 } * tolerance;
        if may_follow && distance < frames(NEAR_ENOUGH).min(0.25 * tolerance) {
            return None;
        }
        let span = Span {
            first: allowed.nearest(target - tolerance),
            last: allowed.nearest(target + tolerance),
        };
        let centred = (self.search.window() as i64 - hop as i64) / 2;
        let window_end = if is_attack { 0 } else { centred.min(next_hop as i64) };
        Some(Query {
            direction,
            continuation,
            span,
            target,
            tolerance,
            is_bass,
            may_follow,
            window_end,
        })
    }

    /// One of the coarse search's steps, which go channel by channel.
    #[inline(always)]
    pub fn seek<S: Simd>(&mut self, simd: S, material: &Material, step: usize) {
        let (index, channel) = (step / STEPS, &mut self.channels[step / STEPS]);
        let Some(query) = &channel.query else { return };
        if let Some(part) = (step % STEPS).checked_sub(1) {
            return self.search.correlate(simd, index, channel.lags, part);
        }
        channel.lags = self.search.coarse_lags(query);
        self.search.fetch(simd, material, index, query, channel.lags);
        if is_wide(query, self.sizes) {
            channel.is_above_bass = !self.search.is_bass(simd, channel.lags);
        }
    }

    /// Leaves a query only with the channels that are to be spliced.
    #[inline(always)]
    pub fn choose(&mut self) {
        let mut shared = self.choose_together();
        for index in 0..self.count {
            let channel = self.channels[index];
            let Some(query) = channel.query else { continue };
            if channel.is_solitary {
                self.search.combine(channel.lags, [index].into_iter());
                let own = self.search.choose(&query, channel.lags);
                self.judge(index, own, STILL_STEADY);
                self.accept(index, own);
            } else if let Choice::Splice(found) = shared
                && self.count > 1
                && is_wide(&query, self.sizes)
            {
                self.search.combine(channel.lags, [index].into_iter());
                let own = self.search.choose(&query, channel.lags);
                self.judge(index, own, STEADY);
                let harm = 1.0 - self.search.similarity_at(channel.lags, found.place);
                let is_better = match own {
                    Choice::Splice(own) => harm > 4.0 * (1.0 - own.similarity).max(0.0) + 0.001,
                    _ => harm > 4.0 * (1.0 - STEADY),
                };
                let has_company = together(&self.channels[..self.count]).nth(1).is_some();
                if is_better && has_company && !self.channels[index].is_unsteady {
                    self.channels[index].is_solitary = true;
                    self.accept(index, own);
                    shared = self.choose_together();
                }
            }
        }
        for index in 0..self.count {
            if !self.channels[index].is_solitary {
                self.accept(index, shared);
            }
        }
    }

    #[inline(always)]
    fn choose_together(&mut self) -> Choice {
        let leader = self.channels[self.leader()];
        let Some(query) = &leader.query else { return Choice::Follow };
        self.search.combine(leader.lags, together(&self.channels[..self.count]));
        self.search.choose(query, leader.lags)
    }

    fn judge(&mut self, index: usize, own: Choice, least: f32) {
        if let Choice::Splice(found) = own {
            self.channels[index].is_unsteady = found.similarity < least;
        }
    }

    fn accept(&mut self, index: usize, choice: Choice) {
        let channel = &mut self.channels[index];
        match choice {
            Choice::Splice(found) => {
                (channel.lags, channel.skips_left) = (self.search.fine_lags(found.place), 0);
            }
            Choice::Follow => channel.query = None,
            Choice::NoMatch => (channel.query, channel.skips_left) = (None, SKIPPED_SEARCHES),
        }
    }

    /// A step of the fine search. That for the last channel settles them all.
    #[inline(always)]
    pub fn refine<S: Simd>(&mut self, simd: S, plan: &Plan, material: &Material, index: usize) {
        let Channel { query, lags, .. } = self.channels[index];
        if let Some(query) = &query {
            self.search.fetch(simd, material, index, query, lags);
            for part in 0..PARTS {
                self.search.correlate(simd, index, lags, part);
            }
        }
        let (count, leader) = (self.count, self.leader());
        for index in 0..if index + 1 == count { count } else { 0 } {
            let Channel { query: Some(query), lags, is_solitary, .. } = self.channels[index] else {
                continue;
            };
            if is_solitary {
                self.search.combine(lags, [index].into_iter());
            } else if index == leader {
                self.search.combine(lags, together(&self.channels[..count]));
            } else {
                self.channels[index].found = self.channels[leader].found;
                continue;
            }
            let mut found = self.search.refine(&query, lags);
            let is_punctual = is_punctual(plan) && !is_solitary;
            if query.tolerance == 0.0 || is_punctual && found.similarity < POOR_MATCH {
                found.place = query.target.round();
            }
            self.channels[index].found = found;
        }
    }
}

/// Whether the segment begins an attack whose time matters more than the splice before it. Under a
/// held sound a poor splice would be heard more than a few milliseconds are.
fn is_punctual(plan: &Plan) -> bool {
    matches!(plan.target, Target::Attack(_)) && !plan.last_attack.is_over_held_sound
}

fn together(channels: &[Channel]) -> impl Iterator<Item = usize> {
    (0..channels.len()).filter(|&index| !channels[index].is_solitary)
}

fn is_among(channel: usize, channels: u32) -> bool {
    channels >> (channel % 32) & 1 == 1
}

/// Whether the search is wide enough to tell what kind of sound it is.
fn is_wide(query: &Query, sizes: &Sizes) -> bool {
    query.span.last - query.span.first >= sizes.frames(NARROW_RANGE - 64) as f64
}
