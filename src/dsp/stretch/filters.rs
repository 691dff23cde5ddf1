//! The stream's resampling filters: Kaiser-windowed sincs, one for each semitone of speed.
//!
//! A grain's filters let sound fold into the top of the spectrum. These are twice as long, and
//! stop at the Nyquist frequency.

use std::{f64::consts::PI, sync::OnceLock};

use crate::dsp::base::LANES;

/// Eight times the pitch, from a buffer at eight times the server's rate.
pub const TOP_SPEED: f64 = 64.0;
/// The same from one at twice its rate. Above this there is a filter for every third semitone.
pub const USUAL_TOP_SPEED: f64 = 16.0;
const BANDS_PER_OCTAVE: f64 = 12.0;
const TAPS_PER_SPEED: usize = 56;
/// At speeds up to 1 nothing can alias.
pub const SLOW_TAPS: usize = 48;
const PHASES_AT_UNIT_SPEED: f64 = 128.0;
/// For a stopband 88 dB down, which begins at 0.5 of the output's rate with this cut-off.
const KAISER_BETA: f64 = 8.75;
const CUTOFF: f64 = 0.449;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Vector(pub [f32; LANES]);

pub struct Filter {
    top_speed: f64,
    /// A multiple of [`LANES`].
    pub taps: usize,
    phases: u64,
    /// `phases + 1` rows. Row `r` is for a position `r / phases` past tap `taps / 2 - 1`.
    rows: Vec<Vector>,
}

pub fn prepare() -> &'static [Filter] {
    static FILTERS: OnceLock<Vec<Filter>> = OnceLock::new();
    FILTERS.get_or_init(|| {
        let (slow, fast) = (Kernel::new(SLOW_TAPS, 0.5), Kernel::new(TAPS_PER_SPEED, CUTOFF));
        let bands = (TOP_SPEED.log2() * BANDS_PER_OCTAVE) as u32;
        let speed = |band| (f64::from(band) / BANDS_PER_OCTAVE).exp2();
        let bands = (1..=bands).filter(|&band| speed(band) <= USUAL_TOP_SPEED || band % 3 == 0);
        let faster = bands.map(|band| (&fast, speed(band)));
        let designs = [(&slow, 1.0)].into_iter().chain(faster);
        designs.map(|(kernel, speed)| Filter::design(kernel, speed)).collect()
    })
}

impl Filter {
    pub fn for_speed(speed: f64) -> &'static Self {
        // A semitone that was rounded to f32 still gets its own filter.
        let (filters, speed) = (prepare(), speed * (1.0 - 1e-6));
        &filters[filters.partition_point(|filter| filter.top_speed < speed).min(filters.len() - 1)]
    }

    fn design(kernel: &Kernel, top_speed: f64) -> Self {
        let taps = ((kernel.taps as f64 * top_speed) as usize).next_multiple_of(LANES);
        let phases = (PHASES_AT_UNIT_SPEED / top_speed).ceil() as u64;
        let mut rows = Vec::with_capacity((phases as usize + 1) * taps / LANES);
        let squeeze = top_speed.recip();
        for phase in 0..=phases {
            let centre = (taps / 2 - 1) as f64 + phase as f64 / phases as f64;
            let weight = |tap: usize| (kernel.at((tap as f64 - centre) * squeeze) * squeeze) as f32;
            let vector = |first| Vector(std::array::from_fn(|lane| weight(first + lane)));
            rows.extend((0..taps).step_by(LANES).map(vector));
        }
        Self { top_speed, taps, phases, rows }
    }

    /// The rows on each side of a fraction of 2^32, and the later one's share. `width` is the
    /// filter's length in vectors, which a caller may know as it is compiled.
    #[inline(always)]
    pub fn rows_around(&self, fraction: u32, width: usize) -> (&[Vector], &[Vector], f32) {
        let place = u64::from(fraction) * self.phases;
        let (early, late) =
            self.rows[(place >> 32) as usize * width..][..2 * width].split_at(width);
        (early, late, (place as u32 >> 8) as f32 / (1 << 24) as f32)
    }
}

/// Half of a windowed sinc, finely tabled, since working out every tap would slow each boot.
struct Kernel {
    taps: usize,
    values: Vec<f64>,
}

impl Kernel {
    const STEPS_PER_TAP: usize = 512;

    fn new(taps: usize, cutoff: f64) -> Self {
        let bessel = |x: f64| {
            let terms = (1..24).scan(1.0, |term, k| {
                *term *= (0.5 * x / f64::from(k)).powi(2);
                Some(*term)
            });
            1.0 + terms.sum::<f64>()
        };
        let (steps, top) = (taps / 2 * Self::STEPS_PER_TAP, bessel(KAISER_BETA));
        let value = |step: usize| {
            let angle = PI * (step as f64 / Self::STEPS_PER_TAP as f64).max(1e-9);
            let room = 1.0 - (step as f64 / steps as f64).powi(2);
            (2.0 * cutoff * angle).sin() / angle * bessel(KAISER_BETA * room.sqrt()) / top
        };
        Self { taps, values: (0..=steps).map(value).collect() }
    }

    fn at(&self, distance: f64) -> f64 {
        let place = distance.abs() * Self::STEPS_PER_TAP as f64;
        let step = place as usize;
        match self.values.get(step..step + 2) {
            Some(&[near, far]) => near + (place - step as f64) * (far - near),
            _ => 0.0,
        }
    }
}
