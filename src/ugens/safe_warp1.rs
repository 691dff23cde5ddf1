//! SafeWarp1: a run of overlapping grains for each channel, from wherever a pointer is.

use std::{ffi::CStr, ops::Range};

use fearless_simd::Simd;

use crate::{
    dsp::{
        base::{ChunkProcessor, Onset, inline_if_whole, process_chunks},
        grain::{Plan, Recorded, RenderContext, Timing},
        read::{Interp, wrap},
        space::Route,
        tape::{Course, SHORTEST_GRAIN},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{
        arg::{Arg, Fault},
        buffers,
        cloud::{Capacity, Cloud, SourceArgs},
        head_input::{GrainRequest, HeadInput, Start},
        inputs::{LONGEST_DUR, TOP_BUFFER_RATE},
        per_grain::PerGrain,
        playback::frames_per_sample,
        stock_random,
    },
};

const BUFNUM: Arg = Arg::new(0, "bufnum", 0.0);
const POINTER: Arg = Arg::new(1, "pointer", 0.0);
const FREQ_SCALE: Arg = Arg::new(2, "freqScale", 1.0).within(-TOP_BUFFER_RATE, TOP_BUFFER_RATE);
const WINDOW_SIZE: Arg = Arg::new(3, "windowSize", 0.2);
const ENVBUFNUM: Arg = Arg::new(4, "envbufnum", -1.0);
const OVERLAPS: Arg = Arg::new(5, "overlaps", 8.0);
const WINDOW_RAND_RATIO: Arg = Arg::new(6, "windowRandRatio", 0.0);
const INTERP: Arg = Arg::new(7, "interp", 1.0);
const HEAD: Arg = Arg::new(8, "head", -1.0);

/// In the order in which Warp1 reads them. It draws its random number between the two.
const FIRST_READ: [Arg; 2] = [OVERLAPS, WINDOW_SIZE];
const THEN_READ: [Arg; 6] = [WINDOW_RAND_RATIO, FREQ_SCALE, POINTER, INTERP, ENVBUFNUM, BUFNUM];

const FEWEST_GRAINS: usize = 1024;
/// As many as Warp1 has.
const FEWEST_FOR_EACH_CHANNEL: usize = 64;

pub struct SafeWarp1 {
    cloud: Cloud<Recorded>,
    /// For each channel, samples from the start of the chunk until its next grain.
    waits: RtVec<u32>,
    inputs: (PerGrain<2>, PerGrain<6>),
    head: HeadInput,
    has_head: bool,
}

impl Ugen for SafeWarp1 {
    const NAME: &'static CStr = c"SafeWarp1";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let (channels, has_head) = (unit.output_count().max(1), HEAD.may_vary(unit));
        let grains = FEWEST_GRAINS.max(FEWEST_FOR_EACH_CHANNEL * channels);
        let capacity = Capacity {
            shapes: ENVBUFNUM.may_vary(unit),
            extras: has_head,
            ..Capacity::plain(grains, channels)
        };
        Ok(Self {
            cloud: Cloud::new(unit, capacity, &SourceArgs { sound: BUFNUM, window: ENVBUFNUM })?,
            waits: unit.filled(channels, 0)?,
            inputs: (PerGrain::new(&FIRST_READ), PerGrain::new(&THEN_READ)),
            head: HeadInput::new(unit, HEAD),
            has_head,
        })
    }

    #[inline(always)]
    fn next(&mut self, unit: &mut Unit, count: usize) {
        process_chunks(count, self, unit);
    }
}

impl ChunkProcessor<Unit<'_>> for SafeWarp1 {
    const HAS_TINY_BLOCKS: bool = true;

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) {
        let (count, channels) = (range.len() as u32, self.waits.len());
        let sample_rate = unit.sample_rate();
        let headless = || RenderContext::new(count as usize, sample_rate, channels);
        let has_waited = match &mut self.waits[..] {
            _ if self.has_head => false,
            [wait] => wait.checked_sub(count).map(|rest| *wait = rest).is_some(),
            waits if waits.iter().all(|&wait| wait >= count) => {
                waits.iter_mut().for_each(|wait| *wait -= count);
                true
            }
            _ => false,
        };
        if has_waited {
            return self.cloud.play_without_onsets(simd, unit, range, headless);
        }
        inline_if_whole(
            simd,
            range.len(),
            #[inline(always)]
            move || self.play_any(unit, range),
        );
    }
}

