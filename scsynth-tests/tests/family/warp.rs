//! SafeWarp1 beside Warp1, and beside the formula.

use std::f64::consts::PI;

use scsynth_tests::{Patch, Sound, at_least, at_most, measure::*, near};

use crate::renaming::{assert_nulls, level_and_spectrum_errors, play_seeded, with_sources};

/// Warp1 counts a grain's first block in single precision, which is exact only for such starts
/// and rates. Its buffer 0 is 65,536 frames long.
const ROUND_POINTER: &str = "(LFSaw.ar(0.3).unipolar * 4096).floor / 4096";
const ROUND_RATE: &str = "Dwhite(-2.0, 2.0).round(1 / 64)";

fn with_round_sources(patch: Patch) -> Patch {
    let channels = (2..5).map(|seed| noise(seed, 1 << 14)).collect();
    patch
        .samples(0, &noise(1, 1 << 16))
        .buffer(4, &Sound { channels: vec![noise(5, 1 << 15)], sample_rate: 96000 })
        .buffer(5, &Sound { channels, sample_rate: 24000 })
}

#[test]
fn it_nulls_with_every_kind_of_input() {
    let mut graphs = vec!["Warp1.ar".to_owned()];
    for rest in [
        "0.1, -1, 8, 0, 1",
        "0.1, -1, 8, 0.3, 2",
        "0.03, 1, 2.5, 1, 4",
        "0.2, 2, 60, 0.01, 2, 0.5, 0.1",
        "0.01, -1, 0.4, -0.5, 4",
        "0, -1, 2, 0, 2",
        "Dwhite(0.001, 0.1), Drand([-1, 1], inf), Dwhite(1.0, 4.0), Dwhite(0.0, 0.5), Drand([2, 4], inf)",
        "SinOsc.ar(31).range(0.02, 0.1), -1, LFTri.kr(2).range(1, 9), 0.1, 2",
    ] {
        graphs.extend(
            [0, 4].map(|sound| {
                format!("Warp1.ar(1, {sound}, {ROUND_POINTER}, {ROUND_RATE}, {rest})")
            }),
        );
    }
    for block_size in [64, 17, 256] {
        assert_nulls(&graphs, |patch| with_round_sources(patch).block_size(block_size));
    }
}

#[test]
fn each_output_has_its_own_channel_and_its_own_grains() {
    let graphs = [(1, 0.2), (2, 0.0), (2, 0.2), (3, 0.0), (3, 0.5)].map(|(channels, spread)| {
        ["1.25", ROUND_RATE].map(|rate| {
            format!("Warp1.ar({channels}, 5, {ROUND_POINTER}, {rate}, 0.05, -1, 4, {spread}, 4)")
        })
    });
    assert_nulls(graphs.as_flattened(), with_round_sources);
}

#[test]
fn where_warp1_rounds_it_is_nearer_to_the_formula() {
    let (start, rate) = (0.9f32 * 480_000.0, 1.2345f32);
    let graph = format!("[SafeWarp1, Warp1].collect(_.ar(1, 0, 0.9, {rate}, 0.125, -1, 1, 0, 4))");
    let out = Patch::new(&graph).samples(0, &sine(1000.0, 480_000)).seconds(0.125).render();
    let wanted = generate(6000, |time| {
        let frame = f64::from(start) + f64::from(rate) * time;
        (PI * (time + 1.0) / 6000.0).sin().powi(2) * (2.0 * PI * frame / 48.0).sin()
    });
    at_most("our error", null(&out[0], &wanted), -80.0);
    at_least("Warp1's error", null(&out[1], &wanted), -50.0);
}

#[test]
fn with_other_random_numbers_its_level_and_spectrum_are_the_same() {
    let graphs =
        ["0.77, 0.02, -1, 8, 0.5, 1", "1.37, 0.05, 1, 4, 1, 2", "-0.9, 0.03, -1, 16, 0.2, 4"]
            .map(|rest| format!("Warp1.ar(1, 0, Dwhite(0.0, 1.0), {rest})"));
    for renaming in play_seeded(&graphs, [1, 2], |patch| patch.seconds(10.0)) {
        let (level, spectrum) = level_and_spectrum_errors(&renaming);
        at_most("the error of level", level, 0.5);
        at_most("the error of spectrum", spectrum, 1.0);
    }
}

#[test]
fn it_plays_on_where_warp1_stalls() {
    // Each stalls for a while, at too many overlaps, at none, and at less than a sample's gap.
    let patch = Patch::new(
        "var isEarly = Sweep.kr < 0.5;
        [[0.1, 100], [0.1, 0], [0.0001, 8]].collect { |early|
            var size, overlaps; #size, overlaps = [[0.1, 4], early].flop.collect(Select.kr(isEarly, _));
            [SafeWarp1, Warp1].collect(_.ar(1, 0, 0, 1, size, -1, overlaps))
        }",
    );
    let out = patch.ones(0).seconds(1.5).render();
    near("the level of 100 overlaps", mean(out.between(0, 0.2, 0.5)), 50.0, 0.1);
    for case in 0..3 {
        near("our level afterwards", mean(out.after(2 * case, 1.0)), 2.0, 0.01);
        assert_eq!(peak(out.after(2 * case + 1, 1.0)), 0.0, "Warp1 does not stall");
    }
}

#[test]
fn it_reads_the_right_channel_with_no_interpolation_and_repeats_channels_that_run_out() {
    let patch = Patch::new(
        "[[20, 5], [2, 0]].collect { |pair| SafeWarp1.ar(*pair ++ [0.1, 0.77, 0.05, -1, 2]) }
        ++ (7..9).collect { |alone| SafeWarp1.ar(1, alone, 0.1, 0.77, 0.05, -1, 2) }",
    );
    let alone = |patch: Patch, seed: u64| patch.samples(seed as i32 + 5, &noise(seed, 30_011));
    let out = (2..5).fold(with_sources(patch), alone).seconds(0.3).render();
    for channel in 0..20 {
        at_most("null", null(&out[channel], &out[22 + channel % 3]), -100.0);
    }
    assert!(peak(&out[20]) > 0.5 && out[20] == out[21]);
}

#[test]
fn behind_a_head_it_does_not_click() {
    let patch = Patch::new(
        "var head = CircularRec.ar(SinOsc.ar(219.3), 0), pointer = LFNoise1.kr(3).unipolar;
        [0.5, 1, 2.5, -1].collect { |rate| SafeWarp1.ar(1, 0, pointer, rate, 0.2, -1, 4, 0.3, 4, head: head) }
        ++ Warp1.ar(1, 0, pointer, 2.5, 0.2, -1, 4, 0.3, 4)",
    );
    let levels = patch.empty_buffer(0, 47_903, 1).seconds(4.0).render().each(1.5, click_level);
    at_most("click level", highest(levels[..4].iter().copied()), -80.0);
    at_least("Warp1's click level", levels[4], -30.0);
}
