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
const FREEZE: Arg = Arg::new(4, "freeze", 0.0);
const MAX_DELAY: Arg = Arg::new(5, "maxDelay", 2.0).within(0.001, 600.0);
pub const INTERP: Arg = Arg::new(6, "interp", 4.0);

/// Seconds of line beyond `maxDelay`, so that a grain that far back still has room to play.
const HEADROOM: f64 = 0.2;
const FREEZE_FADE: f64 = 0.005;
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
    max_delay: f64,
    /// How far the read region has fallen behind the head, at the start of the chunk.
    behind: f64,
    /// How far it falls behind in each sample of the chunk.
    falling: f64,
    count: usize,
    /// Frames over which the input was faded in.
    entry_fade: u32,
}

/// Where a grain may start, and where the read region would have it start.
pub struct Spot {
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
            max_delay,
            behind: 0.0,
            falling: 0.0,
            count: 0,
            entry_fade: 0,
        })
    }

    /// Records a chunk of each channel.
    #[inline(always)]
    pub fn record(&mut self, unit: &mut Unit, range: Range<usize>, signals: &[Chunk]) {
        self.behind = wrap(self.behind + self.falling * self.count as f64, self.max_delay);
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
            None => self.record_in_stretches(unit, range, signals) as f64 / count as f64,
        };
        (self.count, self.falling) = (count, speed - f64::from(time_ratio));
    }

    /// For a chunk in which the line starts, wraps or may be frozen. Returns the frames recorded.
    #[inline(never)]
    fn record_in_stretches(
        &mut self,
        unit: &Unit,
        range: Range<usize>,
        signals: &[Chunk],
    ) -> usize {
        let (count, [mut spare, mut heads]) = (range.len(), [Chunk::default(); 2]);
        let freeze = self.freeze.audio(unit, range, &mut spare);
        let freeze = freeze.map_or(ParamValues::Constant(self.freeze.value), ParamValues::Samples);
        if self.transport.is_new() && freeze.at(0) <= 0.0 && enters_with_a_click(signals, count) {
            self.entry_fade = (ENTRY_FADE * unit.sample_rate()) as u32;
            self.transport.fade_in(self.entry_fade);
        }
        let (fade, mut done, mut moved) = ((FREEZE_FADE * unit.sample_rate()) as u32, 0, 0);
        while done < count {
            let (is_frozen, until) = freeze.gate_from(done, count);
            let stretch = self.transport.advance(!is_frozen, fade, self.frames, until - done);
            self.write(stretch, signals, done);
            if stretch.frames() == count {
                self.tracker.count_from(stretch.first_frame, count);
                return count;
            }
            stretch.write_heads(self.transport.head(), &mut heads[done..][..stretch.count]);
            (done, moved) = (done + stretch.count, moved + stretch.frames());
        }
        if !self.tracker.follow_if_steady(&heads[..count]) {
            self.tracker.follow(&heads[..count]);
        }
        moved
    }

    /// Writes the signals from their sample `from` on.
    #[inline(always)]
    fn write(&mut self, stretch: WriteRun, signals: &[Chunk], from: usize) {
        let needed = (self.transport.head() + 1) * self.channels;
        if needed > self.samples.len() {
            self.samples.resize(needed, 0.0);
        }
        for (channel, signal) in signals.iter().enumerate() {
            let signal = &signal[from..][..stretch.count];
            stretch.write(&mut self.samples, self.channels, channel, signal, NO_OVERDUB);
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

    /// Places a grain `delay` behind the read region, with `reserve` frames free before it.
    pub fn place(
        &self,
        onset: Onset,
        course: Course,
        interp: Interp,
        delay: f64,
        reserve: f64,
    ) -> Option<Spot> {
        let head = self.tracker.at_onset(onset)?;
        let reach = interp.reach(course.top_speed());
        let placement = Placement::new(head, self.frames, reach, course, reserve)?;
        let behind = wrap(self.behind + self.falling * onset.time(), self.max_delay) + delay;
        let behind = if behind > self.max_delay { behind - self.max_delay } else { behind };
        // Counted from the latest start behind a moving head, so that freezing does not shift it.
        let catching_up = (course.first_rate - 1.0).max(0.0) * placement.course.length;
        Some(Spot {
            placement,
            start: placement.at_lag(f64::from(reach.after) + catching_up + behind),
        })
    }
}

/// Whether grains would click where they cross from the empty line into the input's first chunk.
/// A sound that starts from 0 is starting now, and keeps its attack. So do noise and impulses, if
/// the chunk is long enough to tell.
fn enters_with_a_click(signals: &[Chunk], count: usize) -> bool {
    let mut sounding = signals.iter().filter(|signal| signal[0] != 0.0);
    sounding.any(|signal| count < FEWEST_FRAMES || starts_with_a_click(&signal[..count]))
}
