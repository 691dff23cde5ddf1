//! Renaming GrainBuf to SafeGrainBuf gives the same sound.

use scsynth_tests::{Patch, at_least, at_most, measure::*};

/// The worst null over the channels, with both UGens given the same `arguments`.
fn worst_null(channels: usize, arguments: &str, prepare: impl Fn(Patch) -> Patch) -> f64 {
    // GrainBuf's constructor plays a sample of a grain that starts at once, so none does.
    let patch = Patch::new(&format!(
        "var trigger = Impulse.ar(23.7, 0.5);
        var dur = TRand.ar(0.05, 0.3, trigger), rate = TRand.ar(-2, 2, trigger);
        var pos = TRand.ar(-0.5, 1.5, trigger), pan = TRand.ar(-1, 1, trigger);
        [SafeGrainBuf, GrainBuf].collect(_.ar({channels}, {arguments}))"
    ));
    let out = prepare(patch).seconds(4.0).render();
    highest((0..channels).map(|channel| null(&out[channel], &out[channels + channel])))
}

fn with_noise(patch: Patch) -> Patch {
    patch.samples(0, &noise(1, 70_001))
}

#[test]
fn it_nulls_for_one_two_and_five_outputs_with_each_interpolator() {
    for channels in [1, 2, 5] {
        for interp in [1, 2, 4] {
            let null = worst_null(
                channels,
                &format!("trigger, dur, 0, rate, pos, {interp}, pan"),
                with_noise,
            );
            at_most(&format!("null with {channels} outputs and interp {interp}"), null, -50.0);
        }
    }
}

#[test]
fn it_nulls_with_window_buffers() {
    let triangle = generate(1000, |frame| 1.0 - (frame / 500.0 - 1.0).abs());
    let decay = generate(257, |frame| (-frame / 40.0).exp());
    for window in [triangle, decay] {
        let prepare = |patch| with_noise(patch).samples(1, &window);
        at_most("null", worst_null(2, "trigger, dur, 0, rate, pos, 4, pan, 1", prepare), -50.0);
    }
}

#[test]
fn it_nulls_with_a_file_at_another_sample_rate() {
    for arguments in
        ["trigger, dur, 0, rate, pos, 4, pan", "trigger, 0.05, 0, 1, pos, 1, pan, -1, 64, 0.5, 0.1"]
    {
        at_most("null", worst_null(2, arguments, |patch| patch.speech(0)), -50.0);
    }
}

#[test]
fn it_nulls_with_control_rate_triggers_and_very_short_grains() {
    let null =
        worst_null(2, "Impulse.kr(31, 0.5), 0.001, 0, A2K.kr(rate), A2K.kr(pos), 4", with_noise);
    at_most("null", null, -50.0);
}

#[test]
fn the_null_fails_where_the_defaults_differ() {
    // GrainBuf's default is linear interpolation, and SafeGrainBuf's is cubic.
    at_least("null", worst_null(1, "trigger, dur, 0, rate, pos", with_noise), -30.0);
}
