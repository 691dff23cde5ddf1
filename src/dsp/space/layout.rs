//! Gains for a direction: stereo, speaker rings, and ambisonics to seventh order.

use std::sync::OnceLock;

use super::{mix::Route, pan};

const TOP_ORDER: usize = 7;
const MOST_CHANNELS: usize = (TOP_ORDER + 1) * (TOP_ORDER + 1);

/// In the order of the codes that the class sends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Fuma,
    Ambix,
    N3d,
    Ring,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Mono,
    Stereo,
    Ring(usize),
    Sphere { order: usize, format: Format },
}

impl Layout {
    pub fn new(channels: usize, format: Format) -> Option<Self> {
        let order = channels.isqrt().checked_sub(1)?;
        let top_order = if format == Format::Fuma { 3 } else { TOP_ORDER };
        match channels {
            1 => Some(Self::Mono),
            2 => Some(Self::Stereo),
            _ if format == Format::Ring => Some(Self::Ring(channels)),
            _ => ((order + 1).pow(2) == channels && order <= top_order)
                .then_some(Self::Sphere { order, format }),
        }
    }

    /// How many gains each grain needs beside its route.
    pub fn spread_width(self) -> usize {
        match self {
            Self::Sphere { order, .. } => (order + 1).pow(2),
            _ => 0,
        }
    }

    /// `azimuth` is degrees anticlockwise, with 90 in front.
    pub fn route(self, azimuth: f32, gain: f32) -> Route {
        match self {
            Self::Mono => Route::Single { output: 0, gain },
            Self::Stereo => pan::route(1, 2, (90.0 - azimuth) / 45.0, gain),
            Self::Ring(speakers) => pan::around(
                speakers,
                (90.0 - within_a_turn(azimuth)) / 360.0 * speakers as f32,
                gain,
            ),
            Self::Sphere { .. } => Route::Spread,
        }
    }

    /// Fills the gains that go with [`Route::Spread`].
    pub fn spread(self, azimuth: f32, elevation: f32, gain: f32, gains: &mut [f32]) {
        let Self::Sphere { order, format } = self else { return };
        let (left, front) = (within_a_turn(azimuth) - 90.0).to_radians().sin_cos();
        let (up, level) = within_a_turn(elevation).to_radians().sin_cos();
        let harmonics = semi_normalised(order, [front * level, left * level, up]);
        let tables = prepare();
        for (channel, out) in gains.iter_mut().enumerate() {
            *out = gain
                * match format {
                    Format::Fuma => harmonics[FUMA_ORDER[channel]] * tables.fuma_weights[channel],
                    Format::N3d => harmonics[channel] * tables.n3d_weights[channel],
                    _ => harmonics[channel],
                };
        }
    }
}

fn within_a_turn(degrees: f32) -> f32 {
    if degrees.abs() <= 360.0 { degrees } else { degrees % 360.0 }
}

/// The ACN of each of W XYZ RSTUV KLMNOPQ.
const FUMA_ORDER: [usize; 16] = [0, 3, 1, 2, 6, 7, 5, 8, 4, 12, 13, 11, 14, 10, 15, 9];

pub struct Tables {
    /// By ACN: what turns Legendre's polynomial, differentiated, into an SN3D harmonic.
    normalisers: [f32; MOST_CHANNELS],
    n3d_weights: [f32; MOST_CHANNELS],
    /// Richard Furse and Dave Malham's, over SN3D.
    fuma_weights: [f32; 16],
}

pub fn prepare() -> &'static Tables {
    static TABLES: OnceLock<Tables> = OnceLock::new();
    TABLES.get_or_init(|| {
        let normaliser = |acn: usize| {
            let degree = acn.isqrt();
            let index = acn.abs_diff(degree * (degree + 1));
            let factorials: f64 =
                (degree - index + 1..=degree + index).map(|factor| factor as f64).product();
            (if index == 0 { 1.0 } else { 2.0 } / factorials).sqrt() as f32
        };
        let (second, lm, no, pq) = (4.0 / 3.0, 45.0 / 32.0, 9.0 / 5.0, 8.0 / 5.0);
        let squares =
            [0.5, 1.0, 1.0, 1.0, 1.0, second, second, second, second, 1.0, lm, lm, no, no, pq, pq];
        Tables {
            normalisers: std::array::from_fn(normaliser),
            n3d_weights: std::array::from_fn(|acn| ((2 * acn.isqrt() + 1) as f32).sqrt()),
            fuma_weights: squares.map(f32::sqrt),
        }
    })
}

/// The real spherical harmonics of a unit vector: SN3D, in ACN order, no Condon-Shortley phase.
fn semi_normalised(order: usize, [x, y, z]: [f32; 3]) -> [f32; MOST_CHANNELS] {
    let (mut harmonics, normalisers) = ([0.0; MOST_CHANNELS], &prepare().normalisers);
    // (x + iy) to the power `index` carries both the azimuth and the cosine of the elevation.
    let (mut cosine, mut sine, mut first_legendre) = (1.0, 0.0, 1.0);
    for index in 0..=order {
        let (mut previous, mut legendre) = (0.0, first_legendre);
        for degree in index..=order {
            let centre = degree * (degree + 1);
            let height = legendre * normalisers[centre + index];
            harmonics[centre - index] = height * sine;
            harmonics[centre + index] = height * cosine;
            let next = (2 * degree + 1) as f32 * z * legendre - (degree + index) as f32 * previous;
            (previous, legendre) = (legendre, next / (degree + 1 - index) as f32);
        }
        (cosine, sine) = (cosine * x - sine * y, sine * x + cosine * y);
        first_legendre *= (2 * index + 1) as f32;
    }
    harmonics
}
