//! A grain of a buffer or a delay line.

use fearless_simd::{Simd, f32x8};

use super::{Kernel, KernelLoop, Motion, Voice, VoiceInputs};
use crate::dsp::{
    base::{CHUNK, Chunk, LANES, Span},
    read::{
        ANY_CHANNELS, ChunkReader, InPlace, Interp, ONE_FRAME, Path, Pick, Positions, Reach, Sink,
        SoundId, SteadyRead, from_fixed, read_steadily, to_fixed, whole_part, wrap,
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
    #[inline]
    pub fn new(sound: SoundId, position: f64, rate: f64, interp: Interp) -> Self {
        let SoundId { number, fingerprint } = sound;
        Self {
            position: to_fixed(position),
            rate: rate as f32,
            number,
            fingerprint,
            interp,
            channel: 0,
        }
    }

    /// Plays one channel where it would play the mean. Past the 255th, it plays that one.
    #[inline]
    pub fn of_channel(self, channel: usize) -> Self {
        Self { channel: (channel + 1).min(u8::MAX.into()) as u8, ..self }
    }

    #[inline]
    fn pick(&self, channels: usize) -> Pick {
        match self.channel {
            0 => Pick::Mean,
            channel => Pick::Channel(channels.min(channel.into()) - 1),
        }
    }

    /// Where it will be after `samples` at its own rate.
    pub fn position_after(&self, samples: f64) -> f64 {
        from_fixed(self.position) + f64::from(self.rate) * samples
    }

    /// The position of the span's first lane within the source, and the step, in fixed point.
    #[inline]
    fn position_and_step(&self, origin: i64, span: Span, rate_factor: f64) -> [i64; 2] {
        let step = whole_part(f64::from(self.rate) * (rate_factor * ONE_FRAME as f64));
        let lead = step.wrapping_mul(span.lead() as i64);
        [self.position.wrapping_sub(origin).wrapping_sub(lead), step]
    }
}

impl Voice for Recorded {
    #[inline]
    fn sound(&self) -> Option<SoundId> {
        Some(SoundId { number: self.number, fingerprint: self.fingerprint })
    }

    #[inline]
    fn path(&self, rate_factor: f64, rate_slope: f64, top_factor: f64) -> Option<(Path, Reach)> {
        let (position, rate) = (from_fixed(self.position), f64::from(self.rate));
        let path = Path { position, rate: rate * rate_factor, acceleration: rate * rate_slope };
        Some((path, self.interp.reach(rate.abs() * top_factor)))
    }

    #[inline]
    fn has_kernel(&self, inputs: &VoiceInputs) -> bool {
        self.interp != Interp::Sinc && (inputs.source.channels() <= 2 || self.channel > 0)
    }

    #[inline(always)]
    fn with_kernel<J: KernelLoop<Self>>(&self, inputs: &VoiceInputs, body: J) -> Option<J::Output> {
        Some(match (self.interp, inputs.source.channels()) {
            (Interp::None, 1) => body.run(InterpKernel::<1, 1>::new(*self, inputs)),
            (Interp::Linear, 1) => body.run(InterpKernel::<2, 1>::new(*self, inputs)),
            (Interp::Cubic, 1) => body.run(InterpKernel::<4, 1>::new(*self, inputs)),
            (Interp::None, 2) => body.run(InterpKernel::<1, 2>::new(*self, inputs)),
            (Interp::Linear, 2) => body.run(InterpKernel::<2, 2>::new(*self, inputs)),
            (Interp::Cubic, 2) => body.run(InterpKernel::<4, 2>::new(*self, inputs)),
            (Interp::None, _) => body.run(InterpKernel::<1, ANY_CHANNELS>::new(*self, inputs)),
            (Interp::Linear, _) => body.run(InterpKernel::<2, ANY_CHANNELS>::new(*self, inputs)),
            (Interp::Cubic, _) => body.run(InterpKernel::<4, ANY_CHANNELS>::new(*self, inputs)),
            (Interp::Sinc, _) => return None,
        })
    }

    #[inline]
    fn can_glide(&self, inputs: &VoiceInputs) -> bool {
        matches!(self.interp, Interp::Linear | Interp::Cubic) && inputs.source.channels() == 1
    }

    #[inline(always)]
    fn glide<S: Simd>(
        &mut self,
        simd: S,
        inputs: &VoiceInputs,
        [rate_factor, rate_slope]: [f64; 2],
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) -> bool {
        let mean_factor = |samples: f64| rate_factor + 0.5 * samples * rate_slope;
        let [position, step] =
            self.position_and_step(inputs.origin, Span::new(0, CHUNK), mean_factor(1.0));
        let acceleration = to_fixed(f64::from(self.rate) * rate_slope);
        let Some(read) = inputs.in_place.gliding(position, step, acceleration, CHUNK / LANES)
        else {
            return false;
        };
        self.travel(CHUNK as f64 * mean_factor(CHUNK as f64));
        match self.interp {
            Interp::Linear => read.read_as::<S, 2>(simd, take),
            _ => read.read_as::<S, 4>(simd, take),
        }
        true
    }

    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        simd: S,
        inputs: &VoiceInputs,
        motion: &Motion,
        pick: Pick,
        out: &mut Chunk,
    ) {
        let (span, source, rate) = (motion.span, &inputs.source, f64::from(self.rate));
        let pick = if pick == Pick::Mean { self.pick(source.channels()) } else { pick };
        if motion.is_steady() && self.interp != Interp::Sinc {
            let positions = self.position_and_step(inputs.origin, span, motion.rate_factor);
            return read_steadily(
                simd,
                source,
                pick,
                self.interp,
                positions,
                span.vector_count(),
                out,
            );
        }
        let (position, period) =
            (from_fixed(self.position.wrapping_sub(inputs.origin)), source.period() as i64 as f64);
        let (mut path, mut offsets);
        let positions = if motion.integral.is_some() {
            offsets = Chunk::default();
            for vector in 0..span.vector_count() {
                offsets.take(vector, motion.travels(simd, vector) * self.rate);
            }
            Positions::Offsets(wrap(position, period), &offsets)
        } else {
            path = Path {
                position,
                rate: rate * motion.rate_factor,
                acceleration: rate * motion.rate_slope,
            };
            path = path.after(-f64::from(span.lead() as i32));
            path.position = wrap(path.position, period);
            Positions::Path(&path)
        };
        let speeds = [motion.speeds[0] * rate.abs(), motion.speeds[1] * rate.abs()];
        ChunkReader::new(simd, source, positions, self.interp, speeds, span.lanes())
            .read(simd, pick, out);
    }

    #[inline]
    fn travel(&mut self, samples: f64) {
        self.position = self.position.wrapping_add(to_fixed(f64::from(self.rate) * samples));
    }

    #[inline]
    fn wrap(&mut self, inputs: &VoiceInputs) {
        let place = self.position.wrapping_sub(inputs.origin);
        let period = (inputs.source.period() as i64).saturating_mul(ONE_FRAME);
        if !(0..period).contains(&place) {
            self.position = place.rem_euclid(period) + inputs.origin;
        }
    }
}

