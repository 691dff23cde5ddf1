//! The fast path: reads at a constant rate, from frames that need no copying.
//!
//! Positions are in fixed point, so the integer units find the frames while the vector units
//! interpolate, and checking the first and the last checks them all.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::{
    gather::{self, catmull_rom, gather_four, gather_one, gather_two, unchecked},
    interp::Interp,
    path::{FRACTION_BITS, ONE_FRAME},
    source::{Pick, Source},
};
use crate::dsp::base::{CHUNK, LANES, lane_indices, load, pack, prefetch_at};

/// Frames that a kernel may load before a position, and after it, with one for rounding.
pub(super) const GUARD_BEFORE: usize = 2;
pub(super) const GUARD_AFTER: usize = 2 * LANES + 2;

/// As a count of channels: any, of which one is read.
pub const ANY_CHANNELS: usize = 0;

/// The frames of a source that can be read where they lie.
#[derive(Clone, Copy)]
pub struct InPlace<'a> {
    samples: &'a [f32],
    channels: usize,
    /// How far past `GUARD_BEFORE` a position may be, in fixed point.
    room: u64,
}

impl<'a> InPlace<'a> {
    #[inline(always)]
    pub fn new(source: &Source<'a>) -> Self {
        let channels = source.channels();
        let samples = source.recorded(channels).unwrap_or_default();
        let frames =
            if channels <= 2 { samples.len() >> (channels - 1) } else { samples.len() / channels };
        let frames = frames.min(i32::MAX as usize);
        let room = (frames.saturating_sub(GUARD_BEFORE + GUARD_AFTER) as u64) << FRACTION_BITS;
        Self { samples, channels, room }
    }

    /// A read of some vectors, if it stays clear of the source's ends.
    #[inline(always)]
    pub fn along(&self, position: i64, step: i64, vectors: usize) -> Option<SteadyRead<'a>> {
        let Self { samples, channels, room } = *self;
        let first = position.wrapping_sub(GUARD_BEFORE as i64 * ONE_FRAME);
        let end =
            first.wrapping_add(step.checked_mul(i64::try_from(vectors.checked_mul(LANES)?).ok()?)?);
        // As unsigned numbers, what is negative or has overflowed is past the room too.
        ((first as u64) < room && (end as u64) < room).then_some(SteadyRead {
            samples,
            channels,
            position,
            step,
            acceleration: 0,
            vectors,
        })
    }

    /// As `along`, for a step that grows by `acceleration` after each sample.
    #[inline(always)]
    pub fn gliding(
        &self,
        position: i64,
        step: i64,
        acceleration: i64,
        vectors: usize,
    ) -> Option<GlidingRead<'a>> {
        // It stays between the reads at its first step and at its last.
        let last_step = step.checked_add(acceleration.checked_mul((vectors * LANES) as i64)?)?;
        self.along(position, last_step, vectors)?;
        let read = self.along(position, step, vectors).filter(|read| read.channels == 1)?;
        Some(GlidingRead(SteadyRead { acceleration, ..read }))
    }
}

/// A constant-rate read whose bounds have been checked.
#[derive(Clone, Copy)]
pub struct SteadyRead<'a> {
    samples: &'a [f32],
    channels: usize,
    position: i64,
    step: i64,
    /// 0 except in a [`GlidingRead`].
    acceleration: i64,
    vectors: usize,
}

/// The same for a mono source, at a rate that changes linearly.
#[derive(Clone, Copy)]
pub struct GlidingRead<'a>(SteadyRead<'a>);

impl GlidingRead<'_> {
    /// As [`SteadyRead::read_as`].
    #[inline(always)]
    pub fn read_as<S: Simd, const POINTS: usize>(
        mut self,
        simd: S,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        self.0.prefetch_next(1);
        self.0.position -= (POINTS / 4) as i64 * ONE_FRAME;
        self.0.gathered::<S, POINTS, 1, true>(simd, take);
    }
}

