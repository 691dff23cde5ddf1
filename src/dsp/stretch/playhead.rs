//! Where playback is in one buffer, and what lies around it: loop points, ends and a record head.

use std::{cell::Cell, ops::Range};

use super::{
    material::{Boundary, Direction, Extension, Layout, Material},
    pointer::Pointer,
    seam::{NOMINAL_FADE, Seam},
    shifter::latency,
    sizes::Sizes,
    stretcher::{Context, Motion, Pitch, Setup},
};
use crate::dsp::{
    base::CHUNK,
    read::{Source, wrap},
    tape::Head,
};

/// Frames. Loop points that meet still leave a waveform to play.
const SHORTEST_LOOP: i64 = 32;
/// Frames within which a stopped head counts as being at an end of the loop.
const HEAD_TOLERANCE: i64 = 3;

#[derive(Clone, Copy)]
pub struct Recording<'a> {
    /// With a head, just the frames that it goes round.
    pub source: Source<'a>,
    /// Changes when the buffer is another.
    pub identity: u64,
    /// Frames per sample at the sound's own pitch.
    pub own_rate: f64,
    /// At the chunk's first sample.
    pub head: Option<Head>,
    /// Set when a frame that is not finite is played as zero.
    pub has_bad_samples: &'a Cell<bool>,
}

#[derive(Clone, Copy)]
pub enum Transport {
    /// From `start`, in seconds, at a ratio of the sound's own tempo.
    Clock { start: f64, time_ratio: f64 },
    /// 0 to 1 over the buffer.
    Pointer(f64),
}

#[derive(Clone, Copy)]
pub struct Controls<'a> {
    pub transport: Transport,
    pub loops: bool,
    /// Seconds. An end below 0 is the buffer's.
    pub loop_start: f64,
    pub loop_end: f64,
    pub pitch: Pitch<'a>,
    /// The sample of the chunk at which to go back to the start.
    pub jump: Option<usize>,
}

/// The loop points, as frames of the buffer.
#[derive(Clone, Copy, PartialEq)]
struct Part {
    start: i64,
    end: i64,
    /// Playback goes round it.
    loops: bool,
    /// It is all of a buffer that has a head, which playback goes round even with no loop.
    is_ring: bool,
}

impl Part {
    fn new(recording: &Recording, controls: &Controls, sample_rate: f64) -> Self {
        let frames = recording.source.frames() as i64;
        let frame = |seconds: f64| (seconds * sample_rate * recording.own_rate).round() as i64;
        let mut start = frame(controls.loop_start).clamp(0, frames);
        let mut end =
            if controls.loop_end < 0.0 { frames } else { frame(controls.loop_end).min(frames) };
        if controls.loops {
            let length = (end - start).abs().max(SHORTEST_LOOP.min(frames));
            start = start.min(end).min(frames - length);
            end = start + length;
        }
        let is_ring = recording.head.is_some()
            && (start, end) == (0, frames)
            && (controls.loops || controls.loop_end < 0.0);
        Self { start, end, loops: controls.loops || is_ring, is_ring }
    }

    fn length(self) -> f64 {
        (self.end - self.start) as f64
    }

    fn wrap(self, frame: f64) -> f64 {
        self.start as f64 + wrap(frame - self.start as f64, self.length())
    }

    /// The frame for a position from 0 to 1 over a buffer of `frames`.
    fn pointed(self, pos: f64, frames: usize) -> f64 {
        let frame = pos * frames as f64;
        if self.loops {
            self.wrap(frame)
        } else {
            frame.max(self.start as f64).min(self.end as f64)
        }
    }
}

/// Its frames count on from lap to lap, so that the stretcher sees no jump at a loop's seam.
pub struct Playhead {
    pub identity: u64,
    pub channels: usize,
    pub motion: Motion,
    pointer: Option<Pointer>,
    setup: Setup,
    sizes: &'static Sizes,
    /// The last in which it moved.
    direction: Direction,
    part: Part,
    /// Samples since the loop points were read.
    part_age: usize,
    /// The count at the buffer's first frame, on this lap.
    origin: i64,
    /// Playback has come to the loop from before its start, and not yet gone round.
    has_intro: bool,
    /// With the count at which it was inspected, and its frame in the buffer.
    seam: Option<(Seam, f64, i64)>,
    /// The record head's count.
    head: Option<f64>,
}

