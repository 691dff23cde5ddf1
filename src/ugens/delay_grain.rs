//! DelayGrain: staggered heads on a delay line, after Miller Puckette's pitch shifter.

use std::{ffi::CStr, ops::Range};

use fearless_simd::Simd;

use crate::{
    dsp::{
        base::{CHUNK, Chunk, ChunkProcessor, Onset, process_chunks},
        grain::{Recorded, RenderContext},
        read::Interp,
        splice::{Heads, Launch, Windows},
        tape::{Feedback, Tone},
    },
    host::{OutOfMemory, Rate, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        cloud::{Capacity, Cloud, SourceArgs},
        live_line::{DELAY, INTERP, LiveLine, PITCH_RATIO, Spot, grain_freq, length_at},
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
    heads: Heads,
    per_grain: PerGrain<5>,
    grain_freq: Param,
    scratch: RtVec<f32>,
    signals: RtVec<Chunk>,
    returns: RtVec<Feedback>,
    feedback: Param,
    damping: Param,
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
        Ok(Self {
            line: LiveLine::new(unit, channels)?,
            cloud: Cloud::new(unit, capacity, &SourceArgs { sound: IN, window: IN })?,
            heads,
            per_grain: PerGrain::new(&PER_GRAIN),
            grain_freq: Param::new(GRAIN_FREQ),
            scratch: unit.filled(scratch, 0.0)?,
            signals: unit.filled(channels, Chunk::default())?,
            returns: unit.filled(channels, Feedback::default())?,
            feedback: Param::new(FEEDBACK),
            damping: Param::new(DAMPING),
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
        let is_disturbed =
            self.heads.keep_pace(&mut self.cloud.pool, period) || !self.line.is_running();
        while let Some(onset) = self.heads.due_before(count) {
            self.start_grains(unit, range.start, onset);
            self.heads.pass_onset();
        }

        let mut context = RenderContext::new(count, unit.sample_rate(), self.signals.len());
        if self.heads.end_chunk(&self.cloud.pool.grains, count, is_disturbed) {
            context.head = self.line.latest_head();
        }
        self.cloud.clear(unit, range.clone());
        self.cloud.play_line(simd, unit, range.clone(), &context, &self.line.source());
        if feeds_back {
            for (channel, back) in self.returns.iter_mut().enumerate() {
                back.keep(&self.cloud.played(unit, range.clone(), channel)[..count]);
            }
        }
    }
}

impl DelayGrain {
    #[inline(always)]
    fn add_feedback(&mut self, unit: &mut Unit, range: Range<usize>) -> bool {
        let (feedback, damping) =
            (self.feedback.read(unit, range.start), self.damping.read(unit, range.start));
        let feeds_back = feedback != 0.0 || !self.returns.iter().all(Feedback::is_idle);
        if feeds_back {
            // Over the heads' gain, so that any feedback under 1 dies away.
            let gain = feedback / self.heads.windows.peak_gain() as f32;
            let tone = Tone::new(unit.sample_rate() as f32, damping);
            for (back, signal) in self.returns.iter_mut().zip(self.signals.iter_mut()) {
                back.add_to(&mut signal[..range.len()], gain, tone);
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
        let (course, reserve) = self.heads.wish(period, pitch.into());
        let Spot { placement, start } = self.line.place(onset, course, interp, delay, reserve)?;
        let launch = Launch { onset, line: self.line.source(), placement, start, interp, period };
        self.heads.launch(&mut self.cloud.pool, room, &launch, &mut self.scratch);
        Some(())
    }
}