impl SteadyRead<'_> {
    /// Gives each vector's number and its left and right samples, which are alike if the source
    /// is mono or there is a `pick`. Of more than two channels, one must be picked. It reads [`Interp::Sinc`] as cubic.
    #[inline(always)]
    pub fn read<S: Simd>(
        self,
        simd: S,
        interp: Interp,
        pick: Option<Pick>,
        take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        match (interp, self.channels) {
            (Interp::None, 1) => self.read_as::<S, 1, 1>(simd, pick, take),
            (Interp::None, 2) => self.read_as::<S, 1, 2>(simd, pick, take),
            (Interp::None, _) => self.read_as::<S, 1, ANY_CHANNELS>(simd, pick, take),
            (Interp::Linear, 1) => self.read_as::<S, 2, 1>(simd, pick, take),
            (Interp::Linear, 2) => self.read_as::<S, 2, 2>(simd, pick, take),
            (Interp::Linear, _) => self.read_as::<S, 2, ANY_CHANNELS>(simd, pick, take),
            (_, 1) => self.read_as::<S, 4, 1>(simd, pick, take),
            (_, 2) => self.read_as::<S, 4, 2>(simd, pick, take),
            (_, _) => self.read_as::<S, 4, ANY_CHANNELS>(simd, pick, take),
        }
    }

    /// As `read`, where the interpolator's points and the source's channels are known.
    #[inline(always)]
    pub fn read_as<S: Simd, const POINTS: usize, const CHANNELS: usize>(
        mut self,
        simd: S,
        pick: Option<Pick>,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        self.prefetch_next(if CHANNELS == ANY_CHANNELS { self.channels } else { CHANNELS });
        self.position -= (POINTS / 4) as i64 * ONE_FRAME;
        if CHANNELS == ANY_CHANNELS {
            let channel = if let Some(Pick::Channel(channel)) = pick { channel } else { 0 };
            // The room after the points covers what this takes off the end.
            self.samples = &self.samples[channel.min(self.channels - 1)..];
            return self.gathered::<S, POINTS, ANY_CHANNELS, false>(simd, take);
        }
        if CHANNELS == 2 {
            assert!(self.channels == 2);
            return self.gathered::<S, POINTS, 2, false>(
                simd,
                #[inline(always)]
                |vector, mut sides| {
                    if let Some(pick) = pick {
                        sides = [pick.of(sides); 2];
                    }
                    take(vector, sides);
                },
            );
        }
        if POINTS == 2 && self.step == ONE_FRAME {
            return self.linear_at_unit_rate(simd, take);
        }
        // Short of a whole chunk, permuting saves less than a mispredicted branch costs.
        let is_slow = self.vectors == CHUNK / LANES && self.step.unsigned_abs() <= ONE_FRAME as u64;
        if is_slow && gather::can_permute(simd) {
            self.permuted::<S, POINTS>(simd, take)
        } else {
            self.gathered::<S, POINTS, 1, false>(simd, take)
        }
    }

    /// Hardware prefetching cannot follow many grains at once.
    #[inline]
    fn prefetch_next(&self, channels: usize) {
        let later = self
            .position
            .wrapping_add(self.step.wrapping_mul((self.vectors + 3) as i64 * LANES as i64));
        let sample = ((later as u64 >> FRACTION_BITS) as usize).wrapping_mul(channels);
        prefetch_at(self.samples.as_ptr().wrapping_add(sample));
    }

    /// The stock granulators' default, in which the frames lie as the lanes do.
    #[inline(always)]
    fn linear_at_unit_rate<S: Simd>(self, simd: S, mut take: impl FnMut(usize, [f32x8<S>; 2])) {
        let fraction = i64::from(self.position as u32) as f32 * (1.0 / ONE_FRAME as f32);
        let frames = &self.samples[(self.position >> FRACTION_BITS) as usize..];
        let [from, to] = [0, 1].map(|point| &frames[point..].as_chunks().0[..self.vectors]);
        for (vector, (from, to)) in from.iter().zip(to).enumerate() {
            let points = [load(simd, from), load(simd, to)];
            take(vector, [blend(points, f32x8::splat(simd, fraction)); 2]);
        }
    }

    /// At speeds up to 1, loads a whole vector for each point, and picks each lane's frame from it.
    #[inline(always)]
    fn permuted<S: Simd, const POINTS: usize>(
        self,
        simd: S,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        /// A lane's place is its frame, above this many bits of fraction.
        const BITS: u32 = 28;
        const FRACTION: i32 = (1 << BITS) - 1;
        let Self { samples, position, step, vectors, .. } = self;
        // The scalars and the lanes drop the same bits, or they would differ over a frame's edge.
        let (position, step) = (position >> (FRACTION_BITS - BITS), step >> (FRACTION_BITS - BITS));
        // Backwards, the last lane has the lowest frame.
        let (mut lowest, steps) =
            (position + (LANES as i64 - 1) * step.min(0), i32x8::splat(simd, step as i32));
        let offsets = lane_indices(simd) * steps - steps.min(0) * (LANES as i32 - 1);
        let (mut start, stride) = (i32x8::splat(simd, lowest as i32), steps << LANES.ilog2());
        for vector in 0..vectors {
            let places = (start & FRACTION) + offsets;
            let (fractions, places) =
                ((places & FRACTION).to_float::<f32x8<S>>(), places.cast_unsigned());
            let frame = (lowest as u64 >> BITS) as usize;
            let mut points = [fractions; POINTS];
            for (point, lanes) in points.iter_mut().enumerate() {
                // SAFETY: `along` has checked the room round both ends, and so round all between.
                let frames = unsafe { unchecked(samples, frame + point..) };
                // SAFETY: that room holds a vector after each point.
                *lanes = unsafe { gather::permute(simd, frames, places >> BITS) };
            }
            take(vector, [blend(points, fractions * (1.0 / (1 << BITS) as f32)); 2]);
            lowest += step * LANES as i64;
            start += stride;
        }
    }

    /// Loads each lane's points by themselves.
    #[inline(always)]
    fn gathered<S: Simd, const POINTS: usize, const CHANNELS: usize, const GLIDES: bool>(
        self,
        simd: S,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        let Self { samples, mut position, mut step, vectors, .. } = self;
        let stride = if CHANNELS == ANY_CHANNELS { self.channels } else { CHANNELS };
        #[cfg(armv7)]
        if POINTS > 1 && !GLIDES {
            use crate::dsp::base::neon::interpolate;
            for vector in 0..vectors {
                // SAFETY: as below.
                let side = |first: usize| unsafe {
                    interpolate::<POINTS>(unchecked(samples, first..), stride, position, step)
                };
                let left = side(0).simd_into(simd);
                take(vector, [left, if CHANNELS == 2 { side(1).simd_into(simd) } else { left }]);
                position += step * LANES as i64;
            }
            return;
        }
        // The low bits wrap round by themselves.
        let mut low_bits = lane_indices(simd) * step as i32 + (position as i32 ^ BIAS);
        let mut strides = i32x8::splat(simd, (step as i32).wrapping_mul(LANES as i32));
        let acceleration = if GLIDES { self.acceleration } else { 0 };
        if GLIDES {
            // The sums of the samples' numbers before each lane, and over the vector from it on.
            low_bits += i32x8::from_slice(simd, &[0, 0, 1, 3, 6, 10, 15, 21]) * acceleration as i32;
            strides += (lane_indices(simd) * 8 + 28) * acceleration as i32;
        }
        for vector in 0..vectors {
            let mut indices = [0; LANES];
            for index in &mut indices {
                *index = frame_of(position) * stride;
                position = opaque(position + step);
                if GLIDES {
                    step = opaque(step + acceleration);
                }
            }
            let t = fractions(low_bits);
            low_bits += strides;
            strides += (acceleration as i32).wrapping_mul((LANES * LANES) as i32);
            // SAFETY: `along` has checked the room round both ends, and so round all between.
            let sides = unsafe { interpolate::<S, POINTS, CHANNELS>(samples, stride, indices, t) };
            take(vector, sides);
        }
    }

    /// The first `count` samples of several reads of one source, packed into one vector. Otherwise it is
    /// as `read_as`.
    #[inline(always)]
    pub fn read_packed<S: Simd, const POINTS: usize, const CHANNELS: usize, const GRAINS: usize>(
        simd: S,
        reads: &[(Self, Option<Pick>); GRAINS],
        count: usize,
    ) -> [f32x8<S>; 2] {
        let Self { samples, channels, .. } = reads[0].0;
        let stride = if CHANNELS == ANY_CHANNELS { channels } else { CHANNELS };
        for (read, _) in reads {
            assert!(std::ptr::eq(read.samples, samples) && read.channels >= stride);
        }
        // Lanes past the count repeat earlier ones, which spares their loads.
        let place =
            |read: &Self, sample: usize| read.position + read.step * (sample % count) as i64;
        let indices = pack(reads, |(read, pick), sample| {
            let frame = (place(read, sample) as u64 >> FRACTION_BITS) as usize - POINTS / 4;
            match *pick {
                Some(Pick::Channel(channel)) if CHANNELS == ANY_CHANNELS => {
                    frame * stride + channel.min(stride - 1)
                }
                _ => frame * stride,
            }
        });
        let low_bits: i32x8<S> =
            pack(reads, |(read, _), sample| place(read, sample) as i32).simd_into(simd);
        let t = fractions(low_bits ^ BIAS);
        // SAFETY: `along` has checked the room round at least a vector of each read.
        let [left, right] =
            unsafe { interpolate::<S, POINTS, CHANNELS>(samples, stride, indices, t) };
        if CHANNELS != 2 {
            return [left, right];
        }
        let right_shares = |side: f32| {
            pack(reads, |(_, pick), _| match *pick {
                None => side,
                Some(Pick::Mean) => 0.5,
                Some(Pick::Channel(channel)) => f32::from(channel > 0),
            })
        };
        let shares = [load(simd, &right_shares(0.0)), load(simd, &right_shares(1.0))];
        [blend([left, right], shares[0]), blend([left, right], shares[1])]
    }
}

