//! The `\wash` mode: long segments whose phases are random, after Paul Nasca's Paulstretch.

use std::f64::consts::{PI, TAU};

use fearless_simd::{f32x8, prelude::*};

use super::{
    formant_filter::FormantFilter,
    fourier::{sine_window, vorbis_window},
    long_transform::{LongTransform, TILE},
    material::Material,
    memory::{Allocator, Memory},
    segment::{Geometry, Plan, Schedule},
    sizes::Sizes,
    spectrum::{log2, random_bipolar},
    stream::Stream,
    stretcher::Setup,
};
use crate::dsp::{
    base::{LANES, quarter_sine},
    fourier::Bins,
};

/// Frames in 1.5 s at 192 kHz.
const LONGEST_SEGMENT: f64 = 288_000.0;
/// Octaves by which a tile's mean power exceeds its geometric mean: 0.83 in noise.
const NOISE_SPREAD: f32 = 1.2;
const TONE_SPREAD: f32 = 1.6;
/// How far a bin of noise is moved towards its tile's mean power. Held, the chance peaks of one
/// spectrum of noise would be heard as tones.
const SMOOTHING: f32 = 0.55;

pub struct Paulstretch<M: Memory> {
    sizes: &'static Sizes,
    transform: LongTransform<M>,
    /// A tile's frames, and their window.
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
        let transform = LongTransform::new(allocator, 2 * half);
        Self {
            sizes,
            frames: allocator.zeroed(transform.tile_frames()),
            window: allocator.zeroed(transform.tile_frames()),
            transform,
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
        self.gain =
            (self.transform.size() as f64 * length * (to - from).max(1e-3)).sqrt().recip() as f32;
        self.schedule(plan, material.channels).steps()
    }

    pub fn centre(&self) -> f64 {
        self.centre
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
        let (tiles, rows) = (self.transform.tiles(), self.transform.rows());
        Schedule([
            (ChannelStage::Gather, tiles),
            (ChannelStage::Forward, rows),
            (ChannelStage::Randomise, tiles),
            (ChannelStage::Inverse, rows),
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
                filter.analyse(0, step == 0);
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
                    ChannelStage::Forward => self.transform.forward(index),
                    ChannelStage::Randomise => self.randomise(simd, index, plan.warp != 1.0),
                    ChannelStage::Inverse => self.transform.inverse(index),
                    ChannelStage::Overlap => self.overlap(simd, channel, index, stream),
                }
                if step + 1 == material.channels * steps {
                    stream.extend(self.hop);
                }
            }
        }
    }

    /// Gives the transform a tile's frames, under a Hann window.
    #[inline(always)]
    fn gather<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        material: &Material,
        channel: usize,
        tile: usize,
    ) {
        let count = self.window.len();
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
        self.transform.put_frames(simd, tile, frames);
    }

    /// Every channel takes the same rotations, which keeps the stereo image.
    #[inline(always)]
    fn randomise<S: Simd>(&mut self, simd: S, tile: usize, is_warped: bool) {
        let (size, seed) = (self.transform.size(), self.seed);
        let filter = self.formant_filter.as_ref().filter(|_| is_warped);
        let scale = self.sizes.short.size as f32 / size as f32;
        self.transform.change_bins(
            simd,
            tile,
            #[inline(always)]
            |first, vectors| {
                smooth_noise(simd, vectors);
                for (first, bins) in (first..).step_by(LANES).zip(vectors) {
                    let mut lanes = [0.0; LANES];
                    for (lane, angle) in lanes.iter_mut().enumerate() {
                        *angle = random_bipolar(seed, first as u32 + lane as u32);
                    }
                    *bins = bins.times(rotation(lanes.simd_into(simd)));
                    if let Some(filter) = filter {
                        for (bin, gain) in (first..).zip(&mut lanes) {
                            let bin = bin.min(size.saturating_sub(bin)) as i32 as f32;
                            *gain = filter.formants.gains()[(bin * scale + 0.5) as usize];
                        }
                        *bins = bins.scaled(lanes);
                    }
                }
            },
        );
    }

    /// Adds a tile's frames to the stream or keeps them for the next segment. The windows'
    /// squares sum to 1, since segments are unrelated and so add in power.
    #[inline(always)]
    fn overlap<S: Simd>(&mut self, simd: S, channel: usize, tile: usize, stream: &mut Stream<M>) {
        let (count, hop, half) = (self.window.len(), self.hop, self.half);
        let (first, frames) = (tile * count, &mut self.frames[..count]);
        self.transform.take_frames(simd, tile, frames);
        let tail = &mut self.tails[channel * half..][..half];
        let rising = first.min(hop)..(first + count).min(hop);
        let window = &mut self.window[..rising.len()];
        vorbis_window(simd, rising.start, hop, window);
        let (out, kept) = (&mut stream.reserve_frames(channel, hop)[rising.clone()], hop == half);
        for ((out, old), (frame, weight)) in
            out.iter_mut().zip(&tail[rising.clone()]).zip(frames.iter().zip(&*window))
        {
            *out = frame * weight + if kept { *old } else { 0.0 };
        }
        let [from, to] = [first, first + count].map(|frame| frame.saturating_sub(hop).min(half));
        let falling = &mut tail[from..to];
        vorbis_window(simd, half + from, half, falling);
        falling
            .iter_mut()
            .zip(&frames[rising.len()..])
            .for_each(|(weight, frame)| *weight *= frame);
    }
}

/// The integral of a Hann window's square, from its start to `along`, 0 to 1.
fn hann_energy(along: f64) -> f64 {
    0.375 * along - (TAU * along).sin() / (2.0 * TAU) + (2.0 * TAU * along).sin() / (16.0 * TAU)
}

/// By half-turns, within ±1.
#[inline(always)]
fn rotation<S: Simd>(angle: f32x8<S>) -> Bins<S> {
    let (half_sine, half_cosine) = (quarter_sine(angle), quarter_sine(-angle.abs() + 1.0));
    let twice = half_sine + half_sine;
    Bins { re: twice.mul_add(-half_sine, 1.0), im: twice * half_cosine }
}

/// Evens out neighbouring bins if they hold only noise, and keeps their total power.
#[inline(always)]
fn smooth_noise<S: Simd>(simd: S, vectors: &mut [Bins<S>]) {
    let Some(vectors) = vectors.first_chunk_mut::<{ TILE / LANES }>() else { return };
    let [mut sum, mut log_sum] = [f32x8::splat(simd, 0.0); 2];
    for bins in &*vectors {
        let power = bins.power() + 1e-30;
        let mut levels = power.to_array();
        levels.iter_mut().for_each(|level| *level = log2(*level));
        (sum, log_sum) = (sum + power, log_sum + f32x8::simd_from(simd, levels));
    }
    let (mean, mean_log) = (sum.reduce_sum() / TILE as f32, log_sum.reduce_sum() / TILE as f32);
    let noisiness = (TONE_SPREAD - (log2(mean) - mean_log)) / (TONE_SPREAD - NOISE_SPREAD);
    if noisiness > 0.0 {
        let share = SMOOTHING * noisiness.min(1.0);
        for bins in vectors {
            let raised = f32x8::splat(simd, share * mean) / (bins.power() + 1e-30);
            *bins = bins.scaled((raised + (1.0 - share)).sqrt());
        }
    }
}
