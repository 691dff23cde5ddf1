//! Plans each segment a hop before it is needed, spreads its work over that hop, and plays the
//! stream.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};

use super::{
    filters::{Filter, TOP_SPEED},
    material::{Direction, Material, Span},
    memory::{Allocator, Memory},
    onsets::Onsets,
    phase_vocoder::{self, PhaseVocoder},
    segment::{DirectedPlace, Plan},
    sizes::Sizes,
    stream::{HISTORY, ONE, Stream},
    time_map::{KEEPS_ATTACKS, Target, TimeMap, Timing},
    wsola::{self, Wsola},
};
use crate::dsp::base::{CHUNK, Chunk, simd_level};

/// And its reciprocal is the lowest.
pub const HIGHEST_PITCH: f32 = 8.0;
/// Seconds. A leap of pitch passes through two lags of this length, so that it leaves no corner.
const GLIDE: f64 = 0.0007;
/// How far ahead attacks are sought, where the material is there.
const NOMINAL_LOOKAHEAD: usize = 6144;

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
pub struct Context<'a> {
    pub material: Material<'a>,
    pub motion: Motion,
    pub pitch: Pitch<'a>,
}

impl Context<'_> {
    /// Frames of the stream for each sample.
    fn speed(&self, sample: usize) -> f64 {
        (self.pitch.at(sample) * self.motion.own_rate).min(TOP_SPEED)
    }
}

enum Engine<M: Memory> {
    PhaseVocoder(PhaseVocoder<M>),
    Wsola(Wsola<M>),
}

/// The segment that is being worked on.
struct Job {
    plan: Plan,
    steps: usize,
    done: usize,
    /// The frames that the stream had to spare when it was planned.
    time: i64,
}

pub struct Stretcher<M: Memory> {
    pub sizes: &'static Sizes,
    engine: Engine<M>,
    stream: Stream<M>,
    onsets: Onsets,
    map: TimeMap,
    job: Option<Job>,
    /// The next segment is planned once the stream has fewer than this to spare.
    reserve: i64,
    hop: usize,
    /// Where the last segment's material has got to at the end of the stream.
    end: DirectedPlace,
    /// The place that was due at the last segment.
    last_due: f64,
    /// The speed after each lag.
    speeds: [f64; 2],
    glide: f64,
    /// With the speed that it was chosen for.
    filter: (&'static Filter, f64),
}

impl<M: Memory> Stretcher<M> {
    /// `frame_rate` is the material's sample rate.
    pub fn new(allocator: &mut impl Allocator<M>, setup: Setup, frame_rate: f64) -> Self {
        let (sizes, Setup { channels, has_formants, .. }) = (Sizes::nearest(frame_rate), setup);
        let (engine, longest_hop) = match setup.mode {
            Mode::Music => (
                Engine::PhaseVocoder(PhaseVocoder::new(allocator, sizes, channels, has_formants)),
                PhaseVocoder::<M>::longest_hop(sizes),
            ),
            Mode::Solo => (
                Engine::Wsola(Wsola::new(allocator, sizes, channels, has_formants)),
                Wsola::<M>::longest_hop(sizes),
            ),
        };
        Self {
            sizes,
            engine,
            stream: Stream::new(allocator, channels, longest_hop),
            onsets: Onsets::new(sizes, 0),
            map: TimeMap::mid_stream(),
            job: None,
            reserve: 0,
            hop: 0,
            end: DirectedPlace { direction: Direction::Forwards, place: 0.0 },
            last_due: 0.0,
            speeds: [1.0; 2],
            glide: (GLIDE * setup.sample_rate).recip().min(1.0),
            filter: (Filter::for_speed(1.0), 1.0),
        }
    }

    /// Forgets all that has sounded, so that sample `now` is the material at its due place, which
    /// should be a whole frame. The segments around it are joined as they lie, which costs little.
    pub fn start(&mut self, context: &Context, now: usize) {
        let (pitch, Motion { frame, rate, .. }) = (context.pitch.at(now), context.motion);
        let (hop, overlap) = match &mut self.engine {
            Engine::PhaseVocoder(music) => (music.hop_at(pitch), phase_vocoder::OVERLAP),
            Engine::Wsola(solo) => (solo.hop_at(pitch), wsola::OVERLAP),
        };
        match &mut self.engine {
            Engine::PhaseVocoder(music) => music.restart(),
            Engine::Wsola(solo) => solo.restart(),
        }
        let direction = if rate < 0.0 { Direction::Backwards } else { Direction::Forwards };
        let place = (direction.sign() * (frame + rate * now as f64)).round();
        let lead_in = HISTORY.next_multiple_of(hop).max((overlap - 1) * hop);
        self.stream.restart(lead_in);
        self.onsets = Onsets::new(self.sizes, place as i64);
        self.map = TimeMap::starting_at(place);
        (self.end, self.last_due) =
            (DirectedPlace { direction, place: place - lead_in as f64 }, place);
        self.speeds = [context.speed(now); 2];
        while self.stream.available() <= 0.0 {
            self.plan(context, now, true);
            self.work(&context.material, usize::MAX);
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
                    None => self.plan(context, now, false),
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
            self.filter = (Filter::for_speed(fastest), fastest);
        }
        strides
    }

    #[inline(never)]
    fn plan(&mut self, context: &Context, now: usize, is_lead_in: bool) {
        dispatch!(simd_level(), simd => self.plan_with(simd, context, now, is_lead_in));
    }

