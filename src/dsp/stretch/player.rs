//! Leads a stretcher through a buffer: starts, jumps, loops, ends, and keeps clear of a head.

use std::{cell::Cell, ops::Range};

use super::{
    material::{Boundary, Extension, Material},
    memory::{Allocator, Memory},
    pointer::Pointer,
    seam::Seam,
    shifter::latency,
    stretcher::{Context, Motion, Pitch, Setup, Stretcher},
};
use crate::dsp::{
    base::{CHUNK, Chunk, smooth_step},
    read::{Source, wrap},
    tape::Head,
};

/// Seconds over which a jump is crossfaded.
const JUMP_FADE: f64 = 0.002;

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
    pub pitch: Pitch<'a>,
    /// The sample of the chunk at which to go back to the start.
    pub jump: Option<usize>,
}

/// Where playback is in one buffer. Frames count on from lap to lap.
struct Playhead {
    identity: u64,
    channels: usize,
    motion: Motion,
    pointer: Option<Pointer>,
    /// The first frame of the lap that plays when there is no loop.
    lap_start: f64,
    /// With the frame at which it was inspected.
    seam: Option<(Seam, f64)>,
    /// The head's frame, counted as playback's are.
    head: Option<f64>,
}

pub struct Player<M: Memory> {
    stretcher: Stretcher<M>,
    setup: Setup,
    block: usize,
    playhead: Option<Playhead>,
    /// For each channel, what would have sounded but for the last jump.
    tails: M::Row<f32>,
    fade: usize,
    faded: usize,
    /// A jump waits for the last one's fade.
    is_jump_due: bool,
    has_ended: bool,
    /// While the head is parked: how far behind it playback was.
    parked_age: Option<f64>,
    /// The chunk that was played, for each channel.
    pub chunks: M::Row<Chunk>,
}

impl<M: Memory> Player<M> {
    /// `frame_rate` is the sample rate of the buffer that is likeliest to be played.
    pub fn new(
        allocator: &mut impl Allocator<M>,
        setup: Setup,
        frame_rate: f64,
        block: usize,
    ) -> Self {
        let fade = ((JUMP_FADE * setup.sample_rate) as usize).max(CHUNK);
        Self {
            stretcher: Stretcher::new(allocator, setup, frame_rate),
            setup,
            block,
            playhead: None,
            tails: allocator.zeroed(setup.channels * fade),
            fade,
            faded: fade,
            is_jump_due: false,
            has_ended: false,
            parked_age: None,
            chunks: allocator.zeroed(setup.channels),
        }
    }

    /// Whether playback has run off an end of the buffer, and has not jumped since.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Fills the first `count` samples of the chunks.
    #[inline(always)]
    pub fn play(&mut self, recording: Option<Recording>, controls: Controls, count: usize) {
        let is_parked = recording.and_then(|recording| recording.head).is_some_and(Head::is_parked);
        let recording = recording.filter(|_| !is_parked);
        let identity = recording.map(|recording| recording.identity);
        let mut resumed = None;
        if let Some(old) = self.playhead.take_if(|playhead| Some(playhead.identity) != identity) {
            // The old buffer may be gone, but the stream holds enough of it to fade.
            let context = Context {
                material: Material::silence(old.channels),
                motion: old.motion,
                pitch: controls.pitch,
            };
            self.keep_tails(&context, 0);
            resumed = Some(old.motion.frame - old.lap_start).filter(|_| !self.has_ended);
            self.parked_age = old.head.filter(|_| is_parked).map(|head| head - old.motion.frame);
        }
        let Some(recording) = recording else {
            self.chunks.fill(Chunk::default());
            return self.mix_tails(0..count);
        };

        if let Some(age) = self.parked_age.take() {
            let lap = recording.source.frames() as f64;
            resumed = recording.head.map(|head| wrap(head.frame - age, lap));
            self.fade_in();
        }

        let (mut playhead, is_new) = match self.playhead.take() {
            Some(playhead) => (playhead, false),
            None => (self.enter(&recording, &controls, resumed, 0), true),
        };
        self.is_jump_due |= playhead.steer(&recording, &controls, count);
        let mut context = self.context(&mut playhead, &recording, &controls);
        if is_new {
            self.stretcher.start(&context, 0);
        }
        let trigger =
            controls.jump.filter(|&sample| playhead.pointer.is_none() && !(is_new && sample == 0));
        let wanted = if self.is_jump_due { Some(0) } else { trigger };
        let jump = wanted
            .map(|sample| sample.max(self.fade - self.faded))
            .filter(|&sample| sample < count);
        self.is_jump_due = wanted.is_some() && jump.is_none();

        let mut range = 0..jump.unwrap_or(count);
        loop {
            self.render(&context, range.clone());
            if range.end == count {
                break;
            }
            range = range.end..count;
            self.keep_tails(&context, range.start);
            let pointer = playhead.pointer.take();
            playhead = self.enter(&recording, &controls, None, range.start);
            if let Some(pointer) = pointer {
                playhead.motion.rate = pointer.rate();
                playhead.pointer = Some(pointer);
            }
            context = self.context(&mut playhead, &recording, &controls);
            self.stretcher.start(&context, range.start);
        }
        self.advance(&mut playhead, &recording, &controls, count);
        self.playhead = Some(playhead);
    }

