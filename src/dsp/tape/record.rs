//! Records round and round, and crossfades into the old sound whenever it stops or resumes.

use super::placement::LONGEST_COLLISION_FADE;
use crate::dsp::base::{CHUNK, flush_to_zero, prefetch, smooth_step};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// Has not yet been told whether to run, and so starts either way without a fade.
    New,
    Running,
    /// A fade always completes, because turning one round midway would leave a corner.
    Fading {
        is_rising: bool,
        done: u32,
        length: u32,
    },
    /// Stopped, and may not resume for `rest` samples.
    Stopped {
        rest: u32,
    },
}

/// For [`WriteRun::write`].
pub const NO_OVERDUB: Option<fn(usize) -> f32> = None;

/// How much of the input replaces the old sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputMix {
    None,
    All,
    Fade { progress: f32, step: f32 },
}

/// A run of samples that go to consecutive frames, or nowhere.
#[derive(Clone, Copy, Debug)]
pub struct WriteRun {
    pub first_frame: usize,
    pub count: usize,
    pub share: InputMix,
}

/// Decides where each sample goes.
pub struct Transport {
    state: State,
    next_frame: usize,
    newest_frame: usize,
    /// Long enough for readers that a stop caught at the head to have faded out.
    rest: u32,
}

impl Transport {
    pub fn new(sample_rate: f64, block: usize) -> Self {
        let rest = (LONGEST_COLLISION_FADE * sample_rate) as u32 + block.max(CHUNK) as u32;
        Self { state: State::New, next_frame: 0, newest_frame: 0, rest }
    }

    /// Carries on a recording whose next frame was `frame`.
    pub fn starting_at(self, frame: usize) -> Self {
        Self { next_frame: frame, newest_frame: frame.saturating_sub(1), ..self }
    }

    /// Whether nothing has been asked of it yet.
    pub fn is_new(&self) -> bool {
        self.state == State::New
    }

    /// Starts a new recording with a fade of `length` samples.
    pub fn fade_in(&mut self, length: u32) {
        self.state = State::Fading { is_rising: true, done: 0, length: length.max(1) };
    }

    /// Takes `count` samples if they simply go to the next frames, and returns the first of those.
    #[inline(always)]
    pub fn run_on(&mut self, frames: usize, count: usize) -> Option<usize> {
        let first = self.next_frame;
        (self.state == State::Running && first + count <= frames).then(|| {
            (self.next_frame, self.newest_frame) = (first + count, first + count - 1);
            first
        })
    }

    /// The frame last written. Before any, the one before the start, or 0.
    pub fn head(&self) -> usize {
        self.newest_frame
    }

    /// Takes as many of the next `count` samples as make one run, and at least one.
    #[inline(always)]
    pub fn advance(&mut self, run: bool, fade: u32, frames: usize, count: usize) -> WriteRun {
        self.state = match (self.state, run) {
            (State::New, true) => State::Running,
            (State::New, false) => State::Stopped { rest: 0 },
            (State::Running, false) | (State::Stopped { rest: 0 }, true) => match fade {
                0 => self.settled(run),
                length => State::Fading { is_rising: run, done: 0, length },
            },
            (state, _) => state,
        };
        let first_frame = if self.next_frame < frames { self.next_frame } else { 0 };
        let mut count = count;
        let share = match self.state {
            State::Stopped { rest } => {
                count = if rest > 0 { count.min(rest as usize) } else { count };
                self.state = State::Stopped { rest: rest.saturating_sub(count as u32) };
                return WriteRun { first_frame, count, share: InputMix::None };
            }
            State::Fading { is_rising, done, length } => {
                count = count.min(frames - first_frame).min((length - done) as usize);
                self.state = match done + count as u32 {
                    done if done < length => State::Fading { is_rising, done, length },
                    _ => self.settled(is_rising),
                };
                let (progress, step) = ((done + 1) as f32 / length as f32, 1.0 / length as f32);
                match is_rising {
                    true => InputMix::Fade { progress, step },
                    false => InputMix::Fade { progress: 1.0 - progress, step: -step },
                }
            }
            State::New | State::Running => {
                count = count.min(frames - first_frame);
                InputMix::All
            }
        };
        self.next_frame = first_frame + count;
        self.newest_frame = self.next_frame - 1;
        WriteRun { first_frame, count, share }
    }

