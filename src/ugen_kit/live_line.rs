//! The delay line inside DelayGrain and ZCGrain, and the arguments that they share.

use std::ops::Range;

use super::{
    arg::Arg,
    inputs::{LONGEST_DUR, TOP_RATE, seconds_to_samples},
    param::{Param, ParamValues},
};
use crate::{
    dsp::{
        base::{CHUNK, Chunk, Onset},
        read::{Interp, Source, wrap},
        splice::Freeze,
        tape::{
            Course, FEWEST_FRAMES, Head, HeadTracker, InputMix, NO_OVERDUB, Placement,
            SHORTEST_GRAIN, Transport, WriteRun, starts_with_a_click,
        },
    },
    host::{OutOfMemory, RtVec, Unit},
};

pub const PITCH_RATIO: Arg = Arg::new(1, "pitchRatio", 1.0).within(-TOP_RATE, TOP_RATE);
const TIME_RATIO: Arg = Arg::new(2, "timeRatio", 1.0).within(-TOP_RATE, TOP_RATE);
pub const DELAY: Arg = Arg::new(3, "delay", 0.0);
pub const FREEZE: Arg = Arg::new(4, "freeze", 0.0);
const MAX_DELAY: Arg = Arg::new(5, "maxDelay", 2.0).within(0.001, 600.0);
pub const INTERP: Arg = Arg::new(6, "interp", 4.0);

/// Seconds of line beyond `maxDelay`, so that a grain that far back still has room to play.
const HEADROOM: f64 = 0.2;
const FREEZE_FADE: f64 = 0.005;
/// Seconds at the start of a partly recorded line that a frozen loop leaves out, so that grains can
/// be aligned and crossfaded there without reading silence.
const LOOP_MARGIN: f64 = 0.05;
/// Seconds after a thaw before there is enough new sound to align a grain by.
const THAW_SETTLING: f64 = 0.05;
/// Seconds. A grain reads beyond the recorded part of the line sooner than be cut shorter than this.
const SHORTEST_CUT: f64 = 0.02;
/// Seconds in which an input that is already sounding enters the line. Clean two octaves up.
const ENTRY_FADE: f64 = 0.003;

pub const fn grain_freq(input: u8, default: f32) -> Arg {
    Arg::new(input, "grainFreq", default).within(1.0 / LONGEST_DUR, f32::MAX)
}

/// The length of a grain at `frequency`, and at least `shortest`.
pub fn length_at(unit: &Unit, arg: &Arg, frequency: f32, shortest: f64) -> f64 {
    let highest = unit.sample_rate() / shortest.max(SHORTEST_GRAIN);
    unit.sample_rate() / arg.clamp(unit.log(), frequency.into(), 0.0, highest)
}

pub struct LiveLine {
    /// Grows as it is first recorded, so that it never has to be cleared.
    samples: RtVec<f32>,
    channels: usize,
    frames: usize,
    transport: Transport,
    tracker: HeadTracker,
    freeze: Param,
    time_ratio: Param,
    sample_rate: f64,
    max_delay: f64,
    /// Where the read region wraps: at `max_delay`, or sooner in a line frozen before it was full.
    loop_length: f64,
    /// That of the latest grain, in samples.
    latest_delay: f64,
    /// The frame at which the latest freeze stops the head, counting on past the end of the line.
    /// Forgotten once the line is full and the thaw has settled.
    stop: Option<usize>,
    /// Whether the head is stopping or has stopped, at the end of the chunk.
    is_frozen: bool,
    /// How far the read region has fallen behind the head, at the start of the chunk.
    behind: f64,
    /// How far it falls behind in each sample of the chunk.
    falling: f64,
    count: usize,
    /// Frames over which the input was faded in.
    entry_fade: u32,
}

/// Where a grain may start, and where the read region would have it start.
pub struct GrainStart {
    pub placement: Placement,
    pub start: f64,
}

impl LiveLine {
    pub fn new(unit: &Unit, channels: usize) -> Result<Self, OutOfMemory> {
        let max_delay = seconds_to_samples(MAX_DELAY.fixed(unit), unit.sample_rate());
        let frames = (max_delay + HEADROOM * unit.sample_rate()) as usize + CHUNK;
        Ok(Self {
            samples: unit.reserve(frames * channels)?,
            channels,
            frames,
            transport: Transport::new(unit.sample_rate(), CHUNK),
            tracker: HeadTracker::new(CHUNK),
            freeze: Param::new(FREEZE),
            time_ratio: Param::new(TIME_RATIO),
            sample_rate: unit.sample_rate(),
            max_delay,
            loop_length: max_delay,
            latest_delay: 0.0,
            stop: None,
            is_frozen: false,
            behind: 0.0,
            falling: 0.0,
            count: 0,
            entry_fade: 0,
        })
    }

