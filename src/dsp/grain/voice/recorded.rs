//! A grain of a buffer or a delay line.

use fearless_simd::{Simd, f32x8};

use super::{Feed, Job, Motion, QuickWay, Voice};
use crate::dsp::{
    base::{Chunk, Span},
    read::{
        InPlace, Interp, MANY, ONE_FRAME, Path, Pick, Reach, Reading, Sink, SoundId, Way, fixed,
        read_steadily, unfixed, whole_part, wrap,
    },
};

/// Packed, so that 64 grains take no more room than those of TGrains.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub struct Recorded {
    /// In fixed point.
    position: i64,
    /// Frames per sample.
    rate: f32,
    number: u32,
    fingerprint: u16,
    interp: Interp,
    /// The one channel that it plays, counted from 1, or 0.
    channel: u8,
}

impl Recorded {
    #[inline(always)]
    pub fn new(sound: SoundId, position: f64, rate: f64, interp: Interp) -> Self {
        let SoundId { number, fingerprint } = sound;
        Self {
            position: fixed(position),
            rate: rate as f32,
            number,
            fingerprint,
            interp,
            channel: 0,
        }
    }

    /// Plays one channel where it would play the mean. Past the 255th, it plays that one.
    #[inline(always)]
    pub fn of_channel(self, channel: usize) -> Self {
        Self { channel: (channel + 1).min(u8::MAX.into()) as u8, ..self }
    }

    #[inline(always)]
    fn pick(&self, channels: usize) -> Pick {
        match self.channel {
            0 => Pick::Mean,
            channel => Pick::Channel(channels.min(channel.into()) - 1),
        }
    }

    /// Where it will be after `samples` at its own rate.
    pub fn position_after(&self, samples: f64) -> f64 {
        unfixed(self.position) + f64::from(self.rate) * samples
    }

    /// The position of the span's first lane within the feed, and the step, in fixed point.
    #[inline(always)]
    fn steady_way(&self, origin: i64, span: Span, pace: f64) -> [i64; 2] {
        let step = whole_part(f64::from(self.rate) * (pace * ONE_FRAME as f64));
        let lead = step.wrapping_mul(span.lead() as i64);
        [self.position.wrapping_sub(origin).wrapping_sub(lead), step]
    }
}

impl Voice for Recorded {
    #[inline(always)]
    fn sound(&self) -> Option<SoundId> {
        Some(SoundId { number: self.number, fingerprint: self.fingerprint })
    }

    #[inline(always)]
    fn path(&self, pace: f64, glide: f64, top_pace: f64) -> Option<(Path, Reach)> {
        let (position, rate) = (unfixed(self.position), f64::from(self.rate));
        let path = Path { position, rate: rate * pace, acceleration: rate * glide };
        Some((path, self.interp.reach(rate.abs() * top_pace)))
    }

    #[inline(always)]
    fn has_quick_way(&self, feed: &Feed) -> bool {
        self.interp != Interp::Sinc && (feed.source.channels() <= 2 || self.channel > 0)
    }

