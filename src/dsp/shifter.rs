//! PitchShift's method: four triangular grains, a quarter of a window apart, on a delay line.

use fearless_simd::{f32x8, prelude::*};

use super::{
    base::{CHUNK, Chunk, LANES, lane_numbers, load, pack, prefetch, sum_packed},
    read::{
        ChunkReader, InPlace, Interp, ONE_FRAME, Path, Pick, Positions, Source, SteadyRead,
        from_fixed, read_steadily, to_fixed,
    },
};

/// Hops in a window, and so grains at once.
const OVERLAP: usize = 4;
/// The window's level at the start of each hop, and the sign of its slope.
static SLOPES: [(f32, f32); OVERLAP] = [(0.0, 1.0), (0.25, 1.0), (0.5, -1.0), (0.25, -1.0)];
/// The least delay, which is PitchShift's, and enough for a cubic.
const MARGIN: u16 = 2;
/// Past this, even the shortest grain would not fit the shortest line.
const TOP_DRIFT: f64 = 64.0;
const SHORTEST_LINE: usize = 768;
/// Samples before their use at which frames are fetched.
const LEAD: i64 = 32;
/// A line no longer than this stays in the cache.
const CACHED_LINE: usize = 2048;

/// What a grain is asked to be.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    pub ratio: f64,
    /// Samples, beyond what the ratio needs.
    pub delay: f64,
    pub interp: Interp,
}

#[derive(Clone, Copy)]
struct Grain {
    /// In fixed point.
    position: i64,
    step: i64,
    interp: Interp,
    /// With longer hops it would cross the head, or fall off the line's end.
    longest_hop: u32,
}

pub struct Shifter {
    /// The youngest first.
    grains: [Option<Grain>; OVERLAP],
    /// A quarter of the window.
    usual_hop: u32,
    /// All grains share each hop, so their windows sum to one even where it is shortened.
    hop: u32,
    /// Samples since the last grain was due.
    age: u32,
    frames: usize,
    /// The frame that holds the input of the next sample to be played.
    now: usize,
}

impl Shifter {
    /// The window is rounded to a whole number of hops. The line's first frame is the sample
    /// before the start.
    pub fn new(window: f64) -> Self {
        let hop = ((window as usize + 2) / OVERLAP).max(1);
        let line_of = |windows: usize| windows * OVERLAP * hop + CHUNK + 2 * LANES;
        // A ratio of 4 needs three windows, and dispersion a fourth. PitchShift has that one
        // only as far as rounding up to a power of two gives it, and this takes no more.
        let stock = line_of(3).next_power_of_two().saturating_sub(4 * CHUNK);
        let frames = stock.clamp(line_of(3), line_of(4)).max(SHORTEST_LINE);
        let hop = hop as u32;
        Self { grains: [None; OVERLAP], usual_hop: hop, hop, age: 0, frames, now: 1 }
    }

    /// The line's full length.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// How much of the line must exist for the next chunk. The rest counts as silence.
    #[inline(always)]
    pub fn frames_in_use(&self) -> usize {
        // The second chunk lets a grain at the head load whole vectors. In small blocks, whole
        // chunks make the line grow seldom.
        (self.now.next_multiple_of(CHUNK) + 2 * CHUNK).min(self.frames)
    }

    /// Writes a chunk of input, all of which must be played before the next.
    #[inline(always)]
    pub fn record(&self, line: &mut [f32], input: &[f32]) {
        match input.split_at_checked(self.frames - self.now) {
            None => line[self.now..][..input.len()].copy_from_slice(input),
            Some((last, first)) => {
                line[self.now..].copy_from_slice(last);
                line[..first.len()].copy_from_slice(first);
            }
        }
    }

    /// Samples that can be played before `start` must be called.
    #[inline(always)]
    pub fn until_due(&self) -> usize {
        (self.hop - self.age) as usize
    }

