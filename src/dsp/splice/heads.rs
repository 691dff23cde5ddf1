//! Staggered heads on a delay line, after Miller Puckette's pitch shifter: how they are timed,
//! windowed and aligned.

use std::f64::consts::FRAC_PI_2;

use super::align::Aligner;
use crate::dsp::{
    base::{CHUNK, Onset},
    grain::{Clock, Curve, Grain, GrainPool, Memory, Plan, Recorded, Shape},
    read::{Interp, SoundId, Source, wrap},
    space::Route,
    tape::{Course, Placement},
};

/// The windows of a set of heads.
#[derive(Clone, Copy)]
pub struct Windows {
    pub count: f64,
    pub is_aligned: bool,
}

impl Windows {
    /// A grain's length over its period. One window alone cannot sum to one, so it overlaps the
    /// next by a short crossfade.
    fn length_factor(self) -> f64 {
        if self.is_aligned && self.count == 1.0 { 1.25 } else { 1.0 }
    }

    fn curve_and_gain(self) -> (Curve, f64) {
        match (self.is_aligned, self.count) {
            (false, count) => (Curve::HALF_SINE, (2.0 / count).sqrt()),
            (true, 1.0) => (Curve::shaped(0.5, (2.0 / self.length_factor() - 1.0) as f32), 1.0),
            (true, count) => (Curve::HANN, 2.0 / count),
        }
    }

    /// The greatest sum of the windows.
    pub fn peak_gain(self) -> f64 {
        if self.is_aligned { 1.0 } else { self.curve_and_gain().1 / (FRAC_PI_2 / self.count).sin() }
    }
}

/// A head's next grain, once it has been given a place in the line.
pub struct PlacedGrain<'a> {
    pub onset: Onset,
    pub line: Source<'a>,
    pub placement: Placement,
    /// The frame at which recording has just resumed after a freeze.
    pub thaw: Option<f64>,
    pub start: f64,
    pub interp: Interp,
    /// The period that was asked for.
    pub period: f64,
}

pub struct Heads {
    pub windows: Windows,
    pub aligner: Aligner,
    clock: Clock,
    /// Samples from one grain of a head to its next.
    period: f64,
    /// The longest period that fitted the line when a grain last started.
    longest_period: f64,
    has_started: bool,
    /// Samples for which grains may meet the record head, after a freeze or a change of period.
    collision_checks_for: f64,
    /// Searches wait a chunk for each other, which bounds their cost at any density.
    next_search: f64,
}

impl Heads {
    pub fn new(sample_rate: f64, period: f64) -> Self {
        Self {
            windows: Windows { count: 2.0, is_aligned: false },
            aligner: Aligner::new(sample_rate),
            clock: Clock::default(),
            period,
            longest_period: f64::MAX,
            has_started: false,
            collision_checks_for: 0.0,
            next_search: 0.0,
        }
    }

    /// Makes sounding windows follow the period, so that the heads stay evenly staggered. Tells
    /// whether it has changed.
    #[inline(always)]
    pub fn set_period<M: Memory>(
        &mut self,
        pool: &mut GrainPool<Recorded, M>,
        period: f64,
    ) -> bool {
        let period = period.min(self.longest_period);
        let has_changed = period != self.period;
        if has_changed {
            pool.slow_down(period / self.period);
            self.clock.stretch(period / self.period);
            self.period = period;
        }
        has_changed
    }

    /// The next onset in a chunk of `count`. It stays due until `pass_onset`.
    #[inline(always)]
    pub fn due_before(&self, count: usize) -> Option<Onset> {
        self.clock.due_before(count)
    }

    pub fn pass_onset(&mut self) {
        self.clock.add_gap(self.period / self.windows.count);
    }

    /// Tells whether any grain may meet the record head in this chunk.
    #[inline(always)]
    pub fn end_chunk(
        &mut self,
        grains: &[Grain<Recorded>],
        count: usize,
        has_changed: bool,
    ) -> bool {
        self.clock.end_chunk(count);
        self.next_search -= count as f64;
        if has_changed {
            self.check_collisions_of(grains);
        }
        let must_check = self.collision_checks_for > 0.0;
        self.collision_checks_for -= count as f64;
        must_check
    }

