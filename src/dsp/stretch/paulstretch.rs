//! The `\wash` mode: long segments whose phases are random, after Paul Nasca's Paulstretch.
//!
//! A segment's transform would take too long for one block, so it is factored as by Cooley and
//! Tukey. Frame `n` goes to row `n % rows`, and each row has a short transform. A transform down
//! column `j` then gives the bins `j + row * row_size`.

use std::{
    f64::consts::{PI, TAU},
    ops::Range,
};

use fearless_simd::prelude::*;
use rustfft::num_complex::{Complex32, Complex64};

use super::{
    formant_filter::FormantFilter,
    fourier::{Fourier, Transform, sine_window},
    material::Material,
    memory::{Allocator, Memory},
    segment::{Geometry, Plan, Schedule},
    sizes::{self, Sizes},
    spectrum::{bin_at, log2, random_bipolar, set_bin},
    stream::Stream,
    stretcher::Setup,
};
use crate::dsp::base::{LANES, QUARTER_SINE};

/// The sizes of a row's transform, which is one step's work.
const ROW_SIZES: Range<usize> = 1024..2561;
/// Frames in 1.5 s at 192 kHz.
const LONGEST_SEGMENT: f64 = 288_000.0;
/// Columns that one step works on. Before the rows' transforms, each holds two frames.
const TILE: usize = 32;
/// Octaves by which a tile's mean power exceeds its geometric mean: 0.83 in noise.
const NOISE_SPREAD: f32 = 1.2;
const TONE_SPREAD: f32 = 1.6;
/// How far a bin of noise is moved towards its tile's mean power. Held, the chance peaks of one
/// spectrum of noise would be heard as tones.
const SMOOTHING: f32 = 0.55;

pub struct Paulstretch<M: Memory> {
    sizes: &'static Sizes,
    fourier: Fourier<M>,
    /// A power of two.
    rows: usize,
    /// One channel's rows, one after another.
    grid: M::Row<Complex32>,
    /// A row's, on its way to or from the grid.
    spectrum: M::Row<f32>,
    /// A tile as a run of frames, and its window.
    frames: M::Row<f32>,
    window: M::Row<f32>,
    /// For each channel, the last segment's falling half.
    tails: M::Row<f32>,
    formant_filter: Option<FormantFilter<M>>,
    /// Half of a segment.
    half: usize,
    /// Frames over which this segment rises: `half`, but fewer for the first.
    hop: usize,
    centre: f64,
    gain: f32,
    seed: u32,
}

#[derive(Clone, Copy)]
enum Stage {
    MeasureFormants,
    WarpFormants,
    Channels,
}

#[derive(Clone, Copy)]
enum ChannelStage {
    Gather,
    Forward,
    Randomise,
    Inverse,
    Overlap,
}

impl<M: Memory> Paulstretch<M> {
    /// `length` is a segment's, in frames.
    pub fn new(
        allocator: &mut impl Allocator<M>,
        sizes: &'static Sizes,
        setup: Setup,
        length: f64,
    ) -> Self {
        let half = (0.5 * length.clamp(256.0, LONGEST_SEGMENT)) as usize;
        let half = half.next_multiple_of(2 * LANES);
        let rows = |row: &Transform| (2 * half).div_ceil(row.size).next_power_of_two().max(2);
        let transforms = sizes::prepare().iter().flat_map(|sizes| [&sizes.short, &sizes.long]);
        let transform = transforms
            .filter(|row| ROW_SIZES.contains(&row.size))
            .min_by_key(|row| rows(row) * row.size)
            .expect("some sizes are in the range");
        let rows = rows(transform);
        Self {
            sizes,
            fourier: Fourier::new(allocator, transform),
            rows,
            grid: allocator.zeroed(rows * transform.bins()),
            spectrum: allocator.zeroed(2 * transform.width()),
            frames: allocator.zeroed(2 * TILE * rows),
            window: allocator.zeroed(2 * TILE * rows),
            tails: allocator.zeroed(setup.channels * half),
            formant_filter: setup.has_formants.then(|| FormantFilter::new(allocator, sizes, 1)),
            half,
            hop: 0,
            centre: 0.0,
            gain: 0.0,
            seed: 0,
        }
    }

    pub fn longest_hop(&self) -> usize {
        self.half
    }

    /// A little silence comes first, so that the first segment's work is spread too.
    pub fn restart(&mut self, _pitch: f64, stream: &mut Stream<M>) -> usize {
        stream.restart_with_silence(self.half / 3);
        self.hop = 0;
        0
    }

