//! Decides where each segment comes from, given where playback is due and what may be read.

use fearless_simd::prelude::*;

use super::{
    material::{Direction, Material, Span},
    onsets::{Decay, Onset, Onsets},
    segment::{DirectedPlace, Geometry, Plan},
    sizes::Sizes,
    stretcher::Context,
    time_map::{Guard, KEEPS_ATTACKS, Target, TimeMap, Timing},
};

/// How far ahead attacks are sought, where the material is there.
const NOMINAL_LOOKAHEAD: usize = 6144;
/// How long after an attack the segments may still be ahead of their due because of it.
const NOMINAL_DECAY: usize = 6144;
/// At any slower speed, an attack this soon after the start is played at once, and not after a long
/// silence.
const KEEPS_A_BEAT: f64 = 0.12;
const NOMINAL_SOON: usize = 1536;
/// An onset with less than this share of a later one's energy does not count as the first hit.
const FAINT: f32 = 0.01;

pub struct Planner {
    sizes: &'static Sizes,
    onsets: Onsets,
    map: TimeMap,
    /// Where the last segment's material has got to at the end of the stream.
    end: DirectedPlace,
    /// The place that was due at the last segment.
    last_due: f64,
    /// The place at which playback started.
    start: f64,
}

impl Planner {
    pub fn new(sizes: &'static Sizes) -> Self {
        Self {
            sizes,
            onsets: Onsets::new(sizes, 0),
            map: TimeMap::mid_stream(),
            end: DirectedPlace { direction: Direction::Forwards, place: 0.0 },
            last_due: 0.0,
            start: 0.0,
        }
    }