    fn check_collisions_of(&mut self, grains: &[Grain<Recorded>]) {
        self.collision_checks_for = grains.iter().map(Grain::end).max().unwrap_or(0).into();
    }

    /// The course of a grain at `rate`, and the frames to keep free before it for the search.
    pub fn course_and_reserve(&self, period: f64, rate: f64) -> (Course, f64) {
        let reserve = if self.windows.is_aligned { self.aligner.range() as f64 + 1.0 } else { 0.0 };
        (Course::steady(period * self.windows.length_factor(), rate), reserve)
    }

    /// Adds up to `room` grains. `scratch` is the aligner's.
    pub fn start_grain<M: Memory>(
        &mut self,
        pool: &mut GrainPool<Recorded, M>,
        room: usize,
        placed: &PlacedGrain,
        scratch: &mut [f32],
    ) {
        let (fitted, length_factor, onset) =
            (placed.placement.course, self.windows.length_factor(), placed.onset);
        let is_cut = fitted.length < placed.period * length_factor;
        self.longest_period = if is_cut { fitted.length / length_factor } else { f64::MAX };
        // Later, a new period reaches all the heads together, at the next chunk.
        if !self.has_started {
            self.period = placed.period.min(self.longest_period);
        }
        let length = self.period * length_factor;
        let start = match self.windows.is_aligned {
            true => self.aligned_start(&pool.grains, placed, scratch),
            false => placed.start,
        };
        let (curve, gain) = self.windows.curve_and_gain();
        let route = Route::Parallel { gains: [gain as f32; 2] };
        // At first the other heads are already under way, so that an attack is not faded in.
        let gap = self.period / self.windows.count;
        let grains =
            if self.has_started { 1 } else { (self.windows.count * length_factor).ceil() as usize };
        for age in (0..grains.min(room)).map(|earlier| earlier as f64 * gap) {
            let start = wrap(start - age, placed.line.frames() as f64);
            let voice = Recorded::new(SoundId::default(), start, fitted.first_rate, placed.interp);
            let plan = Plan::new(Onset { age: onset.age + age, ..onset }, length, voice, route);
            pool.add(&Plan { shape: Shape::Curve(curve), ..plan }, 1.0);
        }
        self.has_started = true;
        if length > fitted.length {
            self.check_collisions_of(&pool.grains);
        }
    }

    /// The start, at or shortly before the placed grain's, that best continues the youngest grain.
    fn aligned_start(
        &mut self,
        grains: &[Grain<Recorded>],
        placed: &PlacedGrain,
        scratch: &mut [f32],
    ) -> f64 {
        let PlacedGrain { onset, line, placement, start, .. } = *placed;
        let sounding = grains.iter().filter(|grain| grain.end() > onset.sample);
        let Some(youngest) = sounding.min_by(|a, b| a.phase().total_cmp(&b.phase())) else {
            return start;
        };
        let (course, frames) = (placement.course, line.frames() as f64);
        let playing = youngest.voice.position_after(onset.time() - f64::from(youngest.wait()));
        // Nothing continues a grain better than the grain itself.
        if wrap(start - playing + 1e-3, frames) <= self.aligner.range() as f64 {
            return wrap(playing, frames);
        }
        // A grain aligned by the sound before a thaw would be out of phase after it, so it ends there.
        let start = placed.thaw.map_or(start, |thaw| {
            let travel = course.first_rate.max(0.0) * course.length;
            placement.at_lag(placement.lag_of(start).max(placement.lag_of(thaw) + travel))
        });
        if onset.time() < self.next_search {
            return start;
        }
        self.next_search = onset.time() + CHUNK as f64;

        // Compare where the two will overlap most, as far as that has been recorded.
        let middle = 0.5 * course.first_rate * (course.length - self.period / self.windows.count);
        let recorded = placement.lag_of(playing).min(placement.lag_of(start));
        let ahead = (middle + 0.5 * self.aligner.window() as f64).min(recorded).floor();
        let (from, to) = (playing.floor(), (start - playing.rem_euclid(1.0)).floor());
        let shift = self.aligner.search(&line, (from + ahead) as i64, (to + ahead) as i64, scratch);
        shift.map_or(start, |shift| wrap(to - shift + (playing - from), frames))
    }
}
