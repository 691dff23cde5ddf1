//! GrainStretch: plays a buffer at any tempo and any pitch.

use std::{cell::Cell, ffi::CStr, ops::Range};

use super::pitch_inputs::{self, PitchInputs};
use crate::{
    dsp::{
        base::chunks,
        read::{Loop, Sound},
        stretch::{Controls, Mode, Player, Recording, Transport},
        tape::Head,
    },
    host::{Buffer, OutOfMemory, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        buffers::{self, BufferInfo},
        head_input::HeadInput,
        inputs::TOP_RATE,
        output::warn_of_bad_samples,
        param::Param,
        stretch_memory::{StretchMemory, in_real_time_memory},
        trigger_input::TriggerInput,
    },
};

const MODE: Arg = pitch_inputs::MODE.within(0.0, 2.0);
const SNDBUF: Arg = Arg::new(4, "sndbuf", -1.0);
const TIME_RATIO: Arg = Arg::new(5, "timeRatio", 1.0).within(-TOP_RATE, TOP_RATE);
const START: Arg = Arg::new(6, "start", 0.0).within(-1e6, 1e6);
const TRIGGER: Arg = Arg::new(7, "trigger", 0.0);
const LOOP: Arg = Arg::new(8, "loop", 0.0);
const DONE_ACTION: Arg = Arg::new(9, "doneAction", 0.0).within(0.0, 15.0);
const POS: Arg = Arg::new(10, "pos", 0.0).within(-1e6, 1e6);
/// 1 where the SynthDef gave a `pos`.
const HAS_POS: Arg = Arg::new(11, "pos", 0.0);
const HEAD: Arg = Arg::new(12, "head", -1.0);
const LOOP_START: Arg = Arg::new(13, "loopStart", 0.0).within(0.0, 1e6);
const LOOP_END: Arg = Arg::new(14, "loopEnd", -1.0).within(-1e6, 1e6);
const WINDOW_SIZE: Arg = Arg::new(15, "windowSize", 0.35).within(0.05, 1.5);

const CONTINUOUS: [Arg; 8] =
    [SNDBUF, TIME_RATIO, START, LOOP, DONE_ACTION, POS, LOOP_START, LOOP_END];

pub struct GrainStretch {
    pitch: PitchInputs,
    continuous: [Param; 8],
    has_pos: bool,
    trigger: TriggerInput,
    head: HeadInput,
    player: Player<StretchMemory>,
}

impl Ugen for GrainStretch {
    const NAME: &'static CStr = c"GrainStretch";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let window = WINDOW_SIZE.fixed(unit).into();
        let mode = match MODE.fixed(unit) {
            ..0.5 => Mode::Music,
            ..1.5 => Mode::Solo,
            _ => Mode::Wash { window },
        };
        let setup = pitch_inputs::setup(unit, unit.output_count().max(1), mode);
        let number = buffers::buffer_number(unit.peek(SNDBUF.input, 0).unwrap_or(-1.0));
        let frame_rate = unit.buffers().read(number).map(|buffer| buffer.sample_rate());
        // Clients can give a buffer any rate at all.
        let frame_rate =
            frame_rate.filter(|rate| (1e-3..1e3).contains(&(rate / setup.sample_rate)));
        let frame_rate = frame_rate.unwrap_or(setup.sample_rate);
        Ok(Self {
            pitch: PitchInputs::new(setup),
            continuous: CONTINUOUS.map(Param::new),
            has_pos: HAS_POS.fixed(unit) > 0.0,
            trigger: TriggerInput::new(unit, TRIGGER),
            head: HeadInput::new(unit, HEAD),
            player: in_real_time_memory(unit, |allocator| {
                Player::new(allocator, setup, frame_rate)
            })?,
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        chunks(count).for_each(|range| self.play(unit, range));
    }
}

impl GrainStretch {
    fn play(&mut self, unit: &mut Unit, range: Range<usize>) {
        self.head.follow(unit, range.clone());
        let mut pitches = Default::default();
        let mut edges = self.trigger.edges(unit, range.clone());
        let jump = edges.next().map(|edge| edge.onset().sample as usize);
        let pitch = self.pitch.read(unit, range.clone(), &mut pitches);
        // `start` and the loop points are wanted as they are at the trigger.
        let sample = range.start + jump.filter(|_| !self.has_pos).unwrap_or(0);
        let [sndbuf, time_ratio, start, loops, done_action, pos, loop_start, loop_end] =
            self.continuous.each_mut().map(|input| input.read(unit, sample));
        let transport = match self.has_pos {
            true => Transport::Pointer(pos.into()),
            false => Transport::Clock { start: start.into(), time_ratio: time_ratio.into() },
        };

        let (had_ended, has_bad_samples) = (self.player.has_ended(), Cell::new(false));
        {
            let found = buffers::find(unit, SNDBUF, sndbuf);
            let buffer = found.and_then(|found| unit.buffers().read(found.id.number));
            let recording = found.zip(buffer.as_ref()).map(|(found, buffer)| {
                recording(found, buffer, self.head.tracker.latest(), &has_bad_samples)
            });
            let (loops, loop_start, loop_end) = (loops > 0.0, loop_start.into(), loop_end.into());
            let controls = Controls { transport, loops, loop_start, loop_end, pitch, jump };
            self.player.play(recording, controls, range.len());
        }
        if has_bad_samples.get() {
            warn_of_bad_samples(unit.log(), &SNDBUF);
        }
        for (output, chunk) in self.player.chunks.iter().enumerate() {
            unit.write(output, range.start, &chunk[..range.len()]);
        }
        if self.player.has_ended() && !had_ended {
            unit.finish(done_action as i32);
        }
    }
}

fn recording<'a>(
    found: BufferInfo,
    buffer: &'a Buffer,
    head: Option<Head>,
    has_bad_samples: &'a Cell<bool>,
) -> Recording<'a> {
    let (source, identity) = (buffer.source(), u64::from(found.id.fingerprint));
    let Some(mut head) = head else {
        return Recording { source, identity, own_rate: found.rate_scale, head, has_bad_samples };
    };
    let lap = head.lap(source.frames());
    let part = Loop { first: lap.start as u32, frames: lap.len() as u32, is_ping_pong: false };
    head.frame -= lap.start as f64;
    Recording {
        source: source.looped(part).unwrap_or(source),
        identity: identity | (lap.start as u64) << 32,
        own_rate: 1.0,
        head: Some(head),
        has_bad_samples,
    }
}