    pub fn next_geometry<S: Simd>(&mut self, _simd: S, _pitch: f64) -> Geometry {
        self.hop = if self.hop == 0 { self.half / 2 } else { self.half };
        let (hop, half) = (self.hop, self.half);
        Geometry { hop, centre: hop, behind: half, ahead: half, guard: None }
    }

    pub fn begin(&mut self, plan: &Plan, material: &Material) -> usize {
        self.centre = plan.target_place().round();
        self.seed = self.seed.wrapping_add(0x9E37_79B9);
        // The part of the window that hangs over an end of the material brings no power.
        let (extent, length) = (material.extent(plan.direction), 2.0 * self.half as f64);
        let centre = extent.nearest(self.centre);
        let [from, to] = [extent.first, extent.last + 1.0]
            .map(|edge| hann_energy(((edge - centre) / length + 0.5).clamp(0.0, 1.0)));
        self.gain = (self.size() as f64 * length * (to - from).max(1e-3)).sqrt().recip() as f32;
        self.schedule(plan, material.channels).steps()
    }

    pub fn centre(&self) -> f64 {
        self.centre
    }

    /// Of the whole transform.
    fn size(&self) -> usize {
        self.rows * self.fourier.transform.size
    }

    fn schedule(&self, plan: &Plan, channels: usize) -> Schedule<Stage, 3> {
        let warped = usize::from(plan.warp != 1.0);
        Schedule([
            (Stage::MeasureFormants, warped * channels * self.formant_spectra()),
            (Stage::WarpFormants, warped),
            (Stage::Channels, channels * self.channel_schedule().steps()),
        ])
    }

    fn formant_spectra(&self) -> usize {
        (2 * self.half).div_ceil(self.sizes.short.size)
    }