    /// Replaces the oldest grain with a new one, or with a rest.
    #[inline(always)]
    pub fn start(&mut self, shift: Option<Shift>) {
        let [first, second, third, _] = self.grains;
        self.grains = [shift.map(|shift| self.place(shift)), first, second, third];
        let limits = self.grains.iter().flatten().map(|grain| grain.longest_hop);
        (self.hop, self.age) = (limits.fold(self.usual_hop, u32::min), 0);
    }

    #[inline(always)]
    fn place(&self, Shift { ratio, delay, interp }: Shift) -> Grain {
        // The delay's growth in each sample.
        let drift = (1.0 - ratio).clamp(-TOP_DRIFT, TOP_DRIFT);
        let reach = interp.reach((1.0 - drift).abs());
        let margin = reach.after.max(MARGIN);
        let room = (self.frames - CHUNK - usize::from(margin + reach.before) - 1) as i64 as f64;
        let travel_per_hop = drift.abs() * OVERLAP as f64;
        let fits = travel_per_hop * f64::from(self.usual_hop) <= room;
        let longest_hop = if fits { self.usual_hop } else { hop_within(room, travel_per_hop) };
        let travel = travel_per_hop * f64::from(longest_hop);
        let head_start = if drift < 0.0 { travel } else { 0.0 };
        let delay = f64::from(margin) + head_start + delay.min(room - travel) + drift;
        let position = self.on_the_line(to_fixed(self.now as i64 as f64 - delay));
        Grain { position, step: to_fixed(1.0 - drift), interp, longest_hop }
    }

    #[inline(always)]
    fn on_the_line(&self, position: i64) -> i64 {
        let lap = self.frames as i64 * ONE_FRAME;
        if (0..lap).contains(&position) { position } else { position.rem_euclid(lap) }
    }

    /// Starts `out` with the next `count` samples, which must have been recorded and must not pass
    /// `until_due`.
    #[inline(always)]
    pub fn play<S: Simd>(&mut self, simd: S, line: &[f32], count: usize, out: &mut [f32; CHUNK]) {
        let (source, is_long) = (Source::new(line, 1, self.frames), self.frames > CACHED_LINE);
        if count <= 2 * LANES {
            out[..2 * LANES].fill(0.0)
        } else {
            out.fill(0.0)
        }
        let (in_place, vectors) = (InPlace::new(&source), count.div_ceil(LANES));
        let slope = 0.25 / self.hop as f32;
        let rise = (lane_numbers(simd) + self.age as f32) * slope;
        for (older, &(level, sign)) in SLOPES.iter().enumerate() {
            let Some(Grain { position, step, interp, .. }) = self.grains[older] else { continue };
            let (mut gains, stride) = (rise.mul_add(sign, level), sign * slope * LANES as f32);
            let sums: &mut [[f32; LANES]] = out.as_chunks_mut().0;
            match in_place.along(position, step, vectors).filter(|_| interp != Interp::Sinc) {
                Some(steady) => steady.read(
                    simd,
                    interp,
                    None,
                    #[inline(always)]
                    |vector, [samples, _]| {
                        let sum = &mut sums[vector];
                        samples.mul_add(gains, load(simd, sum)).store_array(sum);
                        gains += stride;
                    },
                ),
                None => {
                    let samples = read_anywhere(simd, &source, [position, step], interp, count);
                    for (sum, samples) in sums.iter_mut().zip(samples.vectors(count)) {
                        load(simd, samples).mul_add(gains, load(simd, sum)).store_array(sum);
                        gains += stride;
                    }
                }
            }
            let position = self.on_the_line(position + step * count as i64);
            if is_long {
                fetch_ahead(line, ((position + step * LEAD) / ONE_FRAME) as usize, count);
            }
            if let Some(grain) = &mut self.grains[older] {
                grain.position = position;
            }
        }
        self.advance(count);
        if is_long {
            fetch_ahead(line, self.now + LEAD as usize, count);
        }
    }

