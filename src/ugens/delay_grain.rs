//! DelayGrain: staggered heads on a delay line, after Miller Puckette's pitch shifter.

use std::{f64::consts::FRAC_PI_2, ffi::CStr, ops::Range};

use crate::{
    dsp::{
        base::{CHUNK, Chunk, Onset, for_each_chunk},
        grain::{Clock, Curve, Grain, Plan, Shape},
        read::{Interp, SoundId, wrap},
        space::Route,
        splice::Aligner,
        tape::{Course, Feedback, Tone},
    },
    host::{OutOfMemory, Rate, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        cloud::{Cloud, write_rows},
        held::Held,
        live_line::{DELAY, INTERP, LiveLine, PITCH_RATIO, Spot, grain_freq, length_at},
        per_grain::PerGrain,
    },
};

const GRAIN_FREQ: Arg = grain_freq(0, 10.0);
const MOST_HEADS: usize = 32;
const OVERLAP: Arg = Arg::new(7, "overlap", 2.0).within(1.0, MOST_HEADS as f32);
const ALIGN: Arg = Arg::new(8, "align", 0.0);
const FEEDBACK: Arg = Arg::new(9, "feedback", 0.0).within(-4.0, 4.0);
const DAMPING: Arg = Arg::new(10, "damping", 0.0).within(0.0, 1.0);
const IN_COUNT: Arg = Arg::new(11, "the size of in", 1.0).within(1.0, f32::MAX);
const IN: Arg = Arg::new(12, "in", 0.0);

const PER_GRAIN: [Arg; 5] = [PITCH_RATIO, DELAY, INTERP, OVERLAP, ALIGN];

/// The windows of a set of heads.
#[derive(Clone, Copy)]
struct Heads {
    count: f64,
    is_aligned: bool,
}

impl Heads {
    /// A grain's length over its period. One window alone cannot sum to one, so it overlaps the
    /// next by a short crossfade.
    fn stretch(self) -> f64 {
        if self.is_aligned && self.count == 1.0 { 1.25 } else { 1.0 }
    }

    fn curve_and_gain(self) -> (Curve, f64) {
        match (self.is_aligned, self.count) {
            (false, count) => (Curve::HALF_SINE, (2.0 / count).sqrt()),
            (true, 1.0) => (Curve::shaped(0.5, (2.0 / self.stretch() - 1.0) as f32), 1.0),
            (true, count) => (Curve::HANN, 2.0 / count),
        }
    }

    /// The greatest sum of the windows.
    fn peak_gain(self) -> f64 {
        if self.is_aligned { 1.0 } else { self.curve_and_gain().1 / (FRAC_PI_2 / self.count).sin() }
    }
}

pub struct DelayGrain {
    line: LiveLine,
    cloud: Cloud,
    clock: Clock,
    per_grain: PerGrain<5>,
    grain_freq: Held,
    heads: Heads,
    /// Samples from one grain of a head to its next.
    period: f64,
    /// The longest period that fitted the line when a grain last started.
    longest_period: f64,
    has_started: bool,
    /// Samples for which grains may be in danger, after a freeze or a change of period.
    watch_for: f64,
    aligner: Aligner,
    scratch: RtVec<f32>,
    /// Searches wait a chunk for each other, which bounds their cost at any density.
    until_search: f64,
    signals: RtVec<Chunk>,
    returns: RtVec<Feedback>,
    feedback: Held,
    damping: Held,
}

impl Ugen for DelayGrain {
    const NAME: &'static CStr = c"DelayGrain";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let channels = IN_COUNT.list_size(unit, IN.input, 1);
        let aligner = Aligner::new(unit.sample_rate());
        let never_aligns = unit.input_is_constant(ALIGN.input)
            && unit.peek(ALIGN.input, 0).is_none_or(|align| align == 0.0);
        Ok(Self {
            line: LiveLine::new(unit, channels)?,
            cloud: Cloud::new(unit, 2 * MOST_HEADS + CHUNK, channels, 0)?,
            clock: Clock::default(),
            per_grain: PerGrain::new(&PER_GRAIN),
            grain_freq: Held::new(GRAIN_FREQ),
            heads: Heads { count: 2.0, is_aligned: false },
            period: unit.sample_rate() / f64::from(GRAIN_FREQ.default),
            longest_period: f64::MAX,
            has_started: false,
            watch_for: 0.0,
            aligner,
            scratch: unit.filled(if never_aligns { 0 } else { aligner.scratch_size() }, 0.0)?,
            until_search: 0.0,
            signals: unit.filled(channels, Chunk::default())?,
            returns: unit.filled(channels, Feedback::default())?,
            feedback: Held::new(FEEDBACK),
            damping: Held::new(DAMPING),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| self.play(unit, range),
        );
        unit.silence_from(self.signals.len(), count);
    }
}

impl DelayGrain {
    #[inline(always)]
    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        let count = range.len();
        for (index, signal) in self.signals.iter_mut().enumerate() {
            IN.at(IN.input + index).sound(unit, range.clone(), signal);
        }
        let feeds_back = self.add_feedback(unit, range.clone());
        self.line.record(unit, range.clone(), &self.signals);

        if !unit.input_is(GRAIN_FREQ.input, Rate::Demand) {
            self.grain_freq.read(unit, range.start);
        }
        let ratio = self.keep_pace(unit);
        self.clock.stretch(ratio);
        while let Some(onset) = self.clock.due_before(count) {
            self.start_grains(unit, range.start, onset);
            self.clock.add_gap(self.period / self.heads.count);
        }
        self.clock.end_chunk(count);
        self.until_search -= count as f64;

