//! The orbit's tape.

use scsynth_tests::{at_least, at_most, catalogue, measure::*, near};

use crate::rig::*;

/// Two seconds of a held C, and then a silent event with these keys.
fn after_a_note(keys: &str) -> String {
    format!("[(s: 'held'), (s: 'kick', gain: 0, at: 1.9, {keys})]")
}

#[test]
fn grainfreeze_alone_holds_the_sound_however_the_event_comes() {
    let cases = ["grainfreeze: 1", "grainfreeze: 1, type: 'dirt'", "grainfreeze: 1, graintape: 0"];
    let out = play_after("dirt.receiveAction = {}", 7.0, &cases.map(after_a_note));
    for signal in &out[..2] {
        at_least("the level", rms(span(signal, 6.0, 7.0)), 0.2);
        near("the pitch", pitch(signal, 5.0, 7.0), MIDDLE_C, 15.0);
    }
    assert_eq!(peak(span(&out[2], 2.1, 7.0)), 0.0);
}

#[test]
fn a_preset_plays_and_a_parameter_overrides_it() {
    let define = "GrainPreset('fifth', (pitch: 7, align: 1, delayDev: 0, panDev: 0, mix: 1));
        GrainPreset('late', (delay: 0.3, delayDev: 0, panDev: 0, density: 20, grainDur: 0.1,
            feedback: 0.5, mix: 1))";
    let cases = [
        "s: 'held', tapepreset: 'fifth'",
        "s: 'held', tapepreset: 'fifth', tapepitch: -4",
        "s: 'held', tapepreset: 'fifth', graintape: 0.5",
        "[(s: 'held', end: 0.25, tapepreset: 'chord'), (s: 'held', at: 0.5)]",
        "s: 'beat', end: 0.1, tapepreset: 'late', lag: 0.3",
        "s: 'beat', end: 0.1, tapepreset: 'late', tapedelay: 0.5, tapefeedback: 0, lag: 0.3",
    ];
    let out = play_after(define, 2.0, &cases);
    let level = |case: usize, note: f64| {
        let hertz = MIDDLE_C * (note / 12.0).exp2();
        decibels(Spectrum::new(span(&out[case], 0.9, 1.9)).amplitude(hertz, 8.0) / 0.5)
    };
    for (case, note, wanted) in [(0, 7.0, 0.0), (1, -4.0, 0.0), (2, 7.0, -6.0), (2, 0.0, 0.0)] {
        near(cases[case], level(case, note), wanted, 2.0);
    }
    for (case, note) in [(0, 0.0), (1, 0.0), (1, 7.0), (3, 4.0)] {
        at_most(cases[case], level(case, note), -40.0);
    }
    let echo = |case: usize, time: f64| peak(span(&out[case], time - 0.03, time + 0.03));
    at_least("the preset's echoes", echo(4, 0.6).min(4.0 * echo(4, 0.9)), 0.5);
    at_least("a later echo", echo(5, 0.8), 0.5);
    at_most("its repeats", echo(5, 0.6).max(echo(5, 1.3)), 0.01);
}

#[test]
fn feedback_and_reverb_ring_on_and_every_stock_preset_sounds() {
    let cases = ["graintape: 1", "tapefeedback: 0.9", "tapeverb: 0.8"];
    let out = play(2.5, &cases.map(|keys| format!("s: 'arpy', tapedelay: 0.3, {keys}")));
    let tails: Vec<f64> = out.iter().map(|signal| decibels(rms(span(signal, 1.3, 2.0)))).collect();
    at_most("with neither", tails[0], -80.0);
    at_least("with either", tails[1].min(tails[2]), -50.0);

    let names = catalogue::words("GrainPreset.names");
    let preset = |name| format!("[(s: 'bev', end: 0.3), (s: 'bev', at: 1, tapepreset: '{name}')]");
    let plain = "[(s: 'bev', end: 0.3), (s: 'bev', at: 1)]".to_string();
    let out = play(3.0, &names.iter().map(preset).chain([plain]).collect::<Vec<_>>());
    let plain = span(&out[names.len()], 1.2, 3.0);
    for (name, signal) in names.iter().zip(&out) {
        near(name, decibels(rms(span(signal, 1.2, 3.0)) / rms(plain)), 0.0, 6.0);
        at_least(name, null(span(signal, 1.2, 3.0), plain), -10.0);
    }
}
