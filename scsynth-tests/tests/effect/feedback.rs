//! Feedback through the grains.

use scsynth_tests::{at_least, at_most, measure::*, near};

use crate::rig::*;

/// Settings in which grains reinforce some frequencies, or make DC.
const HARSH: [&str; 8] = [
    "density: 32",
    "delayDev: 0, panDev: 0",
    "delayDev: 0.002, density: 400, grainDur: 0.1",
    "delayDev: 0.07, density: 400, grainDur: 0.5, pitch: -12",
    "delayDev: 0, pitch: 12, align: 1, reverb: 1",
    "rate: 0",
    "filter: 1, filterFreq: 300, rq: 0.05",
    "density: 100, grainDur: 0.005, delayDev: 0, plateau: 1",
];

#[test]
fn an_octave_up_climbs() {
    let cases = [0.8, 0.0].map(|feedback| format!("mix: 1, pitch: 12, feedback: {feedback}"));
    let out = side_by_side("SinOsc.ar(200, 0, 0.2)", &cases).seconds(4.0).render();
    out.draw(1, "shimmer");
    let [with, without] = [1, 2].map(|channel| Spectrum::new(out.after(channel, 2.0)));
    for hertz in [800.0, 1600.0, 3200.0] {
        at_least("with feedback", decibels(with.amplitude(hertz, 150.0) / 0.2), -10.0);
        at_most("without", decibels(without.amplitude(hertz, 150.0) / 0.2), -60.0);
    }
}

#[test]
fn at_any_setting_it_stays_within_full_scale_with_no_dc() {
    let input = format!("({} * 0.8 + 0.2).clip2(1)", RECORDINGS[2].1);
    let cases = HARSH.map(|keys| format!("mix: 1, feedback: 2, {keys}"));
    let out = with_recordings(side_by_side(&input, &cases)).seconds(6.0).render();
    for channel in 2..out.channels() {
        let keys = HARSH[channel / 2 - 1];
        at_most(keys, peak(&out[channel]), 1.0);
        at_most(keys, mean(out.after(channel, 1.0)).abs(), 0.005);
    }
}

#[test]
fn below_one_it_dies_away_to_no_denormals() {
    let input = "(PinkNoise.ar(1) + SinOsc.ar(30, 0, 0.3)) * (Sweep.kr < 1)";
    let cases = HARSH.map(|keys| format!("mix: 1, feedback: 0.8, {keys}"));
    let out = side_by_side(input, &cases).seconds(30.0).render();
    for (case, keys) in HARSH.iter().enumerate() {
        at_most(keys, decibels(rms(out.after(case + 1, 29.0))), -70.0);
        assert!(!out[case + 1].iter().any(|sample| sample.is_subnormal()), "{keys}");
    }
}

#[test]
fn each_echo_is_quieter_by_the_feedback() {
    let input = "SinOsc.ar(1000, 0, 0.3) * Env.sine(0.1).ar";
    let case = "mix: 1, feedback: 0.5, delay: 0.4, delayDev: 0, density: 100, grainDur: 0.02";
    let out = side_by_side(input, &[case]).seconds(1.8).render();
    let echoes = [0.4, 0.8, 1.2].map(|time| decibels(rms(out.between(1, time - 0.1, time + 0.25))));
    for pair in echoes.windows(2) {
        near("the step", pair[1] - pair[0], -6.0, 1.0);
    }
}