/// For voices of one recording and one interpolator.
#[derive(Clone, Copy)]
struct InterpKernel<'a, const POINTS: usize, const CHANNELS: usize> {
    sound: Option<SoundId>,
    in_place: InPlace<'a>,
    origin: i64,
}

impl<'a, const POINTS: usize, const CHANNELS: usize> InterpKernel<'a, POINTS, CHANNELS> {
    #[inline]
    fn new(first: Recorded, inputs: &VoiceInputs<'a>) -> Self {
        Self { sound: first.sound(), in_place: inputs.in_place, origin: inputs.origin }
    }
}

impl<'a, const POINTS: usize, const CHANNELS: usize> Kernel<Recorded>
    for InterpKernel<'a, POINTS, CHANNELS>
{
    const IS_COMMON: bool = CHANNELS != ANY_CHANNELS;
    const IS_SMALL: bool = false;
    const IS_STEREO: bool = CHANNELS == 2;
    type Segment = (SteadyRead<'a>, Option<Pick>);

    #[inline]
    fn accepts(self, voice: &Recorded) -> bool {
        voice.sound() == self.sound
            && voice.interp == Interp::from_points(POINTS as f32)
            && (CHANNELS != ANY_CHANNELS || voice.channel > 0)
    }

    #[inline(always)]
    fn advance(
        self,
        voice: &mut Recorded,
        span: Span,
        rate_factor: f64,
        is_mono: bool,
    ) -> Option<Self::Segment> {
        if CHANNELS == ANY_CHANNELS && !is_mono {
            return None;
        }
        let [position, step] = voice.position_and_step(self.origin, span, rate_factor);
        let steady = self.in_place.along(position, step, span.vector_count())?;
        voice.position += step * span.count() as i64;
        let channels = if CHANNELS == ANY_CHANNELS { usize::MAX } else { CHANNELS };
        Some((steady, is_mono.then(|| voice.pick(channels))))
    }

    #[inline(always)]
    fn generate<S: Simd>(
        self,
        simd: S,
        (steady, pick): Self::Segment,
        _: Span,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        steady.read_as::<S, POINTS, CHANNELS>(simd, pick, take);
    }

    #[inline(always)]
    fn generate_packed<S: Simd, const GRAINS: usize>(
        self,
        simd: S,
        segments: &[Self::Segment; GRAINS],
        count: usize,
    ) -> [f32x8<S>; 2] {
        SteadyRead::read_packed::<S, POINTS, CHANNELS, GRAINS>(simd, segments, count)
    }
}
