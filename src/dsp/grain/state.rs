//! The state of a sounding grain.
//!
//! Most grains are plain, so all that they can do without is kept separately, in an [`ExtraState`].

use fearless_simd::{f32x8, prelude::*};

use super::{
    plan::{Plan, Send, Timing},
    window::Shape,
};
use crate::dsp::{
    base::{Span, lane_numbers, smooth_step},
    read::Loop,
    space::Route,
};

/// The kinds of [`Route`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RouteKind {
    Single,
    Pair,
    Parallel,
    Spread,
}

/// The state of a sounding grain, as at its next sample.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Grain<V> {
    pub voice: V,
    /// Samples that it has still to sound.
    pub(super) remaining: u32,
    /// The window's phase, 0 to 1 over the grain, counts back from that after its last sample,
    /// so that no rounding adds up. This is that phase less a half.
    end_phase: f32,
    pub(super) phase_step: f32,
    pub(super) gains: [f32; 2],
    pub(super) output: u16,
    /// Samples until it sounds, beyond those that its extra state holds.
    pub(super) wait: u8,
    /// A `RouteKind`, with the bits below.
    flags: u8,
}

/// Samples: over an hour at any sample rate in use, and within an i32 even with a wait.
const LONGEST: u32 = i32::MAX as u32 - u8::MAX as u32;

const ROUTE_KIND: u8 = 3;
const IS_HALF_SINE: u8 = 4;
const HAS_SHAPE: u8 = 8;
const HAS_EXTRA: u8 = 16;
const IS_SPREAD: u8 = 32;

impl<V: Copy> Grain<V> {
    #[inline]
    pub(super) fn new(plan: &Plan<V>, voice: V) -> Self {
        let Plan { onset, length, timing, shape, route, .. } = *plan;
        let (remaining, age) = match (timing, shape) {
            (Timing::Exact, _) => (whole_samples(length - onset.age), onset.age),
            (Timing::Samples(count), _) => (count, onset.age),
            (Timing::Stock, Shape::Curve(_)) => ((length - onset.age) as u32, onset.age + 1.0),
            (Timing::Stock, Shape::Table(_)) => ((length - onset.age) as u32, onset.age),
        };
        let (route_kind, output, gains) = match route {
            Route::Single { output, gain } => (RouteKind::Single, output, [gain, 0.0]),
            Route::Pair { outputs, gains } => (RouteKind::Pair, outputs[0], gains),
            Route::Parallel { gains } => (RouteKind::Parallel, 0, gains),
            Route::Spread => (RouteKind::Spread, 0, [0.0; 2]),
        };
        let shape_bit = match shape {
            Shape::HANN => 0,
            Shape::HALF_SINE => IS_HALF_SINE,
            _ => HAS_SHAPE,
        };
        let (remaining, step) = (remaining.clamp(1, LONGEST), length.recip());
        Self {
            voice,
            remaining,
            end_phase: ((age + f64::from(remaining)) * step - 0.5) as f32,
            phase_step: step as f32,
            gains,
            output,
            wait: onset.sample.min(u8::MAX.into()) as u8,
            flags: route_kind as u8
                | shape_bit
                | if route_kind == RouteKind::Spread { IS_SPREAD } else { 0 },
        }
    }

    #[inline]
    pub(super) fn route_kind(&self) -> RouteKind {
        match self.flags & ROUTE_KIND {
            0 => RouteKind::Single,
            1 => RouteKind::Pair,
            2 => RouteKind::Parallel,
            _ => RouteKind::Spread,
        }
    }

    /// The first two outputs of its route round `channels`, which are the same if it has one.
    #[inline]
    pub fn outputs(&self, channels: usize) -> [usize; 2] {
        let first = usize::from(self.output);
        let next = if first + 1 == channels { 0 } else { first + 1 };
        [first, if self.route_kind() == RouteKind::Single { first } else { next }]
    }

