//! One grain: what it reads, how it is shaped and where it goes.

use super::window::Shape;
use crate::dsp::{
    base::Onset,
    base::smooth_step,
    read::SoundId,
    read::{Interp, Loop, Path, Reach, Source, wrap},
    space::Route,
    tape::Course,
};

/// All that is decided about a grain before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub onset: Onset,
    pub sound: SoundId,
    /// With a loop, `start` counts from the loop's first frame.
    pub part: Option<Loop>,
    pub start: f64,
    pub course: Course,
    pub interp: Interp,
    pub shape: Shape,
    pub route: Route,
}

/// The state of a sounding grain, as at its next sample.
#[derive(Clone, Copy, Debug)]
pub struct Grain {
    pub path: Path,
    /// From 0 to 1 over the grain.
    pub phase: f64,
    pub phase_step: f64,
    /// Samples until it sounds.
    pub wait: u32,
    /// Samples that it has still to sound.
    pub remaining: u32,
    /// The length of an early fade that ends with the grain, or 0.
    fade: u32,
    is_plain: bool,
    pub sound: SoundId,
    pub part: Option<Loop>,
    pub interp: Interp,
    pub reach: Reach,
    pub shape: Shape,
    pub route: Route,
}

impl Grain {
    #[inline(always)]
    pub fn new(plan: Plan) -> Self {
        let Plan { onset, sound, part, start, course, interp, shape, route } = plan;
        let phase_step = course.length.recip();
        Self {
            path: course.from(start).after(onset.age),
            phase: onset.age * phase_step,
            phase_step,
            wait: onset.sample,
            remaining: whole_samples(course.length - onset.age),
            fade: 0,
            is_plain: interp == Interp::Cubic
                && course.first_rate == course.last_rate
                && part.is_none(),
            sound,
            part,
            interp,
            reach: interp.reach(course.top_speed()),
            shape,
            route,
        }
    }

    /// Like `new` for an onset on a sample, but with GrainBuf's timing, so that the two null: the
    /// length is rounded down, and a built-in window runs one sample early.
    #[inline(always)]
    pub fn like_grain_buf(plan: Plan) -> Self {
        let grain = Self { remaining: plan.course.length as u32, ..Self::new(plan) };
        match plan.shape {
            Shape::Curve(_) => Self { phase: grain.phase_step, ..grain },
            Shape::Table(_) => grain,
        }
    }

    /// Samples from the start of the chunk until it has ended.
    pub fn end(&self) -> u32 {
        self.wait.saturating_add(self.remaining)
    }

    /// Whether it has not begun by the end of a chunk of `count`, which then counts as waited.
    #[inline(always)]
    pub fn waits_out(&mut self, count: u32) -> bool {
        self.wait.checked_sub(count).map(|wait| self.wait = wait).is_some()
    }

    /// For how many samples it sounds in a chunk of `count`, which must outlast its wait.
    #[inline(always)]
    pub fn samples_within(&self, count: u32) -> usize {
        self.remaining.min(count - self.wait) as usize
    }

    /// The way of its phase through a window table.
    #[inline(always)]
    pub fn path_through(&self, table: &Source) -> Path {
        let frames = table.frames() as i64 as f64;
        Path::steady(self.phase * frames, self.phase_step * frames)
    }

    /// Cubic, at a steady rate, and with no loop or early fade.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    pub fn has_hardly_begun(&self) -> bool {
        self.phase <= self.phase_step
    }

    pub fn is_fading(&self) -> bool {
        self.fade > 0
    }

    /// Ends the grain within `samples`.
    pub fn fade_out(&mut self, samples: u32) {
        if !self.is_fading() {
            self.is_plain = false;
            self.fade = samples.min(self.remaining).max(1);
            self.remaining = self.remaining.min(self.fade);
        }
    }

    /// Runs the rest of the window at the pace of a grain of `length`.
    pub fn retime(&mut self, length: f64) {
        if !self.is_fading() {
            self.phase_step = length.recip();
            self.remaining = whole_samples((1.0 - self.phase) * length);
        }
    }

    /// Scales the gains of the next samples by the early fade.
    #[cold]
    pub fn apply_fade(&self, gains: &mut [f32]) {
        for (gain, left) in gains.iter_mut().zip((0..self.remaining).rev()) {
            *gain *= smooth_step((left + 1) as f32 / self.fade as f32);
        }
    }

    /// Ends its wait, and moves on by `samples` in a source that repeats after `period`.
    #[inline(always)]
    pub fn advance(&mut self, samples: u32, period: usize) {
        self.path = self.path.after(samples.into());
        self.path.position = wrap(self.path.position, period as i64 as f64);
        self.age(samples);
    }

    /// As `advance`, for a plain grain that stays within its source.
    #[inline(always)]
    pub fn advance_steadily(&mut self, samples: u32) {
        self.path.position += self.path.rate * f64::from(samples);
        self.age(samples);
    }

    #[inline(always)]
    fn age(&mut self, samples: u32) {
        self.phase += self.phase_step * f64::from(samples);
        (self.wait, self.remaining) = (0, self.remaining - samples);
    }
}

/// How many samples fall within `length`. An f32 duration that is a hair over a whole number of
/// samples does not count as one more.
fn whole_samples(length: f64) -> u32 {
    (length * (1.0 - f64::from(f32::EPSILON))) as u32 + 1
}
