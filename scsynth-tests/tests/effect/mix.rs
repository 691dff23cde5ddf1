//! The effect's level, its controls and its memory.

use scsynth_tests::{Patch, at_least, at_most, measure::*, message, near};

use crate::rig::*;

#[test]
fn with_no_mix_it_is_its_input_however_loud() {
    let input = "[WhiteNoise.ar(1.5), SinOsc.ar(50)]";
    let out = side_by_side(input, &["mix: 0, feedback: 1.2, reverb: 1"]).render();
    assert!(out[0] == out[2] && out[1] == out[3]);
    let out = side_by_side(input, &["mix: Sweep.kr < 0.3"]).render();
    assert!(out.after(0, 0.7) == out.after(2, 0.7));
}

#[test]
fn the_level_holds_across_the_mix() {
    let settings = ["", "delayDev: 0, panDev: 0", "density: 200, plateau: 0.7", "reverb: 1"];
    let mixes = [0.25, 0.5, 0.8, 1.0];
    let cases: Vec<_> =
        settings.iter().flat_map(|keys| mixes.map(|mix| format!("mix: {mix}, {keys}"))).collect();
    for (name, input) in RECORDINGS {
        let patch = side_by_side(&format!("{input} * 0.3"), &cases);
        let out = with_recordings(patch).seconds(11.0).render();
        for (case, keys) in cases.iter().enumerate() {
            near(&format!("{name}, {keys}"), gain(&out, case, 1.0), 0.0, 1.5);
        }
    }
}

#[test]
fn any_number_of_channels_keeps_its_level() {
    for channels in [1, 3] {
        let input = format!("{{ PinkNoise.ar(0.2) }}.dup({channels}).unbubble");
        let out = side_by_side(&format!("HPF.ar({input}, 100)"), &["mix: 1"]).seconds(4.0).render();
        assert_eq!(out.channels(), 2 * channels);
        let levels = out.each(1.0, |signal| decibels(rms(signal)));
        (0..channels).for_each(|at| near("the level", levels[channels + at], levels[at], 1.0));
    }
}

#[test]
fn no_control_clicks_as_it_jumps() {
    // Feedback carries a wide upward shift to the frequencies at which clicks are measured.
    let jumps = [
        ("mix", 0.0, 1.0),
        ("density", 300.0, 8.0),
        ("grainDur", 0.8, 0.05),
        ("pitch", 5.0, -12.0),
        ("feedback", 0.9, 0.0),
        ("reverb", 1.0, 0.0),
        ("freeze", 1.0, 0.0),
        ("delay", 1.0, 0.0),
        ("delayDev", 0.0, 2.0),
        ("reverse", 1.0, 0.0),
        ("damping", 1.0, 0.0),
        ("scan", -2.0, 0.0),
        ("pos", 1.0, 0.0),
        ("align", 1.0, 0.0),
        ("pan", -1.0, 1.0),
        ("rate", -1.3, 0.5),
        ("bend", 1.3, 0.5),
        ("plateau", 0.8, 0.0),
        ("filter", 1.0, 0.0),
        ("chance", 0.0, 1.0),
    ];
    let patch = wrapped("SinOsc.ar([400, 400], 0, Line.ar(0, 0.3, 0.1))").seconds(2.0);
    let patch = patch.set(0.0, "feedback", 0.3).set(0.0, "reverb", 0.2);
    for (control, first, second) in jumps {
        let out = patch.clone().set(0.9, control, first).set(1.403, control, second).render();
        at_most(control, click_level(&out[0]), -60.0);
    }
}

#[test]
fn an_aligned_shift_is_in_tune() {
    let pitches = [-12.0, -5.0, 3.0, 7.0, 12.0];
    let case =
        |align, pitch| format!("mix: 1, delayDev: 0, panDev: 0, pitch: {pitch}, align: {align}");
    let cases: Vec<_> =
        [1, 0].iter().flat_map(|align| pitches.map(|pitch| case(align, pitch))).collect();
    let out = side_by_side("SinOsc.ar(261.63, 0, 0.3)", &cases).seconds(2.0).render();
    let errors: Vec<_> = (out.each(0.7, |signal| Spectrum::new(signal).strongest())[1..].iter())
        .zip(pitches.iter().cycle())
        .map(|(hertz, pitch)| (cents(hertz / 261.63) - 100.0 * pitch).abs())
        .collect();
    at_most("aligned", highest(errors[..5].iter().copied()), 2.0);
    at_least("not aligned", highest(errors[5..].iter().copied()), 30.0);
}

#[test]
fn four_fit_in_the_default_memory_and_one_that_does_not_passes_its_input() {
    let graph = format!("Out.ar(0, SynthDef.wrap(GranaryDefs.grainCloud, nil, [{SINE}]))");
    let patch = Patch::new("DC.ar([0, 0])").with_def("effect", &graph).memory_kb(8192);
    let start = |id: i32| message!("/s_new", "effect", id, 0, 0, "reverb", 0.5f32, "align", 1);
    for sample_rate in [48000, 96000] {
        let four = (1..=4).map(start).fold(patch.clone(), Patch::first);
        four.sample_rate(sample_rate).render();
    }
    let out = side_by_side(SINE, &[""]).memory_kb(1024).render_with_warnings();
    out.assert_one_warning(&["out of real-time memory", "memSize"]);
    assert!(out[0] == out[2] && out[1] == out[3]);
}

#[test]
fn a_nan_in_the_input_gets_one_line_and_does_not_stay() {
    let input = "Select.ar(Trig1.ar(TDelay.ar(Impulse.ar(0), 0.2), 0.01), [SinOsc.ar(400, 0, 0.3), DC.ar(0) / DC.ar(0)])";
    let out = side_by_side(input, &["feedback: 0.5, reverb: 0.5"]).render_with_warnings();
    out.assert_one_warning(&["in is NaN"]);
    near("the level", decibels(rms(&out[1]) / 0.212), 0.0, 6.0);
}

#[test]
fn it_sounds_alike_at_any_block_size_and_sample_rate() {
    let keys = "feedback: 0.6, reverb: 0.4, pitch: 7, seed: 1, freeze: Sweep.kr > 1.5";
    let patch = side_by_side("SinOsc.ar([300, 500], 0, 0.2)", &[keys]).seconds(3.0);
    let level = |patch: Patch| decibels(rms(patch.render().after(2, 1.0)));
    let usual = level(patch.clone());
    for (block_size, sample_rate) in [(1, 48000), (16, 44100), (512, 96000)] {
        near(
            "the level",
            level(patch.clone().block_size(block_size).sample_rate(sample_rate)),
            usual,
            2.0,
        );
    }
}
