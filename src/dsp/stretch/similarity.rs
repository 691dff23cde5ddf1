//! Finds the place whose waveform best carries on from the last segment: first coarsely over the
//! whole range, and then to a fraction of a frame.

use std::f32::consts::TAU;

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
const MOST_LAGS: usize = 288;
/// A comparison fetches, and then correlates the lags in this many parts.
pub const PARTS: usize = 3;
/// The similarity that a place loses by lying at the tolerance from its target.
const DISTANCE_COST: f32 = 0.1;
/// A peak that comes this near to following on may soon be chosen.
const NO_MATCH_MARGIN: f32 = 0.25;
/// In bins of the long transform: 250 Hz. A waveform that moves no faster than that is a bass.
const BASS: f32 = 21.0;
/// Unless its energy falls by this factor over half of the search, as a drum's does.
const BASS_DECAY: f32 = 3.0;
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
    /// Part of a low note's cycle can look much like another part, so twice as much is compared.
    pub is_bass: bool,
    /// The continuation itself may be chosen.
    pub may_follow: bool,
    /// From a centre to the end of the window that is compared.
    pub window_end: i64,
}

#[derive(Clone, Copy, Default)]
pub struct Match {
    pub place: f64,
    /// 1 for the same waveform, and 0 for an unrelated one.
    pub similarity: f32,
}

/// The centres that are compared.
#[derive(Clone, Copy, Default)]
pub struct Lags {
    first: i64,
    count: usize,
    /// Frames from one to the next.
    spacing: usize,
    /// Frames that are compared at each.
    window: usize,
}

#[derive(Clone, Copy)]
pub enum Choice {
    Splice(Match),
    Follow,
    /// And nothing else comes near, as in noise.
    NoMatch,
}

pub struct Search<M: Memory> {
    window: usize,
    /// Frames to a coarse lag.
    stride: usize,
    /// The highest frequency of a bass, in radians a frame.
    bass_slope: f32,
    template: M::Row<f32>,
    candidates: M::Row<f32>,
    /// For each channel and lag: the waveforms' product, and their energies.
    products: M::Row<f32>,
    energies: M::Row<f32>,
    /// For each lag, over some channels.
    similarity: M::Row<f32>,
}

impl<M: Memory> Search<M> {
    pub fn new(allocator: &mut impl Allocator<M>, sizes: &Sizes, channels: usize) -> Self {
        let stride = (sizes.long.size / 512).next_power_of_two().max(2);
        let window = sizes.frames(NOMINAL_WINDOW).next_multiple_of(4 * stride.max(2));
        Self {
            window,
            stride,
            bass_slope: TAU * BASS / sizes.long.size as f32,
            template: allocator.zeroed(2 * window),
            candidates: allocator.zeroed(2 * window + (MOST_LAGS + GROUP) * stride),
            products: allocator.zeroed(channels * MOST_LAGS),
            energies: allocator.zeroed(channels * MOST_LAGS),
            similarity: allocator.zeroed(MOST_LAGS),
        }
    }

    pub fn window(&self) -> usize {
        self.window
    }

    /// Frames by which the search may read past its span.
    pub fn overreach(&self) -> usize {
        2 * self.stride
    }

    pub fn coarse_lags(&self, query: &Query) -> Lags {
        let scale = 1 + usize::from(query.is_bass);
        let (spacing, window) = (scale * self.stride, scale * self.window);
        let first = query.span.first.min(query.span.last) as i64 - spacing as i64;
        let width = (query.span.last - query.span.first).max(0.0) as usize;
        Lags { first, count: (width / spacing + 3).min(MOST_LAGS / scale), spacing, window }
    }

    pub fn fine_lags(&self, around: f64) -> Lags {
        let count = (2 * self.stride).max(GROUP);
        Lags {
            first: around.round() as i64 - (count / 2) as i64,
            count,
            spacing: 1,
            window: self.window,
        }
    }

    /// The first step of a comparison: takes in a channel's waveforms, and their energies.
    #[inline(always)]
    pub fn fetch<S: Simd>(
        &mut self,
        simd: S,
        material: &Material,
        channel: usize,
        query: &Query,
        lags: Lags,
    ) {
        let (stride, count) = (lags.spacing, lags.count.next_multiple_of(GROUP));
        let (start, continuation) = (query.window_end - lags.window as i64, query.continuation);
        let (mut template, mut candidates) = (
            &mut self.template[..lags.window],
            &mut self.candidates[..lags.window + count * stride],
        );
        let first = continuation.place.floor() as i64 + start;
        material.fetch(channel, continuation.direction, first, template);
        material.fetch(channel, query.direction, lags.first + start, candidates);
        for _ in 0..stride.ilog2() {
            (template, candidates) = (halve(simd, template), halve(simd, candidates));
        }
        let energy = energy(simd, template) + energy(simd, &candidates[..template.len()]);
        let changes = candidates.iter().zip(&candidates[template.len()..]);
        let mut change = 0.0;
        for (sum, (leaving, coming)) in self.energies[channel * MOST_LAGS..].iter_mut().zip(changes)
        {
            *sum = (energy + change).max(0.0);
            change += coming * coming - leaving * leaving;
        }
        self.products[channel * MOST_LAGS..][..count].fill(0.0);
    }

