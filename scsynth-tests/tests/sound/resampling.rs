//! The band-limited interpolator, and onsets between samples.

use scsynth_tests::{Patch, at_least, at_most, measure::*};

/// One endless grain of a looped sine for each `(hertz, rate)`. The hertz must be whole.
fn transposed(ugen: &str, interp: u32, cases: &[(f64, f64)]) -> Vec<Vec<f32>> {
    let units = cases.iter().enumerate().map(|(buffer, (_, rate))| {
        format!(
            "{ugen}.ar(1, Impulse.ar(0), 100, {buffer}, {rate}, 0, {interp}, 0, {})",
            cases.len()
        )
    });
    let mut patch = Patch::new(&format!("[{}]", units.collect::<Vec<_>>().join(",")));
    for (buffer, (hertz, _)) in (0..).zip(cases) {
        patch = patch.samples(buffer, &sine(*hertz, 48000));
    }
    patch.samples(cases.len() as i32, &[1.0; 8]).render().sound.channels
}

fn gain(signal: &[f32]) -> f64 {
    decibels((2.0 * Spectrum::new(signal).power(|_| true)).sqrt())
}

const RATES: [f64; 12] = [1.0, 1.003, 1.09, 1.21, 1.37, 1.7, 2.0, -2.01, 2.9, 4.3, 6.1, 8.0];

#[test]
fn what_would_land_above_six_tenths_of_the_sample_rate_vanishes() {
    let mut cases = vec![(18000.0, 1.7)];
    for rate in RATES {
        let edge = (0.6 * SAMPLE_RATE / rate.abs()).ceil();
        cases.extend([1.0, 1.02, 1.05, 1.3, 2.9].map(|above| ((edge * above).ceil(), rate)));
    }
    cases.retain(|(hertz, _)| *hertz < 24000.0);
    let gains = transposed("SafeGrainBuf", 32, &cases).into_iter().map(|signal| gain(&signal));
    at_most("the strongest alias", highest(gains), -90.0);
    at_least("GrainBuf's alias", gain(&transposed("GrainBuf", 4, &cases[..1])[0]), -4.0);
}

#[test]
fn the_passband_is_flat_to_four_tenths_of_the_sample_rate() {
    let mut cases = Vec::new();
    for rate in RATES.into_iter().chain([0.31, 0.77, -0.9]) {
        let edge = 0.4 * SAMPLE_RATE / rate.abs().max(1.0);
        cases.extend([0.05, 0.5, 0.9, 1.0].map(|share| ((edge * share).floor(), rate)));
    }
    let gains = transposed("SafeGrainBuf", 32, &cases).into_iter().map(|signal| gain(&signal));
    at_most("the greatest error in the passband", greatest(gains), 0.1);
}

#[test]
fn a_high_tone_played_slowly_stays_pure() {
    let purity = |ugen, interp, hertz| {
        Spectrum::new(&transposed(ugen, interp, &[(hertz, 0.77)])[0]).purity(hertz * 0.77, 20.0)
    };
    at_least("purity", purity("SafeGrainBuf", 32, 10000.0), 90.0);
    at_least("purity of a less round tone", purity("SafeGrainBuf", 32, 9973.0), 90.0);
    at_most("GrainBuf's purity", purity("GrainBuf", 4, 10000.0), 35.0);
}

#[test]
fn the_cut_off_follows_a_glissando() {
    let patch = Patch::new(
        "SafeGrainBuf.ar(1, Impulse.ar(0), 3, 0, 1, interp: [32, 4], gliss: 4, plateau: 0.98)",
    );
    let out = patch.samples(0, &sine(14400.0, 48000)).seconds(3.0).render();
    out.draw(0, "glissando-sinc");
    out.draw(1, "glissando-cubic");
    at_most("the error while in the passband", gain(out.between(0, 0.05, 0.33)).abs(), 0.1);
    let low = Spectrum::new(out.between(0, 0.3, 1.0)).power(|hertz| hertz < 12000.0);
    at_most("what changing filters spreads below 12 kHz", 10.0 * low.log10(), -90.0);
    at_most("the alias from rate 2 on", decibels(peak(out.after(0, 1.01))), -90.0);
}

#[test]
fn other_values_of_interp_round_down() {
    let patch = Patch::new(
        "SafeGrainBuf.ar(1, Impulse.ar(0), 1, 0, 0.77, interp: [1, -5, 1.9, 2, 3, 3.9, 4, 5, 31, 32, 33, 1e9])",
    );
    let out = patch.samples(0, &noise(1, 999)).render();
    for channel in 1..12 {
        assert_eq!(out[channel] == out[channel - 1], channel % 3 != 0, "channel {channel}");
    }
}

#[test]
fn a_ramp_starts_grains_between_samples() {
    let patch = Patch::new(
        "[LFSaw.ar(1234.5), SinOsc.ar(1234.5)].collect(SafeGrainBuf.ar(1, _, 0.0015, 0, 1, 0.25, 32))
        ++ GrainBuf.ar(1, LFSaw.ar(1234.5), 0.0015, 0, 1, 0.25, 4)",
    );
    let out = patch.samples(0, &sine(3000.0, 48000)).seconds(2.1).render();
    let inharmonic = |channel| {
        -Spectrum::new(out.after(channel, 0.1))
            .ratio(|hertz| (hertz - (hertz / 1234.5).round() * 1234.5).abs() < 5.0)
    };
    at_most("inharmonic power with a saw", inharmonic(0), -60.0);
    at_most("inharmonic power with a sine", inharmonic(1), -60.0);
    at_least("GrainBuf's inharmonic power", inharmonic(2), -25.0);
}