    /// A playhead that is at its start, or else at `resumed`, at sample `now`.
    fn enter(
        &mut self,
        recording: &Recording,
        controls: &Controls,
        resumed: Option<f64>,
        now: usize,
    ) -> Playhead {
        let (lap, own_rate) = (recording.source.frames() as f64, recording.own_rate);
        let goes_round = controls.loops || recording.head.is_some();
        let (mut frame, rate, pointer) = match controls.transport {
            Transport::Pointer(pos) => {
                let frame = pointed(pos, lap, goes_round);
                (
                    frame,
                    own_rate,
                    Some(Pointer::new(frame, own_rate, self.setup.sample_rate, self.block)),
                )
            }
            Transport::Clock { start, time_ratio } => {
                let start = match start * self.setup.sample_rate * own_rate {
                    0.0 if time_ratio < 0.0 && recording.head.is_none() => lap - 1.0,
                    start if goes_round => wrap(start, lap),
                    start => start.clamp(-1e9, lap),
                };
                (
                    resumed.filter(|frame| (0.0..lap).contains(frame)).unwrap_or(start),
                    time_ratio * own_rate,
                    None,
                )
            }
        };
        let mut head = None;
        if let Some(Head { frame: newest, block, is_moving, .. }) = recording.head {
            // A start that is too near the head, on either side, moves to just behind it.
            let newest = newest + if is_moving { now as f64 } else { 0.0 };
            let (ages, age) = (self.safe_ages(lap, block), wrap(newest - frame, lap));
            let age = if ages.contains(&age) { age } else { ages.start };
            (frame, head) = (newest - age, recording.head.map(|head| head.frame));
        }
        self.has_ended = false;
        let matches = recording.source.channels() == self.setup.channels;
        Playhead {
            identity: recording.identity,
            channels: if matches { self.setup.channels } else { 1 },
            motion: Motion { frame: frame.round() - rate * now as f64, rate, own_rate },
            pointer,
            lap_start: 0.0,
            seam: None,
            head,
        }
    }

    /// How far behind a head playback may be.
    fn safe_ages(&self, lap: f64, block: u32) -> Range<f64> {
        let least =
            (latency(self.setup.mode, self.setup.sample_rate) as f64).min((0.5 * lap).floor());
        least..(lap - least - f64::from(block)).max(least)
    }

