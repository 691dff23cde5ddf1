//! Eight complex transforms at once, one in each lane, by Gentleman and Sande's decimation in
//! frequency. No lane meets another, so nothing is shuffled.

use std::f64::consts::TAU;

use fearless_simd::{dispatch, prelude::*};
use num_complex::Complex32;

use super::{Bins, StoredBins};
use crate::dsp::base::simd_level;

pub struct ColumnTransform {
    passes: Vec<Pass>,
    /// Where `run` leaves each bin.
    pub order: Vec<usize>,
}

/// Cuts each run of `radix * reach` points into `radix` shorter transforms.
struct Pass {
    radix: usize,
    reach: usize,
    /// For each point of a reach, the factors of a butterfly's outputs after the first.
    twiddles: Vec<[Complex32; 4]>,
}

impl ColumnTransform {
    /// `size` has no prime factor above 5.
    pub fn new(size: usize) -> Self {
        let (mut passes, mut length) = (Vec::new(), size);
        while length > 1 {
            let two_or_four = if length.trailing_zeros() % 2 == 1 { 2 } else { 4 };
            let radix = [5, 3, two_or_four].into_iter().find(|&radix| length.is_multiple_of(radix));
            let radix = radix.expect("the size has only small factors");
            let reach = length / radix;
            let twiddles = |point| [1, 2, 3, 4].map(|output| root_of_unity(point * output, length));
            passes.push(Pass { radix, reach, twiddles: (0..reach).map(twiddles).collect() });
            length = reach;
        }
        let place = |mut bin: usize| {
            let mut place = 0;
            for Pass { radix, reach, .. } in &passes {
                (place, bin) = (place + bin % radix * reach, bin / radix);
            }
            place
        };
        Self { order: (0..size).map(place).collect(), passes }
    }

    /// Forwards and in place, on each run of its size in `points`.
    #[inline(never)]
    pub fn run(&self, points: &mut [StoredBins]) {
        dispatch!(simd_level(), simd => for pass in &self.passes {
            match pass.radix {
                2 => pass.run::<_, 2>(simd, points),
                3 => pass.run::<_, 3>(simd, points),
                5 => pass.run::<_, 5>(simd, points),
                _ if pass.reach > 1 => pass.run::<_, 4>(simd, points),
                _ => for [a, b, c, d] in points.as_chunks_mut().0 {
                    butterfly(simd, [a, b, c, d], None);
                },
            }
        });
    }
}

impl Pass {
    #[inline(always)]
    fn run<S: Simd, const RADIX: usize>(&self, simd: S, points: &mut [StoredBins]) {
        let reach = self.twiddles.len();
        for mut run in points.chunks_exact_mut(RADIX * reach) {
            let mut legs = [(); RADIX].map(|()| run.split_off_mut(..reach).unwrap_or_default());
            assert!(legs.iter().all(|leg| leg.len() == reach));
            for (point, twiddles) in self.twiddles.iter().enumerate() {
                butterfly(simd, legs.each_mut().map(|leg| &mut leg[point]), Some(twiddles));
            }
        }
    }
}

#[inline(always)]
fn butterfly<S: Simd, const RADIX: usize>(
    simd: S,
    points: [&mut StoredBins; RADIX],
    twiddles: Option<&[Complex32; 4]>,
) {
    let mut values = [Bins::read(simd, points[0]); RADIX];
    for index in 1..RADIX {
        values[index] = Bins::read(simd, points[index]);
    }
    match &mut values[..] {
        [a, b] => [*a, *b] = [a.plus(*b), a.minus(*b)],
        [a, b, c] => [*a, *b, *c] = three_points([*a, *b, *c]),
        [a, b, c, d] => [*a, *b, *c, *d] = four_points([*a, *b, *c, *d]),
        [a, b, c, d, e] => [*a, *b, *c, *d, *e] = five_points([*a, *b, *c, *d, *e]),
        _ => unreachable!("a radix is 2 to 5"),
    }
    for index in 0..RADIX {
        match twiddles {
            Some(twiddles) if index > 0 => {
                values[index].times(Bins::splat(simd, twiddles[index - 1])).write(points[index]);
            }
            _ => values[index].write(points[index]),
        }
    }
}

#[inline(always)]
fn three_points<S: Simd>([a, b, c]: [Bins<S>; 3]) -> [Bins<S>; 3] {
    const SINE: f32 = 0.866_025_4;
    let sum = b.plus(c);
    let [first, second] = a.plus_scaled(sum, -0.5).quadrature(b.minus(c).scaled(SINE));
    [a.plus(sum), first, second]
}

#[inline(always)]
fn four_points<S: Simd>([a, b, c, d]: [Bins<S>; 4]) -> [Bins<S>; 4] {
    let (even, odd) = (a.plus(c), b.plus(d));
    let [first, third] = a.minus(c).quadrature(b.minus(d));
    [even.plus(odd), first, even.minus(odd), third]
}

#[inline(always)]
fn five_points<S: Simd>([a, b, c, d, e]: [Bins<S>; 5]) -> [Bins<S>; 5] {
    // Of one and two fifths of a turn.
    const COSINES: [f32; 2] = [0.309_017, -0.809_017];
    const SINES: [f32; 2] = [0.951_056_54, 0.587_785_24];
    let (sums, differences) = ([b.plus(e), c.plus(d)], [b.minus(e), c.minus(d)]);
    let [first, fourth] = a
        .plus_scaled(sums[0], COSINES[0])
        .plus_scaled(sums[1], COSINES[1])
        .quadrature(differences[0].scaled(SINES[0]).plus_scaled(differences[1], SINES[1]));
    let [second, third] = a
        .plus_scaled(sums[0], COSINES[1])
        .plus_scaled(sums[1], COSINES[0])
        .quadrature(differences[0].scaled(SINES[1]).plus_scaled(differences[1], -SINES[0]));
    [a.plus(sums[0]).plus(sums[1]), first, second, third, fourth]
}

#[inline(always)]
pub(super) fn eight_points<S: Simd>([a, b, c, d, e, f, g, h]: [Bins<S>; 8]) -> [Bins<S>; 8] {
    const COSINE: f32 = std::f32::consts::FRAC_1_SQRT_2;
    let (even, odd) = (four_points([a, c, e, g]), four_points([b, d, f, h]));
    let (one_eighth, three_eighths) = (odd[1].quadrature(odd[1])[0], odd[3].quadrature(odd[3])[1]);
    let [second, sixth] = even[2].quadrature(odd[2]);
    [
        even[0].plus(odd[0]),
        even[1].plus_scaled(one_eighth, COSINE),
        second,
        even[3].plus_scaled(three_eighths, -COSINE),
        even[0].minus(odd[0]),
        even[1].plus_scaled(one_eighth, -COSINE),
        sixth,
        even[3].plus_scaled(three_eighths, COSINE),
    ]
}

/// `exp(-2πi * power / size)`.
pub fn root_of_unity(power: usize, size: usize) -> Complex32 {
    let (sine, cosine) = (TAU * power as f64 / size as f64).sin_cos();
    Complex32::new(cosine as f32, -sine as f32)
}