impl Playhead {
    /// One that is at its start, or else at frame `resumed`, at sample `now`.
    pub fn new(
        (setup, sizes): (Setup, &'static Sizes),
        recording: &Recording,
        controls: &Controls,
        resumed: Option<f64>,
        now: usize,
    ) -> Self {
        let (frames, own_rate) = (recording.source.frames(), recording.own_rate);
        let part = Part::new(recording, controls, setup.sample_rate);
        let (mut frame, rate, pointer) = match controls.transport {
            Transport::Pointer(pos) => {
                let frame = part.pointed(pos, frames);
                (frame, own_rate, Some(Pointer::new(frame, own_rate, frames, setup)))
            }
            Transport::Clock { start, time_ratio } => {
                let resumed = resumed.filter(|frame| (0.0..frames as f64).contains(frame));
                let is_intro = |frame| time_ratio >= 0.0 && (0.0..part.end as f64).contains(&frame);
                let frame = match resumed.unwrap_or(start * setup.sample_rate * own_rate).round() {
                    0.0 if time_ratio < 0.0 && !part.is_ring => part.end as f64 - 1.0,
                    frame if !part.loops => frame.clamp(-1e9, frames as f64),
                    frame if is_intro(frame) => frame,
                    frame => part.wrap(frame),
                };
                (frame, time_ratio * own_rate, None)
            }
        };
        let mut playhead = Self {
            identity: recording.identity,
            channels: if recording.source.channels() == setup.channels {
                setup.channels
            } else {
                1
            },
            motion: Motion { frame, rate, own_rate },
            pointer,
            setup,
            sizes,
            direction: Direction::of(rate).unwrap_or(Direction::Forwards),
            part,
            part_age: 0,
            origin: 0,
            has_intro: rate > 0.0 && frame <= part.start as f64,
            seam: None,
            head: None,
        };
        let avoids = |head: &Head| part.is_ring && (head.is_moving || !playhead.may_pass(controls));
        if let Some(head) = recording.head.filter(avoids) {
            // A start that is too near the head, on either side, moves to just behind it.
            let (newest, lap) = (head.after(now as f64).frame, frames as f64);
            let (ages, age) = (playhead.safe_ages(lap, head.block), wrap(newest - frame, lap));
            frame = newest - if ages.contains(&age) { age } else { ages.start };
            (playhead.head, playhead.has_intro) = (Some(head.frame), false);
        }
        playhead.motion.frame = frame.round() - rate * now as f64;
        playhead
    }

    pub fn follows_pointer(&self) -> bool {
        self.pointer.is_some()
    }

    /// After a jump, the pointer's rate is already known.
    pub fn take_pointer(&mut self, old: Self) {
        if let Some(pointer) = old.pointer {
            (self.motion.rate, self.pointer) = (pointer.rate(), Some(pointer));
            self.has_intro &= self.motion.rate > 0.0;
        }
    }

    /// The frame of the buffer.
    pub fn frame(&self) -> f64 {
        self.motion.frame - self.origin as f64
    }

    /// Frames by which it is behind the record head.
    pub fn age(&self) -> Option<f64> {
        self.head.map(|head| head - self.motion.frame)
    }

    /// Whether it may go on from the other side of a record head.
    fn may_pass(&self, controls: &Controls) -> bool {
        controls.loops || self.pointer.is_some() || !self.part.is_ring
    }

    /// How far behind a head playback may be.
    fn safe_ages(&self, lap: f64, block: u32) -> Range<f64> {
        let least = latency(self.setup.mode, self.setup.sample_rate) as f64;
        let least = least.min((0.5 * lap).floor());
        least..(lap - least - f64::from(block)).max(least)
    }

    /// Takes this chunk's controls, and tells whether the pointer has jumped.
    #[inline(always)]
    pub fn steer(&mut self, recording: &Recording, controls: &Controls, count: usize) -> bool {
        // Inspecting a new seam is too slow for every block of 1. Loop points that come with a
        // trigger are for the sound after it.
        if self.part_age >= CHUNK && (controls.jump.is_none() || self.pointer.is_some()) {
            let part = Part::new(recording, controls, self.setup.sample_rate);
            if std::mem::replace(&mut self.part, part) != part {
                self.seam = None;
                self.has_intro = !part.is_ring && self.frame() < part.start as f64;
            }
            self.part_age = 0;
        }
        self.part_age += count;
        self.motion.own_rate = recording.own_rate;
        let (part, mut is_jump) = (self.part, false);
        match (controls.transport, &mut self.pointer) {
            (Transport::Pointer(pos), Some(pointer)) => {
                let (frame, lap) = (part.pointed(pos, recording.source.frames()), part.length());
                is_jump = pointer.follow(frame, part.loops.then_some(lap), count);
                self.motion.rate = pointer.rate();
                if !is_jump {
                    let laps =
                        if part.loops { ((self.frame() - frame) / lap).round() } else { 0.0 };
                    self.motion.frame = self.origin as f64 + laps * lap + frame;
                }
            }
            (Transport::Clock { time_ratio, .. }, _) => {
                self.motion.rate = time_ratio * recording.own_rate;
            }
            _ => {}
        }
        self.direction = Direction::of(self.motion.rate).unwrap_or(self.direction);
        let is_before_loop = self.frame() < part.start as f64 && self.pointer.is_none();
        self.has_intro &= self.motion.rate > 0.0 || self.motion.rate == 0.0 && is_before_loop;
        is_jump
    }

    /// What the stretcher is to play in this chunk.
    #[inline(always)]
    pub fn context<'a>(
        &mut self,
        recording: &Recording<'a>,
        controls: &Controls<'a>,
    ) -> Context<'a> {
        let (Part { start, end, loops, .. }, origin) = (self.part, self.origin);
        let frames = recording.source.frames() as i64;
        let mut material = Material::new(recording.source, self.channels);
        material.has_bad_samples = Some(recording.has_bad_samples);
        let mut last_place = None;
        material.layout = if loops {
            Layout { origin, start, end, extension: Extension::plain_loop(self.has_intro) }
        } else {
            // Only the end that playback is heading for cuts the material off.
            let (start, end) = match (self.pointer.is_some(), self.direction) {
                (true, _) => (0, frames),
                (_, Direction::Forwards) => (0, end),
                (_, Direction::Backwards) => (start, frames),
            };
            let edge = if self.direction == Direction::Forwards { end } else { start - 1 };
            last_place =
                self.pointer.is_none().then(|| self.direction.sign() * (origin + edge) as f64);
            // A splice may bring that end a little early, before the output has been faded.
            let is_whole = self.pointer.is_some() || self.is_exact(recording, controls);
            let fade = if is_whole { 0 } else { self.sizes.frames(NOMINAL_FADE) as i64 };
            let (fade_in, fade_out) =
                if self.direction == Direction::Forwards { (0, fade) } else { (fade, 0) };
            Layout { origin, start, end, extension: Extension::Silence { fade_in, fade_out } }
        };
        let mut seam = start;
        match recording.head {
            Some(head) => self.meet_head(head, self.may_pass(controls), &mut material, &mut seam),
            None => self.head = None,
        }
        if loops && !(self.part.is_ring && material.boundary.is_some()) {
            self.inspect_seam(&material, seam).mend(&mut material, seam, self.sizes);
        }
        Context { material, motion: self.motion, pitch: controls.pitch, end: last_place }
    }

    /// Makes a record head the material's boundary. A stopped one that playback may pass is only
    /// the seam between the newest sound and the oldest.
    #[inline(always)]
    fn meet_head(
        &mut self,
        head: Head,
        is_passable: bool,
        material: &mut Material,
        seam: &mut i64,
    ) {
        let (part, lap) = (self.part, material.source.frames() as f64);
        let head_frame = wrap(head.frame.round(), lap);
        let (from, least) = self.head.map_or((self.motion.frame, 0.0), |last| (last, -1.0));
        let in_count = self.origin as f64 + head_frame;
        let newest = (from + least + wrap(in_count - from - least, lap)).round();
        self.head = Some(newest);
        // A head that has stopped may start again while a segment is being read.
        let width = f64::from(head.block) + self.sizes.frames(1024) as f64;
        let oldest = head_frame as i64 + 1;
        let (near_start, near_end) = match head.is_moving {
            true => (part.start - 2 * width as i64, part.end + 1),
            false => (part.start + HEAD_TOLERANCE, part.end - HEAD_TOLERANCE),
        };
        let is_inside = (near_start..near_end).contains(&oldest);
        if part.is_ring && is_passable && !head.is_moving {
            if is_inside {
                (*seam, material.layout.extension) = (oldest, Extension::plain_loop(false));
            }
        } else if part.is_ring || is_inside {
            let frame = if part.is_ring { newest } else { in_count };
            let period = if part.loops { part.length() } else { lap };
            material.boundary =
                Some(Boundary { frame, period, width, is_moving: head.is_moving, is_passable });
        }
        if !is_passable {
            let (ages, Motion { frame, rate, .. }) =
                (self.safe_ages(lap, head.block), &mut self.motion);
            *frame = frame.clamp(newest - ages.end, newest - ages.start);
            // Against the head, playback goes at the head's speed.
            let head_rate = f64::from(u8::from(head.is_moving));
            if *frame <= newest - ages.end + 0.5 {
                *rate = rate.max(head_rate);
            }
            if *frame >= newest - ages.start - 0.5 {
                *rate = rate.min(head_rate);
            }
        }
    }

    /// The buffer may be written to, so each lap is looked at afresh.
    #[inline(always)]
    fn inspect_seam(&mut self, material: &Material, frame: i64) -> Seam {
        let (count, lap) = (self.motion.frame, self.part.length());
        let interval = lap.max(4.0 * self.sizes.long.size as f64);
        let known = self.seam.filter(|&(_, at, old)| old == frame && (count - at).abs() < interval);
        let inspected = known.unwrap_or_else(|| {
            // Midway through a lap, so that no segment meets two treatments of one seam.
            let seam = (self.origin + frame) as f64;
            let midway = seam + (((count - seam) / interval - 0.5).round() + 0.5) * interval;
            (Seam::inspect(material, frame, self.sizes), midway, frame)
        });
        self.seam = Some(inspected);
        inspected.0
    }

    /// Whether it plays the buffer unchanged to its very end, which then needs no fade.
    pub fn is_exact(&self, recording: &Recording, controls: &Controls) -> bool {
        let is_to_the_end = match self.direction {
            Direction::Forwards => self.part.end == recording.source.frames() as i64,
            Direction::Backwards => self.part.start == 0,
        };
        is_to_the_end && self.motion.is_unity() && controls.pitch.at(0) == 1.0
    }

    /// Moves on by `count` samples, and tells whether it is then past `end`, a place.
    #[inline(always)]
    pub fn advance(&mut self, count: usize, end: Option<f64>) -> bool {
        if self.pointer.is_none() {
            self.motion.frame += self.motion.rate * count as f64;
        }
        let (part, sign) = (self.part, self.direction.sign());
        if part.loops {
            let laps = ((self.frame() - part.start as f64) / part.length()).floor() as i64;
            if laps > 0 || laps < 0 && !self.has_intro {
                self.origin += laps * (part.end - part.start);
                self.has_intro = false;
            }
        }
        let Some(end) = end.filter(|&end| sign * self.motion.frame >= end) else { return false };
        // Far enough for silence, and near enough to come back from.
        let furthest = end + self.sizes.long.size as f64;
        self.motion.frame = sign * (sign * self.motion.frame).min(furthest);
        true
    }
}