    #[inline(always)]
    fn context<'a>(
        &self,
        playhead: &mut Playhead,
        recording: &Recording<'a>,
        controls: &Controls<'a>,
    ) -> Context<'a> {
        let (source, sizes) = (recording.source, self.stretcher.sizes);
        let lap = source.frames() as f64;
        let mut material = Material {
            has_bad_samples: Some(recording.has_bad_samples),
            ..Material::new(source, playhead.channels)
        };
        let frame = &mut playhead.motion.frame;
        if let Some(head) = recording.head {
            let (from, least) = playhead.head.map_or((*frame, 0.0), |last| (last, -1.0));
            let newest = (from + least + wrap(head.frame - from - least, lap)).round();
            let is_passable = controls.loops || playhead.pointer.is_some();
            if !is_passable {
                let ages = self.safe_ages(lap, head.block);
                let allowed = frame.clamp(newest - ages.end, newest - ages.start);
                // Against the head, playback goes at the head's pace.
                let (head_rate, rate) =
                    (f64::from(u8::from(head.is_moving)), &mut playhead.motion.rate);
                if allowed <= newest - ages.end + 0.5 {
                    *rate = rate.max(head_rate);
                }
                if allowed >= newest - ages.start - 0.5 {
                    *rate = rate.min(head_rate);
                }
                *frame = allowed;
            }
            // A head that has stopped may start again while a frame is being read.
            let width = f64::from(head.block) + sizes.frames(1024) as f64;
            material.boundary =
                Some(Boundary { frame: newest, width, is_moving: head.is_moving, is_passable });
            playhead.head = Some(newest);
        } else if controls.loops {
            // The buffer may be written to, so each lap is looked at afresh.
            let interval = lap.max(4.0 * sizes.long.size as f64);
            let known = playhead.seam.filter(|(_, at)| (*frame - at).abs() < interval);
            let (seam, at) = known.unwrap_or_else(|| {
                // Midway through a lap, so that no frame meets two treatments of one seam.
                let midway = ((*frame / interval - 0.5).round() + 0.5) * interval;
                (Seam::inspect(&material, sizes), midway)
            });
            (material.extension, material.boundary) = seam.treatment(sizes, source.frames());
            (playhead.seam, playhead.head) = (Some((seam, at)), None);
        } else {
            (material.extension, playhead.head) =
                (Extension::Silence { first: playhead.lap_start as i64 }, None);
        }
        Context { material, motion: playhead.motion, pitch: controls.pitch }
    }

    #[inline(always)]
    fn advance(
        &mut self,
        playhead: &mut Playhead,
        recording: &Recording,
        controls: &Controls,
        count: usize,
    ) {
        let (lap, Motion { frame, rate, .. }) =
            (recording.source.frames() as f64, &mut playhead.motion);
        if playhead.pointer.is_none() {
            *frame += *rate * count as f64;
        }
        let along = *frame - playhead.lap_start;
        if controls.loops || recording.head.is_some() {
            playhead.lap_start += (along / lap).floor() * lap;
        } else if playhead.pointer.is_none()
            && (along >= lap && *rate >= 0.0 || along < 0.0 && *rate < 0.0)
        {
            self.has_ended = true;
            // Far enough for silence, and near enough to come back from.
            let margin = self.stretcher.sizes.long.size as f64;
            *frame = playhead.lap_start + along.clamp(-margin, lap + margin);
        }
    }

    #[inline(always)]
    fn render(&mut self, context: &Context, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        self.stretcher.play(context, range.clone(), &mut self.chunks);
        if context.material.channels < self.chunks.len() {
            let gain = (self.chunks.len() as f32).sqrt().recip();
            let mono = self.chunks[0];
            for chunk in self.chunks.iter_mut() {
                for (sample, mono) in chunk[range.clone()].iter_mut().zip(&mono[range.clone()]) {
                    *sample = mono * gain;
                }
            }
        }
        self.mix_tails(range);
    }

    /// Plays on from sample `now` for the length of a fade, and keeps that for `mix_tails`.
    #[cold]
    fn keep_tails(&mut self, context: &Context, now: usize) {
        let mut context = *context;
        let ratio = [context.pitch.ratios[now.min(context.pitch.ratios.len() - 1)]];
        context.pitch.ratios = &ratio;
        context.motion.frame += context.motion.rate * now as f64;
        // The samples before `now` are spoken for, so the rest of the chunks serve as scratch.
        for first in (0..self.fade).step_by(CHUNK - now) {
            let range = now..CHUNK.min(now + self.fade - first);
            let mut piece = context;
            piece.motion.frame += context.motion.rate * (first as f64 - now as f64);
            self.render(&piece, range.clone());
            for (tail, chunk) in self.tails.chunks_exact_mut(self.fade).zip(self.chunks.iter()) {
                tail[first..][..range.len()].copy_from_slice(&chunk[range.clone()]);
            }
        }
        self.faded = 0;
    }

    fn fade_in(&mut self) {
        if self.faded == self.fade {
            self.tails.fill(0.0);
            self.faded = 0;
        }
    }

    #[inline(always)]
    fn mix_tails(&mut self, range: Range<usize>) {
        if self.faded == self.fade {
            return;
        }
        for (chunk, tail) in self.chunks.iter_mut().zip(self.tails.chunks_exact(self.fade)) {
            for (sample, (old, time)) in
                chunk[range.clone()].iter_mut().zip(tail.iter().zip(1..).skip(self.faded))
            {
                *sample = old + smooth_step(time as f32 / self.fade as f32) * (*sample - old);
            }
        }
        self.faded = self.fade.min(self.faded + range.len());
    }
}

impl Playhead {
    /// Takes this chunk's controls, and tells whether they ask for a jump.
    #[inline(always)]
    fn steer(&mut self, recording: &Recording, controls: &Controls, count: usize) -> bool {
        let lap = recording.source.frames() as f64;
        let goes_round = controls.loops || recording.head.is_some();
        self.motion.own_rate = recording.own_rate;
        match (controls.transport, &mut self.pointer) {
            (Transport::Pointer(pos), Some(pointer)) => {
                let frame = pointed(pos, lap, goes_round);
                let is_jump = pointer.follow(frame, goes_round.then_some(lap), count);
                self.motion.rate = pointer.rate();
                if !is_jump {
                    let laps = if goes_round {
                        ((self.motion.frame - frame) / lap).round() * lap
                    } else {
                        self.lap_start
                    };
                    self.motion.frame = laps + frame;
                }
                is_jump
            }
            (Transport::Clock { time_ratio, .. }, _) => {
                self.motion.rate = time_ratio * recording.own_rate;
                false
            }
            _ => false,
        }
    }
}

fn pointed(pos: f64, lap: f64, goes_round: bool) -> f64 {
    lap * if goes_round { wrap(pos, 1.0) } else { pos.clamp(0.0, 1.0) }
}
