//! How near an output is to the ideal. docs/stretcher.md defines each figure.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;
use scsynth_tests::measure::*;

use super::music::{self, Change, Chord, HITS, band, hit_time};

const MILLISECOND: usize = 48;

pub fn power_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

pub fn average(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    sum / count
}

pub fn spread(values: &[f64]) -> f64 {
    let centre = average(values.iter().copied());
    average(values.iter().map(|value| (value - centre).powi(2))).sqrt()
}

/// The middle 2.8 s.
pub fn middle<T>(signal: &[T]) -> &[T] {
    &signal[signal.len() / 2 - 1400 * MILLISECOND..][..2800 * MILLISECOND]
}

/// The mean square of the `ms` from each sample on.
fn envelope(signal: &[f32], ms: f64) -> Vec<f64> {
    let mut totals = vec![0.0];
    signal.iter().for_each(|&x| totals.push(totals[totals.len() - 1] + f64::from(x).powi(2)));
    let width = (ms * MILLISECOND as f64) as usize;
    let mean = |at: usize| (totals[(at + width).min(signal.len())] - totals[at]) / width as f64;
    (0..signal.len()).map(mean).collect()
}

fn summit(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).expect("there are values")
}

pub fn chord_purity(out: &[f32], chord: Chord, pitch: f64, below: f64) -> f64 {
    let spectrum = Spectrum::new(middle(out));
    let is_partial = |at: f64| chord.partials().any(|(hertz, _)| (at - hertz * pitch).abs() < 2.0);
    power_db(spectrum.power(is_partial) / spectrum.power(|at| at < below && !is_partial(at)))
}

pub fn tuning(out: &[f32], chord: Chord, pitch: f64) -> f64 {
    let spectrum = Spectrum::new(middle(out));
    let error = |hertz: f64| cents(spectrum.strongest_between(hertz / 1.06, hertz * 1.06) / hertz);
    greatest(chord.0.iter().map(|note| error(note * pitch)))
}

/// Purity once the output is resampled so that the ideal's pitch is steady, at the best lag.
pub fn voice_purity(out: &[f32], change: Change) -> f64 {
    const PER_CYCLE: f64 = 128.0;
    let cycles = music::voice_cycles(change);
    let (first, count) = (middle(&cycles)[0], middle(&cycles).len());
    let steps = ((middle(&cycles)[count - 1] - first) * PER_CYCLE) as usize;
    let time = |step: usize| {
        let wanted = first + step as f64 / PER_CYCLE;
        let after = cycles.partition_point(|&cycle| cycle < wanted);
        after as f64 - (cycles[after] - wanted) / (cycles[after] - cycles[after - 1])
    };
    let times: Vec<f64> = (0..steps).map(time).collect();
    let at_lag = |ms: f64| {
        let read = |time: &f64| {
            let place = time + ms * change.length.max(1.0) * MILLISECOND as f64;
            let (index, share) = (place as usize, place.fract() as f32);
            out[index] + share * (out[index + 1] - out[index])
        };
        let even: Vec<f32> = times.iter().map(read).collect();
        Spectrum::at_rate(&even, PER_CYCLE).ratio(|at| at > 0.5 && (at - at.round()).abs() < 0.05)
    };
    let lags: Vec<f64> = (-6..=6).map(|step| 4.0 * f64::from(step)).collect();
    let rough = lags[summit(&lags.iter().map(|&ms| at_lag(ms)).collect::<Vec<_>>())];
    highest((-2..=2).map(|ms| at_lag(rough + f64::from(ms))))
}

pub struct Hits {
    /// Those that sound twice or not at all.
    pub spoilt: f64,
    pub timing_ms: f64,
    pub pre_echo: f64,
    pub rise_ms: f64,
}

pub fn hits(out: &[f32], Change { pitch, length }: Change) -> Hits {
    let treble = band(out, 1800.0 * pitch, f64::MAX);
    let (mut spoilt, mut lateness, mut early, mut rises) = (0.0, vec![], vec![], vec![]);
    for hit in 0..HITS {
        let at = |offset: f64| ((hit_time(hit) + offset) * length * SAMPLE_RATE) as usize;
        let slot = at(-0.15)..at(0.15);
        let [fine, medium, coarse] = [1.0, 4.0, 10.0].map(|ms| envelope(&treble[slot.clone()], ms));
        let (attack, top) = (summit(&coarse), medium[summit(&medium)]);
        spoilt += f64::from(u8::from(top < 1e-3 || peaks(&medium, top / 100.0) != 1));
        lateness.push(attack as f64 / MILLISECOND as f64);
        let energy = |signal: &[f32]| signal.iter().map(|&x| f64::from(x * x)).sum::<f64>();
        let whole = &out[slot];
        early.push(energy(&whole[..attack.saturating_sub(5 * MILLISECOND)]) / energy(whole));
        let top = fine[summit(&fine)];
        let reaches = |share: f64| fine.iter().position(|&power| power >= share * top).unwrap_or(0);
        rises.push((reaches(0.5) - reaches(0.01)) as f64 / MILLISECOND as f64);
    }
    let pre_echo = power_db(average(early)).max(-60.0);
    Hits { spoilt, timing_ms: spread(&lateness), pre_echo, rise_ms: average(rises) }
}

/// Peaks above `least` that stand 6 dB over the valleys beside them.
fn peaks(powers: &[f64], least: f64) -> usize {
    let (mut count, mut extreme, mut is_rising) = (0, 0.0, true);
    for &power in powers {
        if is_rising && power < extreme / 4.0 || !is_rising && power > extreme * 4.0 {
            count += usize::from(is_rising && extreme > least);
            is_rising = !is_rising;
        }
        extreme = if is_rising { power.max(extreme) } else { power.min(extreme) };
    }
    count
}

