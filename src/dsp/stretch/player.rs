//! Leads a stretcher through a buffer: starts, jumps, loops, ends, and keeps clear of a head.

use std::{cell::Cell, ops::Range};

use super::{
    material::{Beyond, Fence, Material},
    pointer::Pointer,
    pool::{Lender, Pool},
    seam::Seam,
    shifter::latency,
    stretcher::{Motion, Pitch, Scene, Setup, Stretcher},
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
    pub is_spoilt: &'a Cell<bool>,
}

#[derive(Clone, Copy)]
pub enum Lead {
    /// From `start`, in seconds, at a ratio of the sound's own tempo.
    Clock { start: f64, time_ratio: f64 },
    /// 0 to 1 over the buffer.
    Pointer(f64),
}

#[derive(Clone, Copy)]
pub struct Controls<'a> {
    pub lead: Lead,
    pub loops: bool,
    pub pitch: Pitch<'a>,
    /// The sample of the chunk at which to go back to the start.
    pub jump: Option<usize>,
}

/// Where playback is in one buffer. Frames count on from lap to lap.
struct Passage {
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

pub struct Player<P: Pool> {
    stretcher: Stretcher<P>,
    setup: Setup,
    block: usize,
    passage: Option<Passage>,
    /// For each channel, what would have sounded but for the last jump.
    tails: P::Row<f32>,
    fade: usize,
    faded: usize,
    /// A jump waits for the last one's fade.
    is_jump_due: bool,
    has_ended: bool,
    /// While the head is parked: how far behind it playback was.
    parked_age: Option<f64>,
    /// The chunk that was played, for each channel.
    pub chunks: P::Row<Chunk>,
}

impl<P: Pool> Player<P> {
    /// `frame_rate` is the sample rate of the buffer that is likeliest to be played.
    pub fn new(lender: &mut impl Lender<P>, setup: Setup, frame_rate: f64, block: usize) -> Self {
        let fade = ((JUMP_FADE * setup.sample_rate) as usize).max(CHUNK);
        Self {
            stretcher: Stretcher::new(lender, setup, frame_rate),
            setup,
            block,
            passage: None,
            tails: lender.row(setup.channels * fade),
            fade,
            faded: fade,
            is_jump_due: false,
            has_ended: false,
            parked_age: None,
            chunks: lender.row(setup.channels),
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
        if let Some(old) = self.passage.take_if(|passage| Some(passage.identity) != identity) {
            // The old buffer may be gone, but the stream holds enough of it to fade.
            let scene = Scene {
                material: Material::silence(old.channels),
                motion: old.motion,
                pitch: controls.pitch,
            };
            self.keep_tails(&scene, 0);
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

        let (mut passage, is_new) = match self.passage.take() {
            Some(passage) => (passage, false),
            None => (self.enter(&recording, &controls, resumed, 0), true),
        };
        self.is_jump_due |= passage.steer(&recording, &controls, count);
        let mut scene = self.scene(&mut passage, &recording, &controls);
        if is_new {
            self.stretcher.start(&scene, 0);
        }
        let trigger =
            controls.jump.filter(|&sample| passage.pointer.is_none() && !(is_new && sample == 0));
        let wanted = if self.is_jump_due { Some(0) } else { trigger };
        let jump = wanted
            .map(|sample| sample.max(self.fade - self.faded))
            .filter(|&sample| sample < count);
        self.is_jump_due = wanted.is_some() && jump.is_none();

        let mut range = 0..jump.unwrap_or(count);
        loop {
            self.render(&scene, range.clone());
            if range.end == count {
                break;
            }
            range = range.end..count;
            self.keep_tails(&scene, range.start);
            let pointer = passage.pointer.take();
            passage = self.enter(&recording, &controls, None, range.start);
            if let Some(pointer) = pointer {
                passage.motion.rate = pointer.rate();
                passage.pointer = Some(pointer);
            }
            scene = self.scene(&mut passage, &recording, &controls);
            self.stretcher.start(&scene, range.start);
        }
        self.advance(&mut passage, &recording, &controls, count);
        self.passage = Some(passage);
    }

    /// A passage that is at its start, or else at `resumed`, at sample `now`.
    fn enter(
        &mut self,
        recording: &Recording,
        controls: &Controls,
        resumed: Option<f64>,
        now: usize,
    ) -> Passage {
        let (lap, own_rate) = (recording.source.frames() as f64, recording.own_rate);
        let goes_round = controls.loops || recording.head.is_some();
        let (mut frame, rate, pointer) = match controls.lead {
            Lead::Pointer(pos) => {
                let frame = pointed(pos, lap, goes_round);
                (
                    frame,
                    own_rate,
                    Some(Pointer::new(frame, own_rate, self.setup.sample_rate, self.block)),
                )
            }
            Lead::Clock { start, time_ratio } => {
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
        Passage {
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
    fn scene<'a>(
        &self,
        passage: &mut Passage,
        recording: &Recording<'a>,
        controls: &Controls<'a>,
    ) -> Scene<'a> {
        let (source, scale) = (recording.source, self.stretcher.scale);
        let lap = source.frames() as f64;
        let mut material = Material {
            is_spoilt: Some(recording.is_spoilt),
            ..Material::new(source, passage.channels)
        };
        let frame = &mut passage.motion.frame;
        if let Some(head) = recording.head {
            let (from, least) = passage.head.map_or((*frame, 0.0), |last| (last, -1.0));
            let newest = (from + least + wrap(head.frame - from - least, lap)).round();
            let is_passable = controls.loops || passage.pointer.is_some();
            if !is_passable {
                let ages = self.safe_ages(lap, head.block);
                let allowed = frame.clamp(newest - ages.end, newest - ages.start);
                // Against the head, playback goes at the head's pace.
                let (head_rate, rate) =
                    (f64::from(u8::from(head.is_moving)), &mut passage.motion.rate);
                if allowed <= newest - ages.end + 0.5 {
                    *rate = rate.max(head_rate);
                }
                if allowed >= newest - ages.start - 0.5 {
                    *rate = rate.min(head_rate);
                }
                *frame = allowed;
            }
            // A head that has stopped may start again while a frame is being read.
            let width = f64::from(head.block) + scale.frames(1024) as f64;
            material.fence =
                Some(Fence { frame: newest, width, is_moving: head.is_moving, is_passable });
            passage.head = Some(newest);
        } else if controls.loops {
            // The buffer may be written to, so each lap is looked at afresh.
            let interval = lap.max(4.0 * scale.long.size as f64);
            let known = passage.seam.filter(|(_, at)| (*frame - at).abs() < interval);
            let (seam, at) = known.unwrap_or_else(|| {
                // Midway through a lap, so that no frame meets two treatments of one seam.
                let midway = ((*frame / interval - 0.5).round() + 0.5) * interval;
                (Seam::inspect(&material, scale), midway)
            });
            (material.beyond, material.fence) = seam.treatment(scale, source.frames());
            (passage.seam, passage.head) = (Some((seam, at)), None);
        } else {
            (material.beyond, passage.head) =
                (Beyond::Silence { first: passage.lap_start as i64 }, None);
        }
        Scene { material, motion: passage.motion, pitch: controls.pitch }
    }

    #[inline(always)]
    fn advance(
        &mut self,
        passage: &mut Passage,
        recording: &Recording,
        controls: &Controls,
        count: usize,
    ) {
        let (lap, Motion { frame, rate, .. }) =
            (recording.source.frames() as f64, &mut passage.motion);
        if passage.pointer.is_none() {
            *frame += *rate * count as f64;
        }
        let along = *frame - passage.lap_start;
        if controls.loops || recording.head.is_some() {
            passage.lap_start += (along / lap).floor() * lap;
        } else if passage.pointer.is_none()
            && (along >= lap && *rate >= 0.0 || along < 0.0 && *rate < 0.0)
        {
            self.has_ended = true;
            // Far enough for silence, and near enough to come back from.
            let margin = self.stretcher.scale.long.size as f64;
            *frame = passage.lap_start + along.clamp(-margin, lap + margin);
        }
    }

    #[inline(always)]
    fn render(&mut self, scene: &Scene, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        self.stretcher.play(scene, range.clone(), &mut self.chunks);
        if scene.material.channels < self.chunks.len() {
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
    fn keep_tails(&mut self, scene: &Scene, now: usize) {
        let mut scene = *scene;
        let ratio = [scene.pitch.ratios[now.min(scene.pitch.ratios.len() - 1)]];
        scene.pitch.ratios = &ratio;
        scene.motion.frame += scene.motion.rate * now as f64;
        // The samples before `now` are spoken for, so the rest of the chunks serve as scratch.
        for first in (0..self.fade).step_by(CHUNK - now) {
            let range = now..CHUNK.min(now + self.fade - first);
            let mut piece = scene;
            piece.motion.frame += scene.motion.rate * (first as f64 - now as f64);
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

impl Passage {
    /// Takes this chunk's controls, and tells whether they ask for a jump.
    #[inline(always)]
    fn steer(&mut self, recording: &Recording, controls: &Controls, count: usize) -> bool {
        let lap = recording.source.frames() as f64;
        let goes_round = controls.loops || recording.head.is_some();
        self.motion.own_rate = recording.own_rate;
        match (controls.lead, &mut self.pointer) {
            (Lead::Pointer(pos), Some(pointer)) => {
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
            (Lead::Clock { time_ratio, .. }, _) => {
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
