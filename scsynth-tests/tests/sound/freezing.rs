//! Freezing and thawing the line of DelayGrain and ZCGrain leaves no hole.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

/// Frozen twice for seconds, the first time before the line is full, and then for a moment.
const FREEZE: &str = "InRange.kr(Sweep.kr, [1.31, 5.22, 8.7], [3.9, 8, 8.73]).sum";

/// The longest run of samples under `level`, in milliseconds.
fn longest_hole(signal: &[f32], level: f32) -> f64 {
    let holes = signal.split(|sample| sample.abs() >= level).map(<[f32]>::len);
    holes.max().unwrap_or(0) as f64 * 1000.0 / SAMPLE_RATE
}

/// Every combination of the values in `lists`, which each unit reads as `each`.
fn grid(lists: &str, unit: &str) -> Patch {
    let graph = format!("var freeze = {FREEZE}; {lists}.allTuples.collect {{ |each| {unit} }}");
    Patch::new(&graph).memory_kb(131_072).seconds(9.5)
}

#[test]
fn a_constant_input_keeps_its_level_at_every_setting() {
    // Aligned windows sum to one, so any grain that is lost or reads silence shows.
    let lists = "[[2, 10, 300], [-1, 0.5, 1, 2], [0, 0.3, 1, 2], [1, 3]]";
    for unit in [
        "DelayGrain.ar(DC.ar(1), each[0], each[1], Select.kr(freeze, [1, each[2]]), 0, freeze, overlap: each[3], align: 1)",
        "ZCGrain.ar(DC.ar(1), each[0], each[1], Select.kr(freeze, [1, each[2]]), each[3] - 1 / 10, freeze)",
    ] {
        let out = grid(lists, unit).render();
        let errors = out.each(1.3, |signal| greatest(signal.iter().map(|&x| f64::from(x) - 1.0)));
        at_most("the change of level", highest(errors), 0.001);
    }
}

#[test]
fn a_tone_has_no_hole_longer_than_the_crossfade() {
    let plain = grid(
        "[[400, 219.3], [0.7, 2, 10], [0, 0.03, 0.3], [2, 5]]",
        "DelayGrain.ar(SinOsc.ar(each[0]) * 0.3, each[1], delay: each[2], freeze: freeze, overlap: each[3])",
    );
    let aligned = grid(
        "[[2, 10], [-1, 0.5, 1, 1.5], [0, 0.5, 1], [1, 2]]",
        "DelayGrain.ar(SinOsc.ar(219.3) * 0.3, each[0], each[1], Select.kr(freeze, [1, each[2]]), 0, freeze, overlap: each[3], align: 1)",
    );
    for patch in [plain, aligned] {
        let out = patch.render();
        let holes = out.each(1.3, |signal| longest_hole(signal, 0.1));
        at_most(&format!("the longest hole, among {holes:.1?}"), highest(holes.clone()), 5.0);
        at_most("click level", highest(out.each(1.3, click_level)), -60.0);
    }
    // The corners of windows this short are above -60 dB by themselves, before any freeze.
    let dense = grid(
        "[[0, 0.03, 0.3], [2, 5]]",
        "DelayGrain.ar(SinOsc.ar(219.3) * 0.3, 100, delay: each[0], freeze: freeze, overlap: each[1])",
    )
    .render();
    for channel in 0..dense.channels() {
        let [before, after] = [dense.between(channel, 0.5, 1.3), dense.after(channel, 1.3)];
        at_most("the longest hole", longest_hole(after, 0.1), 5.0);
        at_most("the rise in click level", click_level(after) - click_level(before), 1.0);
    }
    let gated = Patch::new("SinOsc.ar(400) * 0.3 * (1 - InRange.kr(Sweep.kr, 0.1, 0.12))").render();
    at_least("a hole that was cut", longest_hole(&gated[0], 0.1), 15.0);
}

#[test]
fn a_held_tone_thaws_in_phase_whenever_the_next_grain_starts() {
    let patch = Patch::new(
        "[[2, 10], (0..15)].allTuples.collect { |each|
            var freeze = InRange.kr(Sweep.kr, 1, 1.45 + (each[1] * 0.0034));
            DelayGrain.ar(SinOsc.ar(219.3) * 0.3, each[0], 1, 1 - freeze, 0, freeze, align: 1)
        }",
    );
    let out = patch.memory_kb(32768).seconds(2.2).render();
    let holes = out.each(0.5, |signal| longest_hole(signal, 0.1));
    at_most(&format!("the longest hole, among {holes:.1?}"), highest(holes.clone()), 5.0);
}

#[test]
fn a_frozen_loop_lasts_max_delay_exactly() {
    let patch = Patch::new(
        "DelayGrain.ar(WhiteNoise.ar, [2, 10, 50], freeze: Sweep.kr > 1.51, maxDelay: 1)",
    );
    let out = patch.seconds(5.0).render();
    for channel in 0..3 {
        let [first, later] = [1.6, 3.6].map(|from| out.between(channel, from, from + 0.8));
        at_most("null", null(later, first), -60.0);
    }
}

#[test]
fn a_held_freeze_plays_the_newest_sound_from_its_first_moment() {
    // All before the last 0.6 s is silent.
    let patch = Patch::new(
        "var freeze = Sweep.kr > 3;
        DelayGrain.ar(SinOsc.ar(400) * (Sweep.kr > 2.4), [2, 10], 1, 1 - freeze, 0, freeze, align: 1)",
    );
    let out = patch.seconds(5.0).render();
    for channel in 0..2 {
        at_most("the longest hole", longest_hole(out.after(channel, 2.9), 0.3), 1.0);
        // After the crossfade.
        let levels = out.after(channel, 3.01).chunks_exact(240).map(rms);
        near("the lowest level in 5 ms", lowest(levels), 0.5f64.sqrt(), 0.02);
    }
}

#[test]
fn the_grainer_spat_effect_holds_the_sound_before_the_freeze_with_no_hole() {
    let effect = |input: &str, rates: &str| {
        let unit = format!(
            "GranaryDefs.grainerSpat.value({input}, gap: each[0] / 2, grainDur: each[0], pitchRatio: each[1], freeze: freeze)"
        );
        grid(&format!("[[0.05, 0.1, 0.5], {rates}]"), &unit).render()
    };
    let levels = effect("DC.ar(1)", "[-1, 0.5, 1, 2]");
    let holes = levels.each(1.3, |signal| longest_hole(signal, 0.3));
    at_most(&format!("the longest hole, among {holes:.1?}"), highest(holes.clone()), 5.0);
    // The input is the time, so a held grain's mean is the time of its middle.
    let times = effect("Sweep.ar", "[1]");
    for (channel, length) in [0.05, 0.1, 0.5].into_iter().enumerate() {
        near("the time held", mean(times.between(channel, 6.5, 7.5)), 5.22 - length / 2.0, 0.01);
    }
}