    /// Records a chunk of each channel.
    #[inline(always)]
    pub fn record(&mut self, unit: &mut Unit, range: Range<usize>, signals: &[Chunk]) {
        self.behind = wrap(self.behind + self.falling * self.count as f64, self.loop_length);
        let time_ratio = self.time_ratio.read(unit, range.start);
        let count = range.len();
        let is_thawed =
            unit.audio(FREEZE.input).is_none() && self.freeze.read(unit, range.start) <= 0.0;
        let first = if is_thawed { self.transport.run_on(self.frames, count) } else { None };
        let speed = match first {
            Some(first_frame) => {
                self.write(WriteRun { first_frame, count, share: InputMix::All }, signals, 0);
                self.tracker.count_from(first_frame, count);
                1.0
            }
            None => self.record_in_runs(unit, range, signals) as f64 / count as f64,
        };
        (self.count, self.falling) = (count, speed - f64::from(time_ratio));
        if self.stop.is_some() {
            self.update_loop_length();
            if !self.is_frozen && self.recorded() == self.frames && self.recent_thaw().is_none() {
                self.stop = None;
            }
        }
    }

    /// Keeps the latest grain's place, so that the next ones are in phase with it.
    fn update_loop_length(&mut self) {
        let recorded = self.recorded_by_stop();
        let usable = (recorded - LOOP_MARGIN * self.sample_rate).max(0.5 * recorded).max(1.0);
        let length = if self.is_frozen { usable.min(self.max_delay) } else { self.max_delay };
        if length != self.loop_length {
            let delayed = self.with_delay(self.behind, self.latest_delay);
            (self.behind, self.loop_length) = (wrap(delayed - self.latest_delay, length), length);
        }
    }

    fn with_delay(&self, behind: f64, delay: f64) -> f64 {
        let delayed = wrap(behind, self.loop_length) + delay;
        if delayed > self.loop_length { wrap(delayed, self.loop_length) } else { delayed }
    }

    fn recorded(&self) -> usize {
        self.samples.len() / self.channels
    }

    /// Counting those that a freeze has still to write.
    fn recorded_by_stop(&self) -> f64 {
        self.recorded().max(self.stop.unwrap_or(0) + 1).min(self.frames) as f64
    }

    /// `Some` from the start of a freeze's fade until the thaw.
    #[inline(always)]
    pub fn freeze(&self) -> Option<Freeze> {
        let stop = self.stop.filter(|_| self.is_frozen)?;
        Some(Freeze {
            stop: (stop % self.frames) as f64,
            recorded: self.recorded_by_stop() - f64::from(self.faded_frames()),
            loop_length: self.loop_length,
            time_ratio: self.time_ratio.value.into(),
            fade: self.freeze_fade() as f64,
        })
    }

    /// The frame at which recording has just resumed.
    #[inline(always)]
    pub fn recent_thaw(&self) -> Option<f64> {
        let stop = self.stop.filter(|_| !self.is_frozen)? as f64;
        let since = wrap(self.transport.head() as f64 - stop, self.frames as f64);
        (since < THAW_SETTLING * self.sample_rate).then_some(stop)
    }

    /// False only if grains cannot be affected by a freeze.
    #[inline(always)]
    pub fn has_frozen(&self) -> bool {
        self.stop.is_some()
    }

    fn freeze_fade(&self) -> usize {
        (FREEZE_FADE * self.sample_rate) as usize
    }

    /// For a chunk in which the line starts, wraps or may be frozen. Returns the frames recorded.
    #[inline(never)]
    fn record_in_runs(&mut self, unit: &Unit, range: Range<usize>, signals: &[Chunk]) -> usize {
        let (count, [mut spare, mut heads]) = (range.len(), [Chunk::default(); 2]);
        let freeze = self.freeze.audio(unit, range, &mut spare);
        let freeze = freeze.map_or(ParamValues::Constant(self.freeze.value), ParamValues::Samples);
        if self.transport.is_new() && freeze.at(0) <= 0.0 && enters_with_a_click(signals, count) {
            self.entry_fade = (ENTRY_FADE * unit.sample_rate()) as u32;
            self.transport.fade_in(self.entry_fade);
        }
        let (fade, mut done, mut moved) = (self.freeze_fade() as u32, 0, 0);
        while done < count {
            let (is_frozen, until) = freeze.gate_from(done, count);
            let run = self.transport.advance(!is_frozen, fade, self.frames, until - done);
            self.prepare_for(run);
            self.write(run, signals, done);
            if run.frames() == count {
                self.tracker.count_from(run.first_frame, count);
                return count;
            }
            run.write_heads(self.transport.head(), &mut heads[done..][..run.count]);
            (done, moved) = (done + run.count, moved + run.frames());
        }
        if !self.tracker.follow_if_steady(&heads[..count]) {
            self.tracker.follow(&heads[..count]);
        }
        moved
    }

