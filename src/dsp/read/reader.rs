//! Reads a chunk of samples along a path.

use fearless_simd::{f32x8, prelude::*};

use super::{
    interp::Interp,
    kernels::Places,
    path::{Path, higher},
    sinc::Filter,
    source::{Pick, Source},
};
use crate::dsp::base::{CHUNK, Chunk, LANES, load, smooth_step};

/// Holds a chunk at speeds up to 12. Faster paths that need copying are read sample by sample.
const SPARE_FRAMES: usize = 1024;

/// Scratch memory for reading.
pub struct Reader {
    places: Places,
    spare: [f32; SPARE_FRAMES],
}

impl Default for Reader {
    fn default() -> Self {
        Self { places: Places::default(), spare: [0.0; SPARE_FRAMES] }
    }
}

/// Takes what is read, a vector at a time. Lanes past the count are finite but meaningless.
pub trait Sink<S: Simd> {
    fn take(&mut self, vector: usize, samples: f32x8<S>);
}

impl<S: Simd> Sink<S> for Chunk {
    #[inline(always)]
    fn take(&mut self, vector: usize, samples: f32x8<S>) {
        samples.store_array(&mut self.as_chunks_mut().0[vector]);
    }
}

/// A chunk of a path through a source, ready to be read from any of its channels.
pub trait Read {
    fn read<S: Simd>(&mut self, simd: S, pick: Pick, sink: &mut impl Sink<S>);

    /// Gives each channel to its own sink, for as long as there are both.
    fn read_each<S: Simd>(&mut self, simd: S, sinks: impl Iterator<Item = impl Sink<S>>);
}

/// With any interpolator, from any source.
pub struct Reading<'a> {
    reader: &'a mut Reader,
    source: &'a Source<'a>,
    path: &'a Path,
    interp: Interp,
    speed: f64,
    count: usize,
    /// The stretch of frames that the chunk touches.
    first: i64,
    frames: usize,
}

