//! The quick way to read: at a steady rate, from mono or stereo frames that need no copying.
//!
//! Positions are in fixed point, so the integer units find the frames while the vector units
//! interpolate, and checking the first and the last checks them all.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::{
    gather::{catmull_rom, gather_four, gather_two},
    reader::{Read, Sink, whole_part},
    source::{Pick, Source},
};
use crate::dsp::base::{CHUNK, LANES};

const FRACTION_BITS: u32 = 32;
const ONE_FRAME: i64 = 1 << FRACTION_BITS;

/// Linear from a mono source, or cubic from a mono or stereo one.
#[derive(Clone, Copy)]
pub struct Steady<'a, const POINTS: usize, const CHANNELS: usize> {
    samples: &'a [f32],
    /// Of the first point.
    position: i64,
    step: i64,
    vectors: usize,
}

impl<'a, const POINTS: usize, const CHANNELS: usize> Steady<'a, POINTS, CHANNELS> {
    /// For the next 1 to 64 samples, if they stay clear of the source's ends.
    #[inline(always)]
    pub fn new(source: &Source<'a>, position: f64, rate: f64, count: usize) -> Option<Self> {
        const { assert!(matches!((POINTS, CHANNELS), (2, 1) | (4, 1 | 2))) };
        let samples = source.recorded(CHANNELS)?;
        let fixed = |frames: f64| whole_part(frames * ONE_FRAME as f64);
        let position = fixed(position).wrapping_sub((POINTS as i64 / 2 - 1) * ONE_FRAME);
        let (step, vectors) = (fixed(rate), count.min(CHUNK).div_ceil(LANES));
        let end = position.wrapping_add(step.checked_mul((vectors * LANES) as i64)?);
        // As unsigned numbers, what is negative or has overflowed is past the limit too.
        let frames = (samples.len() / CHANNELS).saturating_sub(POINTS - 1).min(i32::MAX as usize);
        let limit = (frames as u64) << FRACTION_BITS;
        ((position as u64) < limit && (end as u64) < limit).then_some(Self {
            samples,
            position,
            step,
            vectors,
        })
    }

    /// Gives each vector's number and its left and right samples, which are alike if it is mono.
    #[inline(always)]
    fn interpolate<S: Simd>(self, simd: S, mut take: impl FnMut(usize, [f32x8<S>; 2])) {
        let Self { samples, mut position, step, vectors } = self;
        // The low bits wrap round by themselves. Less a half, they convert as signed numbers.
        let lanes = i32x8::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let mut low_bits = lanes * step as i32 + (position as i32 ^ i32::MIN);
        for vector in 0..vectors {
            let mut indices = [0; LANES];
            for index in &mut indices {
                *index = (position as u64 >> FRACTION_BITS) as usize * CHANNELS;
                position = opaque(position + step);
            }
            let fractions = low_bits.to_float::<f32x8<S>>().mul_add(1.0 / ONE_FRAME as f32, 0.5);
            low_bits += (step as i32).wrapping_mul(LANES as i32);
            // SAFETY: `new` has checked that the points of both ends, and so all between, exist.
            take(vector, unsafe { Self::blend(simd, samples, indices, fractions) });
        }
    }

    /// # Safety
    /// `samples` must hold `POINTS` frames from each index on.
    #[inline(always)]
    unsafe fn blend<S: Simd>(
        simd: S,
        samples: &[f32],
        indices: [usize; LANES],
        fractions: f32x8<S>,
    ) -> [f32x8<S>; 2] {
        if POINTS == 2 {
            // SAFETY: the caller's promise.
            let [early, late] = unsafe { gather_two(simd, samples, indices) };
            return [fractions.mul_add(late - early, early); 2];
        }
        // SAFETY: the caller's promise.
        let early = unsafe { gather_four(simd, samples, indices) };
        if CHANNELS == 1 {
            return [catmull_rom(early, fractions); 2];
        }
        // SAFETY: the caller's promise, since four stereo frames are eight samples.
        let late = unsafe { gather_four(simd, &samples[4..], indices) };
        [
            catmull_rom([early[0], early[2], late[0], late[2]], fractions),
            catmull_rom([early[1], early[3], late[1], late[3]], fractions),
        ]
    }
}

impl<const POINTS: usize, const CHANNELS: usize> Read for Steady<'_, POINTS, CHANNELS> {
    #[inline(always)]
    fn read<S: Simd>(&mut self, simd: S, pick: Pick, sink: &mut impl Sink<S>) {
        let pick = if CHANNELS == 1 { Pick::Channel(0) } else { pick };
        self.interpolate(
            simd,
            #[inline(always)]
            |vector, sides| sink.take(vector, pick.of(sides)),
        );
    }

    #[inline(always)]
    fn read_each<S: Simd>(&mut self, simd: S, mut sinks: impl Iterator<Item = impl Sink<S>>) {
        let Some(mut first) = sinks.next() else { return };
        match if CHANNELS == 2 { sinks.next() } else { None } {
            None => self.read(simd, Pick::Channel(0), &mut first),
            Some(mut second) => self.interpolate(
                simd,
                #[inline(always)]
                |vector, [left, right]| {
                    first.take(vector, left);
                    second.take(vector, right);
                },
            ),
        }
    }
}

/// Hides a value from the compiler, which would otherwise keep a register for each lane's offset
/// and run out of them.
#[inline(always)]
fn opaque(mut value: i64) -> i64 {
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
        read::interp::Interp,
        testing::{any_rate, levels, noise, seeded},
    };

    /// Whether the path was accepted.
    fn check<const POINTS: usize, const CHANNELS: usize>(
        frames: usize,
        position: f64,
        rate: f64,
        count: usize,
    ) -> bool {
        let samples = noise(frames * CHANNELS);
        let source = Source::new(&samples, CHANNELS, frames);
        let Some(mut steady) = Steady::<POINTS, CHANNELS>::new(&source, position, rate, count)
        else {
            return false;
        };
        let interp = Interp::from_points(POINTS as f32);
        for level in levels() {
            for pick in [Pick::Mean, Pick::Channel(0), Pick::Channel(CHANNELS - 1)] {
                let mut out = Chunk::default();
                dispatch!(level, simd => steady.read(simd, pick, &mut out));
                for (time, got) in (0..).zip(&out[..count]) {
                    let wanted =
                        interp.sample(&source, pick, position + rate * f64::from(time), rate);
                    assert!((got - wanted).abs() < 2e-6, "{got} for {wanted} at {time}");
                }
            }
        }
        true
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn it_matches_the_scalar_interpolators_and_takes_every_path_that_fits(
            frames in prop_oneof![1..8usize, 8..3000usize],
            share in prop_oneof![-0.1..1.1, -0.01..0.01, 0.99..1.01],
            rate in prop_oneof![8 => any_rate(), 1 => POSITIVE | NEGATIVE | NORMAL | INFINITE],
            count in 1..=CHUNK,
        ) {
            let position = share * frames as f64;
            let end = position + rate * count.next_multiple_of(LANES) as f64;
            let fits = |before: f64, after: f64| {
                [position, end].iter().all(|place| (before..frames as f64 - after).contains(place))
            };
            prop_assert_eq!(check::<2, 1>(frames, position, rate, count), fits(0.0, 1.0));
            prop_assert_eq!(check::<4, 1>(frames, position, rate, count), fits(1.0, 2.0));
            prop_assert_eq!(check::<4, 2>(frames, position, rate, count), fits(1.0, 2.0));
        }
    }
}
