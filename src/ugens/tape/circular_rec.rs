//! CircularRec: records round and round a buffer, and outputs its head.

use std::{ffi::CStr, ops::Range};

use crate::{
    dsp::{
        base::{Chunk, for_each_chunk},
        tape::Transport,
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::{Arg, Fault},
        buffers::{buffer_number, warn_missing},
        param::{Param, ParamValues},
    },
};

const BUFNUM: Arg = Arg::new(0, "bufnum", -1.0);
const RUN: Arg = Arg::new(1, "run", 1.0);
const OVERDUB: Arg = Arg::new(2, "overdub", 0.0).within(-1.0, 1.0);
const FADE_TIME: Arg = Arg::new(3, "fadeTime", 0.005).within(0.0, 60.0);
/// The length of the list that follows, so that more inputs can follow that.
const IN_COUNT: Arg = Arg::new(4, "the size of in", 1.0).within(1.0, f32::MAX);
const IN: Arg = Arg::new(5, "in", 0.0);
/// Follows the list.
const START_FRAME: Arg = Arg::new(6, "startFrame", 0.0).within(0.0, i32::MAX as f32);

/// What a chunk with no buffer outputs.
const NOT_RECORDING: f32 = -1.0;

pub struct CircularRec {
    bufnum: Param,
    run: Param,
    overdub: Param,
    fade_time: Param,
    transport: Transport,
    /// The current chunk of each input signal.
    signals: RtVec<Chunk>,
    runs: Chunk,
    overdubs: Chunk,
    heads: Chunk,
}

impl Ugen for CircularRec {
    const NAME: &'static CStr = c"CircularRec";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let channels = IN_COUNT.list_size(unit, IN.input, 1);
        let start = START_FRAME.at(IN.input + channels).fixed(unit) as usize;
        Ok(Self {
            bufnum: Param::new(BUFNUM),
            run: Param::new(RUN),
            overdub: Param::starting_at(OVERDUB, OVERDUB.fixed(unit)),
            fade_time: Param::new(FADE_TIME),
            transport: Transport::new(unit.sample_rate(), unit.block_size()).starting_at(start),
            signals: unit.filled(channels, Chunk::default())?,
            runs: Chunk::default(),
            overdubs: Chunk::default(),
            heads: Chunk::default(),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| {
                self.record(unit, range.clone());
                unit.write(0, range.start, &self.heads[..range.len()]);
            },
        );
        unit.silence_from(1, count);
    }
}

impl CircularRec {
    #[inline(always)]
    fn record(&mut self, unit: &mut Unit, range: Range<usize>) {
        let (count, log) = (range.len(), unit.log());
        let bufnum = self.bufnum.read(unit, range.start);
        let run = self.run.values(unit, range.clone(), &mut self.runs);
        let overdub = self.overdub.ramp(unit, range.clone(), &mut self.overdubs);
        let fade =
            (f64::from(self.fade_time.read(unit, range.start)) * unit.sample_rate()).round() as u32;
        for (index, signal) in self.signals.iter_mut().enumerate() {
            IN.at(IN.input + index).sound(unit, range.clone(), signal);
        }

        let Some(mut buffer) = unit.buffer_to_write(buffer_number(bufnum)) else {
            // A recorder that has yet to start loses nothing.
            if !self.transport.is_new() || run.gate_from(0, count) != (false, count) {
                warn_missing(log, BUFNUM, bufnum);
            }
            return self.heads.fill(NOT_RECORDING);
        };
        let (frames, channels, given) = (buffer.frames(), buffer.channels(), self.signals.len());
        if channels == 1 && given > 1 {
            average_into_first(&mut self.signals);
        } else if given > 1 && given != channels {
            let message = format_args!(
                "has {given} channels and the buffer {channels}, so only those that both have are \
                 recorded. Give one signal, or one for each channel."
            );
            IN.warn(log, Fault::Other, message);
        }

        let mut done = 0;
        while done < count {
            let (is_running, until) = run.gate_from(done, count);
            let written = self.transport.advance(is_running, fade, frames, until - done);
            let part = done..done + written.count;
            for channel in 0..if given == 1 { channels } else { channels.min(given) } {
                let signal = &self.signals[channel.min(given - 1)][part.clone()];
                let start = part.start;
                let overdub = (!matches!(overdub, ParamValues::Constant(0.0)))
                    .then_some(|time| overdub.at(start + time));
                written.write(buffer.samples_mut(), channels, channel, signal, overdub);
            }
            done = part.end;
            written.write_heads(self.transport.head(), &mut self.heads[part]);
        }
    }
}

fn average_into_first(signals: &mut [Chunk]) {
    let share = (signals.len() as f32).recip();
    if let [first, others @ ..] = signals {
        first.iter_mut().for_each(|sample| *sample *= share);
        for other in others {
            first.iter_mut().zip(other.iter()).for_each(|(sum, sample)| *sum += sample * share);
        }
    }
}