    fn channel_schedule(&self) -> Schedule<ChannelStage, 5> {
        let tiles = self.fourier.transform.size / (2 * TILE);
        Schedule([
            (ChannelStage::Gather, tiles),
            (ChannelStage::Forward, self.rows),
            (ChannelStage::Randomise, tiles),
            (ChannelStage::Inverse, self.rows),
            (ChannelStage::Overlap, tiles),
        ])
    }

    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        step: usize,
        stream: &mut Stream<M>,
    ) {
        let (stage, step) = self.schedule(plan, material.channels).locate(step);
        let spectra = self.formant_spectra();
        match (stage, &mut self.formant_filter) {
            (Stage::MeasureFormants, Some(filter)) => {
                // Short spectra from all along the segment are summed, as by Welch.
                let along = ((step % spectra) as f64 + 0.5) / spectra as f64;
                let frames = filter.frames();
                let centre = self.centre + (2.0 * along - 1.0) * self.half as f64;
                let first = centre as i64 - frames.len() as i64 / 2;
                material.fetch(step / spectra, plan.direction, first, frames);
                let weight = (PI * along).sin().powi(2) as f32;
                frames.iter_mut().for_each(|frame| *frame *= weight);
                filter.analyse(simd, 0, step == 0);
            }
            (Stage::WarpFormants, Some(filter)) => {
                filter.formants.restart();
                filter.find_partials(simd);
                filter.warp(simd, plan.warp);
            }
            (Stage::MeasureFormants | Stage::WarpFormants, None) => {}
            (Stage::Channels, _) => {
                let schedule = self.channel_schedule();
                let steps = schedule.steps();
                let (channel, (stage, index)) = (step / steps, schedule.locate(step % steps));
                match stage {
                    ChannelStage::Gather => self.gather(simd, plan, material, channel, index),
                    ChannelStage::Forward => self.forward(simd, index),
                    ChannelStage::Randomise => self.randomise(index, plan.warp != 1.0),
                    ChannelStage::Inverse => self.inverse(simd, index),
                    ChannelStage::Overlap => self.overlap(simd, channel, index, stream),
                }
                if step + 1 == material.channels * steps {
                    stream.extend(self.hop);
                }
            }
        }
    }

    /// Puts a tile's frames into the rows, under a Hann window.
    #[inline(always)]
    fn gather<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        channel: usize,
        tile: usize,
    ) {
        let (rows, count) = (self.rows, self.window.len());
        let (first, frames) = (tile * count, &mut self.frames[..count]);
        let (inside, padding) =
            frames.split_at_mut((2 * self.half).saturating_sub(first).min(count));
        let place = self.centre as i64 - self.half as i64 + first as i64;
        material.fetch(channel, plan.direction, place, inside);
        sine_window(simd, first, self.half, &mut self.window[..inside.len()]);
        for (frame, sine) in inside.iter_mut().zip(&*self.window) {
            *frame *= sine * sine * self.gain;
        }
        padding.fill(0.0);
        for (row, cells) in self.grid.chunks_exact_mut(self.fourier.transform.bins()).enumerate() {
            let cells = cells[tile * TILE..][..TILE].iter_mut();
            for (cell, pair) in cells.zip(frames.chunks_exact(2 * rows)) {
                *cell = Complex32::new(pair[row], pair[rows + row]);
            }
        }
    }

    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, row: usize) {
        let bins = self.fourier.transform.bins();
        let cells = &mut self.grid[row * bins..][..bins];
        for (pair, cell) in self.fourier.samples().as_chunks_mut().0.iter_mut().zip(&*cells) {
            *pair = [cell.re, cell.im];
        }
        self.fourier.forward(simd, &mut self.spectrum);
        let spectrum = &*self.spectrum;
        cells.iter_mut().enumerate().for_each(|(bin, cell)| *cell = bin_at(spectrum, bin));
    }

    #[inline(always)]
    fn inverse<S: Simd>(&mut self, simd: S, row: usize) {
        let bins = self.fourier.transform.bins();
        let cells = &mut self.grid[row * bins..][..bins];
        // These two columns lose their imaginary parts, which hold half of their power.
        [0, bins - 1].into_iter().for_each(|column| cells[column] *= std::f32::consts::SQRT_2);
        let spectrum = &mut *self.spectrum;
        cells.iter().enumerate().for_each(|(bin, &cell)| set_bin(spectrum, bin, cell));
        self.fourier.inverse(simd, spectrum);
        for (&[re, im], cell) in self.fourier.samples().as_chunks().0.iter().zip(cells) {
            *cell = Complex32::new(re, im);
        }
    }

    /// Finishes the transform in a tile's columns, gives their bins random phases, and goes back.
    /// Every channel takes the same rotations, which keeps the stereo image.
    #[inline(always)]
    fn randomise(&mut self, tile: usize, is_warped: bool) {
        let (bins, size, first) = (self.fourier.transform.bins(), self.size(), tile * TILE);
        let columns = first..if first + TILE + 1 == bins { bins } else { first + TILE };
        self.twiddle(columns.clone(), -1.0);
        self.transform_columns(columns.clone(), false);
        for (row, cells) in self.grid.chunks_exact_mut(bins).enumerate() {
            let spectrum_row = row.reverse_bits() >> (usize::BITS - self.rows.ilog2());
            let (cells, first_bin) =
                (&mut cells[columns.clone()], first + spectrum_row * 2 * (bins - 1));
            smooth_noise(cells);
            for (bin, cell) in (first_bin as u32..).zip(cells.iter_mut()) {
                *cell *= rotation(random_bipolar(self.seed, bin));
            }
            if let Some(filter) = self.formant_filter.as_ref().filter(|_| is_warped) {
                let scale = self.sizes.short.size as f32 / size as f32;
                for (bin, cell) in (first_bin..).zip(cells) {
                    *cell *= filter.formants.gains()
                        [(bin.min(size - bin) as f32 * scale + 0.5) as usize];
                }
            }
        }
        self.transform_columns(columns.clone(), true);
        self.twiddle(columns, 1.0);
    }

    /// Rotates each cell by `sign * row * column / size` turns.
    #[inline(always)]
    fn twiddle(&mut self, columns: Range<usize>, sign: f64) {
        let angle = sign * TAU / self.size() as f64;
        let (step, mut base) =
            (Complex64::cis(angle), Complex64::cis(angle * columns.start as f64));
        let bases: [Complex32; TILE + 1] = std::array::from_fn(|_| {
            let single = Complex32::new(base.re as f32, base.im as f32);
            base *= step;
            single
        });
        let mut factors = bases;
        for cells in self.grid.chunks_exact_mut(self.fourier.transform.bins()).skip(1) {
            cells[columns.clone()].iter_mut().zip(&factors).for_each(|(cell, by)| *cell *= by);
            factors.iter_mut().zip(&bases).for_each(|(factor, base)| *factor *= base);
        }
    }

    /// In place, by radix-2 butterflies between whole rows. Going forwards leaves the rows in
    /// bit-reversed order, which the inverse undoes.
    #[inline(always)]
    fn transform_columns(&mut self, columns: Range<usize>, is_inverse: bool) {
        let (passes, bins) = (self.rows.ilog2(), self.fourier.transform.bins());
        for pass in 0..passes {
            let reach = 1 << if is_inverse { pass } else { passes - 1 - pass };
            let step = Complex32::cis(if is_inverse { PI } else { -PI } as f32 / reach as f32);
            for group in self.grid.chunks_exact_mut(2 * reach * bins) {
                let ((lows, highs), mut factor) =
                    (group.split_at_mut(reach * bins), Complex32::ONE);
                for (low, high) in lows.chunks_exact_mut(bins).zip(highs.chunks_exact_mut(bins)) {
                    let pairs = low[columns.clone()].iter_mut().zip(&mut high[columns.clone()]);
                    if is_inverse {
                        pairs.for_each(|(a, b)| (*a, *b) = (*a + *b * factor, *a - *b * factor));
                    } else {
                        pairs.for_each(|(a, b)| (*a, *b) = (*a + *b, (*a - *b) * factor));
                    }
                    factor *= step;
                }
            }
        }
    }

    /// Adds a tile's frames to the stream or keeps them for the next segment. The windows are
    /// sines, whose squares sum to 1, since segments are unrelated and so add in power.
    #[inline(always)]
    fn overlap<S: Simd>(&mut self, simd: S, channel: usize, tile: usize, stream: &mut Stream<M>) {
        let (rows, count, hop, half) = (self.rows, self.window.len(), self.hop, self.half);
        let (first, frames) = (tile * count, &mut self.frames[..count]);
        for (row, cells) in self.grid.chunks_exact(self.fourier.transform.bins()).enumerate() {
            let cells = cells[tile * TILE..][..TILE].iter();
            for (cell, pair) in cells.zip(frames.chunks_exact_mut(2 * rows)) {
                (pair[row], pair[rows + row]) = (cell.re, cell.im);
            }
        }
        let tail = &mut self.tails[channel * half..][..half];
        let rising = first.min(hop)..(first + count).min(hop);
        let window = &mut self.window[..rising.len()];
        sine_window(simd, rising.start, hop, window);
        let (out, kept) = (&mut stream.reserve_frames(channel, hop)[rising.clone()], hop == half);
        for ((out, old), (frame, sine)) in
            out.iter_mut().zip(&tail[rising.clone()]).zip(frames.iter().zip(&*window))
        {
            *out = frame * sine + if kept { *old } else { 0.0 };
        }
        let [from, to] = [first, first + count].map(|frame| frame.saturating_sub(hop).min(half));
        let falling = &mut tail[from..to];
        sine_window(simd, half + from, half, falling);
        falling.iter_mut().zip(&frames[rising.len()..]).for_each(|(sine, frame)| *sine *= frame);
    }
}