    fn settled(&self, is_running: bool) -> State {
        if is_running { State::Running } else { State::Stopped { rest: self.rest } }
    }
}

impl WriteRun {
    /// How far the head moves.
    pub fn frames(&self) -> usize {
        if self.share == InputMix::None { 0 } else { self.count }
    }

    /// Writes one channel of interleaved `tape`. `overdub` is the gain of the old sound at each
    /// sample, or `None` for 0.
    #[inline(always)]
    pub fn write(
        &self,
        tape: &mut [f32],
        channels: usize,
        channel: usize,
        input: &[f32],
        overdub: Option<impl Fn(usize) -> f32>,
    ) {
        if self.share == InputMix::None {
            return;
        }
        let (frames, later) =
            tape[self.first_frame * channels..].split_at_mut(self.count * channels);
        if channel == 0 {
            prefetch(&later[..later.len().min(frames.len())]);
        }
        match (self.share, &overdub) {
            (InputMix::All, None) if channels == 1 => frames.copy_from_slice(input),
            (InputMix::All, None) => {
                frames
                    .chunks_exact_mut(channels)
                    .zip(input)
                    .for_each(|(frame, &new)| frame[channel] = new);
            }
            _ => {
                for (time, (frame, &new)) in
                    frames.chunks_exact_mut(channels).zip(input).enumerate()
                {
                    let old = finite_or_zero(frame[channel]);
                    let mixed = new + old * overdub.as_ref().map_or(0.0, |gain| gain(time));
                    let blended = match self.share {
                        InputMix::Fade { progress, step } => {
                            old + smooth_step(progress + step * time as f32) * (mixed - old)
                        }
                        _ => mixed,
                    };
                    frame[channel] = flush_to_zero(finite_or_zero(blended));
                }
            }
        }
    }

    /// The head at each sample, for a transport that stood at `resting_head` if it did not move.
    #[inline(always)]
    pub fn write_heads(&self, resting_head: usize, heads: &mut [f32]) {
        match self.share {
            InputMix::None => heads.fill(resting_head as f32),
            // Buffers have fewer than 2^31 frames, and signed numbers convert faster.
            _ => heads.iter_mut().enumerate().for_each(|(time, head)| {
                *head = (self.first_frame as i32).wrapping_add(time as i32) as f32;
            }),
        }
    }
}

fn finite_or_zero(sample: f32) -> f32 {
    if sample.is_finite() { sample } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        /// Recording ones over zeros shows the share of the input at each frame.
        #[test]
        fn the_input_never_steps_in_or_out(
            toggles in prop::collection::vec((any::<bool>(), 1..200usize), 1..40),
            fade in 20..300u32,
        ) {
            let mut tape = vec![0.0; 8000];
            let mut transport = Transport::new(8000.0, 16);
            for (run, mut count) in toggles {
                while count > 0 {
                    let written = transport.advance(run, fade, tape.len(), count);
                    written.write(&mut tape, 1, 0, &vec![1.0; written.count], NO_OVERDUB);
                    count -= written.count;
                }
            }
            let written = &tape[..=transport.head()];
            // The quintic's greatest curvature is 5.78.
            let bound = 5.8 / (fade * fade) as f32 + 3e-6;
            for three in written.windows(3) {
                prop_assert!((three[0] - 2.0 * three[1] + three[2]).abs() <= bound);
            }
            if let State::Stopped { .. } = transport.state {
                prop_assert!(tape[transport.head()].abs() < 1e-6);
            }
        }
    }
}