    /// Of the channel that was last fetched at coarse `lags`.
    #[inline(always)]
    pub fn is_bass<S: Simd>(&self, simd: S, lags: Lags) -> bool {
        let frames = &self.candidates[..lags.window / lags.spacing + lags.count];
        let mut sum = f32x8::splat(simd, 0.0);
        for run in frames.windows(LANES + 1).step_by(LANES) {
            let slope = f32x8::from_slice(simd, &run[1..]) - f32x8::from_slice(simd, &run[..LANES]);
            sum = slope.mul_add(slope, sum);
        }
        let (early, late) = frames.split_at(frames.len() / 2);
        let (early, late) = (energy(simd, early), energy(simd, late));
        let slope = self.bass_slope * lags.spacing as f32;
        sum.reduce_sum() < slope * slope * (early + late) && early < BASS_DECAY * late
    }

    /// The other steps.
    #[inline(always)]
    pub fn correlate<S: Simd>(&mut self, simd: S, channel: usize, lags: Lags, part: usize) {
        let groups = lags.count.div_ceil(GROUP);
        let part = groups * part / PARTS * GROUP..groups * (part + 1) / PARTS * GROUP;
        let (template, candidates) =
            (&self.template[..lags.window / lags.spacing], &self.candidates[part.start..]);
        correlate(simd, template, candidates, &mut self.products[channel * MOST_LAGS..][part]);
    }

    /// Works out the similarity over these channels, for the methods below. Unlike plain
    /// correlation, it also marks down a waveform of another level.
    #[inline(always)]
    pub fn combine(&mut self, lags: Lags, channels: impl Iterator<Item = usize>) {
        let (similarity, mut energies) = (&mut self.similarity[..lags.count], [1e-12; MOST_LAGS]);
        similarity.fill(0.0);
        for first in channels.map(|channel| channel * MOST_LAGS) {
            let own = self.products[first..].iter().zip(&self.energies[first..]);
            for ((products, energies), (product, energy)) in
                similarity.iter_mut().zip(&mut energies).zip(own)
            {
                (*products, *energies) = (*products + product, *energies + energy);
            }
        }
        for (product, energy) in similarity.iter_mut().zip(&energies) {
            *product = (2.0 * *product / energy).clamp(-2.0, 2.0);
        }
    }

    /// On the parabola through the nearest lags.
    pub fn similarity_at(&self, lags: Lags, place: f64) -> f32 {
        let lag = ((place - lags.first as f64) / lags.spacing as f64) as f32;
        let nearest = ((lag + 0.5) as usize).clamp(1, lags.count - 2);
        let (three, offset) = (&self.similarity[nearest - 1..], lag - nearest as f32);
        let (rise, fall) = (three[1] - three[0], three[1] - three[2]);
        three[1] + 0.5 * offset * (rise - fall - offset * (rise + fall))
    }

    /// The best peak of similarity, unless it is better to follow on.
    #[inline(always)]
    pub fn choose(&self, query: &Query, lags: Lags) -> Choice {
        let cost =
            |place: f64| DISTANCE_COST * ((place - query.target) / query.tolerance).powi(2) as f32;
        let (first, stride) = (lags.first as f64, lags.spacing as f64);
        let similarity = &self.similarity[..lags.count];
        let anywhere =
            Choice::Splice(Match { place: query.span.nearest(query.target), similarity: 0.0 });
        if similarity.iter().all(|value| value.abs() < 1e-3) {
            // In silence any place will do.
            return anywhere;
        }
        let (mut choice, mut best) = match query.may_follow {
            true => (Choice::NoMatch, 1.0 - cost(query.continuation.place)),
            false => (anywhere, -1.0),
        };
        for (lag, three) in (1..).zip(similarity.windows(3)) {
            // One test that seldom passes, where three would each be mispredicted.
            if (three[1] > three[0]) & (three[1] >= three[2]) & (three[1] > best - NO_MATCH_MARGIN)
            {
                let (offset, height) = parabolic_peak(three);
                let place = first + (f64::from(lag) + f64::from(offset)) * stride;
                if query.may_follow && (place - query.continuation.place).abs() < 2.0 * stride {
                    continue;
                }
                let score = height.min(1.0) - cost(place);
                if score > best {
                    let found = Match { place: query.span.nearest(place), similarity: height };
                    (choice, best) = (Choice::Splice(found), score);
                } else if let Choice::NoMatch = choice {
                    choice = Choice::Follow;
                }
            }
        }
        choice
    }

    #[inline(always)]
    pub fn refine(&self, query: &Query, lags: Lags) -> Match {
        let first =
            lags.first as f64 + (query.continuation.place - query.continuation.place.floor());
        let (similarity, middle) = (&self.similarity[..lags.count], lags.count / 2);
        let mut best = Match { place: first + middle as f64, similarity: similarity[middle] };
        for (lag, three) in (1..).zip(similarity.windows(3)) {
            if three[1] > three[0] && three[1] >= three[2] {
                let (offset, similarity) = parabolic_peak(three);
                if similarity >= best.similarity {
                    best = Match { place: first + f64::from(lag) + f64::from(offset), similarity };
                }
            }
        }
        if best.similarity < WORTH_A_FRACTION {
            best.place = best.place.round();
        }
        best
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