    /// With a Hann or half-sine window, no extra state and at most two gains.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.flags < HAS_SHAPE
    }

    #[inline]
    pub(super) fn is_plain_with(&self, half_sine: bool) -> bool {
        self.flags & !ROUTE_KIND == u8::from(half_sine) * IS_HALF_SINE
    }

    #[inline]
    pub(super) fn is_half_sine(&self) -> bool {
        self.flags & IS_HALF_SINE != 0
    }

    /// Whether its window is kept beside it, as any is but Hann and the half sine.
    #[inline]
    pub(super) fn has_shape(&self) -> bool {
        self.flags & HAS_SHAPE != 0
    }

    /// Whether it is plain but for its window.
    #[inline]
    pub(super) fn has_only_a_shape(&self) -> bool {
        self.flags & !ROUTE_KIND == HAS_SHAPE
    }

    /// Whether it is plain but for its extra state.
    #[inline]
    pub(super) fn has_only_extra(&self) -> bool {
        self.flags & !(ROUTE_KIND | IS_HALF_SINE) == HAS_EXTRA
    }

    #[inline]
    pub(super) fn has_extra(&self) -> bool {
        self.flags & HAS_EXTRA != 0
    }

    #[inline]
    pub(super) fn mark_extra(&mut self) {
        self.flags |= HAS_EXTRA;
    }

    /// Whether it goes to this output alone.
    pub fn goes_only_to(&self, output: u16) -> bool {
        self.route_kind() == RouteKind::Single && self.output == output
    }

    /// Samples until it sounds, or 255 if more.
    #[inline]
    pub fn wait(&self) -> u32 {
        self.wait.into()
    }

    /// Samples from the start of the chunk until it has ended, for a wait under 255.
    #[inline]
    pub fn end(&self) -> u32 {
        self.remaining + self.wait()
    }

    /// Whether it fills a chunk of `count` and goes on after it.
    #[inline]
    pub(super) fn sounds_throughout(&self, count: u32) -> bool {
        self.wait == 0 && self.remaining > count
    }

    /// Where it sounds in a chunk of `count`, which must outlast its wait.
    #[inline]
    pub(super) fn span(&self, count: u32) -> Span {
        Span::new(self.wait.into(), self.end().min(count) as usize)
    }

    pub fn phase(&self) -> f64 {
        self.phase_before(0)
    }

    /// The window's phase, so many samples before the grain's next.
    #[inline]
    pub(super) fn phase_before(&self, samples: usize) -> f64 {
        let back = i64::from(self.remaining) + samples as i64;
        0.5 + f64::from(self.end_phase) - back as f64 * f64::from(self.phase_step)
    }

    /// The phases of the span's first vector, from the middle of the window.
    #[inline(always)]
    pub(super) fn centred_phases<S: Simd>(&self, simd: S, span: Span) -> f32x8<S> {
        let back = (self.remaining + span.lead() as u32) as i32 as f32;
        lane_numbers(simd).mul_add(self.phase_step, self.end_phase - back * self.phase_step)
    }

    /// `end_phase`, `phase_step` and `gains`, which lie side by side in memory.
    #[inline(always)]
    pub(super) fn envelope(&self) -> [f32; 4] {
        [self.end_phase, self.phase_step, self.gains[0], self.gains[1]]
    }

    pub(super) fn is_at_first_sample(&self) -> bool {
        self.phase() <= 1.01 * f64::from(self.phase_step)
    }

    #[inline]
    pub(super) fn advance(&mut self, span: Span) {
        (self.wait, self.remaining) = (0, self.remaining - span.count() as u32);
    }

    /// Ends the grain after `samples`, with its window running as before.
    pub(super) fn end_after(&mut self, samples: u32) {
        self.set_window(self.phase(), self.phase_step, samples);
    }

    /// Runs the rest of the window `ratio` times as slowly.
    pub(super) fn slow_down(&mut self, ratio: f64) {
        let (phase, step) = (self.phase(), f64::from(self.phase_step) / ratio);
        self.set_window(phase, step as f32, whole_samples((1.0 - phase) / step));
    }

    fn set_window(&mut self, phase: f64, step: f32, remaining: u32) {
        self.end_phase = (phase + f64::from(remaining) * f64::from(step) - 0.5) as f32;
        (self.phase_step, self.remaining) = (step, remaining.min(LONGEST));
    }
}

/// What only some grains need.
#[derive(Clone, Copy, Debug)]
pub struct ExtraState {
    /// The rate now, as a multiple of the voice's own.
    pub(super) rate_factor: f64,
    /// The change of `rate_factor` in each sample.
    pub(super) rate_slope: f64,
    pub(super) loop_region: Option<Loop>,
    pub(super) wait: u32,
    /// The length of an early fade that ends with the grain, or 0. No bend moves a fading grain.
    pub(super) fade: u32,
    /// It is fading out in frames that are outside the head's lap.
    pub(super) is_outside_lap: bool,
    pub(super) is_filtered: bool,
    pub(super) first_output: u16,
    pub(super) send: Send,
}

impl ExtraState {
    pub const NONE: Self = Self {
        rate_factor: 1.0,
        rate_slope: 0.0,
        loop_region: None,
        wait: 0,
        fade: 0,
        is_outside_lap: false,
        is_filtered: false,
        first_output: 0,
        send: Send::None,
    };

    /// `None` if the grain needs none.
    #[inline]
    pub(super) fn of<V>(plan: &Plan<V>) -> Option<Self> {
        let wait = plan.onset.sample.saturating_sub(u8::MAX.into());
        let is_needed = plan.gliss != 1.0
            || plan.loop_region.is_some()
            || plan.filter.is_some()
            || plan.first_output > 0
            || plan.send != Send::None
            || wait > 0;
        is_needed.then(|| {
            let rate_slope = (plan.gliss - 1.0) / plan.length;
            Self {
                rate_factor: 1.0 + rate_slope * plan.onset.age,
                rate_slope,
                loop_region: plan.loop_region,
                wait,
                is_filtered: plan.filter.is_some(),
                first_output: plan.first_output,
                send: plan.send,
                ..Self::NONE
            }
        })
    }

    /// Whether the grain moves through its whole source at its voice's own rate.
    #[inline]
    pub(super) fn is_steady(&self) -> bool {
        self.rate_slope == 0.0 && self.fade == 0 && self.loop_region.is_none()
    }

    /// Whether it holds a glissando and nothing else.
    #[inline]
    pub(super) fn only_glides(&self) -> bool {
        self.rate_slope != 0.0
            && self.fade == 0
            && self.loop_region.is_none()
            && !self.is_filtered
            && self.first_output == 0
            && matches!(self.send, Send::None)
    }

    /// Scales the gains of a grain's next samples by the early fade.
    #[cold]
    pub(super) fn apply_fade(&self, remaining: u32, gains: &mut [f32]) {
        for (gain, left) in gains.iter_mut().zip((0..remaining).rev()) {
            *gain *= smooth_step((left + 1) as f32 / self.fade as f32);
        }
    }
}

/// How many samples fall within `length`. An f32 duration that is a hair over a whole number of
/// samples does not count as one more.
#[inline]
fn whole_samples(length: f64) -> u32 {
    (length * (1.0 - f64::from(f32::EPSILON))) as u32 + 1
}