    /// As `play`, for up to a vector. `None`, with nothing played, unless all four grains read
    /// linearly and clear of the line's ends.
    #[inline(always)]
    pub fn play_short<S: Simd>(
        &mut self,
        simd: S,
        line: &[f32],
        count: usize,
    ) -> Option<[f32; LANES]> {
        if count > LANES.min(self.until_due()) {
            return None;
        }
        let linear =
            |older: usize| self.grains[older].filter(|grain| grain.interp == Interp::Linear);
        let grains = [linear(0)?, linear(1)?, linear(2)?, linear(3)?];
        let out = match count {
            1 => [self.mix_one(line, &grains)?; LANES],
            2 => self.mix_packed::<S, 4>(simd, line, &grains, count)?.to_array(),
            3 | 4 => self.mix_packed::<S, 2>(simd, line, &grains, count)?.to_array(),
            _ => self.mix_packed::<S, 1>(simd, line, &grains, count)?.to_array(),
        };
        for (older, grain) in grains.into_iter().enumerate() {
            let position = grain.position + grain.step * count as i64;
            self.grains[older] = Some(Grain { position, ..grain });
        }
        self.advance(count);
        Some(out)
    }

    #[inline(always)]
    fn mix_one(&self, line: &[f32], grains: &[Grain; OVERLAP]) -> Option<f32> {
        let (rise, mut sum) = (self.age as f32 * (0.25 / self.hop as f32), -0.0);
        for (Grain { position, .. }, (level, sign)) in grains.iter().zip(SLOPES) {
            let frame = (position.cast_unsigned() / ONE_FRAME as u64) as usize;
            let &[from, to] = line.get(frame..)?.first_chunk()?;
            let fraction = *position as u32 as f32 * (1.0 / ONE_FRAME as f32);
            sum += (from + fraction * (to - from)) * (level + sign * rise);
        }
        Some(sum)
    }

    #[inline(always)]
    fn mix_packed<S: Simd, const GRAINS: usize>(
        &self,
        simd: S,
        line: &[f32],
        grains: &[Grain; OVERLAP],
        count: usize,
    ) -> Option<f32x8<S>> {
        let in_place = InPlace::new(&Source::new(line, 1, self.frames));
        let read = |older: usize| {
            Some((in_place.along(grains[older].position, grains[older].step, 1)?, None))
        };
        let reads = [read(0)?, read(1)?, read(2)?, read(3)?];
        let samples = load(simd, &pack(&[(); GRAINS], |(), sample| sample as f32));
        let rise = (samples + self.age as f32) * (0.25 / self.hop as f32);
        let mut sum = f32x8::splat(simd, 0.0);
        for (reads, slopes) in reads.as_chunks().0.iter().zip(SLOPES.as_chunks::<GRAINS>().0) {
            let [levels, signs] =
                [pack(slopes, |slope, _| slope.0), pack(slopes, |slope, _| slope.1)];
            let [sound, _] = SteadyRead::read_packed::<S, 2, 1, GRAINS>(simd, reads, count);
            sum = sound.mul_add(rise.mul_add(load(simd, &signs), load(simd, &levels)), sum);
        }
        Some(sum_packed::<S, GRAINS>(sum))
    }

    #[inline(always)]
    fn advance(&mut self, count: usize) {
        self.age += count as u32;
        self.now += count;
        self.now -= if self.now < self.frames { 0 } else { self.frames };
    }
}

/// Apart, or every grain would wait for the division.
#[cold]
#[inline(never)]
fn hop_within(room: f64, travel_per_hop: f64) -> u32 {
    (room / travel_per_hop) as u32
}

/// With many shifters, there are more streams through memory than the processor can foresee.
#[inline(always)]
fn fetch_ahead(line: &[f32], first: usize, count: usize) {
    prefetch(line.get(first..first.wrapping_add(count)).unwrap_or_default());
}