        if ratio != 1.0 || !self.line.is_running() {
            self.watch();
        }
        let head = self.line.latest_head().filter(|_| self.watch_for > 0.0);
        self.watch_for -= count as f64;
        self.cloud.render(&self.line.source(), head, count);
        write_rows(unit, IN, &mut self.cloud.rows, range);
        if feeds_back {
            self.returns
                .iter_mut()
                .zip(self.cloud.rows.iter())
                .for_each(|(back, row)| back.keep(&row.0[..count]));
        }
    }

    #[inline(always)]
    fn add_feedback(&mut self, unit: &mut Unit, range: Range<usize>) -> bool {
        let (feedback, damping) =
            (self.feedback.read(unit, range.start), self.damping.read(unit, range.start));
        let feeds_back = feedback != 0.0 || !self.returns.iter().all(Feedback::is_idle);
        if feeds_back {
            // Over the heads' gain, so that any feedback under 1 dies away.
            let gain = feedback / self.heads.peak_gain() as f32;
            let tone = Tone::new(unit.sample_rate() as f32, damping);
            for (back, signal) in self.returns.iter_mut().zip(self.signals.iter_mut()) {
                back.add_to(&mut signal[..range.len()], gain, tone);
            }
        }
        feeds_back
    }

    fn watch(&mut self) {
        self.watch_for = self.cloud.grains.iter().map(Grain::end).max().unwrap_or(0).into();
    }

    /// Makes sounding windows follow the period, so that the heads stay evenly staggered. Returns
    /// the new period over the old.
    #[inline(always)]
    fn keep_pace(&mut self, unit: &Unit) -> f64 {
        let period = length_at(unit, &GRAIN_FREQ, self.grain_freq.value, self.heads.count)
            .min(self.longest_period);
        let ratio = period / self.period;
        if ratio != 1.0 {
            self.period = period;
            self.cloud.grains.iter_mut().for_each(|grain| grain.retime(ratio / grain.phase_step));
        }
        ratio
    }

    /// `None` if the grain is skipped.
    fn start_grains(&mut self, unit: &mut Unit, chunk_start: usize, onset: Onset) -> Option<()> {
        let sample = chunk_start + onset.sample as usize;
        if unit.input_is(GRAIN_FREQ.input, Rate::Demand) {
            self.grain_freq.read(unit, sample);
        }
        let [pitch, delay, interp, overlap, align] = *self.per_grain.read(unit, sample)?;
        let (interp, delay) = (Interp::from_points(interp), self.line.delay(unit, delay));
        self.heads = Heads { count: overlap.round().into(), is_aligned: align > 0.0 };

        let stretch = self.heads.stretch();
        let wanted =
            length_at(unit, &GRAIN_FREQ, self.grain_freq.value, self.heads.count) * stretch;
        let reserve = if self.heads.is_aligned { self.aligner.range() as f64 + 1.0 } else { 0.0 };
        let spot =
            self.line.place(onset, Course::steady(wanted, pitch.into()), interp, delay, reserve)?;
        let fitted = spot.placement.course;
        self.longest_period =
            if fitted.length < wanted { fitted.length / stretch } else { f64::MAX };
        if !self.has_started {
            self.keep_pace(unit);
        }
        // A new period reaches all the heads together, at the next chunk.
        let course = Course { length: self.period * stretch, ..fitted };

        let start =
            if self.heads.is_aligned { self.aligned_start(&spot, onset) } else { spot.start };
        let (curve, gain) = self.heads.curve_and_gain();
        let route = Route::Parallel { gains: [gain as f32; 2] };
        let plan = Plan {
            onset,
            sound: SoundId::default(),
            part: None,
            start,
            course,
            interp,
            shape: Shape::Curve(curve),
            route,
        };
        // At first the other heads are already under way, so that an attack is not faded in.
        let gap = self.period / self.heads.count;
        let grains =
            if self.has_started { 1 } else { (self.heads.count * stretch).ceil() as usize };
        for age in (0..grains.min(self.cloud.room())).map(|earlier| earlier as f64 * gap) {
            let onset = Onset { age: onset.age + age, ..onset };
            let start = wrap(start - age, self.line.source().frames() as f64);
            self.cloud.add(Grain::new(Plan { onset, start, ..plan }));
        }
        self.has_started = true;
        if course.length > fitted.length {
            self.watch();
        }
        Some(())
    }

    /// The start, at or shortly before the spot's, that best continues the youngest grain.
    fn aligned_start(&mut self, spot: &Spot, onset: Onset) -> f64 {
        let sounding = self.cloud.grains.iter().filter(|grain| grain.end() > onset.sample);
        let Some(youngest) = sounding.min_by(|a, b| a.phase.total_cmp(&b.phase)) else {
            return spot.start;
        };
        let (source, course) = (self.line.source(), spot.placement.course);
        let frames = source.frames() as f64;
        let playing = youngest.path.after(onset.time() - f64::from(youngest.wait)).position;
        // Nothing continues a grain better than the grain itself.
        if wrap(spot.start - playing + 1e-3, frames) <= self.aligner.range() as f64 {
            return wrap(playing, frames);
        }
        if onset.time() < self.until_search {
            return spot.start;
        }
        self.until_search = onset.time() + CHUNK as f64;

        // Compare where the two will overlap most, as far as that has been recorded.
        let middle = 0.5 * course.first_rate * (course.length - self.period / self.heads.count);
        let recorded = spot.placement.lag_of(playing).min(spot.placement.lag_of(spot.start));
        let ahead = (middle + 0.5 * self.aligner.window() as f64).min(recorded).floor();
        let (from, to) = (playing.floor(), (spot.start - playing.rem_euclid(1.0)).floor());
        let shift = self.aligner.search(
            &source,
            (from + ahead) as i64,
            (to + ahead) as i64,
            &mut self.scratch,
        );
        shift.map_or(spot.start, |shift| wrap(to - shift + (playing - from), frames))
    }
}
