//! SafePitchShift: PitchShift's sound, at any ratio.

use std::{ffi::CStr, ops::Range};

use fearless_simd::{Simd, dispatch};

use crate::{
    dsp::{
        base::{CHUNK, Chunk, ChunkProcessor, process_chunks, simd_level},
        read::Interp,
        shifter::{Shift, Shifter},
    },
    host::{OutOfMemory, RtVec, Ugen, Unit},
    ugen_kit::{arg::Arg, output::write_finite, per_grain::PerGrain, stock_random},
};

const IN: Arg = Arg::new(0, "in", 0.0);
const WINDOW_SIZE: Arg = Arg::new(1, "windowSize", 0.2).within(f32::MIN, 600.0);
const PITCH_RATIO: Arg = Arg::new(2, "pitchRatio", 1.0);
const PITCH_DISPERSION: Arg = Arg::new(3, "pitchDispersion", 0.0);
const TIME_DISPERSION: Arg = Arg::new(4, "timeDispersion", 0.0);
const INTERP: Arg = Arg::new(5, "interp", 2.0);

const PER_GRAIN: [Arg; 4] = [PITCH_RATIO, PITCH_DISPERSION, TIME_DISPERSION, INTERP];

pub struct SafePitchShift {
    shifter: Shifter,
    line: RtVec<f32>,
    per_grain: PerGrain<4>,
}

impl Ugen for SafePitchShift {
    const NAME: &'static CStr = c"SafePitchShift";

    fn new(unit: &mut Unit) -> Result<Self, OutOfMemory> {
        let shifter = Shifter::new(f64::from(WINDOW_SIZE.fixed(unit)) * unit.sample_rate());
        let mut line = unit.reserve(shifter.frames())?;
        // PitchShift also records the sample that its input's constructor made.
        line.push(unit.peek(IN.input, 0).filter(|sample| sample.is_finite()).unwrap_or(0.0));
        Ok(Self { shifter, line, per_grain: PerGrain::new(&PER_GRAIN) })
    }

    #[inline(always)]
    fn next(&mut self, unit: &mut Unit, count: usize) {
        process_chunks(count, self, unit);
    }
}

impl ChunkProcessor<Unit<'_>> for SafePitchShift {
    const HAS_TINY_BLOCKS: bool = true;

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, unit: &mut Unit, range: Range<usize>) {
        let (count, mut input) = (range.len(), Chunk::default());
        IN.sound(unit, range.clone(), &mut input);
        if self.line.len() < self.shifter.frames_in_use() {
            self.line.resize(self.shifter.frames_in_use(), 0.0);
        }
        self.shifter.record(&mut self.line, &input[..count]);
        if let Some(mut out) = self.shifter.play_short(simd, &self.line, count) {
            return write_finite(unit, IN, 0, range.start, &mut out[..count]);
        }
        let mut out = [0.0; 2 * CHUNK];
        self.play_hops(unit, count, &mut out);
        write_finite(unit, IN, 0, range.start, &mut out[..count]);
    }
}

impl SafePitchShift {
    /// Starts `out` with `length` samples, and starts a grain wherever one is due among them.
    #[inline(never)]
    fn play_hops(&mut self, unit: &mut Unit, length: usize, out: &mut [f32; 2 * CHUNK]) {
        let mut done = 0;
        dispatch!(simd_level(), simd => while done < length {
            if self.shifter.until_due() == 0 {
                let shift = self.draw(unit);
                self.shifter.start(shift);
            }
            let count = self.shifter.until_due().min(length - done);
            let rest = out[done..].first_chunk_mut().expect("a chunk follows");
            self.shifter.play(simd, &self.line, count, rest);
            done += count;
        });
    }

    /// The next grain, from the same inputs and random numbers as PitchShift's.
    #[inline]
    fn draw(&mut self, unit: &mut Unit) -> Option<Shift> {
        let [wanted, pitch_dispersion, time_dispersion, interp] = *self.per_grain.read(unit, 0)?;
        let mut ratio = wanted;
        if pitch_dispersion != 0.0 {
            ratio += pitch_dispersion * (2.0 * stock_random::uniform(unit) - 1.0);
        }
        // Where PitchShift could play the ratio, a patch may lean on its limits.
        if (0.0..=4.0).contains(&wanted) {
            ratio = ratio.clamp(0.0, 4.0);
        }
        let window = unit.peek(WINDOW_SIZE.input, 0).unwrap_or(WINDOW_SIZE.default);
        // Drawn even when it is not needed, as PitchShift's is.
        let share = stock_random::uniform(unit);
        let seconds =
            if time_dispersion > 0.0 { time_dispersion.min(window).max(0.0) * share } else { 0.0 };
        let delay = f64::from(seconds) * unit.sample_rate();
        Some(Shift { ratio: ratio.into(), delay, interp: Interp::from_points(interp) })
    }
}