    /// Notes where a freeze will stop the head. A freeze and its thaw crossfade through the old
    /// sound, so where there is none yet, the sound just before stands in for it.
    fn prepare_for(&mut self, run: WriteRun) {
        let stop = match run.share {
            InputMix::None => Some(self.transport.head()),
            InputMix::Fade { progress, step } if step < 0.0 => {
                Some(run.first_frame + (progress / -step).round() as usize)
            }
            _ => None,
        };
        (self.stop, self.is_frozen) = (stop.or(self.stop), stop.is_some());
        let fade = self.freeze_fade();
        let has_room = self.stop.is_some_and(|stop| stop + fade < self.frames && stop >= 3 * fade);
        if has_room && matches!(run.share, InputMix::Fade { .. }) {
            for index in self.samples.len()..(self.transport.head() + 1) * self.channels {
                let earlier = self.samples[index - 2 * fade * self.channels];
                self.samples.push(earlier);
            }
        }
    }

    /// Writes the signals from their sample `from` on.
    #[inline(always)]
    fn write(&mut self, run: WriteRun, signals: &[Chunk], from: usize) {
        let needed = (self.transport.head() + 1) * self.channels;
        if needed > self.samples.len() {
            self.samples.resize(needed, 0.0);
        }
        for (channel, signal) in signals.iter().enumerate() {
            let signal = &signal[from..][..run.count];
            run.write(&mut self.samples, self.channels, channel, signal, NO_OVERDUB);
        }
    }

    #[inline(always)]
    pub fn source(&self) -> Source<'_> {
        Source::new(&self.samples, self.channels, self.frames)
    }

    #[inline(always)]
    pub fn latest_head(&self) -> Option<Head> {
        self.tracker.latest()
    }

    /// The frames at the start of the line that hold the input's fade, until it is overwritten.
    pub fn faded_frames(&self) -> u32 {
        if self.samples.len() < self.frames * self.channels { self.entry_fade } else { 0 }
    }

    /// The line's length.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// Whether the head moved at every sample of the chunk.
    #[inline(always)]
    pub fn is_running(&self) -> bool {
        self.tracker.at(0).is_some_and(|head| head.is_moving)
    }

    /// `delay` in samples, within its limits.
    pub fn delay(&self, unit: &Unit, seconds: f32) -> f64 {
        let most = self.max_delay / unit.sample_rate();
        let seconds = DELAY.clamp(unit.log(), seconds.into(), 0.0, f64::from(most as f32));
        seconds_to_samples(seconds as f32, unit.sample_rate()).min(self.max_delay)
    }

    /// Places a grain `delay` behind the read region, with `reserve` frames free before it. With
    /// `can_loop`, the caller moves a grain that reaches a frozen head round the loop.
    pub fn place(
        &mut self,
        onset: Onset,
        course: Course,
        interp: Interp,
        delay: f64,
        reserve: f64,
        can_loop: bool,
    ) -> Option<GrainStart> {
        let mut head = self.tracker.at_onset(onset)?;
        let looping = self.freeze().filter(|freeze| can_loop && freeze.loops_at(course.first_rate));
        // `behind` does not yet count the onset's own sample, on which a stopped head stood still.
        let stood_still = f64::from(u8::from(!head.is_moving));
        if self.is_frozen {
            head.is_moving = looping.is_some();
        }
        let reach = interp.reach(course.top_speed());
        let fit = |unused: f64| Placement::new(head, self.frames, reach, course, reserve + unused);

        // Once frozen, a line that is not full is read only where it has been recorded.
        let is_confined = self.is_frozen || self.stop.is_some() && delay <= self.recorded() as f64;
        let unrecorded = self.frames - self.recorded() + self.faded_frames() as usize;
        let shortest = course.length.min(SHORTEST_CUT * self.sample_rate);
        let confined = if is_confined { fit(unrecorded as f64) } else { None };
        let placement =
            confined.filter(|fitted| fitted.course.length >= shortest).or_else(|| fit(0.0))?;

        self.latest_delay = delay;
        let behind = self.with_delay(self.behind + self.falling * onset.time(), delay);
        // Counted from the latest start behind a moving head, so that freezing does not shift it.
        let catching_up = (course.first_rate - 1.0).max(0.0) * placement.course.length;
        let lag = f64::from(reach.after) + catching_up + behind;
        let lag =
            looping.map_or(lag, |freeze| freeze.looped_lag(lag - stood_still, course.first_rate));
        Some(GrainStart { placement, start: placement.at_lag(lag) })
    }
}

/// Whether grains would click where they cross from the empty line into the input's first chunk.
/// A sound that starts from 0 is starting now, and keeps its attack. So do noise and impulses, if
/// the chunk is long enough to tell.
fn enters_with_a_click(signals: &[Chunk], count: usize) -> bool {
    let mut sounding = signals.iter().filter(|signal| signal[0] != 0.0);
    sounding.any(|signal| count < FEWEST_FRAMES || starts_with_a_click(&signal[..count]))
}
