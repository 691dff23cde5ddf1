//! Ratios of 1, latency, starting and ending.

use scsynth_tests::{Patch, at_most, measure::*, sclang};

use crate::MODES;

pub fn latency(mode: &str, sample_rate: u32) -> usize {
    let posted = sclang(&format!(
        "(\"samples:\" + (GrainShift.latency({mode}, {sample_rate}) * {sample_rate})).postln"
    ));
    let samples: f64 = posted.split("samples:").nth(1).unwrap().trim().parse().unwrap();
    assert!((samples - samples.round()).abs() < 1e-6);
    samples.round() as usize
}

#[test]
fn at_ratios_of_one_the_output_is_the_input() {
    for (mode, most_seconds) in MODES.into_iter().zip([0.1, 0.04]) {
        let patch = Patch::new(&format!(
            "var in = PlayBuf.ar(1, 0, loop: 1);
            [GrainShift.ar(in, 1, [nil, 1], {mode}), GrainStretch.ar(1, 0, loop: 1, mode: {mode}),
            GrainStretch.ar(1, 0, loop: 1, formantRatio: 1, mode: {mode}),
            GrainShift.ar(in, 1, nil, {mode}) - DelayL.ar(in, 0.2, GrainShift.latency({mode}))]"
        ));
        for sample_rate in [44100, 48000, 96000] {
            let (sound, late) = (noise(1, sample_rate as usize / 2), latency(mode, sample_rate));
            at_most("latency", late as f64 / f64::from(sample_rate), most_seconds);
            let out = patch.clone().sample_rate(sample_rate).samples(0, &sound).render();
            let input = sound.repeat(2);
            for (channel, late) in [late, late, 0, 0].into_iter().enumerate() {
                at_most("null", null(&out[channel], &delayed(&input, late)), -120.0);
            }
            at_most("null against DelayL", decibels(rms(&out[4])), -60.0);
        }
    }
}

#[test]
fn a_frame_that_is_not_finite_is_played_as_zero_with_one_warning() {
    let mut sound = noise(1, 24000);
    sound[9000] = f32::NAN;
    for mode in MODES {
        let patch = Patch::new(&format!("GrainStretch.ar(1, 0, [1, 0.7], mode: {mode})"));
        let out = patch.samples(0, &sound).seconds(0.5).render_with_warnings();
        let is_named = |line: &&str| line.contains("sndbuf gave NaN");
        assert!(out.warnings().len() == 1 && out.warnings().iter().all(is_named), "{}", out.log);
        let mended = [&sound[..9000], &[0.0], &sound[9001..]].concat();
        at_most("null", null(&out[0][..24000], &mended), -120.0);
    }
}
