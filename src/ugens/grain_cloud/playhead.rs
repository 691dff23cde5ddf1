//! Where a cloud's grains start: by `pos` or `delay`, moved on by `scan`, and clear of a head.

use super::{
    args::{GLISS, HEAD, NO_SCAN, RATE},
    draw::Draw,
};
use crate::{
    dsp::{
        base::Onset,
        cloud::Slice,
        grain::{Recorded, RenderContext},
        read::{Interp, Loop, wrap},
        tape::{Course, Head},
    },
    host::Unit,
    ugen_kit::{
        bend_input::with_room_to_bend,
        buffers::BufferInfo,
        head_input::{GrainRequest, HeadInput, Start},
        inputs::{TOP_BUFFER_RATE, grain_length, limited_gliss, seconds_to_samples},
        playback::frames_per_sample,
    },
};

/// Seconds. Rounding must not carry a delay of zero round to the tape's other end.
const MARGIN: f64 = 0.001;

pub struct Playhead {
    pub head: HeadInput,
    has_head: bool,
    /// Where the head was as the scan began.
    first_head: Option<f64>,
    /// `None` if the cloud does not scan.
    speed: Option<f64>,
    /// How far the scan has come, from 0 to 1 over the source.
    scanned: f64,
    /// The samples scanned since then, up to the start of the chunk. Only a grain looks up the
    /// source's length.
    unconverted: f64,
}

/// A grain's way through its sound.
#[derive(Clone, Copy)]
pub struct Placed {
    pub sound: BufferInfo,
    pub start: f64,
    /// In samples.
    pub length: f64,
    /// Frames per sample.
    pub rate: f64,
    pub gliss: f64,
    pub interp: Interp,
    /// With what was asked of it.
    pub behind: Option<(Head, GrainRequest)>,
    pub slice: Option<Slice>,
}

impl Placed {
    pub fn voice(&self) -> Recorded {
        let origin = self.loop_region().map_or(0.0, |region| region.first.into());
        Recorded::new(self.sound.id, self.start - origin, self.rate, self.interp)
    }

    pub fn loop_region(&self) -> Option<Loop> {
        self.slice?.as_loop()
    }

    /// The frames of its sound that it may play.
    pub fn range(&self) -> std::ops::Range<usize> {
        let lap = self.behind.map(|(head, _)| head.lap(self.sound.frames));
        lap.or(self.slice.map(Slice::range)).unwrap_or(0..self.sound.frames)
    }
}

impl Playhead {
    pub fn new(unit: &Unit) -> Self {
        let head = HeadInput::new(unit, HEAD);
        Self {
            head,
            has_head: false,
            first_head: None,
            speed: None,
            scanned: 0.0,
            unconverted: 0.0,
        }
    }

    pub fn rewind(&mut self) {
        (self.first_head, self.scanned, self.unconverted) = (None, 0.0, 0.0);
    }

    /// Begins a chunk, and returns its head.
    #[inline]
    pub fn follow(
        &mut self,
        unit: &mut Unit,
        range: std::ops::Range<usize>,
        has_head: bool,
        scan: f32,
    ) -> Option<Head> {
        self.speed = (scan < NO_SCAN).then_some(scan.into());
        if self.speed.is_none() {
            self.rewind();
        }
        if std::mem::replace(&mut self.has_head, has_head) && !has_head {
            (self.head, self.first_head) = (HeadInput::new(unit, HEAD), None);
        }
        has_head.then(|| self.head.follow(unit, range))?;
        let head = self.head.tracker.latest();
        self.first_head = self.first_head.or(head.map(|head| head.frame));
        head
    }

