//! A tape's recorder: passes that start and stop on their sample, and in phase with the loop.

mod overdub;
mod pass;
mod phase;

pub use pass::Opening;
pub use phase::{Beat, LoopPhase, shortest_way};

use self::{
    overdub::{LOOK_AHEAD, OverdubLimiter},
    pass::{Pass, Start},
    phase::PASS_DRIFT,
};
use super::placement::LONGEST_COLLISION_FADE;
use crate::dsp::{
    base::{CHUNK, Chunk, smooth_step},
    read::wrap,
};

/// Seconds over which a pass fades in and out.
pub const PASS_FADE: f64 = 0.005;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Action {
    #[default]
    Stop,
    Run,
    Lap,
}

#[derive(Clone, Copy, Default)]
pub struct Command {
    pub action: Action,
    /// Start where the loop is playing, and not where the head stopped.
    pub is_in_phase: bool,
    /// Samples by which the input is late, and so the head is behind the loop.
    pub lag: f64,
    /// Samples by which a lap starts early, so that its fade is over by the downbeat.
    pub pre_roll: usize,
    /// The input starts with the lap.
    pub starts_input: bool,
}

/// What one recorder leaves for the next.
#[derive(Clone, Copy, Default)]
pub struct HeadState {
    /// The newest frame.
    pub frame: Option<usize>,
    /// The sound there ends in a step.
    pub is_cut: bool,
    /// Samples left of a lap that has begun. 0 once it is over, and `None` before it.
    pub lap_left: Option<usize>,
}

/// A tape, and one sample of what is to be recorded on it.
pub struct Scene<'a> {
    /// Interleaved, with a channel for each input.
    pub tape: &'a mut [f32],
    /// Room for two passes.
    pub openings: &'a mut Opening,
    pub inputs: &'a [Chunk],
    pub overdub: f32,
    /// Where a player is, if the tape has no phase of its own.
    pub player_frame: Option<f64>,
}

pub struct Looper {
    pub head: HeadState,
    pub phase: LoopPhase,
    command: Command,
    /// One may still be fading out as the next starts.
    passes: [Option<Pass>; 2],
    newest: usize,
    /// Whether the newest pass is the one that the command asked for.
    is_obeyed: bool,
    /// Samples before a stopped head may move, in which the readers that it caught fade out.
    rest: usize,
    was_silent: bool,
    limiter: OverdubLimiter,
    sample_rate: f64,
    block: usize,
}

impl Looper {
    pub fn new(sample_rate: f64, block: usize) -> Self {
        Self {
            head: HeadState::default(),
            phase: LoopPhase::default(),
            command: Command::default(),
            passes: [None; 2],
            newest: 0,
            is_obeyed: false,
            rest: 0,
            was_silent: true,
            limiter: OverdubLimiter::new(sample_rate),
            sample_rate,
            block,
        }
    }

    pub fn longest_fade(sample_rate: f64) -> usize {
        (PASS_FADE * sample_rate).ceil() as usize
    }

    pub fn is_recording(&self) -> bool {
        self.passes.iter().any(Option::is_some)
    }

    /// `is_new` is false for a command that an earlier recorder had begun.
    pub fn obey(&mut self, command: Command, is_new: bool) {
        (self.command, self.is_obeyed) = (command, false);
        if is_new {
            self.head.lap_left = None;
        }
    }

    /// For a buffer that has been replaced. A lap that was under way starts again.
    pub fn drop_passes(&mut self) {
        if self.is_recording() {
            self.head.lap_left = self.head.lap_left.filter(|&left| left == 0);
        }
        self.passes = [None; 2];
    }

    /// Records sample `time` of the inputs, which is sample `now` of the block. It starts only while
    /// the input `is_live`, and stops for as long as it `is_held`.
    pub fn record(
        &mut self,
        scene: &mut Scene,
        (time, now): (usize, usize),
        is_live: bool,
        is_held: bool,
    ) {
        let channels = scene.inputs.len();
        let (frames, input) =
            (scene.tape.len() / channels, scene.inputs.iter().map(|chunk| chunk[time]));
        self.steer(scene, now, is_live, is_held);
        self.was_silent = input.clone().all(|sample| sample == 0.0);
        self.rest = self.rest.saturating_sub(1);
        let Some(leader) = self.passes[self.newest].or(self.passes[1 - self.newest]) else {
            return;
        };

        let ahead = (leader.next_frame() + (LOOK_AHEAD * self.sample_rate) as usize) % frames;
        let [old, ahead] =
            [leader.next_frame(), ahead].map(|frame| &scene.tape[frame * channels..]);
        let layers =
            input.clone().zip(old).zip(ahead).map(|((new, &old), &ahead)| [new, old, ahead]);
        let gain = self.limiter.gain(scene.overdub, layers);

        let room = scene.openings.len() / 2;
        for index in [1 - self.newest, self.newest] {
            let Some(pass) = &mut self.passes[index] else { continue };
            let opening = &mut scene.openings[index * room..][..room];
            let moved_to = pass.record(scene.tape, opening, input.clone(), gain);
            if index == self.newest {
                self.head.frame = moved_to.or(self.head.frame);
                self.head.is_cut = !pass.is_over();
                if self.is_obeyed && self.command.action == Action::Lap {
                    self.head.lap_left =
                        pass.remaining().map(|left| left.max(usize::from(!pass.is_over())));
                }
            }
            if pass.is_over() {
                self.passes[index] = None;
                self.rest =
                    (LONGEST_COLLISION_FADE * self.sample_rate) as usize + self.block.max(CHUNK);
            }
        }
    }

