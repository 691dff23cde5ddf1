//! DelayGrain's feedback: its repeats, its decay and its limiter.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

#[test]
fn feedback_repeats_by_its_gain_and_damping_darkens_the_repeats() {
    let patch = Patch::new(
        "var in = SinOsc.ar([1000, 1000, 8000]) * EnvGen.ar(Env.sine(0.1, 0.5));
        DelayGrain.ar(in, delay: 0.25, align: 1, feedback: [0.5, -0.7, 0.5], damping: [0, 0, 0.5])",
    );
    let out = patch.seconds(1.0).render();
    let repeat =
        |channel| rms(out.between(channel, 0.5, 0.7)) / rms(out.between(channel, 0.25, 0.45));
    near("the repeat", repeat(0), 0.5, 0.005);
    near("the inverted repeat", repeat(1), 0.7, 0.005);
    at_most("the damped repeat", repeat(2), 0.12);
}

#[test]
fn feedback_stays_bounded_and_builds_no_dc() {
    let patch = Patch::new(
        "var in = WhiteNoise.ar(0.3) + 0.1;
        [0, 0.99, 1, 4, -4].collect { |feedback| DelayGrain.ar(in, 20, [1, 0.5, 2, -1], 1, 0.01, overlap: [2, 32], align: [1, 0, 0, 1], feedback: feedback) }",
    );
    let out = patch.memory_kb(32768).seconds(20.0).render();
    at_most("peak", highest(out.each(0.0, peak).split_off(4)), 1.0);
    let offsets = out.each(10.0, mean);
    at_most(
        "added DC",
        // The limiter turns down the input's own DC along with the rest.
        highest((4..20).map(|channel| offsets[channel].abs() - offsets[channel % 4].abs())),
        0.01,
    );
}

#[test]
fn feedback_under_one_decays_to_true_silence() {
    let patch = Patch::new(
        "var in = WhiteNoise.ar * (Sweep.ar < 0.2);
        DelayGrain.ar(in, 50, [1, 1, 1, 0.5, 1.5], 1, 0.005, overlap: [1, 2, 32, 2, 4], align: [0, 1], feedback: 0.9, damping: [0, 0, 0.5])",
    );
    let out = patch.seconds(20.0).render();
    at_least("the tail", peak(out.between(1, 0.25, 0.3)), 0.01);
    assert_eq!(highest(out.each(19.0, peak)), 0.0);
    assert!(out.sound.channels.iter().flatten().all(|sample| !sample.is_subnormal()));
}

#[test]
fn with_any_feedback_pitch_and_overlap_the_output_stays_within_full_scale() {
    let patch = Patch::new(
        "[SinOsc.ar(400) * 0.3, Decay.ar(Impulse.ar(4), 0.2) * (SinOsc.ar(60) + WhiteNoise.ar) * 0.23]
        .collect { |in| [[1.2, -4, 0.95], [1, 0.5, 2], [1, 2, 16], [0, 1]].allTuples.collect { |each|
            DelayGrain.ar(in, 10, each[1], 1, 0.3, maxDelay: 0.4, overlap: each[2], align: each[3], feedback: each[0])
        }.abs.reduce(\\max) }",
    );
    let peaks = patch.memory_kb(65536).seconds(6.0).render().each(0.0, peak);
    at_most("peak", highest(peaks.clone()), 1.0);
    at_least("peak", lowest(peaks), 0.9);
}

#[test]
fn a_limited_tone_stays_pure_and_limited_after_the_feedback_is_turned_off_or_frozen() {
    // The first tone builds up to 2.9. Much louder, and its feedback would be clipped in the loop.
    let patch = Patch::new(
        "var late = Sweep.kr > 4;
        DelayGrain.ar(SinOsc.ar(400) * [2, 0.6, 0.6], delay: 0.3 - (66 / 48000), align: 1,
            feedback: [0.3, 1.2 * (1 - late), 1.2 * (1 - late)], freeze: [0, 0, late])",
    );
    let out = patch.seconds(9.0).render();
    at_most("peak", highest(out.each(0.0, peak)), 1.0);
    at_least("purity", Spectrum::new(out.after(0, 6.0)).purity(400.0, 10.0), 60.0);
    near("the level once the echoes are gone", peak(out.after(1, 8.0)), 0.6, 0.001);
}

#[test]
fn without_feedback_nothing_is_limited() {
    let patch = Patch::new(
        "DelayGrain.ar(SinOsc.ar(400) * 3, maxDelay: 0.3, align: 1, feedback: [0, 0.1 * (Sweep.kr < 0.1)])",
    );
    for level in patch.seconds(2.0).render().each(1.5, peak) {
        near("peak", level, 3.0, 0.001);
    }
}
