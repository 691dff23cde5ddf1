//! How like its input a stretched recording is, where no ideal is known. docs/stretcher.md defines
//! each figure.

use scsynth_tests::measure::*;

use super::{
    figures::{average, power_db, spectra, spread},
    music::{self, Change},
    scores::{System, play},
};

pub const FIGURES: [&str; 4] = ["blur", "pump", "flutter", "dull"];
pub const CHANGES: [Change; 4] = [
    Change { pitch: 1.0, length: 0.8 },
    Change { pitch: 1.0, length: 2.0 },
    Change { pitch: 0.749_153_5, length: 1.0 },
    Change { pitch: 1.498_307_1, length: 1.0 },
];

/// Rows of figures, each for one moment.
type Frames = Vec<Vec<f64>>;

/// Each figure's mean over the recordings, each with each change.
pub fn score(system: System, names: &[&str], changes: &[Change]) -> [f64; 4] {
    let inputs: Vec<_> = names.iter().map(|name| vec![music::recording(name)]).collect();
    let mut all = Vec::new();
    for &change in changes {
        for (out, name) in play(system, &inputs, change).iter().zip(names) {
            all.push(likeness(&out[0], &music::recording_at_speed(name, change.pitch)));
        }
    }
    [0, 1, 2, 3].map(|at| average(all.iter().map(|each| each[at]).filter(|x| x.is_finite())))
}

/// `reference` is the input, resampled to the output's pitch.
fn likeness(out: &[f32], reference: &[f32]) -> [f64; 4] {
    let gain = (rms(reference) / rms(out)) as f32;
    let out: Vec<f32> = out.iter().map(|sample| sample * gain).collect();
    let (pace, count) = (reference.len() as f64 / out.len() as f64, out.len() / 512);
    let both = |size| {
        [(&out[..], 512.0), (reference, 512.0 * pace)].map(|(x, hop)| powers(x, size, hop, count))
    };
    let [ours, theirs] = both(2048).map(in_bands);
    let floor = 1e-4 * quantile(theirs.concat(), 0.99);
    let totals: Vec<f64> = theirs.iter().map(|bands| bands.iter().sum()).collect();
    let least = 1e-3 * quantile(totals.clone(), 0.95);
    let heard = || (0..count).filter(|&frame| totals[frame] > least);
    let error = |ours: f64, theirs: f64| power_db((ours + floor) / (theirs + floor));

    let errors = heard().flat_map(|frame| ours[frame].iter().zip(&theirs[frame]));
    let blur = average(errors.map(|(&ours, &theirs)| error(ours, theirs).powi(2))).sqrt();
    let [loud, wanted] = [&ours, &theirs].map(|frames| {
        smoothed(&frames.iter().map(|bands| bands[2..].iter().sum()).collect::<Vec<_>>(), 2.7)
    });
    let pump = spread(&heard().map(|frame| error(loud[frame], wanted[frame])).collect::<Vec<_>>());
    [blur, pump, flutter(both(4096)), dullness(&out, reference, floor / 16.0)]
}

fn flutter([ours, theirs]: [Frames; 2]) -> f64 {
    let (top, mut quick) = (highest(theirs.concat()), Vec::new());
    let track = |frames: &Frames, bin: usize| -> Vec<f64> {
        frames.iter().map(|powers| power_db(powers[bin] / top + 1e-5)).collect()
    };
    for bin in 2..512 {
        let (found, wanted) = (track(&ours, bin), track(&theirs, bin));
        let errors: Vec<f64> = found.iter().zip(&wanted).map(|(a, b)| a - b).collect();
        for (frame, slow) in smoothed(&errors, 4.0).into_iter().enumerate() {
            let is_partial = wanted[frame] > -35.0
                && highest(near(&theirs[frame], bin, 2)) == theirs[frame][bin]
                && highest(near(&wanted, frame, 6)) - lowest(near(&wanted, frame, 6)) < 4.0;
            quick.extend(is_partial.then_some((errors[frame] - slow).powi(2)));
        }
    }
    average(quick).sqrt()
}

fn dullness(out: &[f32], reference: &[f32], floor: f64) -> f64 {
    let [ours, theirs] = [out, reference].map(|signal| {
        let frames = in_bands(powers(signal, 512, 128.0, signal.len() / 128));
        let leap = |frame: usize, band: usize| {
            let earlier = frames[frame.saturating_sub(8)..frame.saturating_sub(3)].iter();
            let before = earlier.fold(0.0, |top, bands| bands[band].max(top));
            power_db((frames[frame][band] + floor) / (before + floor)).max(0.0)
        };
        let mean = |frame| average((0..frames[0].len()).map(|band| leap(frame, band)));
        (0..frames.len()).map(|frame| if frame < 8 { 0.0 } else { mean(frame) }).collect::<Vec<_>>()
    });
    let least = 0.3 * quantile(theirs.clone(), 0.998);
    let is_attack =
        |&at: &usize| theirs[at] > least && theirs[at] == highest(near(&theirs, at, 30));
    let lost = |at: usize| theirs[at] - highest(near(&ours, at * out.len() / reference.len(), 15));
    average((0..theirs.len()).filter(is_attack).map(lost))
}

/// Of frames that are centred a `hop` apart.
fn powers(signal: &[f32], size: usize, hop: f64, count: usize) -> Frames {
    let padded = [&vec![0.0; size / 2], signal, &vec![0.0; size]].concat();
    spectra(&padded, size, (0..count).map(|frame| (frame as f64 * hop) as usize))
}

/// Each about an ERB wide, from 40 Hz to 14 kHz.
fn in_bands(frames: Frames) -> Frames {
    let bins_per_hertz = 2.0 * (frames[0].len() - 1) as f64 / SAMPLE_RATE;
    let hertz = |edge: u8| 269.0 * (14229.0f64 / 269.0).powf(f64::from(edge) / 37.0) - 229.0;
    let mut edges: Vec<_> =
        (0..38).map(|at| (hertz(at) * bins_per_hertz).round() as usize).collect();
    edges.dedup();
    let bands =
        |powers: &Vec<f64>| edges.windows(2).map(|at| powers[at[0]..at[1]].iter().sum()).collect();
    frames.iter().map(bands).collect()
}

fn near(values: &[f64], at: usize, reach: usize) -> impl Iterator<Item = f64> {
    values.iter().copied().take(at + reach + 1).skip(at.saturating_sub(reach))
}

/// By a Gaussian with this standard deviation.
fn smoothed(values: &[f64], width: f64) -> Vec<f64> {
    let weights: Vec<f64> =
        (-12..=12).map(|at| (-0.5 * (f64::from(at) / width).powi(2)).exp()).collect();
    let total: f64 = weights.iter().sum();
    let value = |at: usize| values[at.saturating_sub(12).min(values.len() - 1)];
    let mean = |at| (at..).zip(&weights).map(|(at, weight)| value(at) * weight / total).sum();
    (0..values.len()).map(mean).collect()
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let at = ((values.len() - 1) as f64 * share) as usize;
    *values.select_nth_unstable_by(at, f64::total_cmp).1
}