/// The integral of a Hann window's square, from its start to `along`, 0 to 1.
fn hann_energy(along: f64) -> f64 {
    0.375 * along - (TAU * along).sin() / (2.0 * TAU) + (2.0 * TAU * along).sin() / (16.0 * TAU)
}

/// By half-turns, within ±1.
#[inline(always)]
fn rotation(angle: f32) -> Complex32 {
    let ([a, b, c, d], square) = (QUARTER_SINE, angle * angle);
    let sine = angle * (a + square * (b + square * (c + square * d)));
    Complex32::new(1.0 - 2.0 * sine * sine, 2.0 * sine * (1.0 - sine * sine).abs().sqrt())
}

/// Evens out neighbouring bins if they hold only noise, and keeps their total power.
#[inline(always)]
fn smooth_noise(bins: &mut [Complex32]) {
    let Some(bins) = bins.first_chunk_mut::<TILE>() else { return };
    let mut powers = [0.0; TILE];
    powers.iter_mut().zip(&*bins).for_each(|(power, bin)| *power = bin.norm_sqr() + 1e-30);
    let [mut sums, mut log_sums] = [[0.0; LANES]; 2];
    for powers in powers.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            sums[lane] += powers[lane];
            log_sums[lane] += log2(powers[lane]);
        }
    }
    let [mean, mean_log] = [sums, log_sums].map(|sums| sums.iter().sum::<f32>() / TILE as f32);
    let noisiness = (TONE_SPREAD - (log2(mean) - mean_log)) / (TONE_SPREAD - NOISE_SPREAD);
    if noisiness > 0.0 {
        let share = SMOOTHING * noisiness.min(1.0);
        for (bin, power) in bins.iter_mut().zip(powers) {
            *bin *= (1.0 + share * (mean / power - 1.0)).sqrt();
        }
    }
}
