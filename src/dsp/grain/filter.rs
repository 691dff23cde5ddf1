//! A grain's two-pole filter: Andrew Simper's trapezoidal state-variable filter.
//!
//! Its tuning is fixed for the grain's life, so eight of its steps are worked out as the grain
//! starts, and a vector then takes one matrix product.

use std::f64::consts::PI;

use fearless_simd::{f32x4, f32x8, prelude::*};
use num_traits::Float;

use crate::dsp::base::{Chunk, LANES, Span, load};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilterKind {
    Low,
    /// Peaks at unity.
    Band,
    High,
}

#[derive(Clone, Copy, Debug)]
pub struct FilterSettings {
    pub kind: FilterKind,
    /// In cycles per sample.
    pub frequency: f32,
    /// One over Q.
    pub rq: f32,
}

/// One step of the filter, at either precision.
#[derive(Clone, Copy)]
struct Step<T> {
    gains: [T; 3],
    /// The output's share of the input, of the band-pass and of the low-pass.
    mix: [T; 3],
}

impl Step<f64> {
    fn new(FilterSettings { kind, frequency, rq }: FilterSettings) -> Self {
        // Within these limits, rounding to f32 leaves the poles inside the circle.
        let warped = (PI * f64::from(frequency).clamp(1e-5, 0.499)).tan();
        let rq = f64::from(rq).clamp(1e-3, 1e3);
        let first = (1.0 + warped * (warped + rq)).recip();
        let mix = match kind {
            FilterKind::Low => [0.0, 0.0, 1.0],
            FilterKind::Band => [0.0, rq, 0.0],
            FilterKind::High => [1.0, -rq, -1.0],
        };
        Self { gains: [first, first * warped, first * warped * warped], mix }
    }
}

impl<T: Float> Step<T> {
    #[inline(always)]
    fn take(&self, state: &mut [T; 2], input: T) -> T {
        let ([a, b, c], rest) = (self.gains, input - state[1]);
        let (band, low) = (a * state[0] + b * rest, state[1] + (b * state[0] + c * rest));
        *state = [band + band - state[0], low + low - state[1]];
        self.mix[0] * input + self.mix[1] * band + self.mix[2] * low
    }
}

/// Rows of a filter's memory. After them comes each channel's state.
const SILENCE: usize = 0;
/// The output for an impulse. A load that starts in the silence before it delays it.
const IMPULSE: usize = 1;
/// Two rows: the output that a lane gets from the half of the state under it, and from the other.
const STATE_TO_OUTPUT: usize = 2;
/// Two rows: what a half of the state gets from the lanes of the input over it, and from the others.
const INPUT_TO_STATE: usize = 4;
/// Then how the state changes by itself over a vector, and the single step.
const ROWS: usize = 6;
const STATE_DELTA: usize = ROWS * LANES;
const STEP: usize = STATE_DELTA + 4;
const STATES: usize = STEP + 6;

/// A filter in memory that is kept beside its grain.
pub struct Filter<'a>(pub &'a mut [f32]);

impl Filter<'_> {
    pub const fn size(channels: usize) -> usize {
        STATES + LANES * channels
    }

    pub fn tune(&mut self, settings: FilterSettings) {
        let step = Step::new(settings);
        let (coefficients, states) =
            self.0.split_first_chunk_mut::<STATES>().expect("room for a filter");
        let (mut impulse_state, mut halves) = ([0.0; 2], [[1.0, 0.0], [0.0, 1.0]]);
        for lane in 0..LANES {
            coefficients[SILENCE * LANES + lane] = 0.0;
            coefficients[IMPULSE * LANES + lane] =
                step.take(&mut impulse_state, (lane == 0).into()) as f32;
            for (half, state) in halves.iter_mut().enumerate() {
                let is_other = usize::from(half != lane / (LANES / 2));
                coefficients[(STATE_TO_OUTPUT + is_other) * LANES + lane] =
                    step.take(state, 0.0) as f32;
                let place = half * (LANES / 2) + (LANES - 1 - lane) % (LANES / 2);
                coefficients[(INPUT_TO_STATE + 1 - is_other) * LANES + place] =
                    impulse_state[half] as f32;
            }
        }
        // As a change, since for a low filter the new state is too like the old for an f32.
        let [[a, b], [c, d]] = halves;
        let ([e, f, g], [h, i, j]) = (step.gains, step.mix);
        coefficients[STATE_DELTA..]
            .copy_from_slice(&[a - 1.0, b, c, d - 1.0, e, f, g, h, i, j].map(|x| x as f32));
        states.fill(0.0);
    }

    /// Filters the span's lanes of `signal` in place.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, channel: usize, span: Span, signal: &mut Chunk) {
        let (coefficients, states) =
            self.0.split_first_chunk_mut::<STATES>().expect("room for a filter");
        let kept: &mut [f32; LANES] = &mut states.as_chunks_mut().0[channel];
        let rows = coefficients.as_chunks::<LANES>().0;
        let first = &mut signal.vectors_mut(LANES)[0];
        if span.lead() > 0 {
            span.mask().keep(0, load(simd, first)).store_array(first);
        }

        // Each half of the state fills a half of this vector, and the rows are laid out to match.
        let halves =
            |low: f32, high: f32| f32x4::splat(simd, low).combine(f32x4::splat(simd, high));
        let (mut state, whole) = (load(simd, kept), span.lanes() / LANES * LANES);
        let delta = &coefficients[STATE_DELTA..];
        let (own_delta, other_delta) = (halves(delta[0], delta[3]), halves(delta[2], delta[1]));
        for lanes in signal.vectors_mut(whole) {
            let input = load(simd, lanes);
            let other = swap_halves(state);
            let mut sums = [input; 2];
            for (lane, &sample) in lanes.iter().enumerate() {
                let delayed =
                    f32x8::from_slice(simd, &coefficients[IMPULSE * LANES - lane..][..LANES]);
                // Two sums, which halves the wait for each product.
                sums[lane % 2] = if lane < 2 {
                    delayed * sample
                } else {
                    delayed.mul_add(sample, sums[lane % 2])
                };
            }
            let own = load(simd, &rows[STATE_TO_OUTPUT]).mul_add(state, sums[0]);
            (own + load(simd, &rows[STATE_TO_OUTPUT + 1]).mul_add(other, sums[1]))
                .store_array(lanes);

            let taken = input * load(simd, &rows[INPUT_TO_STATE]);
            let taken = swap_halves(input).mul_add(load(simd, &rows[INPUT_TO_STATE + 1]), taken);
            let taken = taken + taken.slide_within_blocks::<2>(taken);
            let taken = taken + taken.slide_within_blocks::<1>(taken);
            state = (state + taken) + other.mul_add(other_delta, state * own_delta);
        }
        // One bad sample in a buffer must not silence the rest of the grain, and so of the mix.
        let is_sound = state.abs().simd_ge(1e-20) & state.abs().simd_le(f32::MAX);
        is_sound.select(state, f32x8::splat(simd, 0.0)).store_array(kept);
        if whole < span.lanes() {
            let [a, b, c, d, e, f] = *coefficients.last_chunk().expect("the step is last");
            let step = Step { gains: [a, b, c], mix: [d, e, f] };
            let mut state = [kept[0], kept[LANES / 2]];
            for sample in &mut signal[whole.max(span.lead())..span.lanes()] {
                *sample = step.take(&mut state, *sample);
            }
            halves(state[0], state[1]).store_array(kept);
        }
    }
}

