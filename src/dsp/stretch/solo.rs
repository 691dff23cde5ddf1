//! The mode for one voice, a bass or drums: splices where the waveform repeats, after Verhelst
//! and Roelands.

use fearless_simd::prelude::*;

use super::{
    filters::{Filter, SLOW_TAPS},
    frame::{Order, Shape, locate},
    material::{Material, Span},
    pool::{Lender, Pool},
    recolouring::{RINGING, Recolouring},
    scale::Scale,
    search::{Match, Quest, STEPS, Search, correlate},
    stream::{ONE, Stream},
    time_map::{Aim, Berth},
};
use crate::dsp::base::{LANES, smooth_step};

const NOMINAL_HOP: usize = 384;
const LONGEST_HOP: usize = 640;
/// Frames that sound at once.
pub const OVERLAP: usize = 2;
/// The search holds a cycle of 32 Hz. It is narrower where sound is being left out, since a splice
/// that strays then leaves out more.
const RANGE: usize = 1504;
const NARROW_RANGE: usize = 1216;
/// No splice goes back into this much of an attack, which would double it.
const ATTACK: usize = 1440;
/// An attack may be this far from its time, if the splice before it is better for that.
const LEEWAY: usize = 144;
/// A frame follows on with no search while it is this near to its target.
const NEAR_ENOUGH: usize = 96;

pub struct Solo<P: Pool> {
    scale: &'static Scale,
    search: Search<P>,
    recolouring: Option<Recolouring<P>>,
    /// A frame rises for `hop` before its centre, and falls for `next_hop` after it.
    hop: usize,
    next_hop: usize,
    /// For each channel, the last frame from its centre on, with no window yet.
    tails: P::Row<f32>,
    tails_are_recoloured: bool,
    /// The material around a frame, and then the frame.
    raw: P::Row<f32>,
    cut: P::Row<f32>,
    quest: Option<Quest>,
    found: Match,
    is_refining: bool,
}

#[derive(Clone, Copy)]
enum Stage {
    Seek,
    Choose,
    Refine,
    Analyse,
    Trace,
    Warp,
    Splice,
}

impl<P: Pool> Solo<P> {
    pub fn new(
        lender: &mut impl Lender<P>,
        scale: &'static Scale,
        channels: usize,
        has_formants: bool,
    ) -> Self {
        let longest = Self::longest_hop(scale);
        let cut = if has_formants { scale.short.size } else { 2 * longest } + 2 * LANES;
        Self {
            scale,
            search: Search::new(lender, scale),
            recolouring: has_formants.then(|| Recolouring::new(lender, scale, channels)),
            hop: 0,
            next_hop: 0,
            tails: lender.row(channels * longest),
            tails_are_recoloured: false,
            raw: lender.row(cut + SLOW_TAPS),
            cut: lender.row(cut),
            quest: None,
            found: Match { place: 0.0, likeness: 1.0 },
            is_refining: false,
        }
    }

    pub fn longest_hop(scale: &Scale) -> usize {
        scale.frames(LONGEST_HOP)
    }

    pub fn hop_at(&self, pitch: f64) -> usize {
        self.scale.hop(NOMINAL_HOP, LONGEST_HOP, pitch)
    }

    pub fn restart(&mut self) {
        self.tails.fill(0.0);
        self.search.wake();
        self.next_hop = 0;
    }

    pub fn shape(&mut self, pitch: f64) -> Shape {
        let next_hop = self.hop_at(pitch);
        self.hop = if self.next_hop == 0 { next_hop } else { self.next_hop };
        self.next_hop = next_hop;
        let margin = SLOW_TAPS / 2 + self.search.overreach();
        let (mut behind, mut ahead) =
            (self.search.window().max(self.hop) + margin, next_hop + margin);
        if self.recolouring.is_some() {
            (behind, ahead) = (self.scale.short.size + margin, ahead + self.scale.frames(RINGING));
        }
        let heard = self.hop.max(next_hop) as f64;
        let before = heard + self.scale.frames(LEEWAY + 32) as f64;
        let berth = Berth { before, after: self.scale.frames(ATTACK) as f64, heard: before };
        Shape { hop: self.hop, centre: self.hop, behind, ahead, berth }
    }

