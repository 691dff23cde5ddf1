//! Finds where a sound's hits begin. Not for the audio thread.
//!
//! A hit is a rise in the spectrum above its own recent peaks, much as in Böck and Widmer's
//! SuperFlux, or a step in the level of the highs, which shows a hat under a snare's tail. Its
//! start is the point that best parts a quiet run from a loud one (Maeda's picker).

use std::f32::consts::PI;

use crate::dsp::{
    fourier::{RealTransform, StoredBins, bin_at, flatten},
    read::{Pick, Source},
};

/// In seconds.
const WINDOW: f64 = 1024.0 / 48000.0;
const HOPS_IN_A_WINDOW: usize = 8;
/// Hops before the present one that it is compared with. The nearest overlap it too much.
const HISTORY: [usize; 2] = [14, 3];
/// A hit is the greatest rise for this many hops on each side, which is 30 ms.
const LEAST_GAP: usize = 11;
/// Decibels by which a band of noise wavers above its recent peaks.
const MARGIN: f32 = 2.0;
/// Decibels of rise, summed over the bands, that make a hit at the usual sensitivity.
const USUAL_RISE: f32 = 16.0;
/// The wide bands in which steps are sought, as bins of a window of two hops, in 128ths of them.
const WIDE_BANDS: [usize; 3] = [16, 48, 128];
/// Decibels of step, summed over those, that make a hit.
const USUAL_STEP: f32 = 2.0;
const MOST_CHANNELS: usize = 8;

/// The frame just before each hit, in order. `sensitivity` is 0 to 1.
pub fn find_hits(source: &Source, sample_rate: f64, sensitivity: f32) -> Vec<usize> {
    let hop = ((WINDOW * sample_rate) as usize / HOPS_IN_A_WINDOW).clamp(8, 2048);
    let (window, frames) = (hop * HOPS_IN_A_WINDOW, source.frames() as i64);
    let next_edge =
        |&edge: &usize| (edge < window / 2).then(|| (edge * 13 / 10).max(edge + 2).min(window / 2));
    let thirds_of_octaves: Vec<usize> = std::iter::successors(Some(1), next_edge).collect();
    let narrow = band_levels(source, window, hop, &thirds_of_octaves);
    let wide = band_levels(source, 2 * hop, hop, &WIDE_BANDS.map(|bin| bin * hop / 128));
    let strength = |index| (rise(&narrow, index) / USUAL_RISE).max(step(&wide, index) / USUAL_STEP);
    let rises: Vec<f32> = (0..narrow.len()).map(strength).collect();
    let threshold = if sensitivity < 0.5 { 20f32 } else { 4.0 }.powf(1.0 - 2.0 * sensitivity);
    let is_peak = |&index: &usize| {
        let around =
            &rises[index.saturating_sub(LEAST_GAP)..rises.len().min(index + LEAST_GAP + 1)];
        rises[index] > threshold && around.iter().all(|&rise| rise <= rises[index])
    };
    let mut hits: Vec<usize> = (0..rises.len())
        .filter(is_peak)
        .filter_map(|index| start_of_hit(source, (index * hop) as i64 - window as i64 / 2, window))
        // The sound's own end is a rise in every band that it was quiet in.
        .filter(|&frame| frame < frames - window as i64 / 2)
        .map(|frame| frame.max(0) as usize)
        .collect();
    hits.dedup_by(|later, earlier| *later < *earlier + window / 2);
    if hits.len() == 1 && hits[0] < window && is_steady(source) {
        hits.clear();
    }
    hits
}

fn channels<'a>(source: &Source) -> impl Iterator<Item = Pick> + use<'a> {
    (0..source.channels().min(MOST_CHANNELS)).map(Pick::Channel)
}

/// With silence outside the source, and in place of bad samples.
fn fetch(source: &Source, pick: Pick, first: i64, out: &mut [f32]) {
    source.copy_in_runs(pick, first, out);
    for (sample, frame) in out.iter_mut().zip(first..) {
        if !(0..source.frames() as i64).contains(&frame) || !(-1e6..1e6).contains(sample) {
            *sample = 0.0;
        }
    }
}

/// Decibels in each band, for windows that are centred on each hop from before the first frame.
fn band_levels(source: &Source, window: usize, hop: usize, edges: &[usize]) -> Vec<Vec<f32>> {
    // The window is padded with zeros, so its bands hold more bins.
    let transform = RealTransform::new(window.next_power_of_two().max(128));
    let scale = transform.size as f32 / window as f32;
    let edges: Vec<usize> =
        edges.iter().map(|&edge| (edge as f32 * scale).round() as usize).collect();
    let mut samples = vec![StoredBins::default(); transform.vectors()];
    let mut spectrum = vec![0.0; 2 * transform.width()];
    let hann: Vec<f32> =
        (0..window).map(|index| (PI * index as f32 / window as f32).sin().powi(2)).collect();
    let margin = hop * HOPS_IN_A_WINDOW;
    let powers = |time: usize| {
        let mut bands = vec![0.0; edges.len() - 1];
        for pick in channels(source) {
            let (frames, padding) = flatten(&mut samples).split_at_mut(window);
            padding.fill(0.0);
            fetch(source, pick, time as i64 - (margin + window) as i64 / 2, frames);
            frames.iter_mut().zip(&hann).for_each(|(frame, weight)| *frame *= weight);
            transform.forward(&mut samples, &mut spectrum);
            for (band, edges) in bands.iter_mut().zip(edges.windows(2)) {
                *band +=
                    (edges[0]..edges[1]).map(|bin| bin_at(&spectrum, bin).norm_sqr()).sum::<f32>();
            }
        }
        bands
    };
    let mut levels: Vec<Vec<f32>> =
        (0..source.frames() + margin).step_by(hop).map(powers).collect();
    let greatest = |bands: &[f32]| bands.iter().copied().fold(1e-12, f32::max);
    let loudest = levels.iter().map(|bands| greatest(bands)).fold(0.0, f32::max);
    for bands in &mut levels {
        // Nothing counts that is 60 dB below the whole sound, or 50 dB below its moment.
        let floor = 1e-6 * loudest + 1e-5 * greatest(bands);
        bands.iter_mut().for_each(|power| *power = 10.0 * (*power + floor).log10());
    }
    levels
}

