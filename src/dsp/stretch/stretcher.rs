//! Plans each frame a hop before it is needed, spreads its work over that hop, and plays the
//! stream.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};

use super::{
    filters::{Filter, TOP_SPEED},
    frame::{Order, Spot},
    material::{Material, Span, Way},
    music::{self, Music},
    onsets::Onsets,
    pool::{Lender, Pool},
    scale::Scale,
    solo::{self, Solo},
    stream::{HISTORY, ONE, Stream},
    time_map::{Aim, KEEPS_ATTACKS, Moment, TimeMap},
};
use crate::dsp::base::{CHUNK, Chunk, simd_level};

/// And its reciprocal is the lowest.
pub const HIGHEST_PITCH: f32 = 8.0;
/// Seconds. A leap of pitch passes through two lags of this length, so that it leaves no corner.
const GLIDE: f64 = 0.0007;
/// How far ahead attacks are sought, where the material is there.
const NOMINAL_FORESIGHT: usize = 6144;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Music,
    Solo,
}

/// What is fixed when a unit starts.
#[derive(Clone, Copy)]
pub struct Setup {
    pub mode: Mode,
    pub channels: usize,
    pub has_formants: bool,
    pub sample_rate: f64,
}

#[derive(Clone, Copy)]
pub struct Pitch<'a> {
    /// For each sample of the chunk, or one for them all.
    pub ratios: &'a [f32],
    /// `None` lets the formants move with the pitch.
    pub formant_ratio: Option<f32>,
}

impl Pitch<'_> {
    fn at(&self, sample: usize) -> f64 {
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

/// All that a chunk is made from.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub material: Material<'a>,
    pub motion: Motion,
    pub pitch: Pitch<'a>,
}

impl Scene<'_> {
    /// Frames of the stream for each sample.
    fn speed(&self, sample: usize) -> f64 {
        (self.pitch.at(sample) * self.motion.own_rate).min(TOP_SPEED)
    }
}

enum Joiner<P: Pool> {
    Music(Music<P>),
    Solo(Solo<P>),
}

/// The frame that is being worked on.
struct Job {
    order: Order,
    steps: usize,
    done: usize,
    /// The frames that the stream had to spare when it was planned.
    time: i64,
}

pub struct Stretcher<P: Pool> {
    pub scale: &'static Scale,
    joiner: Joiner<P>,
    stream: Stream<P>,
    onsets: Onsets,
    map: TimeMap,
    job: Option<Job>,
    /// The next frame is planned once the stream has fewer than this to spare.
    reserve: i64,
    hop: usize,
    /// Where the last frame's material has got to at the end of the stream.
    end: Spot,
    /// The place that was due at the last frame.
    last_due: f64,
    /// The speed after each lag.
    speeds: [f64; 2],
    glide: f64,
    /// With the speed that it was chosen for.
    filter: (&'static Filter, f64),
}

impl<P: Pool> Stretcher<P> {
    /// `frame_rate` is the material's sample rate.
    pub fn new(lender: &mut impl Lender<P>, setup: Setup, frame_rate: f64) -> Self {
        let (scale, Setup { channels, has_formants, .. }) = (Scale::nearest(frame_rate), setup);
        let (joiner, longest_hop) = match setup.mode {
            Mode::Music => (
                Joiner::Music(Music::new(lender, scale, channels, has_formants)),
                Music::<P>::longest_hop(scale),
            ),
            Mode::Solo => (
                Joiner::Solo(Solo::new(lender, scale, channels, has_formants)),
                Solo::<P>::longest_hop(scale),
            ),
        };
        Self {
            scale,
            joiner,
            stream: Stream::new(lender, channels, longest_hop),
            onsets: Onsets::new(scale, 0),
            map: TimeMap::adrift(),
            job: None,
            reserve: 0,
            hop: 0,
            end: Spot { way: Way::Forwards, place: 0.0 },
            last_due: 0.0,
            speeds: [1.0; 2],
            glide: (GLIDE * setup.sample_rate).recip().min(1.0),
            filter: (Filter::for_speed(1.0), 1.0),
        }
    }