    /// Begins a stream that has `lead_in` frames before sample `now`. Its first segments follow
    /// each other as they lie, the last being centred `fixed` frames after `now`.
    #[inline(always)]
    pub fn start<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        now: usize,
        lead_in: usize,
        geometry: Geometry,
    ) {
        let direction = Direction::of(context.motion.rate).unwrap_or(Direction::Forwards);
        let (due, hop_ratio) = (context.place(direction, now).round(), context.hop_ratio(now));
        (self.onsets, self.map) = (Onsets::new(self.sizes, due as i64), TimeMap::starting_at(due));
        let mut first = due;
        if let Some(guard) = geometry.guard.filter(|_| KEEPS_ATTACKS.contains(&hop_ratio)) {
            // Nothing this near to the start can be moved once the first segments are made.
            let fixed = geometry.centre as f64 + guard.before;
            let readable = context.material.span(direction, due, now, 0.0);
            let earliest = due - fixed - geometry.behind as f64;
            let latest = readable.last.min(due + fixed * hop_ratio.clamp(1.0, 4.0));
            if hop_ratio != 1.0 && readable.contains(earliest) {
                self.onsets = Onsets::new(self.sizes, (due - fixed) as i64);
                self.onsets.scan(simd, &context.material, direction, latest as i64);
                if context.motion.rate.abs() >= KEEPS_A_BEAT * context.motion.own_rate {
                    first = self.align_first_hit(due, hop_ratio, fixed);
                } else {
                    let soon = due + self.sizes.frames(NOMINAL_SOON) as f64;
                    while let Some(onset) = self.onsets.ahead().first().filter(|at| at.place < soon)
                    {
                        self.map = TimeMap::starting_at(onset.place.max(due));
                        self.onsets.drop_first();
                    }
                }
            }
        }
        self.end = DirectedPlace { direction, place: first - lead_in as f64 };
        (self.last_due, self.start) = (due, due);
    }

    /// The place to start from so that a hit soon after `due` is on time. That is `due` itself if
    /// there is no such hit, or if another would be repeated or lost.
    fn align_first_hit(&mut self, due: f64, hop_ratio: f64, fixed: f64) -> f64 {
        let tolerance = self.onsets.start_tolerance as f64;
        let onsets = self.onsets.ahead();
        let heard = || onsets.iter().filter(|onset| onset.place >= due - tolerance);
        let strongest = heard().fold(0.0, |energy, onset| onset.energy.max(energy));
        let hit = heard().find(|onset| onset.energy > FAINT * strongest).copied();
        let (mut first, mut passed) = (due, due - tolerance);
        if let Some(hit) = hit.filter(|hit| hit.place > due + tolerance) {
            let delay = ((hit.place - due) / hop_ratio).round();
            let aligned =
                if delay < fixed { hit.place - delay } else { due.min(hit.place - fixed) };
            let repeats = onsets.iter().any(|onset| {
                (aligned - tolerance..due).contains(&onset.place)
                    && onset.energy > FAINT * strongest
            });
            if !repeats {
                (first, passed) = (aligned, hit.place + f64::from(u8::from(delay < fixed)));
                self.map = TimeMap::starting_at(if delay < fixed { hit.place } else { first });
            }
        }
        while self.onsets.ahead().first().is_some_and(|onset| onset.place < passed) {
            self.onsets.drop_first();
        }
        first
    }

    /// Plans a segment at sample `now`, when the reader has `available` frames of the stream left.
    /// A lead-in segment is the continuation of the last.
    #[inline(always)]
    pub fn plan<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        now: usize,
        geometry: Geometry,
        available: f64,
        is_lead_in: bool,
    ) -> Plan {
        let (material, speed) = (&context.material, context.speed(now));
        let continuation =
            DirectedPlace { place: self.end.place + geometry.centre as f64, ..self.end };
        let direction = Direction::of(context.motion.rate).unwrap_or(continuation.direction);
        let (hop, hop_ratio) = (geometry.hop as f64, context.hop_ratio(now));
        let (here, is_unity) = (context.place(direction, now), context.is_unity(now));
        let mut due = here + hop_ratio * (available + geometry.centre as f64);
        // A position that is sent as an f32 is a fraction of a frame out.
        let is_on_course = direction == continuation.direction
            && (is_lead_in || is_unity && (continuation.place - due).abs() <= 1.0);
        if is_lead_in {
            self.map.lead_in(continuation.place - due, hop_ratio);
        }
        if is_on_course {
            due = continuation.place;
        }

        let readable =
            material.span(direction, if is_lead_in { here } else { due }, now, 2.0 * hop / speed);
        // The next segment reads this one's continuation, by when a head may have moved on.
        let recedes = direction == Direction::Forwards
            && material.boundary.is_some_and(|boundary| boundary.is_moving);
        let continuation_reach = if recedes { (hop - hop / speed).max(0.0) } else { hop };
        let mut span = Span {
            first: (readable.first + geometry.behind as f64).ceil(),
            last: (readable.last - geometry.ahead as f64 - continuation_reach).floor(),
        };
        let is_cut = material.boundary.is_some_and(|boundary| boundary.width == 0.0);
        if is_on_course && is_cut && readable.first <= self.start {
            // Starting just after a cut, nothing before it is heard.
            span.first = span.first.min(continuation.place);
        }

        let (target, next_attack) = match geometry.guard {
            Some(guard) if !is_lead_in => {
                if direction != continuation.direction || self.has_leapt(due, hop, hop_ratio) {
                    self.onsets = Onsets::new(self.sizes, due as i64);
                    self.map = TimeMap::mid_stream();
                }
                if KEEPS_ATTACKS.contains(&hop_ratio) {
                    self.look_ahead(simd, material, direction, due, hop_ratio * hop, readable);
                }
                let (continuation, end) = (continuation.place, context.end);
                self.follow_map(
                    guard,
                    Timing { due, hop_ratio, step: hop, continuation, span, end },
                )
            }
            _ => (Target::Near(due), None),
        };
        let target = match (target, geometry.guard) {
            (Target::Near(place), Some(guard)) if hop_ratio < 1.0 && !is_lead_in => {
                // A segment that hung over the start would be partly silence, again and again.
                let extent = material.extent(direction);
                let next =
                    next_attack.map(|next| next.place).filter(|&next| Some(next) != context.end);
                let inside = (extent.first + guard.heard).min(extent.first.midpoint(extent.last));
                let inside = next.map_or(inside, |next| inside.min(next - guard.before));
                Target::Near(if due >= extent.first { place.max(inside) } else { place })
            }
            _ => target,
        };
        // Until the segment has its centre, this is how far its end lies past that.
        self.end = DirectedPlace { direction, place: hop - geometry.centre as f64 };
        let is_decaying = hop_ratio < 1.0
            && KEEPS_ATTACKS.contains(&hop_ratio)
            && !is_lead_in
            && due < self.map.attack.place + self.sizes.frames(NOMINAL_DECAY) as f64;
        let decay = match is_decaying {
            true => self.onsets.decay(due, next_attack.map(|next| next.place)),
            false => Decay::NONE,
        };
        let formant_ratio = context.pitch.formant_ratio;
        Plan {
            direction,
            target,
            due,
            hop_ratio,
            continuation,
            span,
            last_attack: self.map.attack,
            next_attack,
            decay,
            is_unity: is_unity || is_lead_in,
            audible: speed.max(1.0).recip() as f32,
            warp: formant_ratio.map_or(1.0, |ratio| context.pitch.at(now) as f32 / ratio),
        }
    }

    /// Takes the place at which the planned segment was centred.
    pub fn finish(&mut self, centre: f64) {
        self.end.place += centre;
    }

    fn has_leapt(&self, due: f64, hop: f64, hop_ratio: f64) -> bool {
        let leap = (due - self.last_due - hop_ratio * hop).abs();
        leap > self.sizes.long.size as f64 * hop_ratio.max(1.0)
    }

    /// The segment's target, and the attack that follows it.
    fn follow_map(&mut self, guard: Guard, timing: Timing) -> (Target, Option<Onset>) {
        self.last_due = timing.due;
        let target = self.map.target(&mut self.onsets, guard, timing);
        (target, self.map.next_attack(&self.onsets, timing))
    }

    /// Seeks attacks, a little faster than playback goes.
    #[inline(always)]
    fn look_ahead<S: Simd>(
        &mut self,
        simd: S,
        material: &Material,
        direction: Direction,
        due: f64,
        travel: f64,
        readable: Span,
    ) {
        let lookahead = self.sizes.frames(NOMINAL_LOOKAHEAD) as f64;
        if (self.onsets.scanned as f64) < due - lookahead {
            self.onsets = Onsets::new(self.sizes, due as i64);
        }
        let soon = due + 0.4 * lookahead + 4.0 * travel;
        let gradually = (self.onsets.scanned as f64 + 2.0 * travel + 0.04 * lookahead)
            .min(soon + 0.6 * lookahead);
        let end = soon.max(gradually).min(readable.last + 1.0);
        self.onsets.scan(simd, material, direction, end as i64);
    }
}