/// A band's greatest level between so many hops before `index`.
fn past_peak(levels: &[Vec<f32>], index: usize, band: usize, [from, to]: [usize; 2]) -> f32 {
    let past = &levels[index.saturating_sub(from)..index.saturating_sub(to).max(1)];
    past.iter().map(|bands| bands[band]).fold(f32::MIN, f32::max)
}

fn rise(levels: &[Vec<f32>], index: usize) -> f32 {
    let rise = |(band, level)| level - past_peak(levels, index, band, HISTORY) - MARGIN;
    levels[index].iter().copied().enumerate().map(rise).map(|rise: f32| rise.max(0.0)).sum()
}

/// A level that holds for two hops, above the last 10 ms. The pulses of a low tone make such steps
/// too, so it counts only as far as it nearly matches the last 25 ms.
fn step(levels: &[Vec<f32>], index: usize) -> f32 {
    let next = &levels[(index + 1).min(levels.len() - 1)];
    let step = |band: usize| {
        let [near, far] = [[6, 2], [11, 2]].map(|hops| past_peak(levels, index, band, hops));
        (levels[index][band].min(next[band]) - (near + 1.25).max(far - 2.0)).max(0.0)
    };
    (0..next.len()).map(step).sum()
}

/// The frame just before a hit that lies near `centre`, or `None` if a sound ends there instead.
fn start_of_hit(source: &Source, centre: i64, window: usize) -> Option<i64> {
    let (length, guard) = (window * 11 / 8, window / 16);
    let first = centre - length as i64 / 2;
    // Of the sound, and of its first and second differences.
    let (mut powers, mut frames) = ([(); 3].map(|()| vec![0.0f64; length]), vec![0.0; length + 2]);
    for pick in channels(source) {
        fetch(source, pick, first - 2, &mut frames);
        for (index, three) in frames.windows(3).enumerate() {
            let values = [three[2], three[2] - three[1], three[2] - 2.0 * three[1] + three[0]];
            powers
                .iter_mut()
                .zip(values)
                .for_each(|(row, value)| row[index] += f64::from(value).powi(2));
        }
    }
    let mean = |powers: &[f64]| powers.iter().sum::<f64>() / powers.len() as f64;
    if powers.iter().all(|row| mean(&row[length * 3 / 4..]) < 0.01 * mean(&row[..length / 4])) {
        return None;
    }
    let splits = powers.iter().map(|row| best_split(row, guard));
    let (evidence, split) = splits.max_by(|a, b| a.0.total_cmp(&b.0))?;
    // The less clear the change, the later it is seen. A low hit under a loud tail hardly changes
    // the level at all, and then the spectrum is the better guide.
    Some(match evidence {
        1.8.. => first + split as i64 - guard as i64 * 5 / 8,
        0.11.. => first + split as i64 - guard as i64 * 5 / 4,
        _ => centre - 2 * guard as i64 + guard as i64 / 4,
    })
}

/// Where the power most likely steps up, with the gain in log likelihood for each frame.
fn best_split(powers: &[f64], guard: usize) -> (f64, usize) {
    let floor = 1e-5 * powers.iter().copied().fold(1e-30, f64::max);
    let (length, total) =
        (powers.len() as f64, powers.iter().map(|power| power + floor).sum::<f64>());
    let (mut sum, mut best) = (0.0, (0.0, 0));
    for (split, power) in (1..powers.len() - guard).zip(powers) {
        sum += power + floor;
        let share = split as f64 / length;
        let (before, after) = (sum / split as f64, (total - sum) / (length - split as f64));
        let evidence = (total / length).ln() - share * before.ln() - (1.0 - share) * after.ln();
        if split >= guard && after > before && evidence > best.0 {
            best = (evidence, split);
        }
    }
    best
}

/// Whether the sound ends about as loud as it starts, so that its start is no hit.
fn is_steady(source: &Source) -> bool {
    let mut frames = vec![0.0; source.frames() / 4];
    let [early, late] = [0, source.frames() - frames.len()].map(|first| {
        let mut energy = |pick| {
            fetch(source, pick, first as i64, &mut frames);
            frames.iter().map(|&frame| f64::from(frame).powi(2)).sum::<f64>()
        };
        channels(source).map(&mut energy).sum::<f64>()
    });
    late > 0.5 * early
}
