//! The effect while it is frozen.

use scsynth_tests::{at_least, at_most, measure::*, near};

use crate::rig::*;

/// Rises by 200 Hz a second from 300 Hz.
const SWEEP: &str = "SinOsc.ar(Sweep.ar * 200 + 300, 0, 0.3)";

#[test]
fn a_freeze_and_a_thaw_leave_no_hole() {
    let settings = [
        "",
        "delayDev: 0",
        "delayDev: 0, grainDur: 0.5, density: 8",
        "pitch: 12",
        "reverse: 1",
        "scan: 1",
        "scan: -2",
    ];
    let cases = settings.map(|keys| {
        format!("mix: 1, panDev: 0, freeze: (Sweep.kr > 1.5) * (Sweep.kr < 5), {keys}")
    });
    let out = side_by_side("HPF.ar(WhiteNoise.ar(0.3), 200)", &cases).seconds(6.0).render();
    let input = decibels(rms(&out[0]));
    for (case, keys) in settings.iter().enumerate() {
        at_least(keys, lowest(levels(out.after(case + 1, 1.2), 0.005)), input - 6.0);
    }
}

#[test]
fn it_holds_what_came_before_for_good() {
    let input = "SinOsc.ar(400, 0, 0.3) * (Sweep.kr < 1).lag(0.01)";
    let cases = ["delayDev: 0", "feedback: 1.2", "scan: 1", "delay: (Sweep.kr > 2) * 3"]
        .map(|keys| format!("mix: 1, freeze: Sweep.kr > 1, {keys}"));
    let out = side_by_side(input, &cases).seconds(30.0).render();
    for (case, keys) in cases.iter().enumerate() {
        let levels = levels(out.after(case + 1, 1.0), 1.0);
        at_least(keys, lowest(levels), decibels(0.212) - 4.0);
    }
}

#[test]
fn a_freeze_from_the_start_waits_for_sound() {
    let input = "HPF.ar(WhiteNoise.ar(0.3), 200) * (Sweep.kr > 1) * (Sweep.kr < 2)";
    let out = side_by_side(input, &["mix: 1, freeze: 1"]).seconds(6.0).render();
    near("the level", decibels(rms(out.after(1, 3.0)) / rms(out.between(0, 1.1, 1.9))), 0.0, 1.5);
}

#[test]
fn a_frozen_sound_is_scanned_and_transposed() {
    let cases = ["pitch: 0", "pitch: 12", "scan: -1", "scan: -0.5", "pos: 0.5"].map(|keys| {
        let (name, value) = keys.split_once(':').unwrap();
        format!("mix: 1, delayDev: 0, grainDur: 0.04, density: 50, align: 1, freeze: Sweep.kr > 3, {name}: (Sweep.kr > 4) * {value}")
    });
    let out = side_by_side(SWEEP, &cases).seconds(5.2).render();
    for (case, wanted) in [900.0, 1800.0, 700.0, 800.0, 600.0].into_iter().enumerate() {
        let hertz = Spectrum::new(out.between(case + 1, 4.95, 5.1)).strongest();
        at_most(&cases[case], (hertz / wanted - 1.0).abs(), 0.03);
    }
}