/// The power spectra of Hann frames that start at these samples.
pub fn spectra(signal: &[f32], size: usize, starts: impl Iterator<Item = usize>) -> Vec<Vec<f64>> {
    let fft = RealFftPlanner::new().plan_fft_forward(size);
    let hann: Vec<f64> = (0..size).map(|at| 1.0 - (TAU * at as f64 / size as f64).cos()).collect();
    let frame = |start: usize| {
        let weighted = signal[start..][..size].iter().zip(&hann).map(|(&x, w)| f64::from(x) * w);
        let (mut samples, mut bins) = (weighted.collect::<Vec<_>>(), fft.make_output_vec());
        fft.process(&mut samples, &mut bins).expect("the lengths match");
        bins.iter().map(|bin| bin.norm_sqr()).collect()
    };
    starts.map(frame).collect()
}

/// How much less flat than true noise's the spectrum is, from 0.3 to 6 kHz.
pub fn ringing(out: &[f32], pitch: f64) -> f64 {
    const UNEVENNESS_OF_NOISE: f64 = 2.507;
    let unevenness = |powers: &Vec<f64>| {
        let band = &powers[(100.0 * pitch) as usize..(2000.0 * pitch) as usize];
        power_db(average(band.iter().copied())) - average(band.iter().map(|&x| power_db(x)))
    };
    let frames = spectra(middle(out), 16384, (0..24).map(|frame| frame * 4096));
    average(frames.iter().map(unevenness)) - UNEVENNESS_OF_NOISE
}

/// The power near each note's partials in the channel that it is not in, over the power in both.
pub fn leak(out: &[Vec<f32>], pitch: f64) -> f64 {
    let Chord(notes, harmonics) = music::OPEN;
    let [left, right] = [0, 1].map(|side| Spectrum::new(middle(&out[side])));
    let power = |spectrum: &Spectrum, notes: &'static [f64]| {
        let partials = || Chord(notes, harmonics).partials();
        spectrum.power(|at| partials().any(|(hertz, _)| (at / pitch - hertz).abs() < 10.0))
    };
    let wrong = power(&left, &notes[1..]) + power(&right, &notes[..1]);
    power_db(wrong / (power(&left, notes) + power(&right, notes))).max(-60.0)
}

pub fn change_of_width(out: &[Vec<f32>]) -> f64 {
    let [left, right] = [0, 1].map(|side| middle(&out[side]));
    let product = average(left.iter().zip(right).map(|(left, right)| f64::from(left * right)));
    (product / rms(left) / rms(right) - 0.5).abs()
}

/// The mean change in how far the treble leaps at a recording's attacks. A shifted attack is
/// played faster or slower, and so are the spans that measure it.
pub fn attacks_kept(out: &[f32], input: &[f32], Change { pitch, length }: Change) -> f64 {
    let leaps = |signal: &[f32], pitch: f64| -> Vec<f64> {
        let treble = band(signal, 1800.0 * pitch, f64::MAX);
        let (next, last, floor) = (
            envelope(&treble, 5.0 / pitch),
            envelope(&treble, 15.0 / pitch),
            rms(&treble).powi(2) / 1e3,
        );
        let span = (15.0 / pitch * MILLISECOND as f64) as usize;
        let before = |at: usize| at.checked_sub(span).map_or(f64::MAX, |at| last[at]);
        (0..signal.len()).map(|at| power_db((next[at] + floor) / (before(at) + floor))).collect()
    };
    let (theirs, ours) = (leaps(input, 1.0), leaps(out, pitch));
    let top = |leaps: &[f64], at: usize, ms: f64| {
        let reach = ms as usize * MILLISECOND;
        highest(leaps[at.saturating_sub(reach)..(at + reach).min(leaps.len())].iter().copied())
    };
    let attacks =
        (0..input.len()).filter(|&at| theirs[at] > 10.0 && theirs[at] == top(&theirs, at, 80.0));
    let kept = |at| top(&ours, (at as f64 * length) as usize, 30.0 * length.max(1.0)) - theirs[at];
    average(attacks.map(kept))
}

/// The RMS difference in dB from the input, over sixth-octave bands of 43 ms frames.
pub fn distance(out: &[f32], input: &[f32], Change { pitch, length }: Change) -> f64 {
    const SIZE: usize = 2048;
    let levels = |signal: &[f32], pitch: f64, length: f64| -> Vec<f64> {
        let centres = (2 * SIZE..input.len() - 2 * SIZE).step_by(1024);
        let starts = centres.map(|centre| (centre as f64 * length) as usize - SIZE / 2);
        let edge = |band: i32| 8.0 * pitch * (f64::from(band) / 6.0).exp2();
        let bands = |powers: Vec<f64>| {
            (0..36).map(move |band| {
                let (low, high) = (edge(band) + 0.5, edge(band + 1) + 0.5);
                let share = |bin: usize| high.min(bin as f64 + 1.0) - low.max(bin as f64);
                (low as usize..=high as usize).map(|bin| share(bin) * powers[bin]).sum::<f64>()
            })
        };
        let powers: Vec<f64> = spectra(signal, SIZE, starts).into_iter().flat_map(bands).collect();
        let mean = average(powers.iter().copied());
        powers.iter().map(|power| power_db(power / mean + 1e-3)).collect()
    };
    let (ours, theirs) = (levels(out, pitch, length), levels(input, 1.0, 1.0));
    average(ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).powi(2))).sqrt()
}
