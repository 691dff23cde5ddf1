//! Keeps a cloud's level steady, however its grains interfere.
//!
//! Scattered grains add as power, so it is enough to scale each by the root of the overlap. Grains
//! from one place reinforce or cancel each other, by any amount that the sound decides. For them a
//! few more grains, the probes, are played apart from each other and are not output, and the cloud
//! is brought to the level that the probes show.

use std::f64::consts::TAU;

/// Hann windows that are a third apart sum to a steady power.
pub const PROBES: usize = 3;
/// A normalised cloud is as loud as scattered grains that overlap by this much.
const USUAL_OVERLAP: f32 = 2.0;
/// Keeps the default cloud, whose overlap is 2, from being measured for nothing.
const ROUNDING: f32 = 1e-3;
/// Sparser grains than these are heard one by one, and get no louder.
const LEAST_DENSITY: f32 = 10.0;
const LEAST_OVERLAP: f32 = 0.125;
/// Grains that are scattered by more seconds than this stop interfering, even in the bass.
const INTERFERING_SCATTER: f32 = 0.03;
/// In power. What is left of grains that cancel by more than this is not their sound.
const MOST_BOOST: f64 = 1000.0;
/// In power: how far the cloud's peaks may pass the probes'.
const MOST_PEAK: f64 = 3.0;
const SILENCE: f64 = 1e-14;
/// The time constants in which a smoother falls by 60 dB.
const SIXTY_DECIBELS: f64 = 6.907_755;

/// What decides how a cloud's grains add up.
#[derive(Clone, Copy, Default)]
pub struct Texture {
    /// The mean length of a grain, in seconds.
    pub dur: f32,
    /// The mean number of grains that sound at once.
    pub overlap: f32,
    /// Seconds either way over which their starts are scattered.
    pub scatter: f32,
    /// Whether they differ in level, so that a few of them say little about the rest.
    pub is_varied: bool,
    pub is_normalised: bool,
    pub is_aligned: bool,
}

impl Texture {
    pub fn grain_gain(&self) -> f32 {
        if !self.is_normalised {
            return 1.0;
        }
        let least = (LEAST_DENSITY * self.dur).clamp(LEAST_OVERLAP, USUAL_OVERLAP);
        (USUAL_OVERLAP / self.overlap.max(least)).sqrt()
    }

    /// From 0 to 1: how far the cloud is brought to the probes' level.
    fn correction(&self) -> f32 {
        let closeness = (2.0 - self.scatter / INTERFERING_SCATTER).clamp(0.0, 1.0);
        match (self.is_normalised, self.is_aligned) {
            (true, true) => (self.overlap - 1.0).clamp(0.0, 1.0),
            (true, false) => (self.overlap - 1.0).clamp(0.0, 1.0) * closeness,
            (false, true) => (self.overlap - USUAL_OVERLAP - ROUNDING).clamp(0.0, 1.0),
            (false, false) => 0.0,
        }
    }

    /// The power to aim for, over the probes' total. Aligned grains that are not normalised are
    /// kept to the level of as many scattered ones.
    fn target(&self) -> f64 {
        let overlap = if self.is_normalised { USUAL_OVERLAP } else { self.overlap };
        f64::from(overlap) / PROBES as f64 / (1.0 - self.slowing())
    }

    /// Among varied grains the probes' pace wavers, so as not to fall in with a list's.
    fn slowing(&self) -> f64 {
        if self.is_varied { 0.25 } else { 0.0 }
    }

    /// Seconds from a probe at that time to the next.
    pub fn probe_gap(&self, time: f64) -> f64 {
        let pace = PROBES as f64 / f64::from(self.dur);
        (pace * (1.0 - ((TAU * 0.137 * pace * time).sin() + 1.0) * self.slowing())).recip()
    }
}

#[derive(Clone, Copy, Default)]
struct Meter {
    /// Two smoothers in series.
    means: [f64; 2],
    peak: f64,
}

impl Meter {
    fn take(&mut self, power: f64, smoothing: f64, decay: f64) {
        self.means[0] += (power - self.means[0]) * smoothing;
        self.means[1] += (self.means[0] - self.means[1]) * smoothing;
        self.peak = power.max(self.peak * decay);
    }
}

#[derive(Default)]
pub struct Leveller {
    /// Seconds for which it has been measuring.
    age: f64,
    /// `Texture::correction`, smoothed.
    correction: Option<f64>,
    cloud: Meter,
    wanted: Meter,
    /// Seconds for which the grains have all but cancelled.
    cancelled: f64,
}

impl Leveller {
    /// Moves on by a chunk, and tells whether that chunk needs probes and `gain`.
    #[inline]
    pub fn advance(&mut self, texture: &Texture, seconds: f64) -> bool {
        let goal = f64::from(texture.correction());
        let mut correction = self.correction.unwrap_or(goal);
        if correction != goal {
            correction += (goal - correction) * (seconds * SIXTY_DECIBELS / 0.1).min(1.0);
            correction = if (goal - correction).abs() < 1e-6 { goal } else { correction };
        }
        if correction == 0.0 && self.age > 0.0 {
            *self = Self::default();
        }
        self.correction = Some(correction);
        correction > 0.0
    }

    /// The gain for the end of a chunk in which the cloud and the probes have had these powers.
    pub fn gain(&mut self, texture: &Texture, powers: [f32; 2], seconds: f64) -> f32 {
        let [cloud, probes] = powers.map(|power| if power < 1e30 { power.into() } else { 0.0 });
        let varied = f64::from(u8::from(texture.is_varied));
        // Long enough to span a grain, and many if they differ, but short while the first ones are
        // piling up.
        let span = f64::from(texture.dur / 3.0).max(0.03) * (5.0 * varied + 1.0);
        self.age += seconds;
        let lag = span.min((self.age * (varied + 0.6) + 0.01) / SIXTY_DECIBELS);
        let (smoothing, decay) = (1.0 - (-seconds / lag).exp(), (-seconds / span).exp());
        self.cloud.take(cloud + SILENCE, smoothing, decay);
        self.wanted.take(probes * texture.target() + SILENCE, smoothing, decay);

        let (heard, wanted) = (self.cloud.means[1], self.wanted.means[1]);
        let correction = self.correction.unwrap_or(0.0);
        let is_cancelled = heard * MOST_BOOST < 2.0 * wanted && correction > 0.5;
        self.cancelled = if is_cancelled { self.cancelled + seconds } else { 0.0 };
        let steady = wanted / (heard * correction + wanted * (1.0 - correction));
        // The means are too slow for the moment at which grains stop cancelling.
        let ceiling = self.wanted.peak * MOST_PEAK / (self.cloud.peak * correction);
        let most = if texture.is_normalised { MOST_BOOST } else { 1.0 };
        steady.min(ceiling).min(most).sqrt() as f32
    }

    /// Whether the grains cancel so fully that only aligning them can bring their sound back.
    pub fn needs_alignment(&self, texture: &Texture) -> bool {
        self.cancelled > 0.5 * f64::from(texture.dur)
    }
}