    /// Returns how many steps the frame takes.
    pub fn begin(&mut self, order: &Order, channels: usize) -> usize {
        self.quest = None;
        self.found = Match { place: order.sequel.place, likeness: 1.0 };
        if order.aim != Aim::Follow && !order.is_sequel(order.target()) {
            let is_resting = self.search.rests();
            self.quest = self.quest(order).filter(|quest| !(is_resting && quest.may_follow));
        }
        self.stages(order, channels).iter().map(|(_, steps)| steps).sum()
    }

    pub fn centre(&self) -> f64 {
        self.found.place
    }

    /// `None` if the frame may as well follow on.
    fn quest(&self, order: &Order) -> Option<Quest> {
        let frames = |nominal| self.scale.frames(nominal) as f64;
        let (mut allowed, mut target) = (order.span, order.target());
        let mut tolerance = 0.5 * frames(if order.pace > 1.0 { NARROW_RANGE } else { RANGE });
        if order.is_plain && order.span.first < target && target < order.span.last {
            tolerance = 0.0;
        } else if let Aim::Onto(_) = order.aim {
            tolerance = frames(LEEWAY);
        } else {
            if let Some(next) = order.next_attack {
                allowed.last = order.span.nearest(next - self.next_hop as f64 - frames(32));
            }
            let gap = order.next_attack.map_or(f64::MAX, |next| next - order.last_attack);
            let clear = order.last_attack + frames(ATTACK).min(0.35 * gap) + 0.5 * self.hop as f64;
            allowed.first = allowed.nearest(clear);
            // A whole range is searched, even where the target is near an edge.
            let middle = Span { first: allowed.first + tolerance, last: allowed.last - tolerance };
            target =
                middle.nearest(target).max(allowed.first.midpoint(allowed.last).min(middle.first));
        }
        let sequel = order.sequel;
        let may_follow = tolerance > 0.0
            && sequel.way == order.way
            && (order.span.first..=allowed.last).contains(&sequel.place)
            && (sequel.place - target).abs() < 2.0 * tolerance;
        if may_follow && (sequel.place - target).abs() < frames(NEAR_ENOUGH).min(0.25 * tolerance) {
            return None;
        }
        let span = Span {
            first: allowed.nearest(target - tolerance),
            last: allowed.nearest(target + tolerance),
        };
        let centred = (self.search.window() as i64 - self.hop as i64) / 2;
        let mut window_end = centred.min(self.next_hop as i64);
        if let Aim::Onto(_) = order.aim {
            window_end = 0;
        }
        Some(Quest { way: order.way, sequel, span, target, tolerance, may_follow, window_end })
    }

