//! Reads a chunk of samples along a path.

mod kernels;

use fearless_simd::Simd;

use self::kernels::Places;
use super::{
    chunk::Chunk,
    interp::{Interp, Reach},
    path::Path,
    sinc::Filter,
    source::{Pick, Source},
};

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

/// A path that has been turned into places, ready to be read from any number of channels.
pub struct Reading<'a> {
    reader: &'a mut Reader,
    path: Path,
    interp: Interp,
    speed: f64,
    count: usize,
    /// The stretch of frames that the chunk touches.
    first: i64,
    frames: usize,
}

impl Reader {
    /// `count` is 1 to 64.
    #[inline(always)]
    pub fn follow<S: Simd>(
        &mut self,
        simd: S,
        path: Path,
        interp: Interp,
        count: usize,
    ) -> Reading<'_> {
        let last = (count as i32 - 1) as f64;
        let speed = path.top_speed(last);
        let reach @ Reach { before, .. } = interp.reach(speed);
        let (lowest, highest) = path.bounds(last);
        let origin = lowest.floor();
        let path = Path { position: path.position - origin, ..path };
        let last_index = (highest - origin) as u32;
        if interp != Interp::None {
            self.places.locate(simd, path, last_index, count);
        }
        let first = origin as i64 - i64::from(before);
        let frames = last_index as usize + reach.taps();
        Reading { reader: self, path, interp, speed, count, first, frames }
    }
}

impl Reading<'_> {
    /// Fills whole vectors of `out`. Lanes past the count are meaningless.
    #[inline(always)]
    pub fn read<S: Simd>(&mut self, simd: S, source: &Source, pick: Pick, out: &mut Chunk) {
        let Reader { places, spare } = self.reader;
        let frames = match (source.in_place(self.first, self.frames), spare.get_mut(..self.frames))
        {
            (Some(frames), _) => frames,
            (None, Some(spare)) => {
                source.copy(simd, pick, self.first, spare);
                spare
            }
            (None, None) => return self.read_each_sample(source, pick, out),
        };
        match self.interp {
            Interp::None => kernels::nearest(frames, self.path, &mut out[..self.count]),
            Interp::Linear => places.linear(simd, frames, out),
            Interp::Cubic => places.cubic(simd, frames, out),
            Interp::Sinc => places.sinc(simd, frames, Filter::for_speed(self.speed), out),
        }
    }

    #[cold]
    fn read_each_sample(&self, source: &Source, pick: Pick, out: &mut Chunk) {
        let origin = (self.first + i64::from(self.interp.reach(self.speed).before)) as f64;
        for (time, sample) in out[..self.count].iter_mut().enumerate() {
            let position = origin + self.path.after(time as f64).position;
            *sample = self.interp.sample(source, pick, position, self.speed);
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
        #![proptest_config(seeded(2000))]

        #[test]
        fn vector_kernels_match_the_scalar_interpolators(
            (frames, channels) in (prop_oneof![1..8usize, 500..3000usize], 1..4usize),
            position in -10.0..3000.0,
            rate in prop_oneof![3 => -2.5..2.5, 1 => -40.0..40.0, 1 => Just(1.0)],
            acceleration in prop_oneof![Just(0.0), -0.1..0.1],
            (interp, count) in (any_interp(), prop_oneof![Just(64), 1..=64usize]),
        ) {
            let samples = noise(frames * channels);
            let source = Source::new(&samples, channels, frames);
            let path = Path { position, rate, acceleration };
            let speed = path.top_speed(count as f64 - 1.0);
            for (level, pick) in levels().into_iter().zip([Pick::Mean, Pick::Channel(0)]) {
                let (mut reader, mut out) = (Reader::default(), Chunk::default());
                dispatch!(level, simd => {
                    reader.follow(simd, path, interp, count).read(simd, &source, pick, &mut out)
                });
                for (time, got) in out[..count].iter().enumerate() {
                    let wanted = interp.sample(&source, pick, path.after(time as f64).position, speed);
                    // Offsets within a chunk are f32, so their error grows with the speed.
                    let tolerance = 4e-5 * (1.0 + speed as f32);
                    prop_assert!((got - wanted).abs() < tolerance, "{got} for {wanted} at {time}");
                }
            }
        }
    }
}
