//! GranaryTapeRecorder: records a GrainTape, and outputs its head.
//!
//! Its commands and its state lie on a control bus, which outlives the synth. A control changes
//! only between blocks, so an impulse on an audio input marks the sample that a change is for.

use std::{ffi::CStr, ops::Range};

use super::controls::{controls, join, split};
use crate::{
    dsp::{
        base::{Chunk, chunks},
        tape::{Action, Beat, Command, HeadState, LONGEST_COLLISION_FADE, Looper, Scene},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{arg::Arg, buffers::buffer_number},
};

/// The buffer, its frames, the loop's beats, the overdub gain, whether to park, a local buffer for
/// the state, and a player's frame.
const SETTINGS: usize = 0;
/// Above 0 while there is an input to record.
const LIVE: usize = 7;
const COMMAND_IMPULSE: usize = 8;
const CLOCK_IMPULSE: usize = 9;
/// The command's number and action, and then as in [`Command`], and samples to wait before it.
const COMMAND: usize = 10;
/// The beat, in two parts, the tempo, and whether the message is only a reminder.
const CLOCK: usize = 17;
/// As `state` gives it.
const STATE: usize = 21;
const STATE_SIZE: usize = 9;
const IN: Arg = Arg::new((STATE + STATE_SIZE) as u8, "in", 0.0);

const REPLY: &CStr = c"/granary_tape";
/// With the command's number.
const LAP_ENDED: i32 = 0;
/// With the frames of whatever has the buffer's number now.
const BUFFER_LOST: i32 = 1;
const PARKED: i32 = 2;

/// Goes round the first two frames, which makes every reader fade out. With the pause, taps take
/// the tape to be stopped.
const PARKED_HEAD: [f32; 5] = [0.0, 1.0, 0.0, 1.0, 1.0];

pub struct GranaryTapeRecorder {
    looper: Looper,
    /// Of the command that is being obeyed. `None` before the first block.
    number: Option<f32>,
    /// A newer command's number, and the samples until its time.
    pending: Option<(f32, usize)>,
    /// The buffer's frames and fingerprint, once it has been seen.
    shape: Option<(usize, u16)>,
    is_lost: bool,
    parked_samples: usize,
    signals: RtVec<Chunk>,
    openings: RtVec<[f32; 2]>,
}

impl Ugen for GranaryTapeRecorder {
    const NAME: &'static CStr = c"GranaryTapeRecorder";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let channels = unit.input_count().saturating_sub(IN.input).max(1);
        Ok(Self {
            looper: Looper::new(unit.sample_rate(), unit.block_size()),
            number: None,
            pending: None,
            shape: None,
            is_lost: false,
            parked_samples: 0,
            signals: unit.filled(channels, Chunk::default())?,
            openings: unit
                .filled(2 * channels * Looper::longest_fade(unit.sample_rate()), [0.0; 2])?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        let [bufnum, frames, beats, _, parks, state_buffer, _] = controls(unit, SETTINGS);
        let is_parked = parks > 0.0 && !self.looper.is_recording();
        // While it is parked, the client may replace the sound and set the state to match.
        if self.number.is_none() || self.parked_samples > 0 {
            self.take_state(unit);
        }
        let length = self.check_buffer(unit, bufnum, frames, beats, is_parked);
        self.take_command(unit);
        if let Some(sample) = last_impulse(unit, CLOCK_IMPULSE) {
            let [whole, fraction, tempo, is_reminder] = controls(unit, CLOCK);
            let beats_per_sample = f64::from(tempo) / unit.sample_rate();
            let beats = join([whole, fraction]) - beats_per_sample * sample as f64;
            let clock = Beat { beats, beats_per_sample };
            self.looper.phase.set_clock(clock, is_reminder > 0.0, unit.sample_rate());
        }
        if let Some(frames) = length {
            let is_recording = self.looper.is_recording();
            self.looper.phase.follow_clock(frames, is_recording, count, unit.sample_rate());
        }

        let lap_left = self.looper.head.lap_left;
        chunks(count)
            .for_each(|range| self.record(unit, range, length.is_some() && !is_parked, is_parked));
        if self.looper.head.lap_left == Some(0) && lap_left != Some(0) {
            unit.reply(REPLY, LAP_ENDED, &[self.number.unwrap_or(0.0)]);
        }
        self.count_parked_time(unit, is_parked, count);

        let state = self.state();
        if let Some(mut buffer) = unit.buffer_to_write(buffer_number(state_buffer)) {
            buffer.samples_mut().iter_mut().zip(state).for_each(|(slot, value)| *slot = value);
        }
        self.looper.phase.advance(length.unwrap_or(usize::MAX), count);
        unit.silence_from(1, count);
    }
}

impl GranaryTapeRecorder {
    /// A frame takes two values, since one cannot name every frame of a long tape. -1 is none.
    fn state(&self) -> [f32; STATE_SIZE] {
        let (head, phase) = (self.looper.head, self.looper.phase);
        let [frame, frame_rest] = split(head.frame.map_or(-1.0, |frame| frame as f64));
        let [place, place_rest] = split(phase.frame.unwrap_or(-1.0));
        let (is_cut, lap_left) =
            (u8::from(head.is_cut).into(), head.lap_left.map_or(-1.0, |left| left as f32));
        let (rate, beats, number) =
            (phase.rate as f32, phase.beats as f32, self.number.unwrap_or(0.0));
        [frame, frame_rest, is_cut, place, place_rest, rate, beats, number, lap_left]
    }

    fn take_state(&mut self, unit: &Unit) {
        let [frame, frame_rest, is_cut, place, place_rest, rate, beats, number, lap_left] =
            controls(unit, STATE);
        let some = |value: f64| Some(value).filter(|&value| value >= 0.0);
        self.looper.head = HeadState {
            frame: some(join([frame, frame_rest])).map(|frame| frame as usize),
            is_cut: is_cut > 0.0,
            lap_left: some(lap_left.min(i32::MAX as f32).into()).map(|left| left as usize),
        };
        let phase = &mut self.looper.phase;
        // The bus has the place of a block ago.
        phase.frame = some(join([place, place_rest]))
            .map(|place| place + f64::from(rate) * unit.block_size() as f64);
        (phase.rate, phase.beats) = (rate.into(), beats.into());
        if self.number.replace(number).is_none() && number == controls::<1>(unit, COMMAND)[0] {
            self.looper.obey(command(unit), false);
        }
    }

    /// The tape's frames, unless its number has gone to some other buffer.
    fn check_buffer(
        &mut self,
        unit: &mut Unit,
        bufnum: f32,
        frames: f32,
        beats: f32,
        is_parked: bool,
    ) -> Option<usize> {
        let (channels, known) = (self.signals.len(), self.shape.map(|(frames, _)| frames));
        let mut buffer = unit.buffer_to_write(buffer_number(bufnum)).filter(|_| !self.is_lost);
        let found = buffer.as_ref().map_or(0, |buffer| buffer.frames());
        // The client names a new length before the buffer takes it.
        let is_ours = found > 0 && (found as f32 == frames || Some(found) == known);
        let Some(mut tape) = buffer.take_if(|buffer| is_ours && buffer.channels() == channels)
        else {
            drop(buffer);
            if !is_parked && !std::mem::replace(&mut self.is_lost, true) {
                unit.reply(REPLY, BUFFER_LOST, &[found as f32]);
            }
            self.looper.drop_passes();
            return None;
        };
        let old_shape = self.shape.replace((found, tape.fingerprint()));
        let (looper, is_replaced) = (&mut self.looper, old_shape != self.shape);
        // The beats of a refitted loop count from the block in which its new sound arrives.
        if is_replaced || beats == 0.0 || looper.phase.beats == 0.0 {
            looper.phase.beats = beats.max(0.0).into();
        }
        if is_replaced && old_shape.is_some() && !is_parked {
            looper.drop_passes();
            (looper.head.frame, looper.head.is_cut) = (Some(found - 1), false);
            looper.phase.frame =
                looper.phase.clock_frame(found).map(f64::round).or(looper.phase.frame);
        }
        looper.head.frame = looper.head.frame.map(|frame| frame.min(found - 1));
        if old_shape.is_none() && beats > 0.0 {
            looper.mend_cut(tape.samples_mut(), channels);
        }
        Some(found)
    }

    fn take_command(&mut self, unit: &Unit) {
        let [number, .., wait] = controls::<7>(unit, COMMAND);
        if Some(number) != self.number && self.pending.is_none_or(|(pending, _)| pending != number)
        {
            let sample = last_impulse(unit, COMMAND_IMPULSE).unwrap_or(0);
            self.pending = Some((number, sample + wait.min(1e7) as usize));
        }
    }

    #[inline(never)]
    fn record(&mut self, unit: &mut Unit, range: Range<usize>, may_write: bool, is_parked: bool) {
        let [bufnum, _, _, overdub, parks, _, player_frame] = controls(unit, SETTINGS);
        for (index, signal) in self.signals.iter_mut().enumerate() {
            IN.at(IN.input + index).sound(unit, range.clone(), signal);
        }
        let (live, command, mut heads) = (unit.audio(LIVE), command(unit), Chunk::default());
        {
            let mut buffer = unit.buffer_to_write(buffer_number(bufnum)).filter(|_| may_write);
            let mut scene = buffer.as_mut().map(|buffer| Scene {
                tape: buffer.samples_mut(),
                openings: &mut self.openings,
                inputs: &self.signals,
                overdub: overdub.clamp(0.0, 1.0),
                player_frame: (player_frame >= 0.0).then(|| player_frame.into()),
            });
            for (time, now) in range.clone().enumerate() {
                self.pending = match self.pending {
                    Some((number, 0)) => {
                        self.number = Some(number);
                        self.looper.obey(command, true);
                        None
                    }
                    pending => pending.map(|(number, wait)| (number, wait - 1)),
                };
                if let Some(scene) = &mut scene {
                    let is_live = live.is_some_and(|live| live[now] > 0.0);
                    self.looper.record(scene, (time, now), is_live, parks > 0.0);
                }
                heads[time] = match is_parked {
                    true => PARKED_HEAD[(self.parked_samples + now) % PARKED_HEAD.len()],
                    false => self.looper.head.frame.unwrap_or(0) as f32,
                };
            }
        }
        unit.write(0, range.start, &heads[..range.len()]);
    }

    fn count_parked_time(&mut self, unit: &Unit, is_parked: bool, count: usize) {
        let enough = (2.0 * LONGEST_COLLISION_FADE * unit.sample_rate()) as usize + 2 * count;
        let before = self.parked_samples;
        self.parked_samples =
            if is_parked { before.saturating_add(count).min(usize::MAX / 2) } else { 0 };
        if before < enough && self.parked_samples >= enough {
            unit.reply(REPLY, PARKED, &[]);
        }
    }
}

fn command(unit: &Unit) -> Command {
    let [_, action, is_in_phase, lag, pre_roll, starts_input] = controls(unit, COMMAND);
    Command {
        action: *[Action::Stop, Action::Run, Action::Lap]
            .get(action as usize)
            .unwrap_or(&Action::Stop),
        is_in_phase: is_in_phase > 0.0,
        lag: lag.into(),
        pre_roll: pre_roll.min(1e7) as usize,
        starts_input: starts_input > 0.0,
    }
}

fn last_impulse(unit: &Unit, input: usize) -> Option<usize> {
    unit.audio(input)?.iter().rposition(|&sample| sample > 0.0)
}
