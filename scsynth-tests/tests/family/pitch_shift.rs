//! SafePitchShift beside PitchShift, and beside the formula.

use std::f64::consts::TAU;

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

use crate::renaming::{assert_nulls, level_and_spectrum_errors, play_seeded};

const NOISE: &str = "PlayBuf.ar(1, 0, loop: 1)";

/// PitchShift adds up its delays in single precision, which is exact only for such ratios.
#[test]
fn it_nulls_at_round_ratios() {
    let mut graphs = Vec::from(
        [
            "",
            "0.1, 1.5",
            "0.2, 0.75, 0, 0, 0.5, 0.1",
            "0.02, 4",
            "0.05, 0",
            "0.0013, [1.25, 2]",
            "0, 1.5",
            "0.05, SinOsc.kr(3).range(0.25, 3).round(1 / 16)",
            "0.03, SinOsc.ar(301).range(0.25, 3).round(1 / 16)",
            "0.02, 1.5, 0, 0.01",
            "SinOsc.ar(3).range(0.005, 0.015), 0.5, 0, 1",
            "0.01, 1, 0, -1",
        ]
        .map(|rest| format!("PitchShift.ar({NOISE}, {rest})")),
    );
    // The drift of a short window is too small for a low tone to show.
    graphs.extend(
        ["0.005, 1.2345", "0.005, 1, 0.3, 0.002", "0.005, 0.5, 2, 0", "0.002, 3.5, 2, 0"]
            .map(|rest| format!("PitchShift.ar(SinOsc.ar(219.3), {rest})")),
    );
    for (block_size, sample_rate) in [(64, 48000), (7, 44100), (512, 96000)] {
        assert_nulls(&graphs, |patch| patch.block_size(block_size).sample_rate(sample_rate));
    }
}

#[test]
fn where_pitch_shift_drifts_it_is_nearer_to_the_formula() {
    for ratio in [0.5946f32, 1.0595, 1.4983, 3.1748] {
        let graph = format!(
            "[SafePitchShift, PitchShift].collect(_.ar(PlayBuf.ar(1, 0), 0.2, {ratio}, 0, 0))"
        );
        let out = Patch::new(&graph).samples(0, &sine(150.0, 96000)).seconds(1.5).render();
        let drift = 1.0 - f64::from(ratio);
        let wanted = generate(72000, |time| {
            let grain = |older: f64| {
                let age = time % 2400.0 + 2400.0 * older;
                let delay = 2.0 + (-drift * 9600.0).max(0.0) + drift * (age + 1.0);
                (0.5 - (age / 9600.0 - 0.5).abs()) * (TAU * (time - delay) / 320.0).sin()
            };
            [0.0, 1.0, 2.0, 3.0].map(grain).iter().sum()
        });
        // Beside full scale, because at some ratios the grains nearly cancel.
        let error = |channel| decibels(rms(&difference(out.after(channel, 1.0), &wanted[48000..])));
        let [ours, stock] = [0, 1].map(error);
        at_most("our error", ours, -85.0);
        at_least("how much greater PitchShift's is", stock - ours, 10.0);
    }
}

#[test]
fn with_other_random_numbers_its_level_and_spectrum_are_the_same() {
    let graphs = ["0.05, 1.4983, 0.01, 0.02", "0.02, 0.6, 1, 0.02", "0.03, 1, 0.3, 0"]
        .map(|rest| format!("PitchShift.ar({NOISE}, {rest})"));
    for renaming in play_seeded(&graphs, [1, 2], |patch| patch.seconds(10.0)) {
        let (level, spectrum) = level_and_spectrum_errors(&renaming);
        at_most("the error of level", level, 0.5);
        at_most("the error of spectrum", spectrum, 1.0);
    }
}

#[test]
fn it_goes_on_past_the_ratios_at_which_pitch_shift_stops() {
    let patch = Patch::new(
        "var in = SinOsc.ar(219.3);
        [5, 8, 16, -1, -2.5].collect { |ratio| SafePitchShift.ar(in, 0.2, ratio, 0, 0.01, interp: 4) }
        ++ PitchShift.ar(in, 0.2, 8, 0, 0.01)",
    );
    let out = patch.seconds(3.0).render();
    for (channel, ratio) in [5.0, 8.0, 16.0, 1.0, 2.5, 4.0].into_iter().enumerate() {
        let pitch = Spectrum::new(out.after(channel, 1.0)).strongest();
        near("the ratio", pitch / 219.3, ratio, 0.05 * ratio + 0.05);
    }
}

#[test]
fn its_windows_sum_to_one_and_never_cross_the_head_however_the_ratio_leaps() {
    let patch = Patch::new(
        "[DC.ar(1), SinOsc.ar(50)].collect { |in|
            [2, 4, 32].collect { |interp| SafePitchShift.ar(in, 0.05, Dwhite(-12.0, 12.0), 1, 1, interp: interp) }
        }",
    );
    let out = patch.seconds(3.0).render();
    let ripples =
        out.each(0.5, |signal| greatest(signal.iter().map(|&gain| f64::from(gain) - 1.0)));
    at_most("the ripple", highest(ripples[..3].iter().copied()), 1e-3);
    // A triangle's corners are what is left.
    at_most("click level", highest(out.each(0.5, click_level).into_iter().skip(3)), -55.0);
}

#[test]
fn it_is_as_much_quieter_than_delay_grain_as_the_guide_says() {
    let patch = Patch::new(
        "var in = PlayBuf.ar(1, 0, BufRateScale.kr(0));
        [0.5, 0.75, 1.26, 1.5, 2].collect { |ratio|
            [DelayGrain.ar(in, 10, ratio), SafePitchShift.ar(in, 0.1, ratio)]
        }",
    );
    for levels in patch.speech(0).seconds(4.0).render().each(0.0, rms).chunks(2) {
        let gain = decibels(levels[0] / levels[1]);
        println!("DelayGrain is {gain:.1} dB louder");
        near("the difference", gain, 4.0, 1.5);
    }
}

#[test]
fn with_interp_32_it_does_not_alias() {
    let patch = Patch::new("SafePitchShift.ar(SinOsc.ar(18000), 0.1, 1.7, interp: [32, 2])");
    let levels = patch.render().each(0.5, |signal| decibels(peak(signal)));
    at_most("the alias", levels[0], -90.0);
    at_least("the alias of linear interpolation", levels[1], -20.0);
}