/// x86 converts only signed numbers, so there a position's low bits count from half a frame.
const BIAS: i32 = if cfg!(target_arch = "x86_64") { i32::MIN } else { 0 };

#[inline(always)]
fn fractions<S: Simd>(low_bits: i32x8<S>) -> f32x8<S> {
    match BIAS {
        0 => low_bits.cast_unsigned().to_float::<f32x8<S>>() * (1.0 / ONE_FRAME as f32),
        _ => low_bits.to_float::<f32x8<S>>().mul_add(1.0 / ONE_FRAME as f32, 0.5),
    }
}

#[inline(always)]
fn frame_of(position: i64) -> usize {
    if !cfg!(target_arch = "aarch64") {
        return (position as u64 >> FRACTION_BITS) as usize;
    }
    // With the mask in a register, one instruction gives the offset in bytes that a load wants.
    let bytes = (position as u64 >> (FRACTION_BITS - 2)) as usize & opaque(!3) as usize;
    // SAFETY: the mask has cleared the low two bits.
    unsafe { std::hint::assert_unchecked(bytes.is_multiple_of(4)) };
    bytes / 4
}

/// Left and right, at fractions `t`, from frames that are `stride` apart.
///
/// # Safety
/// `samples` must hold four frames from each index on, which is that of a lane's first point.
#[inline(always)]
unsafe fn interpolate<S: Simd, const POINTS: usize, const CHANNELS: usize>(
    samples: &[f32],
    stride: usize,
    indices: [usize; LANES],
    t: f32x8<S>,
) -> [f32x8<S>; 2] {
    let simd = t.simd;
    // SAFETY: the caller's promise.
    unsafe {
        match (POINTS, CHANNELS) {
            (_, ANY_CHANNELS) => {
                let mut points = [t; POINTS];
                for (point, lanes) in points.iter_mut().enumerate() {
                    *lanes = gather_one(simd, unchecked(samples, point * stride..), indices);
                }
                [blend(points, t); 2]
            }
            (1, 1) => [gather_one(simd, samples, indices); 2],
            (2, 1) => [blend(gather_two(simd, samples, indices), t); 2],
            (_, 1) => [blend(gather_four(simd, samples, indices), t); 2],
            (1, _) => gather_two(simd, samples, indices),
            (2, _) => {
                let [a, b, c, d] = gather_four(simd, samples, indices);
                [blend([a, c], t), blend([b, d], t)]
            }
            _ => {
                let [a, b, c, d] = gather_four(simd, samples, indices);
                let [e, f, g, h] = gather_four(simd, unchecked(samples, 4..), indices);
                [blend([a, c, e, g], t), blend([b, d, f, h], t)]
            }
        }
    }
}

