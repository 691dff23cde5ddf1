//! The effect's delay line: when it records, and how far behind its head the grains read.
//!
//! A head that stopped at once would cut off the grains that follow it. So after a freeze it runs
//! on for a grain's length, while new grains go back to what came before the freeze.

use crate::dsp::{
    base::{Chunk, smooth_step},
    read::wrap,
};

/// Seconds of the crossfade at which recording starts or resumes.
const FADE: f64 = 0.005;
/// A freeze waits for sound above this level, and then for this many seconds at least.
const AUDIBLE: f32 = 1e-3;
const LEAST_WAIT: f64 = 0.25;

/// Times are samples.
#[derive(Clone, Copy)]
pub struct LineInputs {
    pub freeze: bool,
    pub scan: f64,
    pub pos: f64,
    pub delay: f64,
    /// The most by which grains are delayed further.
    pub spread: f64,
    pub grain: f64,
}

#[derive(Clone, Copy)]
enum State {
    /// With the samples that are left of the fade.
    Recording {
        fading: usize,
    },
    RunningOn {
        left: f64,
    },
    /// The sound is carried on ahead of the head, for the fade of the thaw to start from.
    Stopped {
        ahead: usize,
    },
}

pub struct Line {
    state: State,
    fade: usize,
    least_wait: f64,
    next: usize,
    /// The frames since the first sound, up to the line's length.
    recorded: Option<f64>,
    /// The frames since the freeze, which are not to be heard.
    overrun: f64,
    /// How far the scan has fallen behind the head.
    lag: f64,
}

impl Line {
    pub fn new(sample_rate: f64) -> Self {
        let fade = (FADE * sample_rate) as usize + 1;
        Self {
            state: State::Recording { fading: fade },
            fade,
            least_wait: LEAST_WAIT * sample_rate,
            next: 0,
            recorded: None,
            overrun: 0.0,
            lag: 0.0,
        }
    }

    /// Records a chunk to interleaved `samples`, and gives the head and the grains' delay for each
    /// sample of it.
    #[inline(always)]
    pub fn record(
        &mut self,
        samples: &mut [f32],
        sound: &[Chunk],
        count: usize,
        inputs: &LineInputs,
    ) -> [Chunk; 2] {
        let frames = samples.len() / sound.len();
        self.next = if self.next < frames { self.next } else { 0 };
        self.follow_freeze(inputs, frames as f64);
        let (first, is_moving) = (self.next, self.write(samples, sound, count, frames));
        if self.recorded.is_none() {
            let is_audible = |channel: &Chunk| channel[..count].iter().any(|x| x.abs() > AUDIBLE);
            self.recorded = sound.iter().any(is_audible).then_some(0.0);
        }
        let (delay, slope) = self.advance(inputs, is_moving, count as f64, frames as f64);

        let (first, frames) = (first as i32, frames as i32);
        let heads = std::array::from_fn(|time| {
            let frame = if is_moving { first.wrapping_add(time as i32) } else { first - 1 };
            (frame + if frame < 0 { frames } else { 0 } - if frame >= frames { frames } else { 0 })
                as f32
        });
        let delays = std::array::from_fn(|time| (delay + slope * time as i32 as f32).max(0.0));
        [Chunk(heads), Chunk(delays)]
    }

    fn follow_freeze(&mut self, inputs: &LineInputs, frames: f64) {
        let needed = (inputs.delay + inputs.reach()).max(self.least_wait).min(frames);
        let has_sound = self.recorded.is_some_and(|recorded| recorded >= needed);
        self.state = match (self.state, inputs.freeze) {
            (State::Recording { fading: 0 }, true) if has_sound => {
                State::RunningOn { left: inputs.grain.min(0.5 * frames) }
            }
            (State::RunningOn { .. }, false) => State::Recording { fading: 0 },
            (State::RunningOn { left }, true) if left <= 0.0 => State::Stopped { ahead: 0 },
            (State::Stopped { ahead }, false) if ahead == self.fade => {
                State::Recording { fading: self.fade }
            }
            (state, _) => state,
        };
    }

    /// Tells whether the head moved.
    #[inline(always)]
    fn write(&mut self, samples: &mut [f32], sound: &[Chunk], count: usize, frames: usize) -> bool {
        let (fade, first) = (self.fade, self.next);
        let (offset, written, fading) = match &mut self.state {
            State::Recording { fading } => {
                (0, count, std::mem::replace(fading, fading.saturating_sub(count)))
            }
            State::RunningOn { left } => {
                *left -= count as f64;
                (0, count, 0)
            }
            State::Stopped { ahead } => {
                let written = count.min(fade - *ahead);
                (std::mem::replace(ahead, *ahead + written), written, 0)
            }
        };
        match sound {
            [left, right] if fading == 0 && first + offset + written <= frames => {
                let run = &mut samples.as_chunks_mut().0[first + offset..][..written];
                (0..written).for_each(|time| run[time] = [left[time], right[time]]);
            }
            _ => {
                let mut frame = (first + offset) % frames;
                for time in 0..written {
                    let kept = smooth_step(fading.saturating_sub(time) as f32 / fade as f32);
                    for (old, new) in samples[frame * sound.len()..].iter_mut().zip(sound) {
                        *old = if kept > 0.0 { kept * (*old - new[time]) } else { 0.0 } + new[time];
                    }
                    frame = if frame + 1 < frames { frame + 1 } else { 0 };
                }
            }
        }
        let is_moving = !matches!(self.state, State::Stopped { .. });
        self.next = (first + if is_moving { count } else { 0 }) % frames;
        is_moving
    }

    /// The delay at the chunk's start, and its change in each sample.
    fn advance(
        &mut self,
        inputs: &LineInputs,
        is_moving: bool,
        count: f64,
        frames: f64,
    ) -> (f32, f32) {
        let (speed, is_live) =
            (f64::from(u8::from(is_moving)), matches!(self.state, State::Recording { .. }));
        let slope = if is_live && inputs.scan == 0.0 { 0.0 } else { speed - inputs.scan };
        if is_live {
            (self.overrun, self.lag) = (0.0, if inputs.scan == 0.0 { 0.0 } else { self.lag });
        }
        // Grains keep within what has been recorded. Until a freeze, they may wait for it.
        let recorded = self.recorded.unwrap_or(0.0);
        let room = (recorded - self.overrun - inputs.reach()).max(0.0);
        let delay = if is_live { inputs.delay } else { inputs.delay.min(room) };
        let span = (room - delay).max(0.0);
        let scanned = wrap(self.lag - self.overrun, span + 1.0);
        let offset = wrap(scanned + inputs.pos * span, span + 1.0);
        // Behind a stopped head, grains leave this much room by themselves.
        let lead = if is_live { 0.0 } else { speed * inputs.grain };
        let start = self.overrun + lead + delay + offset;

        self.lag = self.overrun + scanned + slope * count;
        self.overrun += if is_live { 0.0 } else { speed * count };
        self.recorded = self.recorded.map(|recorded| (recorded + speed * count).min(frames));
        (start as f32, slope as f32)
    }
}

impl LineInputs {
    /// How much further back than its delay a grain may read, at up to twice the speed.
    fn reach(&self) -> f64 {
        self.spread + 2.0 * self.grain
    }
}