    fn stages(&self, order: &Order, channels: usize) -> [(Stage, usize); 7] {
        let [searched, warped] = [self.quest.is_some(), order.warp != 1.0].map(usize::from);
        [
            (Stage::Seek, searched * channels * STEPS),
            (Stage::Choose, searched),
            (Stage::Refine, searched * channels),
            (Stage::Analyse, warped * channels),
            (Stage::Trace, warped),
            (Stage::Warp, warped),
            (Stage::Splice, channels),
        ]
    }

    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        order: &Order,
        material: &Material,
        step: usize,
        stream: &mut Stream<P>,
    ) {
        let (stage, channel) = locate(self.stages(order, material.channels), step);
        match (stage, self.quest, &mut self.recolouring) {
            (Stage::Seek, Some(quest), _) => {
                if step == 0 {
                    self.search.begin_coarse(&quest);
                }
                self.search.compare(simd, material, &quest, step);
            }
            (Stage::Choose, Some(quest), _) => {
                let chosen = self.search.choose(&quest);
                self.is_refining = chosen.is_some();
                chosen.inspect(|&place| self.search.begin_fine(place));
            }
            (Stage::Refine, Some(quest), _) if self.is_refining => {
                for step in channel * STEPS..(channel + 1) * STEPS {
                    self.search.compare(simd, material, &quest, step);
                }
                if channel + 1 == material.channels {
                    self.found = self.search.refine(&quest);
                    if quest.tolerance == 0.0 {
                        self.found.place = quest.target.round();
                    }
                }
            }
            (Stage::Analyse, ..) => {
                let (size, end) =
                    (self.scale.short.size, self.next_hop + self.scale.frames(RINGING));
                self.cut(simd, order, material, channel, end as i64 - size as i64, size);
                if let Some(recolouring) = &mut self.recolouring {
                    recolouring.analyse(channel, &self.cut[..size]);
                }
            }
            (Stage::Trace, _, Some(recolouring)) => recolouring.trace(),
            (Stage::Warp, _, Some(recolouring)) => recolouring.warp(order.warp),
            (Stage::Splice, ..) => self.splice(simd, order, material, channel, stream),
            _ => {}
        }
    }

    /// Fills the start of `cut` with the frames from `offset` past the frame's centre.
    #[inline(always)]
    fn cut<S: Simd>(
        &mut self,
        simd: S,
        order: &Order,
        material: &Material,
        channel: usize,
        offset: i64,
        count: usize,
    ) {
        let whole = self.found.place.floor();
        let (first, fraction) =
            (whole as i64 + offset, ((self.found.place - whole) * ONE as f64) as u32);
        if fraction == 0 {
            return material.fetch(channel, order.way, first, &mut self.cut[..count]);
        }
        let (early, late, share) = Filter::for_speed(1.0).rows_around(fraction, SLOW_TAPS / LANES);
        let mut taps = [[0.0; LANES]; SLOW_TAPS / LANES];
        for ((taps, early), late) in taps.iter_mut().zip(early).zip(late) {
            *taps =
                std::array::from_fn(|lane| early.0[lane] + share * (late.0[lane] - early.0[lane]));
        }
        let count = count.next_multiple_of(2 * LANES);
        let (raw, cut) = (&mut self.raw[..count + SLOW_TAPS], &mut self.cut[..count]);
        material.fetch(channel, order.way, first + 1 - (SLOW_TAPS / 2) as i64, raw);
        cut.fill(0.0);
        correlate(simd, taps.as_flattened(), raw, cut);
    }

    #[inline(always)]
    fn splice<S: Simd>(
        &mut self,
        simd: S,
        order: &Order,
        material: &Material,
        channel: usize,
        stream: &mut Stream<P>,
    ) {
        let (hop, next_hop, is_recoloured) = (self.hop, self.next_hop, order.warp != 1.0);
        let follows =
            order.is_sequel(self.found.place) && !is_recoloured && !self.tails_are_recoloured;
        let rising = if follows { 0 } else { hop };
        let frame = match &mut self.recolouring {
            Some(recolouring) if is_recoloured => {
                let samples = recolouring.synthesise(channel);
                &samples[samples.len() - self.scale.frames(RINGING) - next_hop - hop..]
            }
            _ => {
                self.cut(simd, order, material, channel, -(rising as i64), rising + next_hop);
                &self.cut[..]
            }
        };
        let tail = &mut self.tails[channel * Self::longest_hop(self.scale)..];
        let fresh = stream.coming(channel, hop);
        if follows {
            fresh.copy_from_slice(&tail[..hop]);
        } else {
            crossfade(&tail[..hop], &frame[..hop], self.found.likeness, fresh);
        }
        tail[..next_hop].copy_from_slice(&frame[rising..][..next_hop]);
        if channel + 1 == material.channels {
            self.tails_are_recoloured = is_recoloured;
            stream.extend(hop);
        }
    }
}

/// Keeps the power, however alike the two sounds are.
#[inline(always)]
fn crossfade(old: &[f32], new: &[f32], likeness: f32, out: &mut [f32]) {
    let (step, unlikeness) = ((out.len() as f32).recip(), 1.0 - likeness.clamp(0.0, 1.0));
    for (index, ((sample, old), new)) in out.iter_mut().zip(old).zip(new).enumerate() {
        let share = smooth_step((index as i32 as f32 + 0.5) * step);
        let power = 1.0 - 2.0 * unlikeness * share * (1.0 - share);
        *sample = (old + share * (new - old)) / power.sqrt();
    }
}