#[inline(always)]
fn blend<S: Simd, const POINTS: usize>(points: [f32x8<S>; POINTS], t: f32x8<S>) -> f32x8<S> {
    match points[..] {
        [from, to] => t.mul_add(to - from, from),
        [before, from, to, after] => catmull_rom([before, from, to, after], t),
        _ => points[0],
    }
}

/// Hides a value from the compiler, which would otherwise keep a register for each lane's offset
/// and run out of them.
#[inline(always)]
fn opaque(value: i64) -> i64 {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    let mut value = value;
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::{
        num::f64::{INFINITE, NEGATIVE, NORMAL, POSITIVE},
        prelude::*,
    };

    use super::*;
    use crate::dsp::{
        base::Chunk,
        read::path::to_fixed,
        testing::{any_rate, levels, noise, seeded},
    };

    proptest! {
        #![proptest_config(seeded(6000))]

        #[test]
        fn it_matches_the_scalar_interpolators_and_takes_every_path_that_fits(
            (frames, channels) in (prop_oneof![1..30usize, 30..3000usize], 1..5usize),
            share in prop_oneof![-0.1..1.1, -0.01..0.01, 0.97..1.01],
            rate in prop_oneof![
                8 => any_rate(),
                2 => prop::sample::select(vec![-1.0, 1.0, 0.7, 2.0, 15.0 / 7.0, -2.142]),
                1 => POSITIVE | NEGATIVE | NORMAL | INFINITE,
            ],
            interp in prop::sample::select(vec![Interp::None, Interp::Linear, Interp::Cubic]),
            (vectors, averaged) in (1..=CHUNK / LANES, any::<bool>()),
        ) {
            let samples = noise(frames * channels);
            let source = Source::new(&samples, channels, frames);
            let [position, rate] = [share * frames as f64, rate].map(|value| f64::from(value as f32));
            let steady = InPlace::new(&source).along(to_fixed(position), to_fixed(rate), vectors);
            let room = GUARD_BEFORE as f64..frames as f64 - GUARD_AFTER as f64;
            let fits = [position, position + rate * (vectors * LANES) as f64].map(|end| room.contains(&end));
            prop_assert_eq!(steady.is_some(), fits == [true; 2]);
            let Some(steady) = steady else { return Ok(()) };
            let pick = if channels > 2 { Some(Pick::Channel(frames % channels)) } else { averaged.then_some(Pick::Mean) };
            for level in levels() {
                let mut out = [Chunk::default(); 2];
                dispatch!(level, simd => steady.read(simd, interp, pick, |vector, sides| {
                    for (out, side) in out.iter_mut().zip(sides) {
                        side.store_array(&mut out.vectors_mut(CHUNK)[vector]);
                    }
                }));
                for (side, out) in out.iter().enumerate() {
                    let pick = pick.unwrap_or(Pick::Channel(side % channels));
                    for (time, &got) in (0..).zip(&out[..vectors * LANES]) {
                        let place = position + rate * f64::from(time);
                        let wanted: f64 = interp.sample_as(&source, pick, place, rate);
                        prop_assert!((f64::from(got) - wanted).abs() < 2e-6, "{got} for {wanted} at {time}");
                    }
                }
            }
        }
    }
}
