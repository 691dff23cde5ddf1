//! Finds the place whose waveform best carries on from the last frame: first coarsely over the
//! whole range, and then to a fraction of a frame.

use fearless_simd::{f32x8, prelude::*};

use super::{
    frame::Spot,
    material::{Material, Span, Way},
    pool::{Lender, Pool},
    scale::Scale,
};
use crate::dsp::base::LANES;

/// The waveforms are compared over this many frames.
const NOMINAL_WINDOW: usize = 704;
/// Lags are correlated in groups of this many.
const GROUP: usize = 2 * LANES;
const MOST_LAGS: usize = 256;
/// A comparison fetches, and then correlates the lags in this many parts.
const PARTS: usize = 3;
pub const STEPS: usize = 1 + PARTS;
/// The likeness that a place loses by lying at the tolerance from its target.
const STRAYING: f32 = 0.1;
/// Where no peak comes this near to following on, as in noise, the search rests for some frames.
const HOPELESS: f32 = 0.25;
const REST: u8 = 3;
/// A poorer match is cut at a whole frame, which needs no filter.
const WORTH_A_FRACTION: f32 = 0.8;

/// What is looked for.
#[derive(Clone, Copy)]
pub struct Quest {
    pub way: Way,
    pub sequel: Spot,
    /// The centres to try.
    pub span: Span,
    pub target: f64,
    /// A place this far from the target must be a far better match to be chosen.
    pub tolerance: f64,
    /// The sequel itself may be chosen.
    pub may_follow: bool,
    /// From a centre to the end of the window that is compared.
    pub window_end: i64,
}

#[derive(Clone, Copy)]
pub struct Match {
    pub place: f64,
    /// 1 for the same waveform, and 0 for an unrelated one.
    pub likeness: f32,
}

pub struct Search<P: Pool> {
    window: usize,
    /// Frames to a coarse lag.
    stride: usize,
    pattern: P::Row<f32>,
    field: P::Row<f32>,
    /// For each lag, over all the channels: the waveforms' product, and their energies.
    products: P::Row<f32>,
    energies: P::Row<f32>,
    /// The centre at the first lag.
    first: i64,
    lags: usize,
    /// Frames from one lag to the next.
    spacing: usize,
    /// Frames for which no search is worth making.
    rest: u8,
}

impl<P: Pool> Search<P> {
    pub fn new(lender: &mut impl Lender<P>, scale: &Scale) -> Self {
        let stride = (scale.long.size / 512).next_power_of_two().max(2);
        let window = scale.frames(NOMINAL_WINDOW).next_multiple_of(4 * stride.max(2));
        Self {
            window,
            stride,
            pattern: lender.row(window),
            field: lender.row(window + MOST_LAGS * stride),
            products: lender.row(MOST_LAGS),
            energies: lender.row(MOST_LAGS),
            first: 0,
            lags: 0,
            spacing: 1,
            rest: 0,
        }
    }

    pub fn window(&self) -> usize {
        self.window
    }

    /// Frames by which the search may read past its span.
    pub fn overreach(&self) -> usize {
        2 * self.stride
    }

    /// Counts a frame, and tells whether it may go without a search.
    pub fn rests(&mut self) -> bool {
        let rests = self.rest > 0;
        self.rest -= u8::from(rests);
        rests
    }

    pub fn wake(&mut self) {
        self.rest = 0;
    }

    pub fn begin_coarse(&mut self, quest: &Quest) {
        self.first = quest.span.first.min(quest.span.last) as i64 - self.stride as i64;
        let width = (quest.span.last - quest.span.first).max(0.0) as usize;
        self.clear((width / self.stride + 3).min(MOST_LAGS), self.stride);
    }

    pub fn begin_fine(&mut self, around: f64) {
        let lags = (2 * self.stride).max(GROUP);
        self.first = around.round() as i64 - (lags / 2) as i64;
        self.clear(lags, 1);
    }

    fn clear(&mut self, lags: usize, spacing: usize) {
        (self.lags, self.spacing) = (lags, spacing);
        self.products.fill(0.0);
        self.energies.fill(1e-12);
    }

    /// Adds each channel's part to each lag, in `STEPS` steps a channel.
    #[inline(always)]
    pub fn compare<S: Simd>(&mut self, simd: S, material: &Material, quest: &Quest, step: usize) {
        let (channel, groups) = (step / STEPS, self.lags.div_ceil(GROUP));
        let Some(part) = (step % STEPS).checked_sub(1) else {
            return self.fetch(simd, material, channel, quest);
        };
        let lags = groups * part / PARTS * GROUP..groups * (part + 1) / PARTS * GROUP;
        let pattern = &self.pattern[..self.window / self.spacing];
        correlate(simd, pattern, &self.field[lags.start..], &mut self.products[lags]);
    }

    /// Takes in a channel's waveforms, and adds their energies to each lag.
    #[inline(always)]
    fn fetch<S: Simd>(&mut self, simd: S, material: &Material, channel: usize, quest: &Quest) {
        let (stride, lags) = (self.spacing, self.lags.next_multiple_of(GROUP));
        let start = quest.window_end - self.window as i64;
        let (mut pattern, mut field) =
            (&mut self.pattern[..], &mut self.field[..self.window + lags * stride]);
        material.fetch(
            channel,
            quest.sequel.way,
            quest.sequel.place.floor() as i64 + start,
            pattern,
        );
        material.fetch(channel, quest.way, self.first + start, field);
        for _ in 0..stride.ilog2() {
            (pattern, field) = (halve(simd, pattern), halve(simd, field));
        }
        let energy = energy(simd, pattern) + energy(simd, &field[..pattern.len()]);
        let changes = field.iter().zip(&field[pattern.len()..]);
        let mut change = 0.0;
        for (sum, (leaving, coming)) in self.energies.iter_mut().zip(changes) {
            *sum += (energy + change).max(0.0);
            change += coming * coming - leaving * leaving;
        }
    }

