//! Reads a chunk of samples along a path.

use fearless_simd::{f32x8, prelude::*};

use super::{
    interp::Interp,
    kernels::TapPositions,
    path::{Path, higher, whole_part},
    sinc::Filter,
    sink::Sink,
    source::{Pick, Source},
};
use crate::dsp::base::{CHUNK, Chunk, LANES, load, prefetch_lines, smooth_step};

/// Holds a chunk at speeds up to 12. Faster paths that need copying are read sample by sample.
const SCRATCH_FRAMES: usize = 1024;
/// Enough at the usual speeds, and quicker to clear.
const FEW_SCRATCH_FRAMES: usize = 256;

/// Where the samples of a chunk lie.
#[derive(Clone, Copy)]
pub enum Positions<'a> {
    Path(&'a Path),
    /// Frames from a position, for each sample.
    Offsets(f64, &'a Chunk),
}

impl Positions<'_> {
    #[inline]
    fn position(self, time: usize) -> f64 {
        match self {
            Self::Path(path) => path.position + path.travel(time as i32 as f64),
            Self::Offsets(position, offsets) => position + f64::from(offsets[time]),
        }
    }
}

/// The positions of one chunk in any source, ready to be read from any of its channels.
pub struct ChunkReader<'a> {
    places: TapPositions,
    source: &'a Source<'a>,
    positions: Positions<'a>,
    interp: Interp,
    /// For which the band-limited filter is chosen, as the chunk starts and as it ends.
    speeds: [f64; 2],
    count: usize,
    /// The run of frames that the chunk touches.
    first: i64,
    frames: usize,
}

impl<'a> ChunkReader<'a> {
    /// `count` is 1 to 64, and the positions must not start below 0.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        source: &'a Source<'a>,
        positions: Positions<'a>,
        interp: Interp,
        speeds: [f64; 2],
        count: usize,
    ) -> Self {
        let (position, lowest, highest) = match positions {
            Positions::Path(path) => {
                let samples = f64::from(count as i32);
                let (slowest, fastest) = path.rates(samples);
                (path.position, slowest * samples, fastest * samples)
            }
            Positions::Offsets(position, offsets) => {
                let (mut lowest, mut highest) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 0.0));
                for lanes in offsets.vectors(count) {
                    (lowest, highest) =
                        (lowest.min(load(simd, lanes)), highest.max(load(simd, lanes)));
                }
                (position, lowest.reduce_min().into(), highest.reduce_max().into())
            }
        };
        // Generous by a frame, which spares this from waiting for the position.
        let extent = |frames: f64| whole_part(higher(frames, 0.0)).clamp(0, 1 << 28) as u32 + 1;
        let (behind, ahead) = (extent(-lowest), extent(highest));
        let origin = whole_part(position) - i64::from(behind);
        let start = position - origin as f64;
        let places = match positions {
            Positions::Path(path) => {
                TapPositions::along(simd, Path { position: start, ..*path }, behind + ahead)
            }
            Positions::Offsets(_, offsets) => {
                TapPositions::at(simd, start as f32, offsets, behind + ahead)
            }
        };
        let reach = interp.reach(higher(speeds[0], speeds[1]));
        let first = origin - i64::from(reach.before);
        // The linear kernel loads four frames, and uses two.
        let frames = (behind + ahead) as usize + reach.taps().max(4);
        Self { places, source, positions, interp, speeds, count, first, frames }
    }

    /// `count` is 1 to 64, and the path must not start below 0.
    #[inline(always)]
    pub fn follow<S: Simd>(
        simd: S,
        source: &'a Source<'a>,
        path: &'a Path,
        interp: Interp,
        count: usize,
    ) -> Self {
        let speeds = [path.rate.abs(), path.after(f64::from(count as i32)).rate.abs()];
        Self::new(simd, source, Positions::Path(path), interp, speeds, count)
    }

    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, pick: Pick, sink: &mut impl Sink<S>) {
        let count = self.count;
        let (mut few, mut many);
        let frames = match self.source.in_place(self.first, self.frames) {
            Some(frames) => {
                self.prefetch_next(frames);
                frames
            }
            None if self.frames > SCRATCH_FRAMES => {
                return copy_to_sink(simd, &self.each_sample(pick), count, sink);
            }
            None => {
                let scratch = if self.frames <= FEW_SCRATCH_FRAMES {
                    few = [0.0; FEW_SCRATCH_FRAMES];
                    &mut few[..]
                } else {
                    many = [0.0; SCRATCH_FRAMES];
                    &mut many[..]
                };
                let scratch = &mut scratch[..self.frames.next_multiple_of(LANES)];
                self.source.copy(simd, pick, self.first, scratch);
                scratch
            }
        };
        match self.interp {
            Interp::Cubic => self.places.cubic(simd, frames, count, sink),
            Interp::Linear => self.places.linear(simd, frames, count, sink),
            Interp::Sinc => copy_to_sink(simd, &self.band_limited(simd, frames), count, sink),
            Interp::None => copy_to_sink(simd, &self.nearest(frames), count, sink),
        }
    }

    /// Hardware prefetching cannot follow many grains at once.
    #[inline(always)]
    fn prefetch_next(&self, frames: &[f32]) {
        let is_backwards = matches!(self.positions, Positions::Path(path) if path.rate < 0.0);
        let ends = frames.as_ptr_range();
        prefetch_lines(if is_backwards { ends.start } else { ends.end }, 1..3, is_backwards);
    }

    /// Where the speed changes filters they are crossfaded, or sound near the cut-off would step.
    #[inline(always)]
    fn band_limited<S: Simd>(&self, simd: S, frames: &[f32]) -> Chunk {
        let [first_speed, last_speed] = self.speeds;
        let first = Filter::for_speed(first_speed);
        let last = if last_speed == first_speed { first } else { Filter::for_speed(last_speed) };
        if std::ptr::eq(first, last) {
            return self.places.sinc(simd, frames, first, self.count);
        }
        self.crossfaded(simd, frames, first, last)
    }

    #[inline(never)]
    fn crossfaded<S: Simd>(&self, simd: S, frames: &[f32], first: &Filter, last: &Filter) -> Chunk {
        // `frames` begins at the reach of the longer filter.
        let through = |filter: &Filter| {
            let frames = &frames[(first.taps.max(last.taps) - filter.taps) / 2..];
            self.places.sinc(simd, frames, filter, self.count)
        };
        let mut out = through(first);
        for (time, (sample, next)) in out.iter_mut().zip(through(last).0).enumerate() {
            *sample += smooth_step(time as f32 / self.count as f32) * (next - *sample);
        }
        out
    }

    /// Stays in f64, because here a rounding error picks another frame outright.
    fn nearest(&self, frames: &[f32]) -> Chunk {
        let mut out = Chunk::default();
        for (time, sample) in out[..self.count].iter_mut().enumerate() {
            let index = whole_part(self.positions.position(time) - self.first as f64);
            *sample = frames[(index as usize).min(frames.len() - 1)];
        }
        out
    }

    #[cold]
    fn each_sample(&self, pick: Pick) -> Chunk {
        let (mut out, speed) = (Chunk::default(), higher(self.speeds[0], self.speeds[1]));
        for (time, sample) in out[..self.count].iter_mut().enumerate() {
            *sample = self.interp.sample(self.source, pick, self.positions.position(time), speed);
        }
        out
    }
}

