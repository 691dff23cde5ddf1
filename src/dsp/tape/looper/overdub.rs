//! The gain of the old sound under a new layer.

/// Seconds by which the old sound is seen coming.
pub const LOOK_AHEAD: f64 = 0.01;

/// Turns the old sound down where the layers would pass full scale, and only there.
pub struct OverdubLimiter {
    /// Decaying peaks of the old sound ahead, of the input, and of their sum.
    peaks: [f32; 3],
    decay: f32,
    limit: f32,
    /// The gain that was asked for, smoothed.
    overdub: f32,
    /// Smoothing for a falling limit, a rising limit and the gain.
    speeds: [f32; 3],
}

impl OverdubLimiter {
    pub fn new(sample_rate: f64) -> Self {
        // The share of the way to go in one sample, to come within 60 dB in so many seconds.
        let speed = |seconds: f64| 1.0 - 1e-3f64.powf((seconds * sample_rate).recip()) as f32;
        let (decay, speeds) = (1.0 - speed(7.0), [LOOK_AHEAD, 0.1, 0.05].map(speed));
        Self { peaks: [0.0; 3], decay, limit: 1.0, overdub: 0.0, speeds }
    }

    pub fn restart(&mut self, overdub: f32) {
        (self.peaks, self.limit, self.overdub) = ([0.0; 3], 1.0, overdub);
    }

    /// Takes one frame of the input, of the tape under it, and of the tape ahead.
    pub fn gain(&mut self, overdub: f32, frames: impl Iterator<Item = [f32; 3]>) -> f32 {
        let step = (overdub - self.overdub) * self.speeds[2];
        self.overdub = if step.abs() < 1e-7 { overdub } else { self.overdub + step };
        if self.overdub == 0.0 {
            return 0.0;
        }
        self.peaks = self.peaks.map(|peak| (peak * self.decay).max(1e-3));
        for [new, old, ahead] in frames {
            for (peak, sample) in self.peaks.iter_mut().zip([ahead, new, new + old * self.overdub])
            {
                *peak = peak.max(sample.abs()).min(1e6);
            }
        }
        let [old, new, sum] = self.peaks;
        let room = if sum > 1.0 { (1.0 - new).max(0.5) } else { 1.0 };
        let wanted = room / old.max(room);
        self.limit += (wanted - self.limit) * self.speeds[usize::from(wanted > self.limit)];
        self.limit.min(self.overdub)
    }
}