    /// Forgets all that has sounded, so that sample `now` is the material at its due place, which
    /// should be a whole frame. The frames around it are joined as they lie, which costs little.
    pub fn start(&mut self, scene: &Scene, now: usize) {
        let (pitch, Motion { frame, rate, .. }) = (scene.pitch.at(now), scene.motion);
        let (hop, overlap) = match &mut self.joiner {
            Joiner::Music(music) => (music.hop_at(pitch), music::OVERLAP),
            Joiner::Solo(solo) => (solo.hop_at(pitch), solo::OVERLAP),
        };
        match &mut self.joiner {
            Joiner::Music(music) => music.restart(),
            Joiner::Solo(solo) => solo.restart(),
        }
        let way = if rate < 0.0 { Way::Backwards } else { Way::Forwards };
        let place = (way.sign() * (frame + rate * now as f64)).round();
        let lead_in = HISTORY.next_multiple_of(hop).max((overlap - 1) * hop);
        self.stream.restart(lead_in);
        self.onsets = Onsets::new(self.scale, place as i64);
        self.map = TimeMap::starting_at(place);
        (self.end, self.last_due) = (Spot { way, place: place - lead_in as f64 }, place);
        self.speeds = [scene.speed(now); 2];
        while self.stream.in_hand() <= 0.0 {
            self.plan(scene, now, true);
            self.work(&scene.material, usize::MAX);
        }
    }

    /// Fills `range` of each channel.
    #[inline(never)]
    pub fn play(&mut self, scene: &Scene, range: Range<usize>, outs: &mut [Chunk]) {
        dispatch!(simd_level(), simd => self.play_with(simd, scene, range, outs));
    }

    #[inline(always)]
    fn play_with<S: Simd>(
        &mut self,
        simd: S,
        scene: &Scene,
        range: Range<usize>,
        outs: &mut [Chunk],
    ) {
        let strides = self.strides(scene, range.clone());
        let (filter, outs) = (self.filter.0, &mut outs[..scene.material.channels]);
        let mut now = range.start;
        while now < range.end {
            while self.stream.to_spare(filter) < self.reserve {
                match self.job {
                    Some(_) => self.work(&scene.material, usize::MAX),
                    None => self.plan(scene, now, false),
                }
            }
            now = self.stream.read(simd, filter, self.reserve, &strides, now..range.end, outs);
        }
        if let Some(Job { steps, done, time, .. }) = self.job {
            // Planning counts as a step, and the last is done before it is needed.
            let passed = (time - self.stream.to_spare(filter)).clamp(0, time) as usize;
            let due = passed * (steps + 1) / time as usize;
            if due > done {
                self.work(&scene.material, due);
            }
        }
    }

