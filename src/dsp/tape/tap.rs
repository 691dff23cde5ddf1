//! Taps at a distance behind a record head.

use fearless_simd::Simd;

use crate::dsp::{
    base::{CHUNK, Chunk, smooth_step},
    read::{ChunkReader, Interp, Path, Pick, Source, cubic_weights, read_at_unit_rate, wrap},
    space::{Route, Row},
};

/// A tap's delay over a chunk.
#[derive(Clone, Copy)]
pub enum Delay<'a> {
    /// Standing still, `back` frames behind, with the weights that make up the fraction if any.
    Still {
        back: u32,
        weights: Option<[f32; 4]>,
    },
    Line {
        first: f64,
        slope: f64,
    },
    Samples(&'a [f64]),
}

/// A fade from 0 to 1.
#[derive(Clone, Copy)]
pub struct Fade {
    progress: f32,
    step: f32,
}

impl Fade {
    pub const DONE: Self = Self { progress: 1.0, step: 0.0 };

    pub fn over(samples: f64) -> Self {
        Self { progress: 0.0, step: samples.max(1.0).recip() as f32 }
    }

    pub fn is_done(self) -> bool {
        self.progress >= 1.0
    }

    /// The gains for the next `count` samples.
    pub fn advance(&mut self, count: usize) -> Chunk {
        let gains =
            std::array::from_fn(|time| smooth_step(self.progress + self.step * (time + 1) as f32));
        self.progress += self.step * count as f32;
        Chunk(gains)
    }
}

/// What all the taps of a chunk share.
pub struct TapReader<'a> {
    pub source: Source<'a>,
    /// At the chunk's first sample, within the source.
    pub head: i64,
    pub interp: Interp,
    pub count: usize,
    pub rows: &'a mut [Row],
}

impl TapReader<'_> {
    /// A delay that does not move, in the form that is quickest to read.
    pub fn still(&self, delay: f64) -> Delay<'static> {
        let (back, fraction) = (delay.ceil(), (delay.ceil() - delay) as f32);
        let weights = match self.interp_for(delay, 1.0) {
            _ if fraction == 0.0 => None,
            Interp::None => None,
            Interp::Linear => Some([0.0, 1.0 - fraction, fraction, 0.0]),
            Interp::Cubic => Some(cubic_weights(fraction)),
            Interp::Sinc => return Delay::Line { first: delay, slope: 0.0 },
        };
        Delay::Still { back: back as u32, weights }
    }

    /// Adds one tap to the rows, scaled by `gains` if there are any.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        delay: &Delay,
        route: Route,
        gains: Option<&Chunk>,
        signal: &mut Chunk,
    ) {
        let is_parallel = matches!(route, Route::Parallel { .. });
        for channel in 0..if is_parallel { self.source.channels().min(self.rows.len()) } else { 1 }
        {
            self.read(
                simd,
                delay,
                if is_parallel { Pick::Channel(channel) } else { Pick::Mean },
                signal,
            );
            if let Some(gains) = gains {
                signal.iter_mut().zip(gains.iter()).for_each(|(sample, gain)| *sample *= gain);
            }
            // Whole chunks unroll, and what lies past the count is never output.
            let signal = signal.vectors(CHUNK);
            match route {
                Route::Single { output, gain } => {
                    self.rows[usize::from(output)].add(simd, 0, signal, gain)
                }
                Route::Pair { outputs, gains } => {
                    self.rows[usize::from(outputs[0])].add(simd, 0, signal, gains[0]);
                    self.rows[usize::from(outputs[1])].add(simd, 0, signal, gains[1]);
                }
                Route::Parallel { gains } => {
                    self.rows[channel].add(simd, 0, signal, gains[channel.min(1)])
                }
                Route::Spread => {}
            }
        }
    }

    #[inline(always)]
    fn read<S: Simd>(&mut self, simd: S, delay: &Delay, pick: Pick, out: &mut Chunk) {
        let (count, frames) = (self.count, self.source.frames() as i64);
        match *delay {
            Delay::Still { back, ref weights } => {
                let frame = self.head - i64::from(back);
                let frame = if frame < 0 { frame + frames } else { frame };
                read_at_unit_rate(simd, &self.source, pick, frame, weights.as_ref(), out);
            }
            Delay::Line { first, slope } => {
                let path = Path::steady(wrap(self.head as f64 - first, frames as f64), 1.0 - slope);
                let interp =
                    self.interp_for(first.min(first + slope * count as f64), path.rate.abs());
                ChunkReader::follow(simd, &self.source, &path, interp, count).read(simd, pick, out);
            }
            Delay::Samples(delays) => {
                let slopes = delays.windows(2).map(|pair| pair[1] - pair[0]);
                let speed = slopes.map(|slope| (1.0 - slope).abs()).fold(1.0, f64::max);
                for ((time, sample), &delay) in (0..).zip(out.iter_mut()).zip(delays) {
                    let position = (self.head + time) as f64 - delay;
                    *sample =
                        self.interp_for(delay, speed).sample(&self.source, pick, position, speed);
                }
            }
        }
    }

    /// The best interpolator, up to the one asked for, that needs no frame from the future.
    #[inline(always)]
    fn interp_for(&self, delay: f64, speed: f64) -> Interp {
        match self.interp {
            Interp::Sinc if delay >= f64::from(Interp::Sinc.reach(speed).after - 1) => Interp::Sinc,
            Interp::Sinc | Interp::Cubic if delay >= 1.0 => Interp::Cubic,
            Interp::None => Interp::None,
            _ => Interp::Linear,
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{any_interp, levels, noise, seeded};

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn a_tap_matches_the_scalar_interpolator(
            (frames, channels, head) in (1..600usize, 1..4usize, 0.0..1.0f64),
            (first, is_whole, slope) in (0.0..500.0f64, any::<bool>(), prop_oneof![Just(0.0), 0.0..3.0f64]),
            (interp, count) in (any_interp(), 1..=64usize),
        ) {
            let samples = noise(frames * channels);
            let (source, head) = (Source::new(&samples, channels, frames), (head * frames as f64).floor());
            let first = if is_whole { first.round() } else { first };
            for level in levels() {
                let mut rows = [Row::SILENT];
                let mut tape = TapReader { source, head: head as i64, interp, count, rows: &mut rows };
                let (route, speed) = (Route::Single { output: 0, gain: 0.5 }, (1.0 - slope).abs());
                let delay = if slope == 0.0 { tape.still(first) } else { Delay::Line { first, slope } };
                dispatch!(level, simd => tape.add(simd, &delay, route, None, &mut Chunk::default()));
                for time in 0..count {
                    let position = head - first + (1.0 - slope) * time as f64;
                    let wanted = 0.5 * tape.interp_for(first, speed).sample(&source, Pick::Mean, position, speed);
                    prop_assert!((tape.rows[0].0[time] - wanted).abs() < 1e-4);
                }
            }
        }
    }
}