    fn steer(&mut self, scene: &mut Scene, now: usize, is_live: bool, is_held: bool) {
        let (action, is_full) = (self.command.action, self.passes.iter().all(Option::is_some));
        let is_wanted = !is_held
            && match action {
                Action::Stop => false,
                Action::Run => is_live,
                // A lap that has begun is finished, even if its input ends.
                Action::Lap => self.head.lap_left.map_or(is_live, |left| left > 0),
            };
        if let Some(pass) = &mut self.passes[self.newest] {
            match (is_wanted, action) {
                (true, Action::Lap) if self.is_obeyed => return,
                (true, Action::Run) => return pass.run_on(),
                _ => pass.stop_after(0),
            }
        }
        self.is_obeyed &= !is_held;
        // A new lap starts on time, and anything else waits for the readers.
        let is_new_lap = action == Action::Lap && self.head.lap_left.is_none();
        if is_wanted && !is_full && (is_new_lap || (self.rest == 0 && !self.is_recording())) {
            self.start_pass(scene, now);
        }
    }

    fn start_pass(&mut self, scene: &mut Scene, now: usize) -> Option<()> {
        let (command, frames) = (self.command, scene.tape.len() / scene.inputs.len());
        let fade = Self::longest_fade(self.sample_rate).min(frames / 4).max(1);
        let resumed = self.head.lap_left.filter(|_| command.action == Action::Lap);
        let in_phase = match command.is_in_phase && resumed.is_none() {
            true => self.frame_in_phase(scene.player_frame, frames),
            false => None,
        };
        if self.phase.beats > 0.0 && self.phase.frame.is_none() {
            // A new loop has yet to hear from its clock.
            return None;
        }
        // Where the sound was cut off, the fade goes over its end.
        let overlap = if self.head.is_cut && !self.is_recording() { fade } else { 0 };
        let first = match in_phase {
            Some(frame) => frame + self.phase.rate * now as f64 - command.lag.round(),
            None => self.head.frame.map_or(0.0, |frame| (frame + 1) as f64 - overlap as f64),
        };
        let first = wrap(first.round(), frames as f64);
        if in_phase.is_none() && self.phase.beats == 0.0 {
            (self.phase.frame, self.phase.rate) =
                (Some(wrap(first - now as f64, frames as f64)), 1.0);
        }
        let start = match command.action {
            Action::Lap if command.pre_roll > 0 || resumed.is_some() => Start::Midway,
            Action::Lap if command.starts_input => Start::WithInput,
            Action::Lap if self.was_silent => Start::FromSilence,
            _ => Start::Midway,
        };
        let mut pass = Pass::new(first as usize, fade, start);
        match resumed {
            Some(left) => pass.stop_after(left + overlap),
            None if command.action == Action::Lap => {
                pass = pass.of_one_lap(frames.max(3), command.pre_roll)
            }
            None => {}
        }
        if !self.is_recording() {
            self.limiter.restart(scene.overdub);
        }
        self.newest = usize::from(self.passes[0].is_some());
        (self.passes[self.newest], self.is_obeyed) = (Some(pass), true);
        Some(())
    }

    /// Where the loop is at the block's first sample. It moves to its clock's very frame first, so
    /// that the layers do not each take the drift of their moment.
    fn frame_in_phase(&mut self, player_frame: Option<f64>, frames: usize) -> Option<f64> {
        let (phase, length) = (&mut self.phase, frames as f64);
        match (phase.frame, phase.clock_frame(frames)) {
            (Some(frame), Some(exact))
                if shortest_way(exact - frame, length).abs() > PASS_DRIFT * self.sample_rate =>
            {
                phase.frame = Some(wrap(exact.round(), length));
            }
            (None, None) if phase.beats == 0.0 => (phase.frame, phase.rate) = (player_frame, 1.0),
            _ => {}
        }
        phase.frame
    }

    /// Smooths the step that a pass left when its synth was freed, by carrying its sound on briefly.
    pub fn mend_cut(&mut self, tape: &mut [f32], channels: usize) {
        /// Samples over which the slope dies away.
        const SLOPE_DECAY: f32 = 12.0;
        let frames = tape.len() / channels;
        let Some(head) = self.head.frame.filter(|_| std::mem::take(&mut self.head.is_cut)) else {
            return;
        };
        let fade = Self::longest_fade(self.sample_rate).min(frames / 4);
        for channel in 0..channels {
            let index = |after: usize| (head + frames - 1 + after) % frames * channels + channel;
            let [a, b, c, d] = [0, 1, 2, 3].map(|after| tape[index(after)]);
            let slope = (b - a) - (d - c);
            let step = b - (2.0 * c - d);
            for time in 1..fade {
                let bend = slope * time as f32 * (-(time as f32 / SLOPE_DECAY).powi(2)).exp();
                tape[index(time + 1)] +=
                    step * (1.0 - smooth_step(time as f32 / fade as f32)) + bend;
            }
        }
    }
}