    /// The best peak of likeness, or `None` if it is better to follow on.
    #[inline(always)]
    pub fn choose(&mut self, quest: &Quest) -> Option<f64> {
        let cost =
            |place: f64| STRAYING * ((place - quest.target) / quest.tolerance).powi(2) as f32;
        let (first, stride) = (self.first as f64, self.stride as f64);
        let likeness = self.likeness();
        let mut best = match quest.may_follow {
            true => (None, 1.0 - cost(quest.sequel.place)),
            false => (Some(quest.span.nearest(quest.target)), -1.0),
        };
        if likeness.iter().all(|value| value.abs() < 1e-3) {
            // In silence any place will do.
            return Some(quest.span.nearest(quest.target));
        }
        let mut has_rival = false;
        for (lag, three) in (1..).zip(likeness.windows(3)) {
            // One test that seldom passes, where three would each be mispredicted.
            if (three[1] > three[0]) & (three[1] >= three[2]) & (three[1] > best.1 - HOPELESS) {
                let (offset, height) = summit(three);
                let place = first + (f64::from(lag) + f64::from(offset)) * stride;
                let is_sequel =
                    quest.may_follow && (place - quest.sequel.place).abs() < 2.0 * stride;
                let score = height.min(1.0) - cost(place);
                has_rival |= !is_sequel;
                if score > best.1 && !is_sequel {
                    best = (Some(quest.span.nearest(place)), score);
                }
            }
        }
        self.rest = if has_rival || best.0.is_some() { 0 } else { REST };
        best.0
    }

    #[inline(always)]
    pub fn refine(&mut self, quest: &Quest) -> Match {
        let first = self.first as f64 + (quest.sequel.place - quest.sequel.place.floor());
        let likeness = self.likeness();
        let middle = likeness.len() / 2;
        let mut best = Match { place: first + middle as f64, likeness: likeness[middle] };
        for (lag, three) in (1..).zip(likeness.windows(3)) {
            if three[1] > three[0] && three[1] >= three[2] {
                let (offset, height) = summit(three);
                if height >= best.likeness {
                    best = Match {
                        place: first + f64::from(lag) + f64::from(offset),
                        likeness: height,
                    };
                }
            }
        }
        if best.likeness < WORTH_A_FRACTION {
            best.place = best.place.round();
        }
        best
    }

    /// Unlike plain correlation, this also marks down a waveform of another level.
    #[inline(always)]
    fn likeness(&mut self) -> &[f32] {
        let products = &mut self.products[..self.lags];
        for (product, energy) in products.iter_mut().zip(&*self.energies) {
            *product = (2.0 * *product / energy).clamp(-2.0, 2.0);
        }
        products
    }
}

/// The offset and height of the top of a parabola through a peak and its neighbours.
#[inline(always)]
fn summit(three: &[f32]) -> (f32, f32) {
    let (rise, fall) = (three[1] - three[0], three[1] - three[2]);
    let offset = 0.5 * (rise - fall) / (rise + fall);
    (offset, three[1] + 0.25 * (rise - fall) * offset)
}

/// Sums each pair of frames, in place.
#[inline(always)]
fn halve<S: Simd>(simd: S, frames: &mut [f32]) -> &mut [f32] {
    let half = frames.len() / 2;
    for first in (0..half - half % LANES).step_by(LANES) {
        let (early, late) = frames[2 * first..][..2 * LANES].split_at(LANES);
        let (even, odd) =
            f32x8::from_slice(simd, early).deinterleave(f32x8::from_slice(simd, late));
        (even + odd).store_slice(&mut frames[first..][..LANES]);
    }
    for index in half - half % LANES..half {
        frames[index] = frames[2 * index] + frames[2 * index + 1];
    }
    &mut frames[..half]
}

#[inline(always)]
fn energy<S: Simd>(simd: S, frames: &[f32]) -> f32 {
    let (vectors, rest) = frames.as_chunks();
    let mut sum = f32x8::splat(simd, 0.0);
    for lanes in vectors {
        let lanes = f32x8::load_array_ref(simd, lanes);
        sum = lanes.mul_add(lanes, sum);
    }
    sum.reduce_sum() + rest.iter().map(|frame| frame * frame).sum::<f32>()
}

/// Adds the pattern's product with the field at each lag. Both lengths are multiples of four, and
/// there are whole groups of lags.
#[inline(always)]
pub fn correlate<S: Simd>(simd: S, pattern: &[f32], field: &[f32], products: &mut [f32]) {
    for (group, products) in products.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        // Eight sums that do not wait for each other.
        let mut sums = [[f32x8::splat(simd, 0.0); 4]; 2];
        let runs = field[group * GROUP..].windows(GROUP + 3).step_by(4);
        for (weights, run) in pattern.as_chunks::<4>().0.iter().zip(runs) {
            for (tap, &weight) in weights.iter().enumerate() {
                for (half, sums) in sums.iter_mut().enumerate() {
                    let frames = f32x8::from_slice(simd, &run[half * LANES + tap..][..LANES]);
                    sums[tap] = frames.mul_add(weight, sums[tap]);
                }
            }
        }
        for (lanes, [a, b, c, d]) in products.as_chunks_mut().0.iter_mut().zip(sums) {
            (f32x8::load_array_ref(simd, lanes) + ((a + b) + (c + d))).store_array(lanes);
        }
    }
}
