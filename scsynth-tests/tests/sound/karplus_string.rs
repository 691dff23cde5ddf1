//! KarplusString's tuning, decay and plucks.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex;
use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

fn hertz(note: usize) -> f64 {
    440.0 * ((note as f64 - 69.0) / 12.0).exp2()
}

/// The fundamental's error in cents and its gain per period, from two windows 20 periods apart.
fn fundamental(signal: &[f32], period: f64) -> (f64, f64) {
    let (length, gap) = ((24.0 * period) as usize, (20.0 * period) as usize);
    let phasor = |start: usize| -> Complex<f64> {
        let term = |index: usize| {
            let weight = (PI * index as f64 / length as f64).sin().powi(6);
            Complex::from_polar(
                weight * f64::from(signal[start + index]),
                -TAU * (start + index) as f64 / period,
            )
        };
        (0..length).map(term).sum()
    };
    let start = (3.0 * period) as usize;
    let (turn, periods) = (phasor(start + gap) / phasor(start), gap as f64 / period);
    (cents(1.0 + turn.arg() / TAU / periods), turn.norm().powf(periods.recip()))
}

#[test]
fn every_note_of_a_piano_is_within_a_cent_and_decays_by_the_formula() {
    for sample_rate in [44100, 48000] {
        let out = Patch::new("KarplusString.ar(Impulse.ar(0), (21..108).midicps, 0.99)")
            .sample_rate(sample_rate)
            .seconds(2.0)
            .render();
        let errors: Vec<_> = (0..88)
            .map(|key| {
                let period = f64::from(sample_rate) / hertz(21 + key);
                let (cents, gain) = fundamental(&out[key], period);
                (cents, gain.ln() / (0.99 * (PI / period).cos()).ln() - 1.0)
            })
            .collect();
        at_most("cents", greatest(errors.iter().map(|error| error.0)), 1.0);
        at_most("the error of the decay rate", greatest(errors.iter().map(|error| error.1)), 0.02);
    }
    let out =
        Patch::new("Pluck.ar(WhiteNoise.ar, Impulse.ar(0), 0.1, 96.midicps.reciprocal, 5, 0.3)")
            .render();
    at_least(
        "Pluck's cents",
        cents(
            hertz(96) / Spectrum::new(out.between(0, 0.0, 0.1)).strongest_between(1500.0, 2600.0),
        ),
        20.0,
    );
}

#[test]
fn a_pluck_has_no_dc_and_peaks_at_amp() {
    let patch = Patch::new(
        "KarplusString.ar(Impulse.ar(4) * (Sweep.ar < 0.6), [480, 1000.7, 2400], 1, 0.5)",
    );
    let out = patch.seconds(20.0).render();
    at_most("DC", greatest(out.each(19.0, mean)), 1e-4);
    near("the noise's peak", peak(&out[0][..100]), 0.475, 0.0251);
}

#[test]
fn replucking_starts_a_new_note_on_the_triggers_sample() {
    let patch = Patch::new(
        "KarplusString.ar(Phasor.ar(0, 1, 0, 20001) > 1000, Dseq([220, 330, 110], inf), 0.9, Dseq([1, 0.5, 0.25], inf))",
    );
    let out = patch.seconds(1.8).render();
    assert_eq!(nonzero(&out[0])[0], 1001);
    for (pluck, (hertz, amp)) in [(220.0, 1.0), (330.0, 0.5), (110.0, 0.25)].into_iter().enumerate()
    {
        let (before, note) = out[0].split_at(1001 + 20001 * pluck);
        at_most("the level before", peak(&before[before.len() - 500..]), 0.01);
        near("the level after", peak(&note[..100]), 0.95 * amp, 0.0501 * amp);
        near(
            "cents",
            fundamental(&[&note[..20000], &[0.0; 1000]].concat(), SAMPLE_RATE / hertz).0,
            0.0,
            1.0,
        );
    }
}

#[test]
fn freq_glides_without_a_click_and_the_note_ends_in_true_silence() {
    let patch = Patch::new(
        "KarplusString.ar(Impulse.ar(0), [EnvGen.kr(Env([440, 440, 330], [3, 0.5])), 440], [1, 0.5])",
    );
    let out = patch.seconds(4.0).render();
    out.draw(0, "string-glide");
    at_most("click level", click_level(out.after(0, 2.5)), -60.0);
    near("cents", fundamental(out.after(0, 3.6), SAMPLE_RATE / 330.0).0, 0.0, 1.0);
    assert_eq!(peak(out.after(1, 1.0)), 0.0);
}

#[test]
fn a_note_below_min_freq_is_clamped_with_a_warning() {
    let out = Patch::new("KarplusString.ar(1, 50, minFreq: 100)").render_with_warnings();
    out.assert_one_warning(&["KarplusString: freq is 50.0", "100.0"]);
    near("cents", fundamental(&out[0], 480.0).0, 0.0, 1.0);
}