/// The fast path for a read at rate 1, whose weights never change: a whole chunk, through four
/// weights that start at the frame before `frame`. With none, the frames are copied.
#[inline(always)]
pub fn read_at_unit_rate<S: Simd>(
    simd: S,
    source: &Source,
    pick: Pick,
    frame: i64,
    weights: Option<&[f32; 4]>,
    out: &mut Chunk,
) {
    const SPAN: usize = CHUNK + LANES;
    let mut scratch;
    let frames = match source.in_place(frame - 1, SPAN) {
        Some(frames) => frames,
        None => {
            scratch = [0.0; SPAN];
            source.copy(simd, pick, frame - 1, &mut scratch);
            &scratch[..]
        }
    };
    let Some(weights) = weights else { return out.copy_from_slice(&frames[1..][..CHUNK]) };
    for vector in 0..CHUNK / LANES {
        let points = &frames[vector * LANES..];
        let mut sum = f32x8::from_slice(simd, &points[..LANES]) * weights[0];
        for tap in 1..4 {
            sum = f32x8::from_slice(simd, &points[tap..][..LANES]).mul_add(weights[tap], sum);
        }
        out.take(vector, sum);
    }
}

#[inline(always)]
fn copy_to_sink<S: Simd>(simd: S, samples: &Chunk, count: usize, sink: &mut impl Sink<S>) {
    for (vector, lanes) in samples.vectors(count).iter().enumerate() {
        sink.take(vector, load(simd, lanes));
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{any_interp, levels, noise, seeded};

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn vector_kernels_match_the_scalar_interpolators(
            (frames, channels) in (prop_oneof![1..8usize, 500..3000usize], 1..4usize),
            position in 0.0..3000.0,
            rate in prop_oneof![3 => -2.5..2.5f64, 1 => -40.0..40.0, 1 => Just(1.0)],
            acceleration in prop_oneof![Just(0.0), -0.1..0.1],
            (interp, count) in (any_interp(), prop_oneof![Just(64), 1..=64usize]),
        ) {
            let samples = noise(frames * channels);
            let source = Source::new(&samples, channels, frames);
            let path = Path { position, rate, acceleration };
            let last_speed = path.after(count as f64).rate.abs();
            let speed = rate.abs().max(last_speed);
            for (level, pick) in levels().into_iter().zip([Pick::Mean, Pick::Channel(0)]) {
                let mut out = Chunk::default();
                dispatch!(level, simd => {
                    ChunkReader::follow(simd, &source, &path, interp, count).read(simd, pick, &mut out)
                });
                for (time, got) in out[..count].iter().enumerate() {
                    let at_speed = |speed| interp.sample(&source, pick, path.after(time as f64).position, speed);
                    let share = smooth_step(time as f32 / count as f32);
                    let wanted = at_speed(rate.abs()) * (1.0 - share) + at_speed(last_speed) * share;
                    // Offsets within a chunk are f32, so their error grows with the speed.
                    let tolerance = 4e-5 * (1.0 + speed as f32);
                    prop_assert!((got - wanted).abs() < tolerance, "{got} for {wanted} at {time}");
                }
            }
        }
    }
}
