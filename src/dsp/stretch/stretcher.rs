//! Plans each segment a hop before it is needed, spreads its work over that hop, and plays the
//! stream.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};

use super::{
    engine::Engine,
    filters::{Filter, TOP_SPEED, USUAL_TOP_SPEED},
    material::{Direction, Layout, Material},
    memory::{Allocator, Memory},
    planner::Planner,
    segment::{Geometry, Plan},
    sizes::Sizes,
    stream::{ONE, Stream},
};
use crate::dsp::base::{CHUNK, Chunk, simd_level};

/// And its reciprocal is the lowest.
pub const HIGHEST_PITCH: f32 = 8.0;
/// Seconds. A leap of pitch passes through two lags of this length, so that it leaves no corner.
const GLIDE: f64 = 0.0007;
/// A speed that is this near to the sound's own, as a ratio, differs only by rounding.
const UNITY_TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Music,
    Solo,
    /// With its segments' length in seconds.
    Wash {
        window: f64,
    },
}

/// What is fixed when a unit starts.
#[derive(Clone, Copy)]
pub struct Setup {
    pub mode: Mode,
    pub channels: usize,
    pub has_formants: bool,
    pub sample_rate: f64,
    /// Samples in each of the server's blocks.
    pub block: usize,
}

#[derive(Clone, Copy)]
pub struct Pitch<'a> {
    /// For each sample of the chunk, or one for them all.
    pub ratios: &'a [f32],
    /// `None` lets the formants move with the pitch.
    pub formant_ratio: Option<f32>,
}

impl Pitch<'_> {
    pub fn at(&self, sample: usize) -> f64 {
        self.ratios[sample.min(self.ratios.len() - 1)].into()
    }
}

/// Where playback should be at the chunk's first sample, and how it is moving.
#[derive(Clone, Copy)]
pub struct Motion {
    pub frame: f64,
    /// Frames per sample.
    pub rate: f64,
    /// The rate of the sound's own pitch and tempo.
    pub own_rate: f64,
}

impl Motion {
    /// Whether it is at the sound's own tempo, either way.
    pub fn is_unity(self) -> bool {
        (self.rate.abs() - self.own_rate).abs() <= UNITY_TOLERANCE * self.own_rate
    }
}

/// All that a chunk is made from.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub material: Material<'a>,
    pub motion: Motion,
    pub pitch: Pitch<'a>,
    /// The place at which playback ends, if it is heading for one.
    pub end: Option<f64>,
}

impl Context<'_> {
    /// Frames of the stream for each sample.
    pub fn speed(&self, sample: usize) -> f64 {
        (self.pitch.at(sample) * self.motion.own_rate).min(TOP_SPEED)
    }

    /// Frames of material for each frame of the stream.
    pub fn hop_ratio(&self, sample: usize) -> f64 {
        self.motion.rate.abs() / self.speed(sample)
    }

    /// The place that is due.
    pub fn place(&self, direction: Direction, sample: usize) -> f64 {
        direction.sign() * (self.motion.frame + self.motion.rate * sample as f64)
    }

    /// Whether time and pitch are both unchanged.
    pub fn is_unity(&self, sample: usize) -> bool {
        self.motion.is_unity() && self.pitch.at(sample) == 1.0
    }

    /// From the chunk's first sample until playback ends.
    pub fn samples_left(&self) -> f64 {
        match self.end.zip(Direction::of(self.motion.rate)) {
            Some((end, direction)) => (end - self.place(direction, 0)) / self.motion.rate.abs(),
            None => f64::INFINITY,
        }
    }
}

/// The segment that is being worked on.
struct Job {
    plan: Plan,
    /// As it was when the segment was planned, though loop points may since have moved.
    layout: Layout,
    steps: usize,
    done: usize,
    /// The frames that the stream had to spare when it was planned.
    time: i64,
}

pub struct Stretcher<M: Memory> {
    pub sizes: &'static Sizes,
    engine: Engine<M>,
    stream: Stream<M>,
    planner: Planner,
    job: Option<Job>,
    /// The next segment is planned once the stream has fewer than this to spare.
    reserve: i64,
    hop: usize,
    /// The highest for which the stream has room for a filter.
    top_speed: f64,
    /// The speed after each lag.
    speeds: [f64; 2],
    glide: f64,
    /// With the speed that it was chosen for.
    filter: (&'static Filter, f64),
}

impl<M: Memory> Stretcher<M> {
    /// `frame_rate` is the material's sample rate.
    pub fn new(allocator: &mut impl Allocator<M>, setup: Setup, frame_rate: f64) -> Self {
        let (sizes, engine) =
            (Sizes::nearest(frame_rate), Engine::new(allocator, setup, frame_rate));
        let top_speed = f64::from(HIGHEST_PITCH) * frame_rate / setup.sample_rate;
        let top_speed = top_speed.max(USUAL_TOP_SPEED);
        let longest_filter = Filter::for_speed(top_speed);
        Self {
            sizes,
            stream: Stream::new(allocator, setup.channels, engine.longest_hop(), longest_filter),
            engine,
            planner: Planner::new(sizes),
            job: None,
            reserve: 0,
            hop: 0,
            top_speed,
            speeds: [1.0; 2],
            glide: (GLIDE * setup.sample_rate).recip().min(1.0),
            filter: (Filter::for_speed(1.0), 1.0),
        }
    }