    #[inline(always)]
    fn go_quickly<J: Job<Self>>(&self, feed: &Feed, job: J) -> Option<J::Output> {
        Some(match (self.interp, feed.source.channels()) {
            (Interp::None, 1) => job.run(Kernel::<1, 1>::new(*self, feed)),
            (Interp::Linear, 1) => job.run(Kernel::<2, 1>::new(*self, feed)),
            (Interp::Cubic, 1) => job.run(Kernel::<4, 1>::new(*self, feed)),
            (Interp::None, 2) => job.run(Kernel::<1, 2>::new(*self, feed)),
            (Interp::Linear, 2) => job.run(Kernel::<2, 2>::new(*self, feed)),
            (Interp::Cubic, 2) => job.run(Kernel::<4, 2>::new(*self, feed)),
            (Interp::None, _) => job.run(Kernel::<1, MANY>::new(*self, feed)),
            (Interp::Linear, _) => job.run(Kernel::<2, MANY>::new(*self, feed)),
            (Interp::Cubic, _) => job.run(Kernel::<4, MANY>::new(*self, feed)),
            (Interp::Sinc, _) => return None,
        })
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, feed: &Feed, motion: &Motion, pick: Pick, out: &mut Chunk) {
        let (span, source, rate) = (motion.span, &feed.source, f64::from(self.rate));
        let pick = if pick == Pick::Mean { self.pick(source.channels()) } else { pick };
        if motion.is_steady() && self.interp != Interp::Sinc {
            let way = self.steady_way(feed.origin, span, motion.pace);
            return read_steadily(simd, source, pick, self.interp, way, span.vector_count(), out);
        }
        let (position, period) =
            (unfixed(self.position.wrapping_sub(feed.origin)), source.period() as i64 as f64);
        let (mut path, mut offsets);
        let way = if motion.sweep.is_some() {
            offsets = Chunk::default();
            for vector in 0..span.vector_count() {
                offsets.take(vector, motion.travels(simd, vector) * self.rate);
            }
            Way::Offsets(wrap(position, period), &offsets)
        } else {
            path = Path { position, rate: rate * motion.pace, acceleration: rate * motion.glide };
            path = path.after(-f64::from(span.lead() as i32));
            path.position = wrap(path.position, period);
            Way::Path(&path)
        };
        let speeds = [motion.speeds[0] * rate.abs(), motion.speeds[1] * rate.abs()];
        Reading::new(simd, source, way, self.interp, speeds, span.lanes()).read(simd, pick, out);
    }

    #[inline(always)]
    fn travel(&mut self, samples: f64) {
        self.position = self.position.wrapping_add(fixed(f64::from(self.rate) * samples));
    }

    #[inline(always)]
    fn wrap(&mut self, feed: &Feed) {
        let place = self.position.wrapping_sub(feed.origin);
        let period = (feed.source.period() as i64).saturating_mul(ONE_FRAME);
        if !(0..period).contains(&place) {
            self.position = place.rem_euclid(period) + feed.origin;
        }
    }
}

/// For voices of one recording and one interpolator.
#[derive(Clone, Copy)]
struct Kernel<'a, const POINTS: usize, const CHANNELS: usize> {
    sound: Option<SoundId>,
    in_place: InPlace<'a>,
    origin: i64,
}

impl<'a, const POINTS: usize, const CHANNELS: usize> Kernel<'a, POINTS, CHANNELS> {
    #[inline(always)]
    fn new(first: Recorded, feed: &Feed<'a>) -> Self {
        Self { sound: first.sound(), in_place: feed.in_place, origin: feed.origin }
    }
}

impl<const POINTS: usize, const CHANNELS: usize> QuickWay<Recorded>
    for Kernel<'_, POINTS, CHANNELS>
{
    #[inline(always)]
    fn is_usual(self) -> bool {
        CHANNELS != MANY
    }

    #[inline(always)]
    fn is_stereo(self) -> bool {
        CHANNELS == 2
    }

    #[inline(always)]
    fn suits(self, voice: &Recorded) -> bool {
        voice.sound() == self.sound
            && voice.interp == Interp::from_points(POINTS as f32)
            && (CHANNELS != MANY || voice.channel > 0)
    }

    #[inline(always)]
    fn pour<S: Simd>(
        self,
        simd: S,
        voice: &mut Recorded,
        span: Span,
        pace: f64,
        is_mono: bool,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        if CHANNELS == MANY && !is_mono {
            return false;
        }
        let [position, step] = voice.steady_way(self.origin, span, pace);
        let Some(steady) = self.in_place.along(position, step, span.vector_count()) else {
            return false;
        };
        voice.position += step * span.count() as i64;
        steady.read_as::<S, POINTS, CHANNELS>(
            simd,
            is_mono.then(|| voice.pick(if CHANNELS == MANY { usize::MAX } else { CHANNELS })),
            take,
        );
        true
    }
}
