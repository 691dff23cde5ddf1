//! Finds the place whose waveform best carries on from the last segment: first coarsely over the
//! whole range, and then to a fraction of a frame.

use fearless_simd::{f32x8, prelude::*};

use super::{
    material::{Direction, Material, Span},
    memory::{Allocator, Memory},
    segment::DirectedPlace,
    sizes::Sizes,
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
/// The similarity that a place loses by lying at the tolerance from its target.
const DISTANCE_COST: f32 = 0.1;
/// Where no peak comes this near to following on, as in noise, the search rests for some segments.
const NO_MATCH_MARGIN: f32 = 0.25;
const SKIPPED_SEARCHES: u8 = 3;
/// A poorer match is cut at a whole frame, which needs no filter.
const WORTH_A_FRACTION: f32 = 0.8;

/// What is looked for.
#[derive(Clone, Copy)]
pub struct Query {
    pub direction: Direction,
    pub continuation: DirectedPlace,
    /// The centres to try.
    pub span: Span,
    pub target: f64,
    /// A place this far from the target must be a far better match to be chosen.
    pub tolerance: f64,
    /// The continuation itself may be chosen.
    pub may_follow: bool,
    /// From a centre to the end of the window that is compared.
    pub window_end: i64,
}

#[derive(Clone, Copy)]
pub struct Match {
    pub place: f64,
    /// 1 for the same waveform, and 0 for an unrelated one.
    pub similarity: f32,
}

pub struct Search<M: Memory> {
    window: usize,
    /// Frames to a coarse lag.
    stride: usize,
    template: M::Row<f32>,
    candidates: M::Row<f32>,
    /// For each lag, over all the channels: the waveforms' product, and their energies.
    products: M::Row<f32>,
    energies: M::Row<f32>,
    /// The centre at the first lag.
    first: i64,
    lags: usize,
    /// Frames from one lag to the next.
    spacing: usize,
    /// Segments for which no search is worth making.
    skips_left: u8,
}

impl<M: Memory> Search<M> {
    pub fn new(allocator: &mut impl Allocator<M>, sizes: &Sizes) -> Self {
        let stride = (sizes.long.size / 512).next_power_of_two().max(2);
        let window = sizes.frames(NOMINAL_WINDOW).next_multiple_of(4 * stride.max(2));
        Self {
            window,
            stride,
            template: allocator.zeroed(window),
            candidates: allocator.zeroed(window + MOST_LAGS * stride),
            products: allocator.zeroed(MOST_LAGS),
            energies: allocator.zeroed(MOST_LAGS),
            first: 0,
            lags: 0,
            spacing: 1,
            skips_left: 0,
        }
    }

    pub fn window(&self) -> usize {
        self.window
    }

    /// Frames by which the search may read past its span.
    pub fn overreach(&self) -> usize {
        2 * self.stride
    }

    /// Counts a segment, and tells whether it may go without a search.
    pub fn skips(&mut self) -> bool {
        let skips = self.skips_left > 0;
        self.skips_left -= u8::from(skips);
        skips
    }

    pub fn wake(&mut self) {
        self.skips_left = 0;
    }

    pub fn begin_coarse(&mut self, query: &Query) {
        self.first = query.span.first.min(query.span.last) as i64 - self.stride as i64;
        let width = (query.span.last - query.span.first).max(0.0) as usize;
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
    pub fn compare<S: Simd>(&mut self, simd: S, material: &Material, query: &Query, step: usize) {
        let (channel, groups) = (step / STEPS, self.lags.div_ceil(GROUP));
        let Some(part) = (step % STEPS).checked_sub(1) else {
            return self.fetch(simd, material, channel, query);
        };
        let lags = groups * part / PARTS * GROUP..groups * (part + 1) / PARTS * GROUP;
        let template = &self.template[..self.window / self.spacing];
        correlate(simd, template, &self.candidates[lags.start..], &mut self.products[lags]);
    }

    /// Takes in a channel's waveforms, and adds their energies to each lag.
    #[inline(always)]
    fn fetch<S: Simd>(&mut self, simd: S, material: &Material, channel: usize, query: &Query) {
        let (stride, lags) = (self.spacing, self.lags.next_multiple_of(GROUP));
        let start = query.window_end - self.window as i64;
        let (mut template, mut candidates) =
            (&mut self.template[..], &mut self.candidates[..self.window + lags * stride]);
        material.fetch(
            channel,
            query.continuation.direction,
            query.continuation.place.floor() as i64 + start,
            template,
        );
        material.fetch(channel, query.direction, self.first + start, candidates);
        for _ in 0..stride.ilog2() {
            (template, candidates) = (halve(simd, template), halve(simd, candidates));
        }
        let energy = energy(simd, template) + energy(simd, &candidates[..template.len()]);
        let changes = candidates.iter().zip(&candidates[template.len()..]);
        let mut change = 0.0;
        for (sum, (leaving, coming)) in self.energies.iter_mut().zip(changes) {
            *sum += (energy + change).max(0.0);
            change += coming * coming - leaving * leaving;
        }
    }

    /// The best peak of similarity, or `None` if it is better to follow on.
    #[inline(always)]
    pub fn choose(&mut self, query: &Query) -> Option<f64> {
        let cost =
            |place: f64| DISTANCE_COST * ((place - query.target) / query.tolerance).powi(2) as f32;
        let (first, stride) = (self.first as f64, self.stride as f64);
        let similarity = self.similarity();
        let mut best = match query.may_follow {
            true => (None, 1.0 - cost(query.continuation.place)),
            false => (Some(query.span.nearest(query.target)), -1.0),
        };
        if similarity.iter().all(|value| value.abs() < 1e-3) {
            // In silence any place will do.
            return Some(query.span.nearest(query.target));
        }
        let mut has_candidate = false;
        for (lag, three) in (1..).zip(similarity.windows(3)) {
            // One test that seldom passes, where three would each be mispredicted.
            if (three[1] > three[0])
                & (three[1] >= three[2])
                & (three[1] > best.1 - NO_MATCH_MARGIN)
            {
                let (offset, height) = parabolic_peak(three);
                let place = first + (f64::from(lag) + f64::from(offset)) * stride;
                let is_continuation =
                    query.may_follow && (place - query.continuation.place).abs() < 2.0 * stride;
                let score = height.min(1.0) - cost(place);
                has_candidate |= !is_continuation;
                if score > best.1 && !is_continuation {
                    best = (Some(query.span.nearest(place)), score);
                }
            }
        }
        self.skips_left = if has_candidate || best.0.is_some() { 0 } else { SKIPPED_SEARCHES };
        best.0
    }

    #[inline(always)]
    pub fn refine(&mut self, query: &Query) -> Match {
        let first =
            self.first as f64 + (query.continuation.place - query.continuation.place.floor());
        let similarity = self.similarity();
        let middle = similarity.len() / 2;
        let mut best = Match { place: first + middle as f64, similarity: similarity[middle] };
        for (lag, three) in (1..).zip(similarity.windows(3)) {
            if three[1] > three[0] && three[1] >= three[2] {
                let (offset, height) = parabolic_peak(three);
                if height >= best.similarity {
                    best = Match {
                        place: first + f64::from(lag) + f64::from(offset),
                        similarity: height,
                    };
                }
            }
        }
        if best.similarity < WORTH_A_FRACTION {
            best.place = best.place.round();
        }
        best
    }

    /// Unlike plain correlation, this also marks down a waveform of another level.
    #[inline(always)]
    fn similarity(&mut self) -> &[f32] {
        let products = &mut self.products[..self.lags];
        for (product, energy) in products.iter_mut().zip(&*self.energies) {
            *product = (2.0 * *product / energy).clamp(-2.0, 2.0);
        }
        products
    }
}

/// The offset and height of the top of a parabola through a peak and its neighbours.
#[inline(always)]
fn parabolic_peak(three: &[f32]) -> (f32, f32) {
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
pub fn correlate<S: Simd>(simd: S, template: &[f32], candidates: &[f32], products: &mut [f32]) {
    for (group, products) in products.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        // Eight sums that do not wait for each other.
        let mut sums = [[f32x8::splat(simd, 0.0); 4]; 2];
        let runs = candidates[group * GROUP..].windows(GROUP + 3).step_by(4);
        for (weights, run) in template.as_chunks::<4>().0.iter().zip(runs) {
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