#[inline(always)]
fn swap_halves<S: Simd>(lanes: f32x8<S>) -> f32x8<S> {
    let (low, high) = lanes.split();
    high.combine(low)
}

#[cfg(test)]
pub(super) mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::{
        base::CHUNK,
        testing::{levels, noise, seeded},
    };

    /// Robert Bristow-Johnson's biquad, which has the same response by another route.
    pub fn biquad(FilterSettings { kind, frequency, rq }: FilterSettings, signal: &mut [f64]) {
        let (sine, cosine) = (2.0 * PI * f64::from(frequency)).sin_cos();
        let alpha = 0.5 * sine * f64::from(rq);
        let b = match kind {
            FilterKind::Low => [0.5, 1.0, 0.5].map(|tap| tap * (1.0 - cosine)),
            FilterKind::Band => [alpha, 0.0, -alpha],
            FilterKind::High => [0.5, -1.0, 0.5].map(|tap| tap * (1.0 + cosine)),
        };
        let (mut x, mut y) = ([0.0; 2], [0.0; 2]);
        for sample in signal {
            let fed = b[0] * *sample + b[1] * x[0] + b[2] * x[1];
            let out = (fed + 2.0 * cosine * y[0] - (1.0 - alpha) * y[1]) / (1.0 + alpha);
            (x, y, *sample) = ([*sample, x[0]], [out, y[0]], out);
        }
    }

    pub fn any_kind() -> impl Strategy<Value = FilterKind> {
        prop::sample::select(vec![FilterKind::Low, FilterKind::Band, FilterKind::High])
    }

    fn filtered(
        level: fearless_simd::Level,
        settings: FilterSettings,
        input: &[f32],
        size: usize,
    ) -> Vec<f32> {
        let mut memory = [f32::NAN; Filter::size(1)];
        let mut filter = Filter(&mut memory);
        filter.tune(settings);
        let run = |part: &[f32]| {
            let mut chunk = Chunk::default();
            chunk[..part.len()].copy_from_slice(part);
            dispatch!(level, simd => filter.run(simd, 0, Span::new(0, part.len()), &mut chunk));
            chunk[..part.len()].to_vec()
        };
        input.chunks(size).flat_map(run).collect()
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn it_matches_the_biquad_in_chunks_of_any_size(
            (kind, octaves, decades) in (any_kind(), 1.01..13.0f32, -2.0..1.5f32),
            size in prop_oneof![Just(CHUNK), 1..=CHUNK],
        ) {
            let settings = FilterSettings { kind, frequency: (-octaves).exp2(), rq: 10f32.powf(decades) };
            let input = noise(8000);
            let mut wanted: Vec<f64> = input.iter().copied().map(f64::from).collect();
            biquad(settings, &mut wanted);
            let power: f64 = wanted.iter().map(|sample| sample * sample).sum();
            for level in levels() {
                let got = filtered(level, settings, &input, size);
                let error: f64 = got.iter().zip(&wanted).map(|(&a, b)| (f64::from(a) - b).powi(2)).sum();
                prop_assert!(error < 1e-6 * power, "{error} of {power}");
            }
        }
    }

    #[test]
    fn it_dies_away_at_every_extreme() {
        let mut input = noise(1000);
        input.resize(400_000, 0.0);
        for (frequency, rq) in
            [-1.0, 1e-3, 0.25, 9.0].into_iter().flat_map(|f| [(f, 0.0), (f, 1e30)])
        {
            for size in [CHUNK, 7] {
                let out = filtered(
                    levels()[0],
                    FilterSettings { kind: FilterKind::Low, frequency, rq },
                    &input,
                    size,
                );
                let peak =
                    |part: &[f32]| part.iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
                assert!(peak(&out[200_000..]) < peak(&out[..200_000]), "{frequency}, {rq}, {size}");
            }
        }
    }
}