    /// Also chooses a filter that suits them all.
    #[inline(always)]
    fn strides(&mut self, scene: &Scene, range: Range<usize>) -> Chunk<u64> {
        let stride = |speed: f64| (speed * ONE as f64) as i64 as u64;
        let mut fastest = scene.speed(0);
        let mut strides = Chunk([stride(fastest); CHUNK]);
        if scene.pitch.ratios.len() > 1 || self.speeds != [fastest; 2] {
            fastest = 0.0;
            for sample in range {
                let ([first, second], wanted) = (&mut self.speeds, scene.speed(sample));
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
            self.filter = (Filter::for_speed(fastest), fastest);
        }
        strides
    }

    #[inline(never)]
    fn plan(&mut self, scene: &Scene, now: usize, is_lead_in: bool) {
        dispatch!(simd_level(), simd => self.plan_with(simd, scene, now, is_lead_in));
    }

    #[inline(always)]
    fn plan_with<S: Simd>(&mut self, simd: S, scene: &Scene, now: usize, is_lead_in: bool) {
        let (Scene { material, motion, .. }, pitch, speed) =
            (scene, scene.pitch.at(now), scene.speed(now));
        let shape = match &mut self.joiner {
            Joiner::Music(music) => music.shape(simd, pitch),
            Joiner::Solo(solo) => solo.shape(pitch),
        };
        let sequel = Spot { place: self.end.place + shape.centre as f64, ..self.end };
        let way = match motion.rate {
            rate if rate == 0.0 || is_lead_in => sequel.way,
            ..0.0 => Way::Backwards,
            _ => Way::Forwards,
        };
        let (hop, distance) = (shape.hop as f64, self.stream.in_hand() + shape.centre as f64);
        let pace = motion.rate.abs() / speed;
        let here = way.sign() * (motion.frame + motion.rate * now as f64);
        let due = if is_lead_in { sequel.place } else { here + pace * distance };

        let readable =
            material.span(way, if is_lead_in { here } else { due }, now, 2.0 * hop / speed);
        // The next frame reads this one's sequel, by when a head may have moved on.
        let recedes = way == Way::Forwards && material.fence.is_some_and(|fence| fence.is_moving);
        let sequel_reach = if recedes { (hop - hop / speed).max(0.0) } else { hop };
        let mut span = Span {
            first: (readable.first + shape.behind as f64).ceil(),
            last: (readable.last - shape.ahead as f64 - sequel_reach).floor(),
        };
        let is_plain = motion.rate.abs() == motion.own_rate && pitch == 1.0;
        let is_on_course = is_lead_in || is_plain && sequel.place == due.round();
        if is_on_course
            && sequel.way == way
            && material.fence.is_some_and(|fence| fence.width == 0.0)
        {
            // Starting just after a cut, nothing before it is heard.
            span.first = span.first.min(sequel.place);
        }

        let aim = if is_lead_in {
            Aim::Near(due)
        } else {
            let leap = (due - self.last_due - pace * hop).abs();
            if way != sequel.way || leap > self.scale.long.size as f64 * pace.max(1.0) {
                (self.onsets, self.map) = (Onsets::new(self.scale, due as i64), TimeMap::adrift());
            }
            self.last_due = due;
            if KEEPS_ATTACKS.contains(&pace) {
                self.look_ahead(simd, material, way, due, pace * hop, readable);
            }
            let moment = Moment { due, pace, step: hop, sequel: sequel.place, span };
            self.map.aim(&mut self.onsets, shape.berth, moment)
        };
        let order = Order {
            way,
            aim,
            pace,
            sequel,
            span,
            last_attack: self.map.attack,
            next_attack: self
                .onsets
                .ahead()
                .first()
                .map(|&place| place as f64)
                .filter(|_| KEEPS_ATTACKS.contains(&pace)),
            is_plain: is_plain || is_lead_in,
            audible: speed.max(1.0).recip() as f32,
            warp: scene.pitch.formant_ratio.map_or(1.0, |ratio| pitch as f32 / ratio),
        };
        let steps = match &mut self.joiner {
            Joiner::Music(music) => music.begin(&order, material.channels),
            Joiner::Solo(solo) => solo.begin(&order, material.channels),
        };
        let time = self.stream.to_spare(self.filter.0).max(1);
        (self.job, self.reserve) = (Some(Job { order, steps, done: 0, time }), 0);
        // Until the frame has its centre, this is how far its end lies past that.
        self.end = Spot { way, place: hop - shape.centre as f64 };
        self.hop = shape.hop;
    }

    /// Seeks attacks, a little faster than playback goes.
    #[inline(always)]
    fn look_ahead<S: Simd>(
        &mut self,
        simd: S,
        material: &Material,
        way: Way,
        due: f64,
        travel: f64,
        readable: Span,
    ) {
        let foresight = self.scale.frames(NOMINAL_FORESIGHT) as f64;
        if (self.onsets.scanned as f64) < due - foresight {
            self.onsets = Onsets::new(self.scale, due as i64);
        }
        let soon = due + 0.4 * foresight + 4.0 * travel;
        let gradually = (self.onsets.scanned as f64 + 2.0 * travel + 0.04 * foresight)
            .min(soon + 0.6 * foresight);
        self.onsets.scan(simd, material, way, soon.max(gradually).min(readable.last + 1.0) as i64);
    }

    /// Does the job's steps until `due` of them are done.
    #[inline(never)]
    fn work(&mut self, material: &Material, due: usize) {
        let Some(job) = &mut self.job else { return };
        let steps = job.done..due.min(job.steps);
        job.done = steps.end;
        let (order, stream) = (&job.order, &mut self.stream);
        let centre = match &mut self.joiner {
            Joiner::Music(music) => {
                dispatch!(simd_level(), _ => for step in steps { music.step(order, material, step, stream) });
                music.centre()
            }
            Joiner::Solo(solo) => {
                dispatch!(simd_level(), simd => for step in steps { solo.step(simd, order, material, step, stream) });
                solo.centre()
            }
        };
        if job.done == job.steps {
            self.end.place += centre;
            (self.job, self.reserve) = (None, self.hop as i64);
        }
    }
}
