//! GranaryCloudRecorder: records the input and the feedback. It outputs the head, the grains' delay
//! in seconds, and the input again, with no NaN in it.

use std::{ffi::CStr, ops::Range};

use crate::{
    dsp::{
        base::{Chunk, for_each_chunk, zero_non_finite},
        effect::{Line, LineInputs, LoopGain, MOST_CHANNELS, Smoother},
        splice::Limiter,
        tape::{Feedback, FeedbackFilters},
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{arg::Arg, buffers::buffer_number, param::Param},
};

/// In seconds, and far beyond any line.
const LONGEST: f32 = 1e6;

const CONTROLS: [Arg; 10] = [
    Arg::new(0, "line", -1.0),
    Arg::new(1, "returns", -1.0),
    Arg::new(2, "freeze", 0.0),
    Arg::new(3, "scan", 0.0).within(-1024.0, 1024.0),
    Arg::new(4, "pos", 0.0).within(0.0, 1.0),
    Arg::new(5, "delay", 0.0).within(-LONGEST, LONGEST),
    Arg::new(6, "spread", 0.0).within(0.0, LONGEST),
    Arg::new(7, "grainDur", 0.1).within(0.0, LONGEST),
    Arg::new(8, "feedback", 0.0).within(-2.0, 2.0),
    Arg::new(9, "damping", 0.0).within(0.0, 1.0),
];
const IN: Arg = Arg::new(10, "in", 0.0);
/// The outputs before the input's.
const LEADING: usize = 2;

pub struct Recorder {
    controls: [f32; CONTROLS.len()],
    channels: usize,
    line: Line,
    loop_gain: LoopGain,
    limiter: Limiter,
    damping: Smoother,
    feedback: [Feedback; MOST_CHANNELS],
}

impl Ugen for Recorder {
    const NAME: &'static CStr = c"GranaryCloudRecorder";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        Ok(Self {
            controls: CONTROLS.map(|arg| arg.default),
            channels: unit.output_count().saturating_sub(LEADING).clamp(1, MOST_CHANNELS),
            line: Line::new(unit.sample_rate()),
            loop_gain: LoopGain::default(),
            limiter: Limiter::new(unit.sample_rate() as f32),
            damping: Smoother::default(),
            feedback: Default::default(),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| self.record(unit, range),
        );
        unit.silence_from(LEADING + self.channels, count);
    }
}

impl Recorder {
    #[inline(always)]
    fn record(&mut self, unit: &mut Unit, range: Range<usize>) {
        for (value, arg) in self.controls.iter_mut().zip(&CONTROLS) {
            Param::update(arg, unit, range.start, value);
        }
        let [line, returns, freeze, scan, pos, delay, spread, grain_dur, feedback, damping] =
            self.controls;
        let (count, sample_rate) = (range.len(), unit.sample_rate());
        let sound = &mut [Chunk::default(); MOST_CHANNELS][..self.channels];
        for (channel, chunk) in sound.iter_mut().enumerate() {
            IN.at(IN.input + channel).sound(unit, range.clone(), chunk);
            unit.write(LEADING + channel, range.start, &chunk[..count]);
        }
        if feedback != 0.0 || !self.feedback[0].is_idle() {
            self.feed_back(unit, range.clone(), sound, [returns, feedback, damping]);
        }
        self.loop_gain.send(sound, count, (count as f64 / sample_rate) as f32);

        let [delay, spread, grain] =
            [delay.abs(), spread, grain_dur].map(|seconds| f64::from(seconds) * sample_rate);
        let (freeze, scan, pos) = (freeze > 0.0, scan.into(), pos.into());
        let inputs = LineInputs { freeze, scan, pos, delay, spread, grain };
        // A line that found no memory has said so. The head of -1 tells the other units.
        let mut outputs = [Chunk([-1.0; _]), Chunk::default()];
        if let Some(mut buffer) = unit.buffer_to_write(buffer_number(line))
            && buffer.channels() == sound.len()
        {
            outputs = self.line.record(buffer.samples_mut(), sound, count, &inputs);
        }
        outputs[1].iter_mut().for_each(|delay| *delay *= sample_rate.recip() as f32);
        (0..LEADING).for_each(|output| unit.write(output, range.start, &outputs[output][..count]));
    }

    #[inline(never)]
    fn feed_back(
        &mut self,
        unit: &Unit,
        range: Range<usize>,
        sound: &mut [Chunk],
        [returns, gain, damping]: [f32; 3],
    ) {
        let (count, sample_rate) = (range.len(), unit.sample_rate() as f32);
        let returned = &mut [Chunk::default(); MOST_CHANNELS][..sound.len()];
        if let Some(buffer) = unit.buffers().read(buffer_number(returns)) {
            for (chunk, block) in
                returned.iter_mut().zip(buffer.samples().chunks_exact(unit.block_size()))
            {
                chunk[..count].copy_from_slice(&block[range.clone()]);
                zero_non_finite(&mut chunk[..count]);
            }
        }
        let seconds = count as f32 / sample_rate;
        // Any gain above 1 comes before the limiter, so that the loop does not distort.
        self.loop_gain.receive(returned, count, seconds, gain.abs().max(1.0));
        self.limiter.process(returned, count, true);
        let filters = FeedbackFilters::new(sample_rate, self.damping.advance(damping, seconds));
        for ((feedback, sound), returned) in self.feedback.iter_mut().zip(sound).zip(returned) {
            feedback.add_to(&mut sound[..count], gain.clamp(-1.0, 1.0), filters);
            feedback.keep(&returned[..count]);
        }
    }
}