    #[inline(always)]
    fn plan_with<S: Simd>(&mut self, simd: S, context: &Context, now: usize, is_lead_in: bool) {
        let (Context { material, motion, .. }, pitch, speed) =
            (context, context.pitch.at(now), context.speed(now));
        let geometry = match &mut self.engine {
            Engine::PhaseVocoder(music) => music.geometry(simd, pitch),
            Engine::Wsola(solo) => solo.geometry(pitch),
        };
        let continuation =
            DirectedPlace { place: self.end.place + geometry.centre as f64, ..self.end };
        let direction = match motion.rate {
            rate if rate == 0.0 || is_lead_in => continuation.direction,
            ..0.0 => Direction::Backwards,
            _ => Direction::Forwards,
        };
        let (hop, distance) =
            (geometry.hop as f64, self.stream.available() + geometry.centre as f64);
        let hop_ratio = motion.rate.abs() / speed;
        let here = direction.sign() * (motion.frame + motion.rate * now as f64);
        let due = if is_lead_in { continuation.place } else { here + hop_ratio * distance };

        let readable =
            material.span(direction, if is_lead_in { here } else { due }, now, 2.0 * hop / speed);
        // The next segment reads this one's continuation, by when a head may have moved on.
        let recedes = direction == Direction::Forwards
            && material.boundary.is_some_and(|boundary| boundary.is_moving);
        let continuation_reach = if recedes { (hop - hop / speed).max(0.0) } else { hop };
        let mut span = Span {
            first: (readable.first + geometry.behind as f64).ceil(),
            last: (readable.last - geometry.ahead as f64 - continuation_reach).floor(),
        };
        let is_unity = motion.rate.abs() == motion.own_rate && pitch == 1.0;
        let is_on_course = is_lead_in || is_unity && continuation.place == due.round();
        if is_on_course
            && continuation.direction == direction
            && material.boundary.is_some_and(|boundary| boundary.width == 0.0)
        {
            // Starting just after a cut, nothing before it is heard.
            span.first = span.first.min(continuation.place);
        }

        let target = if is_lead_in {
            Target::Near(due)
        } else {
            let leap = (due - self.last_due - hop_ratio * hop).abs();
            if direction != continuation.direction
                || leap > self.sizes.long.size as f64 * hop_ratio.max(1.0)
            {
                (self.onsets, self.map) =
                    (Onsets::new(self.sizes, due as i64), TimeMap::mid_stream());
            }
            self.last_due = due;
            if KEEPS_ATTACKS.contains(&hop_ratio) {
                self.look_ahead(simd, material, direction, due, hop_ratio * hop, readable);
            }
            let timing =
                Timing { due, hop_ratio, step: hop, continuation: continuation.place, span };
            self.map.target(&mut self.onsets, geometry.guard, timing)
        };
        let plan = Plan {
            direction,
            target,
            hop_ratio,
            continuation,
            span,
            last_attack: self.map.attack,
            next_attack: self
                .onsets
                .ahead()
                .first()
                .map(|&place| place as f64)
                .filter(|_| KEEPS_ATTACKS.contains(&hop_ratio)),
            is_unity: is_unity || is_lead_in,
            audible: speed.max(1.0).recip() as f32,
            warp: context.pitch.formant_ratio.map_or(1.0, |ratio| pitch as f32 / ratio),
        };
        let steps = match &mut self.engine {
            Engine::PhaseVocoder(music) => music.begin(&plan, material.channels),
            Engine::Wsola(solo) => solo.begin(&plan, material.channels),
        };
        let time = self.stream.headroom(self.filter.0).max(1);
        (self.job, self.reserve) = (Some(Job { plan, steps, done: 0, time }), 0);
        // Until the segment has its centre, this is how far its end lies past that.
        self.end = DirectedPlace { direction, place: hop - geometry.centre as f64 };
        self.hop = geometry.hop;
    }

    /// Seeks attacks, a little faster than playback goes.
    #[inline(always)]
    fn look_ahead<S: Simd>(
        &mut self,
        simd: S,
        material: &Material,
        direction: Direction,
        due: f64,
        travel: f64,
        readable: Span,
    ) {
        let lookahead = self.sizes.frames(NOMINAL_LOOKAHEAD) as f64;
        if (self.onsets.scanned as f64) < due - lookahead {
            self.onsets = Onsets::new(self.sizes, due as i64);
        }
        let soon = due + 0.4 * lookahead + 4.0 * travel;
        let gradually = (self.onsets.scanned as f64 + 2.0 * travel + 0.04 * lookahead)
            .min(soon + 0.6 * lookahead);
        self.onsets.scan(
            simd,
            material,
            direction,
            soon.max(gradually).min(readable.last + 1.0) as i64,
        );
    }

    /// Does the job's steps until `due` of them are done.
    #[inline(never)]
    fn work(&mut self, material: &Material, due: usize) {
        let Some(job) = &mut self.job else { return };
        let steps = job.done..due.min(job.steps);
        job.done = steps.end;
        let (plan, stream) = (&job.plan, &mut self.stream);
        let centre = match &mut self.engine {
            Engine::PhaseVocoder(music) => {
                dispatch!(simd_level(), _ => for step in steps { music.step(plan, material, step, stream) });
                music.centre()
            }
            Engine::Wsola(solo) => {
                dispatch!(simd_level(), simd => for step in steps { solo.step(simd, plan, material, step, stream) });
                solo.centre()
            }
        };
        if job.done == job.steps {
            self.end.place += centre;
            (self.job, self.reserve) = (None, self.hop as i64);
        }
    }
}
