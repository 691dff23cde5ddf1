//! The fast path: reads at a constant rate, from frames that need no copying.
//!
//! Positions are in fixed point, so the integer units find the frames while the vector units
//! interpolate, and checking the first and the last checks them all.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::{
    gather::{self, catmull_rom, gather_four, gather_one, gather_two},
    interp::Interp,
    path::{FRACTION_BITS, ONE_FRAME},
    source::{Pick, Source},
};
use crate::dsp::base::{CHUNK, LANES, lane_indices, load, prefetch_at};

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
            vectors,
        })
    }
}

/// A constant-rate read whose bounds have been checked.
#[derive(Clone, Copy)]
pub struct SteadyRead<'a> {
    samples: &'a [f32],
    channels: usize,
    position: i64,
    step: i64,
    vectors: usize,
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
        /// The speeds at which a vector's frames lie within one vector, and within two.
        const NARROW: u64 = ONE_FRAME as u64;
        const WIDE: u64 = NARROW * 15 / 7;

        self.prefetch_next(if CHANNELS == ANY_CHANNELS { self.channels } else { CHANNELS });
        self.position -= (POINTS / 4) as i64 * ONE_FRAME;
        if CHANNELS == ANY_CHANNELS {
            let channel = if let Some(Pick::Channel(channel)) = pick { channel } else { 0 };
            // The room after the points covers what this takes off the end.
            self.samples = &self.samples[channel.min(self.channels - 1)..];
            return self.gathered::<S, POINTS, ANY_CHANNELS>(simd, take);
        }
        if CHANNELS == 2 {
            assert!(self.channels == 2);
            return self.gathered::<S, POINTS, 2>(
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
        // Short of a whole chunk, the narrow kernel saves less than a mispredicted branch costs.
        let widest_narrow = if self.vectors == CHUNK / LANES { NARROW } else { 0 };
        match self.step.unsigned_abs() {
            speed if speed <= widest_narrow && gather::can_permute(simd) => {
                self.permuted::<S, POINTS, 1>(simd, take)
            }
            ..=WIDE if gather::can_permute(simd) => self.permuted::<S, POINTS, 2>(simd, take),
            _ => self.gathered::<S, POINTS, 1>(simd, take),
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

    /// Loads `WIDTH` whole vectors for each point, and picks each lane's frame from them.
    #[inline(always)]
    fn permuted<S: Simd, const POINTS: usize, const WIDTH: usize>(
        self,
        simd: S,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        /// A lane's place is its frame among 16, above this many bits of fraction.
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
                let frames = unsafe { samples.get_unchecked(frame + point..) };
                // SAFETY: that room holds two vectors after each point.
                *lanes =
                    unsafe { gather::permute::<S, WIDTH>(simd, frames, places >> BITS, places) };
            }
            take(vector, [blend(points, fractions * (1.0 / (1 << BITS) as f32)); 2]);
            lowest += step * LANES as i64;
            start += stride;
        }
    }

    /// Loads each lane's points by themselves.
    #[inline(always)]
    fn gathered<S: Simd, const POINTS: usize, const CHANNELS: usize>(
        self,
        simd: S,
        mut take: impl FnMut(usize, [f32x8<S>; 2]),
    ) {
        let Self { samples, mut position, step, vectors, .. } = self;
        let stride = if CHANNELS == ANY_CHANNELS { self.channels } else { CHANNELS };
        // The low bits wrap round by themselves. Less a half, they convert as signed numbers.
        let mut low_bits = lane_indices(simd) * step as i32 + (position as i32 ^ i32::MIN);
        for vector in 0..vectors {
            let mut indices = [0; LANES];
            for index in &mut indices {
                *index = (position as u64 >> FRACTION_BITS) as usize * stride;
                position = opaque(position + step);
            }
            let t = low_bits.to_float::<f32x8<S>>().mul_add(1.0 / ONE_FRAME as f32, 0.5);
            low_bits += (step as i32).wrapping_mul(LANES as i32);
            // SAFETY: `along` has checked the room round both ends, and so round all between.
            let sides = unsafe {
                match (POINTS, CHANNELS) {
                    (_, ANY_CHANNELS) => {
                        let mut points = [t; POINTS];
                        for (point, lanes) in points.iter_mut().enumerate() {
                            *lanes =
                                gather_one(simd, samples.get_unchecked(point * stride..), indices);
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
                        let [e, f, g, h] = gather_four(simd, &samples[4..], indices);
                        [blend([a, c, e, g], t), blend([b, d, f, h], t)]
                    }
                }
            };
            take(vector, sides);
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
