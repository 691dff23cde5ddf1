//! Kaiser-windowed sinc filters whose cut-off follows the playback speed, after Julius O. Smith's
//! band-limited interpolation.
//!
//! Speeds are grouped into bands, each with a polyphase table, so that the taps of one output
//! sample are two contiguous rows to blend.

use std::{f64::consts::PI, sync::OnceLock};

use crate::dsp::base::LANES;

/// Speeds above this share its filter, and alias.
const TOP_SPEED: f64 = 8.0;
const BANDS_PER_OCTAVE: f64 = 16.0;
/// Enough for a passband to 0.4 at the slow edge of a band and the stopband at its fast edge.
const TAPS_PER_SPEED: f64 = 28.8;
/// Keeps the error of blending rows near -100 dB. Lower cut-offs are smoother and need fewer.
const PHASES_AT_UNIT_SPEED: f64 = 128.0;
const ATTENUATION_DB: f64 = 97.0;
/// As a share of the output's sample rate.
const STOPBAND_EDGE: f64 = 0.6;

pub const MOST_TAPS: usize = ((TOP_SPEED * TAPS_PER_SPEED) as usize).next_multiple_of(LANES);

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Taps(pub [f32; LANES]);

pub struct Filter {
    top_speed: f64,
    /// A multiple of [`LANES`].
    pub taps: usize,
    pub phases: usize,
    /// `phases + 1` rows of `taps`. Row `r` is for a position `r / phases` past tap `taps / 2 - 1`.
    pub rows: Vec<Taps>,
}

static FILTERS: OnceLock<Vec<Filter>> = OnceLock::new();

pub fn prepare() -> &'static [Filter] {
    FILTERS.get_or_init(|| {
        let bands = (TOP_SPEED.log2() * BANDS_PER_OCTAVE) as u32;
        (0..=bands)
            .map(|band| Filter::design((f64::from(band) / BANDS_PER_OCTAVE).exp2()))
            .collect()
    })
}

impl Filter {
    /// The first filter whose band reaches `speed`.
    #[inline]
    pub fn for_speed(speed: f64) -> &'static Self {
        let (filters, speed) = (prepare(), speed.clamp(1.0, TOP_SPEED));
        // A float's bits are nearly its logarithm: this is short by less than three bands.
        let bits_per_band = (1 << (f64::MANTISSA_DIGITS - 1)) / BANDS_PER_OCTAVE as u64;
        let nearly = ((speed.to_bits() - 1f64.to_bits()) / bits_per_band) as usize;
        let band = |past: usize| &filters[(nearly + past).min(filters.len() - 1)];
        band((0..3).filter(|&past| band(past).top_speed < speed).count())
    }

    /// Uses Kaiser's formulas for the window's shape and the width of the transition.
    fn design(top_speed: f64) -> Self {
        let taps = ((top_speed * TAPS_PER_SPEED).ceil() as usize).next_multiple_of(LANES);
        let phases = (PHASES_AT_UNIT_SPEED / top_speed).ceil() as usize;
        let beta = 0.1102 * (ATTENUATION_DB - 8.7);
        let transition = (ATTENUATION_DB - 7.95) / (14.36 * taps as f64);
        // At 0.5, whole frames are read exactly.
        let cutoff = (STOPBAND_EDGE / top_speed - transition / 2.0).min(0.5);
        let half = (taps / 2) as f64;

        let mut rows = Vec::new();
        for phase in 0..=phases / 2 {
            let centre = half - 1.0 + phase as f64 / phases as f64;
            let weight = |tap: usize| {
                let distance = tap as f64 - centre;
                let window = bessel_i0(beta * (1.0 - (distance / half).powi(2)).max(0.0).sqrt());
                sinc(2.0 * cutoff * distance) * window
            };
            let weights: Vec<f64> = (0..taps).map(weight).collect();
            let sum: f64 = weights.iter().sum();
            let vectors = weights.as_chunks::<LANES>().0.iter();
            rows.extend(vectors.map(|lanes| Taps(lanes.map(|weight| (weight / sum) as f32))));
        }
        // The later rows are the earlier ones backwards.
        for index in (0..(phases + 1) * taps / LANES - rows.len()).rev() {
            let mut taps = rows[index];
            taps.0.reverse();
            rows.push(taps);
        }
        Self { top_speed, taps, phases, rows }
    }

    /// The taps for a position `fraction` past a frame.
    pub fn weights(&self, fraction: f32) -> impl Iterator<Item = f32> {
        let place = fraction * self.phases as f32;
        let phase = (place as usize).min(self.phases - 1);
        let share = place - phase as f32;
        let row = |phase| self.row(phase).iter().flat_map(|taps| taps.0);
        row(phase).zip(row(phase + 1)).map(move |(early, late)| early + share * (late - early))
    }

    fn row(&self, phase: usize) -> &[Taps] {
        let vectors = self.taps / LANES;
        &self.rows[phase * vectors..][..vectors]
    }
}

fn sinc(x: f64) -> f64 {
    match x {
        0.0 => 1.0,
        _ if x.fract() == 0.0 => 0.0,
        _ => (PI * x).sin() / (PI * x),
    }
}

fn bessel_i0(x: f64) -> f64 {
    (1..20).rev().fold(1.0, |sum, k| 1.0 + sum * x * x * f64::from(4 * k * k).recip())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gain in dB at `frequency`, in cycles per source frame.
    fn gain(filter: &Filter, frequency: f64) -> f64 {
        let (mut real, mut imaginary) = (0.0, 0.0);
        for phase in 0..filter.phases {
            let weights = filter.row(phase).iter().flat_map(|taps| taps.0);
            for (tap, weight) in weights.enumerate() {
                let time = tap as f64 - phase as f64 / filter.phases as f64;
                let (sine, cosine) = (2.0 * PI * frequency * time).sin_cos();
                real += f64::from(weight) * cosine;
                imaginary += f64::from(weight) * sine;
            }
        }
        20.0 * (real.hypot(imaginary) / filter.phases as f64).log10()
    }

    #[test]
    fn each_speed_gets_the_first_filter_that_reaches_it() {
        let filters = prepare();
        let edges =
            filters.iter().flat_map(|filter| [filter.top_speed, filter.top_speed.next_up()]);
        for speed in edges.chain((0..10000).map(|step| f64::from(step) / 1000.0)) {
            let first = filters.iter().map(|filter| filter.top_speed).find(|&top| top >= speed);
            assert_eq!(Filter::for_speed(speed).top_speed, first.unwrap_or(TOP_SPEED), "{speed}");
        }
    }

    #[test]
    fn every_band_is_flat_at_its_slow_edge_and_stops_at_its_fast_edge() {
        let mut slowest = 1.0;
        for filter in prepare() {
            assert!(filter.taps <= MOST_TAPS);
            for step in 0..=40 {
                let share = f64::from(step) / 40.0;
                let passed = gain(filter, share * 0.4 / slowest);
                assert!(passed.abs() < 0.1, "{passed} dB at speed {slowest}");
                let stopped = gain(filter, (0.6 + share * share) / filter.top_speed);
                assert!(stopped < -92.0, "{stopped} dB at speed {}", filter.top_speed);
            }
            slowest = filter.top_speed;
        }
        assert_eq!(slowest, TOP_SPEED);
    }
}