#[inline(never)]
fn read_anywhere<S: Simd>(
    simd: S,
    source: &Source,
    [position, step]: [i64; 2],
    interp: Interp,
    count: usize,
) -> Chunk {
    let mut out = Chunk::default();
    if interp != Interp::Sinc {
        read_steadily(
            simd,
            source,
            Pick::Channel(0),
            interp,
            [position, step],
            count.div_ceil(LANES),
            &mut out,
        );
        return out;
    }
    let path = Path::steady(from_fixed(position), from_fixed(step));
    simd.vectorize(
        #[inline(always)]
        || {
            let speeds = [path.rate.abs(); 2];
            let reading =
                ChunkReader::new(simd, source, Positions::Path(&path), interp, speeds, count);
            reading.read(simd, Pick::Channel(0), &mut out);
        },
    );
    out
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::testing::{levels, seeded};

    proptest! {
        #![proptest_config(seeded(150))]

        /// The model's input never wraps, so a grain that crossed the head would differ from it.
        #[test]
        fn it_plays_what_a_scalar_model_reads_from_the_whole_input(
            (window, block) in (prop_oneof![0.0..40.0, 40.0..900.0], prop_oneof![1..=LANES, 1..=CHUNK]),
            shifts in prop::collection::vec(prop::option::weighted(0.9, (
                prop_oneof![0.0..4.0, -9.0..9.0, -200.0..200.0f64],
                prop_oneof![Just(0.0), 0.0..2000.0],
                prop_oneof![3 => Just(Interp::Linear), 1 => Just(Interp::Cubic), 1 => Just(Interp::Sinc)],
            )), 1..9),
        ) {
            let input: Vec<f32> = (0..6000).map(|time| (0.3 * f64::from(time)).sin() as f32).collect();
            // Silence before the start, and after the end for as far as a filter reaches.
            let whole = Source::new(&input, 1, 20_000);
            for level in levels() {
                let (mut shifter, mut line) = (Shifter::new(window), vec![0.0]);
                let (mut shifts, mut time) = (shifts.iter().cycle(), 1);
                let mut model: [Option<(Path, Interp)>; OVERLAP] = [None; OVERLAP];
                for chunk in input[1..].chunks(block) {
                    line.resize(shifter.frames_in_use().max(line.len()), 0.0);
                    shifter.record(&mut line, chunk);
                    let end = time + chunk.len();
                    while time < end {
                        if shifter.until_due() == 0 {
                            let shift = shifts.next().unwrap();
                            shifter.start(shift.map(|(ratio, delay, interp)| Shift { ratio, delay, interp }));
                            model.rotate_right(1);
                            model[0] = shifter.grains[0].map(|grain| {
                                let behind = shifter.now as f64 - from_fixed(grain.position);
                                let delay = behind.rem_euclid(shifter.frames as f64);
                                (Path::steady(time as f64 - delay, from_fixed(grain.step)), grain.interp)
                            });
                        }
                        let (count, age) = (shifter.until_due().min(end - time), shifter.age);
                        let mut out = [f32::NAN; CHUNK];
                        dispatch!(level, simd => match shifter.play_short(simd, &line, count) {
                            Some(short) => out[..LANES].copy_from_slice(&short),
                            None => shifter.play(simd, &line, count, &mut out),
                        });
                        for (age, &got) in (age..).zip(&out[..count]) {
                            let mut wanted = 0.0;
                            for (older, grain) in (0..).zip(&mut model) {
                                let Some((path, interp)) = grain else { continue };
                                let phase = (f64::from(older) + f64::from(age) / f64::from(shifter.hop)) / 4.0;
                                let sample = interp.sample(&whole, Pick::Mean, path.position, path.rate.abs());
                                wanted += (0.5 - (phase - 0.5).abs()) * f64::from(sample);
                                *path = path.after(1.0);
                            }
                            prop_assert!((f64::from(got) - wanted).abs() < 1e-3, "{got} for {wanted} at {time}");
                        }
                        time += count;
                    }
                }
            }
        }
    }
}