impl Reader {
    /// `count` is 1 to 64, and the path must not start below 0.
    #[inline(always)]
    pub fn follow<'a, S: Simd>(
        &'a mut self,
        simd: S,
        source: &'a Source<'a>,
        path: &'a Path,
        interp: Interp,
        count: usize,
    ) -> Reading<'a> {
        let (slowest, fastest) = path.rates((count as i32).into());
        let speed = higher(-slowest, fastest);
        let reach = interp.reach(speed);
        // Generous by a frame, which spares this from waiting for the position.
        let extent = |rate: f64| whole_part(higher(rate, 0.0) * count as i32 as f64) as u32 + 1;
        let (behind, ahead) = (extent(-slowest), extent(fastest));
        let origin = whole_part(path.position) - i64::from(behind);
        let offsets = Path { position: path.position - origin as f64, ..*path };
        self.places.locate(simd, offsets, behind + ahead);
        let first = origin - i64::from(reach.before);
        let frames = (behind + ahead) as usize + reach.taps();
        Reading { reader: self, source, path, interp, speed, count, first, frames }
    }

    /// The quick way for a path at rate 1, whose weights never change: a whole chunk, through four
    /// weights that start at the frame before `frame`. With none, the frames are copied.
    #[inline(always)]
    pub fn read_at_unit_rate<S: Simd>(
        &mut self,
        simd: S,
        source: &Source,
        pick: Pick,
        frame: i64,
        weights: Option<&[f32; 4]>,
        out: &mut Chunk,
    ) {
        const SPAN: usize = CHUNK + LANES;
        let frames = match source.in_place(frame - 1, SPAN) {
            Some(frames) => frames,
            None => {
                source.copy(simd, pick, frame - 1, &mut self.spare[..SPAN]);
                &self.spare[..SPAN]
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
}

/// As `value as i64` for values in range, without the instructions that saturate the rest.
#[inline(always)]
pub(super) fn whole_part(value: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_cvttsd_si64, _mm_set_sd};
        // SAFETY: every x86-64 processor has SSE2, and the conversion is defined for any value.
        unsafe { _mm_cvttsd_si64(_mm_set_sd(value)) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    (value as i64)
}

impl Read for Reading<'_> {
    #[inline(always)]
    fn read_each<S: Simd>(&mut self, simd: S, sinks: impl Iterator<Item = impl Sink<S>>) {
        for (channel, mut sink) in (0..self.source.channels()).zip(sinks) {
            self.read(simd, Pick::Channel(channel), &mut sink);
        }
    }

    #[inline(always)]
    fn read<S: Simd>(&mut self, simd: S, pick: Pick, sink: &mut impl Sink<S>) {
        let (Reader { places, spare }, source) = (&mut *self.reader, self.source);
        let frames = match source.in_place(self.first, self.frames) {
            Some(frames) => frames,
            None if self.frames <= SPARE_FRAMES => {
                let spare = &mut spare[..self.frames.next_multiple_of(LANES)];
                source.copy(simd, pick, self.first, spare);
                spare
            }
            None => {
                let samples =
                    each_sample(*source, pick, self.path, self.interp, self.speed, self.count);
                return pour(simd, &samples, self.count, sink);
            }
        };
        let count = self.count;
        match self.interp {
            Interp::Cubic => places.cubic(simd, frames, count, sink),
            Interp::Linear => places.linear(simd, frames, count, sink),
            Interp::Sinc => {
                pour(simd, &band_limited(simd, places, frames, self.path, count), count, sink)
            }
            Interp::None => pour(simd, &nearest(frames, self.first, self.path, count), count, sink),
        }
    }
}

#[inline(always)]
fn pour<S: Simd>(simd: S, samples: &Chunk, count: usize, sink: &mut impl Sink<S>) {
    for (vector, lanes) in samples.vectors(count).iter().enumerate() {
        sink.take(vector, load(simd, lanes));
    }
}

/// Where a glide changes filters they are crossfaded, or sound near the cut-off would step.
#[inline(never)]
fn band_limited<S: Simd>(
    simd: S,
    places: &Places,
    frames: &[f32],
    path: &Path,
    count: usize,
) -> Chunk {
    let first = Filter::for_speed(path.rate.abs());
    let last = Filter::for_speed(path.after(count as f64).rate.abs());
    // `frames` begins at the reach of the longer filter.
    let through = |filter: &Filter| {
        places.sinc(simd, &frames[(first.taps.max(last.taps) - filter.taps) / 2..], filter, count)
    };
    let mut out = through(first);
    if !std::ptr::eq(first, last) {
        for (time, (sample, next)) in out.iter_mut().zip(through(last).0).enumerate() {
            *sample += smooth_step(time as f32 / count as f32) * (next - *sample);
        }
    }
    out
}

/// Stays in f64, because here a rounding error picks another frame outright.
fn nearest(frames: &[f32], first: i64, path: &Path, count: usize) -> Chunk {
    let (mut out, start) = (Chunk::default(), path.position - first as f64);
    for (time, sample) in (0..).zip(&mut out[..count]) {
        let index = (start + path.travel(f64::from(time))) as u32;
        *sample = frames[(index as usize).min(frames.len() - 1)];
    }
    out
}

#[cold]
fn each_sample(
    source: Source,
    pick: Pick,
    path: &Path,
    interp: Interp,
    speed: f64,
    count: usize,
) -> Chunk {
    let mut out = Chunk::default();
    for (time, sample) in out[..count].iter_mut().enumerate() {
        *sample = interp.sample(&source, pick, path.after(time as f64).position, speed);
    }
    out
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
                let (mut reader, mut out) = (Reader::default(), Chunk::default());
                dispatch!(level, simd => {
                    reader.follow(simd, &source, &path, interp, count).read(simd, pick, &mut out)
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
