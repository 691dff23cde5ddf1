//! Plays a buffer through a stretcher, and fades across jumps, changes of buffer and the end.

use std::ops::Range;

use super::{
    fades::{Crossfade, EndFade},
    material::Material,
    memory::{Allocator, Memory},
    playhead::{Controls, Playhead, Recording},
    stretcher::{Context, Mode, Pitch, Setup, Stretcher},
};
use crate::dsp::{
    base::{CHUNK, Chunk},
    read::wrap,
    tape::Head,
};

pub struct Player<M: Memory> {
    stretcher: Stretcher<M>,
    setup: Setup,
    playhead: Option<Playhead>,
    crossfade: Crossfade<M>,
    end_fade: EndFade,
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
    pub fn new(allocator: &mut impl Allocator<M>, setup: Setup, frame_rate: f64) -> Self {
        let end_fade = if let Mode::Wash { window } = setup.mode { window / 4.0 } else { 0.0 };
        Self {
            stretcher: Stretcher::new(allocator, setup, frame_rate),
            setup,
            playhead: None,
            crossfade: Crossfade::new(allocator, setup.channels, setup.sample_rate),
            end_fade: EndFade::new(end_fade, setup.sample_rate),
            is_jump_due: false,
            has_ended: false,
            parked_age: None,
            chunks: allocator.zeroed(setup.channels),
        }
    }

    /// Whether playback has run off an end, and has not jumped since.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Fills the first `count` samples of the chunks.
    #[inline(never)]
    pub fn play(&mut self, recording: Option<Recording>, mut controls: Controls, count: usize) {
        let is_parked = recording.and_then(|recording| recording.head).is_some_and(Head::is_parked);
        let recording = recording.filter(|_| !is_parked);
        let identity = recording.map(|recording| recording.identity);
        let old = self.playhead.take_if(|playhead| Some(playhead.identity) != identity);
        let mut resumed = old.and_then(|old| self.leave(&old, controls.pitch, is_parked));
        let Some(recording) = recording else {
            self.chunks.fill(Chunk::default());
            return self.crossfade.mix(&mut self.chunks, 0..count);
        };
        if let Some(age) = self.parked_age.take() {
            let lap = recording.source.frames() as f64;
            resumed = recording.head.map(|head| wrap(head.frame - age, lap));
            self.crossfade.begin_from_silence();
        }

        let (settings, is_new) = ((self.setup, self.stretcher.sizes), self.playhead.is_none());
        if is_new && controls.jump == Some(0) {
            (controls.jump, resumed) = (None, None);
        }
        controls.jump = if self.is_jump_due { Some(0) } else { controls.jump };
        let old = self.playhead.take();
        let mut playhead =
            old.unwrap_or_else(|| Playhead::new(settings, &recording, &controls, resumed, 0));
        let has_pointer_jumped = playhead.steer(&recording, &controls, count);
        let mut context = playhead.context(&recording, &controls);
        if is_new {
            self.start(&context, 0);
        }
        let wanted = match playhead.follows_pointer() {
            true => (has_pointer_jumped || self.is_jump_due).then_some(0),
            false => controls.jump,
        };
        let jump = wanted.map(|at| at.max(self.crossfade.remaining())).filter(|&at| at < count);
        self.is_jump_due = wanted.is_some() && jump.is_none();

        let mut is_exact = playhead.is_exact(&recording, &controls);
        self.render(&context, is_exact, 0..jump.unwrap_or(count));
        if let Some(now) = jump {
            // A wash's next segment is a crossfade already, and starting afresh would leave a gap.
            let restarts = !matches!(self.setup.mode, Mode::Wash { .. }) || self.has_ended;
            if restarts {
                self.keep_tails(&context, is_exact, now);
            }
            let new = Playhead::new(settings, &recording, &controls, None, now);
            let old = std::mem::replace(&mut playhead, new);
            playhead.take_pointer(old);
            context = playhead.context(&recording, &controls);
            if restarts {
                self.start(&context, now);
            }
            is_exact = playhead.is_exact(&recording, &controls);
            self.render(&context, is_exact, now..count);
        }
        let is_past_end = playhead.advance(count, context.end);
        self.has_ended |= is_past_end && (is_exact || self.end_fade.is_closed());
        self.playhead = Some(playhead);
    }

    fn start(&mut self, context: &Context, now: usize) {
        self.stretcher.start(context, now);
        self.end_fade.restart();
        self.has_ended = false;
    }

    /// Fades out a buffer that may be gone, from what the stream holds of it. Returns the frame
    /// from which the next should carry on.
    #[cold]
    fn leave(&mut self, old: &Playhead, pitch: Pitch, is_parked: bool) -> Option<f64> {
        let material = Material::silence(old.channels);
        self.keep_tails(&Context { material, motion: old.motion, pitch, end: None }, false, 0);
        self.parked_age = old.age().filter(|_| is_parked);
        Some(old.frame()).filter(|_| !self.has_ended)
    }

    /// If it `is_exact`, the output is the buffer itself to its last frame, and is not faded.
    #[inline(never)]
    fn render(&mut self, context: &Context, is_exact: bool, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        self.stretcher.play(context, range.clone(), &mut self.chunks);
        let samples_left = if is_exact { f64::INFINITY } else { context.samples_left() };
        self.end_fade.apply(samples_left, &mut self.chunks, range.clone());
        if context.material.channels < self.chunks.len() {
            let gain = (self.chunks.len() as f32).sqrt().recip();
            let mono = self.chunks[0];
            for chunk in self.chunks.iter_mut() {
                for (sample, mono) in chunk[range.clone()].iter_mut().zip(&mono[range.clone()]) {
                    *sample = mono * gain;
                }
            }
        }
        self.crossfade.mix(&mut self.chunks, range);
    }

    /// Plays on from sample `now` for the length of a crossfade, and begins to fade from that.
    #[cold]
    fn keep_tails(&mut self, context: &Context, is_exact: bool, now: usize) {
        let ratios = &[context.pitch.at(now) as f32];
        // The samples before `now` are spoken for, so the rest of the chunks serve as scratch.
        for first in (0..self.crossfade.length).step_by(CHUNK - now) {
            let range = now..CHUNK.min(now + self.crossfade.length - first);
            let mut piece = Context { pitch: Pitch { ratios, ..context.pitch }, ..*context };
            piece.motion.frame += context.motion.rate * first as f64;
            self.render(&piece, is_exact, range.clone());
            self.crossfade.keep(first, &self.chunks, range);
        }
        self.crossfade.begin();
    }
}
