//! DelayGrain: staggered heads on a delay line, after Miller Puckette's pitch shifter.

mod crossfade;

use std::{ffi::CStr, ops::Range};

use fearless_simd::Simd;

use self::crossfade::Crossfade;
use crate::{
    dsp::{
        base::{CHUNK, Chunk, ChunkProcessor, Onset, process_chunks, zero_non_finite},
        grain::{Recorded, RenderContext},
        read::Interp,
        splice::{Freeze, Heads, Limiter, PlacedGrain, Windows},
        tape::{Feedback, FeedbackFilters},
    },
    host::{OutOfMemory, Rate, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        cloud::{Capacity, Cloud, SourceArgs},
        live_line::{
            DELAY, FREEZE, GrainStart, INTERP, LiveLine, PITCH_RATIO, grain_freq, length_at,
        },
        output::write_finite,
        param::Param,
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

pub struct DelayGrain {
    line: LiveLine,
    cloud: Cloud<Recorded>,
    /// Only if the line can be frozen.
    crossfade: Option<Crossfade>,
    heads: Heads,
    per_grain: PerGrain<5>,
    grain_freq: Param,
    scratch: RtVec<f32>,
    /// A chunk for each channel: first of the input, and then of the output.
    signals: RtVec<Chunk>,
    feedback_paths: RtVec<Feedback>,
    feedback: Param,
    damping: Param,
    limiter: Limiter,
    /// Frames to record before no feedback is left in the line.
    frames_with_feedback: usize,
}

impl Ugen for DelayGrain {
    const NAME: &'static CStr = c"DelayGrain";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let channels = IN_COUNT.list_size(unit, IN.input, 1);
        let heads =
            Heads::new(unit.sample_rate(), unit.sample_rate() / f64::from(GRAIN_FREQ.default));
        let scratch = if ALIGN.may_vary(unit) { heads.aligner.scratch_size() } else { 0 };
        let capacity = Capacity {
            shapes: true,
            extras: true,
            ..Capacity::plain(2 * MOST_HEADS + CHUNK, channels)
        };
        let cloud = || Cloud::new(unit, capacity, &SourceArgs { sound: IN, window: IN });
        let can_freeze = FREEZE.may_vary(unit);
        Ok(Self {
            line: LiveLine::new(unit, channels)?,
            cloud: cloud()?,
            crossfade: if can_freeze { Some(Crossfade::new(cloud()?, cloud()?)) } else { None },
            heads,
            per_grain: PerGrain::new(&PER_GRAIN),
            grain_freq: Param::new(GRAIN_FREQ),
            scratch: unit.filled(scratch, 0.0)?,
            signals: unit.filled(channels, Chunk::default())?,
            feedback_paths: unit.filled(channels, Feedback::default())?,
            feedback: Param::new(FEEDBACK),
            damping: Param::new(DAMPING),
            limiter: Limiter::new(unit.sample_rate() as f32),
            frames_with_feedback: 0,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        process_chunks(count, self, unit);
    }
}

impl ChunkProcessor<Unit<'_>> for DelayGrain {
    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) {
        let count = range.len();
        for (index, signal) in self.signals.iter_mut().enumerate() {
            IN.at(IN.input + index).sound(unit, range.clone(), signal);
        }
        let feeds_back = self.add_feedback(unit, range.clone());
        self.line.record(unit, range.clone(), &self.signals);

        if !unit.input_is(GRAIN_FREQ.input, Rate::Demand) {
            self.grain_freq.read(unit, range.start);
        }
        let period = self.period(unit);
        let has_changed =
            self.heads.set_period(&mut self.cloud.pool, period) || !self.line.is_running();
        while let Some(onset) = self.heads.due_before(count) {
            self.start_grains(unit, range.start, onset);
            self.heads.pass_onset();
        }

        let mut context = RenderContext::new(count, unit.sample_rate(), self.signals.len());
        if self.heads.end_chunk(&self.cloud.pool.grains, count, has_changed) {
            context.head = self.line.latest_head();
        }
        let is_crossfading = self.line.has_frozen() && self.crossfade(unit, range.clone());
        self.cloud.clear(unit, range.clone());
        self.cloud.play_line(simd, unit, range.clone(), &context, &self.line.source());

        if feeds_back {
            self.frames_with_feedback = self.line.frames();
        }
        if is_crossfading || self.frames_with_feedback > 0 || !self.limiter.is_off() {
            self.finish_output(unit, range, is_crossfading, feeds_back);
        }
    }
}

impl DelayGrain {
    /// Moves grains out of a frozen head's way. True if `signals` now holds a crossfade.
    #[inline(never)]
    fn crossfade(&mut self, unit: &mut Unit, range: Range<usize>) -> bool {
        let Some(crossfade) = &mut self.crossfade else { return false };
        let (line, pool) = (self.line.source(), &mut self.cloud.pool);
        let is_due =
            |freeze: &Freeze| !crossfade.is_running() && freeze.is_move_due(&pool.grains, &line);
        if let Some(freeze) = self.line.freeze().filter(is_due) {
            let aligner = self
                .heads
                .windows
                .is_aligned
                .then_some((self.heads.aligner, &mut self.scratch[..]));
            crossfade.start(pool, freeze.fade as usize, |pool| {
                freeze.move_grains(&mut pool.grains, &line, aligner)
            });
        }
        let is_running = crossfade.is_running();
        if is_running {
            crossfade.play(unit, range, &line, &mut self.signals);
        }
        is_running
    }

    /// Adds any crossfade to what the cloud has played, feeds it back, and limits it.
    #[inline(always)]
    fn finish_output(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        is_crossfading: bool,
        feeds_back: bool,
    ) {
        let count = range.len();
        for (channel, signal) in self.signals.iter_mut().enumerate() {
            if is_crossfading {
                let played = self.cloud.played(unit, range.clone(), channel);
                signal.iter_mut().zip(played.iter()).for_each(|(sum, played)| *sum += played);
                zero_non_finite(&mut signal[..count]);
            } else {
                *signal = self.cloud.played(unit, range.clone(), channel);
            }
            // Before the limiter, so that echoes die away at their own rate.
            if feeds_back {
                self.feedback_paths[channel].keep(&signal[..count]);
            }
        }
        let has_feedback = self.frames_with_feedback > 0;
        if self.line.is_running() {
            self.frames_with_feedback = self.frames_with_feedback.saturating_sub(count);
        }
        if self.limiter.process(&mut self.signals, count, has_feedback) || is_crossfading {
            for (channel, signal) in self.signals.iter_mut().enumerate() {
                write_finite(unit, IN, channel, range.start, &mut signal[..count]);
            }
        }
    }

    #[inline(always)]
    fn add_feedback(&mut self, unit: &mut Unit, range: Range<usize>) -> bool {
        let (feedback, damping) =
            (self.feedback.read(unit, range.start), self.damping.read(unit, range.start));
        let feeds_back = feedback != 0.0 || !self.feedback_paths.iter().all(Feedback::is_idle);
        if feeds_back {
            // Over the heads' gain, so that any feedback under 1 dies away.
            let gain = feedback / self.heads.windows.peak_gain() as f32;
            let filters = FeedbackFilters::new(unit.sample_rate() as f32, damping);
            for (path, signal) in self.feedback_paths.iter_mut().zip(self.signals.iter_mut()) {
                path.add_to(&mut signal[..range.len()], gain, filters);
            }
        }
        feeds_back
    }

    #[inline(always)]
    fn period(&self, unit: &Unit) -> f64 {
        length_at(unit, &GRAIN_FREQ, self.grain_freq.value, self.heads.windows.count)
    }

    /// `None` if the grain is skipped.
    fn start_grains(&mut self, unit: &mut Unit, chunk_start: usize, onset: Onset) -> Option<()> {
        let sample = chunk_start + onset.sample as usize;
        if unit.input_is(GRAIN_FREQ.input, Rate::Demand) {
            self.grain_freq.read(unit, sample);
        }
        let [pitch, delay, interp, overlap, align] = *self.per_grain.read(unit, sample)?;
        let (interp, delay) = (Interp::from_points(interp), self.line.delay(unit, delay));
        self.heads.windows = Windows { count: overlap.round().into(), is_aligned: align > 0.0 };

        let (period, room) = (self.period(unit), self.cloud.room());
        let (course, reserve) = self.heads.course_and_reserve(period, pitch.into());
        let GrainStart { placement, start } =
            self.line.place(onset, course, interp, delay, reserve, true)?;
        let (line, thaw) = (self.line.source(), self.line.recent_thaw());
        let placed = PlacedGrain { onset, line, placement, thaw, start, interp, period };
        self.heads.start_grain(&mut self.cloud.pool, room, &placed, &mut self.scratch);
        Some(())
    }
}
