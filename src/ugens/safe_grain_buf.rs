//! SafeGrainBuf: triggered grains from a buffer, clear of its record head.

use std::ffi::CStr;

use crate::{
    dsp::{
        base::{Chunk, for_each_chunk},
        grain::{Edge, Grain, Plan},
        read::{Interp, wrap},
        space::pan,
    },
    host::{OutOfMemory, Ugen, Unit},
    ugen_kit::{
        arg::Arg,
        buffers,
        cloud::Cloud,
        head_input::{HeadInput, Start, Wanted},
        inputs::{GrainLimit, TOP_AMP, TOP_RATE, glide, grain_length, seconds_to_samples},
        per_grain::PerGrain,
        report::{Report, Reporter},
        trigger_input::TriggerInput,
    },
};

const TRIGGER: Arg = Arg::new(0, "trigger", 0.0);
const DUR: Arg = Arg::new(1, "dur", 1.0);
const SNDBUF: Arg = Arg::new(2, "sndbuf", -1.0);
const RATE: Arg = Arg::new(3, "rate", 1.0).within(-TOP_RATE, TOP_RATE);
const POS: Arg = Arg::new(4, "pos", 0.0);
const INTERP: Arg = Arg::new(5, "interp", 4.0);
const PAN: Arg = Arg::new(6, "pan", 0.0);
const ENVBUFNUM: Arg = Arg::new(7, "envbufnum", -1.0);
const MAX_GRAINS: u8 = 8;
const HEAD: Arg = Arg::new(9, "head", -1.0);
const DELAY: Arg = Arg::new(10, "delay", 0.0).within(0.0, f32::MAX);
const AMP: Arg = Arg::new(11, "amp", 1.0).within(-TOP_AMP, TOP_AMP);
const GLISS: Arg = Arg::new(12, "gliss", 1.0);
const SKEW: Arg = Arg::new(13, "skew", 0.5).within(0.0, 1.0);
const PLATEAU: Arg = Arg::new(14, "plateau", 0.0).within(0.0, 1.0);
const REPLY_ID: Arg = Arg::new(15, "replyID", -1.0);
/// 1 where the SynthDef gave a `delay`.
const HAS_DELAY: Arg = Arg::new(16, "delay", 0.0);

const PER_GRAIN: [Arg; 13] =
    [DUR, SNDBUF, RATE, POS, INTERP, PAN, ENVBUFNUM, DELAY, AMP, GLISS, SKEW, PLATEAU, REPLY_ID];

pub struct SafeGrainBuf {
    trigger: TriggerInput,
    per_grain: PerGrain<13>,
    head: HeadInput,
    limit: GrainLimit,
    has_delay: bool,
    cloud: Cloud,
    reporter: Reporter,
}

impl Ugen for SafeGrainBuf {
    const NAME: &'static CStr = c"SafeGrainBuf";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let limit = GrainLimit::new(unit, MAX_GRAINS);
        Ok(Self {
            trigger: TriggerInput::new(unit, TRIGGER),
            per_grain: PerGrain::new(&PER_GRAIN),
            head: HeadInput::new(unit, HEAD),
            has_delay: HAS_DELAY.fixed(unit) > 0.0,
            cloud: Cloud::new(unit, limit.capacity(), unit.output_count().max(1), 0)?,
            limit,
            reporter: Reporter::default(),
        })
    }

    fn next(&mut self, unit: &mut Unit, count: usize) {
        for_each_chunk(
            count,
            #[inline(always)]
            |range| {
                self.head.follow(unit, range.clone());
                let mut spare = Chunk::default();
                for edge in self.trigger.edges(unit, range.clone(), &mut spare) {
                    self.start_grain(unit, range.start, edge);
                }
                self.cloud.play(unit, [SNDBUF, ENVBUFNUM], self.head.tracker.latest(), range);
            },
        );
        self.reporter.pass_time(unit, count);
    }
}

impl SafeGrainBuf {
    /// `None` if the grain is skipped.
    #[inline(always)]
    fn start_grain(&mut self, unit: &mut Unit, chunk_start: usize, edge: Edge) -> Option<()> {
        let (onset, log, outputs) = (edge.onset(), unit.log(), unit.output_count());
        let sample = chunk_start + onset.sample as usize;
        let [
            dur,
            sndbuf,
            rate,
            pos,
            interp,
            pan,
            envbufnum,
            delay,
            amp,
            gliss,
            skew,
            plateau,
            reply_id,
        ] = *self.per_grain.read(unit, sample)?;
        let sound = buffers::find(unit, SNDBUF, sndbuf)?;
        let shape = buffers::window(unit, ENVBUFNUM, envbufnum, skew, plateau)?;
        self.limit.admits(log, &self.cloud.grains, onset.sample, |_| true).then_some(())?;

        let interp = Interp::from_points(interp);
        let head = self.head.tracker.at_onset(onset);
        // These two products are rounded to f32 as GrainBuf's are, so that the two null.
        let scale = if head.is_some() { 1.0 } else { sound.rate_scale as f32 };
        let position =
            wrap(f64::from(pos.clamp(-1e9, 1e9) * sound.frames as f32), sound.frames as f64);
        let length = grain_length(unit, DUR, dur.into());
        let course = glide(log, GLISS, length, (rate * scale).into(), gliss.into());

        let (start, course) = match head {
            None => (position, course),
            Some(head) => {
                let start = match self.has_delay {
                    true => Start::Delayed(seconds_to_samples(delay, unit.sample_rate())),
                    false => Start::Near(position),
                };
                self.head.place(
                    unit,
                    head,
                    &sound,
                    Wanted { start, course, interp, reserve: 0.0 },
                )?
            }
        };
        let pan = if outputs == 2 { PAN.clamp(log, pan.into(), -1.0, 1.0) as f32 } else { pan };
        let route = pan::route(sound.channels, outputs, pan, amp);
        let plan = Plan { onset, sound: sound.id, part: None, start, course, interp, shape, route };
        self.cloud.add(match edge {
            Edge::Leap(_) => Grain::like_grain_buf(plan),
            Edge::Ramp(_) => Grain::new(plan),
        });
        self.reporter.send(unit, reply_id, || Report {
            start: start / sound.frames as f64,
            dur: course.length / unit.sample_rate(),
            rate,
            amp,
            place: [pan, 0.0, 1.0],
            buffer: sound.id.number,
        });
        Some(())
    }
}