impl SafeWarp1 {
    /// Plays a chunk that may have onsets or a head.
    #[inline(always)]
    fn play_any(&mut self, unit: &mut Unit, range: Range<usize>) {
        let (count, channels) = (range.len() as u32, self.waits.len());
        let mut context = RenderContext::new(range.len(), unit.sample_rate(), channels);
        if self.has_head {
            self.head.follow(unit, range.clone());
            context.head = self.head.tracker.latest();
        }
        self.cloud.clear(unit, range.clone());
        for channel in 0..channels {
            while self.waits[channel] < count {
                // After a grain that could not start, the next chunk tries again.
                let gap = self.start_grain(unit, range.clone(), &context, channel);
                self.waits[channel] = gap.map_or(count, |gap| self.waits[channel] + gap);
            }
            self.waits[channel] -= count;
        }
        self.cloud.play(unit, range, &context);
    }

    /// Returns the samples until the channel's next grain.
    #[inline(never)]
    fn start_grain(
        &mut self,
        unit: &mut Unit,
        range: Range<usize>,
        context: &RenderContext,
        channel: usize,
    ) -> Option<u32> {
        let onset = Onset { sample: self.waits[channel], age: 0.0 };
        let (plan, overlaps) = self.plan(unit, range.start, onset, channel)?;
        let gap = plan.length as f32 / overlaps;
        (0.0..LONGEST_DUR * unit.sample_rate() as f32).contains(&gap).then_some(())?;
        if self.cloud.room() == 0 {
            self.cloud.make_room(unit, range, context, onset.sample);
        }
        if self.cloud.room() == 0 {
            let grains = self.cloud.pool.grains.len();
            let message = format_args!(
                "asks for more than {grains} grains at once, so some are dropped. Use fewer overlaps."
            );
            OVERLAPS.warn(unit.log(), Fault::Other, message);
        } else {
            self.cloud.add(context, &plan);
        }
        Some((gap as u32).max(1))
    }

    /// The grain and its `overlaps`, rounded where Warp1 rounds, so that the two null.
    fn plan(
        &mut self,
        unit: &mut Unit,
        chunk_start: usize,
        onset: Onset,
        channel: usize,
    ) -> Option<(Plan<Recorded>, f32)> {
        let sample = chunk_start + onset.sample as usize;
        let first = self.inputs.0.read(unit, sample).copied();
        let draw = f64::from(2.0 * stock_random::uniform(unit) - 1.0);
        let [spread, rate, pointer, interp, envbufnum, bufnum] =
            *self.inputs.1.read(unit, sample)?;
        let [overlaps, window_size] = first?;
        let sound = buffers::find(unit, BUFNUM, bufnum)?;
        let shape = buffers::window(unit, ENVBUFNUM, envbufnum, 0.5, 0.0)?;

        let usual = f64::from((f64::from(window_size) * unit.sample_rate()) as f32);
        let length = (usual + usual * (draw * f64::from(spread))).floor().max(SHORTEST_GRAIN);
        if length > f64::from(LONGEST_DUR) * unit.sample_rate() {
            let message = format_args!("gives grains of over an hour, which are skipped.");
            WINDOW_SIZE.warn(unit.log(), Fault::OutOfRange, message);
            return None;
        }
        let head = self.head.tracker.at_onset(onset);
        let (rate, frames) = (frames_per_sample(rate, &sound, head), sound.frames as f64);
        let start = wrap(f64::from(pointer.clamp(-1e9, 1e9) * frames as f32), frames);
        let course = Course { length, first_rate: rate, last_rate: rate };
        let interp = Interp::from_points(interp);
        let (start, course) = match head {
            None => (start, course),
            Some(head) => {
                let request =
                    GrainRequest { start: Start::Near(start), course, interp, reserve: 0.0 };
                self.head.place(unit, head, &sound, request)?
            }
        };
        let voice =
            Recorded::new(sound.id, start, rate, interp).of_channel(channel % sound.channels);
        let route = match (channel, self.waits.len()) {
            // Short blocks are quickest for routes that start at the first output.
            (1, 2) => Route::Pair { outputs: [0, 1], gains: [0.0, 1.0] },
            _ => Route::Single { output: channel as u16, gain: 1.0 },
        };
        let plan = Plan::new(onset, course.length, voice, route);
        Some((Plan { timing: Timing::Stock, shape, ..plan }, overlaps))
    }
}