    /// Forgets all that has sounded, so that sample `now` is the material at its due place, which
    /// should be a whole frame. The segments around it are joined as they lie, which costs little.
    #[inline(never)]
    pub fn start(&mut self, context: &Context, now: usize) {
        let (pitch, speed) = (context.pitch.at(now), context.speed(now));
        self.speeds = [speed; 2];
        self.filter = (Filter::for_speed(speed.min(self.top_speed)), speed);
        let lead_in = self.engine.restart(pitch, &mut self.stream);
        let geometry = self.next_geometry(pitch);
        dispatch!(simd_level(), simd => self.planner.start(simd, context, now, lead_in, geometry));
        self.plan_with(context, now, geometry, lead_in > 0);
        while self.stream.available() <= 0.0 {
            self.work(&context.material, usize::MAX);
            let geometry = self.next_geometry(pitch);
            self.plan_with(context, now, geometry, self.stream.available() <= 0.0);
        }
    }

    /// Fills `range` of each channel.
    #[inline(never)]
    pub fn play(&mut self, context: &Context, range: Range<usize>, outs: &mut [Chunk]) {
        dispatch!(simd_level(), simd => self.play_with(simd, context, range, outs));
    }

    #[inline(always)]
    fn play_with<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        range: Range<usize>,
        outs: &mut [Chunk],
    ) {
        let strides = self.strides(context, range.clone());
        let (filter, outs) = (self.filter.0, &mut outs[..context.material.channels]);
        let mut now = range.start;
        while now < range.end {
            while self.stream.headroom(filter) < self.reserve {
                match self.job {
                    Some(_) => self.work(&context.material, usize::MAX),
                    None => self.plan(context, now),
                }
            }
            now = self.stream.read(simd, filter, self.reserve, &strides, now..range.end, outs);
        }
        if let Some(Job { steps, done, time, .. }) = self.job {
            // Planning counts as a step, and the last is done before it is needed.
            let passed = (time - self.stream.headroom(filter)).clamp(0, time) as usize;
            let due = passed * (steps + 1) / time as usize;
            if due > done {
                self.work(&context.material, due);
            }
        }
    }

    /// Also chooses a filter that suits them all.
    #[inline(always)]
    fn strides(&mut self, context: &Context, range: Range<usize>) -> Chunk<u64> {
        let stride = |speed: f64| (speed * ONE as f64) as i64 as u64;
        let mut fastest = context.speed(0);
        let mut strides = Chunk([stride(fastest); CHUNK]);
        if context.pitch.ratios.len() > 1 || self.speeds != [fastest; 2] {
            fastest = 0.0;
            for sample in range {
                let ([first, second], wanted) = (&mut self.speeds, context.speed(sample));
                *first += self.glide * (wanted - *first);
                *second += self.glide * (*first - *second);
                if (wanted - *first).abs() + (wanted - *second).abs() < 1e-7 {
                    (*first, *second) = (wanted, wanted);
                }
                (strides[sample], fastest) = (stride(*second), fastest.max(*second));
            }
        } else if fastest == 1.0 {
            // Drifts back onto whole frames, where the stream is played as it is.
            let mut fraction = self.stream.fraction();
            for stride in strides[range].iter_mut().take_while(|_| self.stream.fraction() > 0) {
                let dropped = fraction.min(ONE >> 12);
                (*stride, fraction) = (ONE - dropped, fraction - dropped);
            }
        }
        if self.filter.1 != fastest {
            self.filter = (Filter::for_speed(fastest.min(self.top_speed)), fastest);
        }
        strides
    }

    #[inline(never)]
    fn next_geometry(&mut self, pitch: f64) -> Geometry {
        dispatch!(simd_level(), simd => self.engine.next_geometry(simd, pitch))
    }

    fn plan(&mut self, context: &Context, now: usize) {
        let geometry = self.next_geometry(context.pitch.at(now));
        self.plan_with(context, now, geometry, false);
    }

    #[inline(never)]
    fn plan_with(&mut self, context: &Context, now: usize, geometry: Geometry, is_lead_in: bool) {
        let available = self.stream.available();
        let plan = dispatch!(simd_level(), simd => {
            self.planner.plan(simd, context, now, geometry, available, is_lead_in)
        });
        let steps = self.engine.begin(&plan, &context.material);
        let time = self.stream.headroom(self.filter.0).max(1);
        self.job = Some(Job { plan, layout: context.material.layout, steps, done: 0, time });
        (self.reserve, self.hop) = (0, geometry.hop);
    }

    /// Does the job's steps until `due` of them are done.
    #[inline(never)]
    fn work(&mut self, material: &Material, due: usize) {
        let Some(job) = &mut self.job else { return };
        let material = &Material { layout: job.layout, ..*material };
        while job.done < due.min(job.steps) {
            self.engine.step(&job.plan, material, job.done, &mut self.stream);
            job.done += 1;
        }
        if job.done == job.steps {
            self.planner.finish(self.engine.centre());
            (self.job, self.reserve) = (None, self.hop as i64);
        }
    }
}