    /// Ends a chunk.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.unconverted += self.speed.unwrap_or(0.0) * count as f64;
    }

    /// Seconds either way over which such grains' starts are scattered.
    pub fn scatter(&self, unit: &Unit, draw: &Draw, placed: &Placed) -> f32 {
        let by_delay = placed.behind.is_some() && draw.prefers_delay;
        draw.statistics.pos_dev * seconds_of(unit, &placed.sound) as f32
            + if by_delay { draw.statistics.delay_dev } else { 0.0 }
    }

    /// `None` if the grain does not fit behind the head. `lateness` is the samples after its onset
    /// at which it is heard.
    #[inline]
    pub fn place(
        &mut self,
        unit: &Unit,
        context: &RenderContext,
        draw: &Draw,
        sound: BufferInfo,
        onset: Onset,
        lateness: f64,
    ) -> Option<Placed> {
        let head = self.has_head.then(|| self.head.tracker.at_onset(onset)).flatten();
        let (log, frames, top_rate) = (unit.log(), sound.frames as f64, f64::from(TOP_BUFFER_RATE));
        let rate = RATE.clamp(log, draw.rate.into(), -top_rate, top_rate) as f32;
        let rate = frames_per_sample(rate, &sound, head);
        let (length, interp) = (grain_length(unit, draw.dur), Interp::from_points(draw.interp));
        let gliss = limited_gliss(log, &GLISS, rate, draw.gliss);

        let slice = draw.slice.filter(|_| head.is_none());
        let slice = slice.map(|(ends, loops)| Slice::new(ends, sound.frames, loops));
        let scanned = self.scanned_by(onset, &sound, slice.is_none());
        // The product is rounded to f32 as SafeGrainBuf's is, so that the two null.
        let start = f64::from((draw.pos[0] + draw.pos[1]) * frames as f32) + scanned.unwrap_or(0.0);
        let (start, length) = slice.map_or((wrap(start, frames), length), |slice| {
            let spread = f64::from(draw.pos[1]) * frames;
            slice.fit(start - spread, spread, length, rate)
        });
        let mut placed = Placed { sound, start, length, rate, gliss, interp, behind: None, slice };
        let Some(head) = head else { return Some(placed) };

        let start = match draw.prefers_delay {
            true => Start::Delayed(self.delay(unit, draw, &sound, head, scanned)),
            false => Start::Near(placed.start),
        };
        // The buffer cannot keep a sound for a very long way, so that grain hears newer sound.
        let reserve = lateness.min(0.5 * frames);
        let head = head.after(lateness - reserve);
        let course = Course { length, first_rate: rate, last_rate: rate * gliss };
        let request = GrainRequest { start, course, interp, reserve };
        let request = with_room_to_bend(request, context.bend, sound.frames);
        let (start, course) = self.head.place(unit, head, &sound, request)?;
        (placed.start, placed.length, placed.behind) =
            (start, course.length, Some((head, request)));
        Some(placed)
    }

    /// The oldest and the newest start that the grain may have behind its head, or in a slice.
    pub fn safe_starts(&mut self, unit: &Unit, placed: &Placed) -> Option<[f64; 2]> {
        if let Some(slice) = placed.slice {
            return slice.starts(placed.length, placed.rate);
        }
        let [oldest, newest] =
            [f64::MAX, 0.0].map(|delay| self.start(unit, placed, Start::Delayed(delay)));
        Some([oldest?, newest?])
    }

    /// The start nearest to `frame` that the grain may have.
    pub fn nearest_start(&mut self, unit: &Unit, placed: &Placed, frame: f64) -> f64 {
        match (placed.behind, placed.slice) {
            (None, None) => wrap(frame, placed.sound.frames as f64),
            (None, Some(slice)) => slice.nearest_start(frame, placed.length, placed.rate),
            (Some(_), _) => self.start(unit, placed, Start::Near(frame)).unwrap_or(placed.start),
        }
    }

    /// `None` with no head, or if the grain would have to be shorter there.
    fn start(&mut self, unit: &Unit, placed: &Placed, start: Start) -> Option<f64> {
        let (head, request) = placed.behind?;
        let request = GrainRequest { start, ..request };
        let (start, course) = self.head.place(unit, head, &placed.sound, request)?;
        (course.length >= placed.length).then_some(start)
    }

    /// Frames, or `None` if the cloud does not scan.
    fn scanned_by(&mut self, onset: Onset, sound: &BufferInfo, wraps: bool) -> Option<f64> {
        let (speed, frames) = (self.speed?, sound.frames as f64);
        let since = std::mem::take(&mut self.unconverted) * sound.rate_scale;
        let scanned = self.scanned + since / frames;
        self.scanned = if wraps { wrap(scanned, 1.0) } else { scanned };
        Some(self.scanned * frames + speed * onset.time() * sound.rate_scale)
    }

    /// In frames. A scan that is slower than the head falls behind it, and comes round the lap.
    fn delay(
        &self,
        unit: &Unit,
        draw: &Draw,
        sound: &BufferInfo,
        head: Head,
        scanned: Option<f64>,
    ) -> f64 {
        let spread = draw.pos[1] * seconds_of(unit, sound) as f32 + draw.delay[1];
        let delay = seconds_to_samples((draw.delay[0] + spread).abs(), unit.sample_rate());
        let Some(scanned) = scanned else { return delay };
        let (recorded, margin) =
            (head.frame - self.first_head.unwrap_or(head.frame), MARGIN * unit.sample_rate());
        (wrap(recorded - scanned + delay + margin, sound.frames as f64) - margin).max(0.0)
    }
}

fn seconds_of(unit: &Unit, sound: &BufferInfo) -> f64 {
    sound.frames as f64 / (sound.rate_scale * unit.sample_rate())
}
