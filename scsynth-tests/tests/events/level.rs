//! `\normalize`.

use scsynth_tests::{Rendering, at_least, at_most, measure::*, near};

use crate::score::*;

/// Of both of a case's channels, in dB.
fn level(out: &Rendering, case: usize, from: f64, to: f64) -> f64 {
    let [left, right] = [0, 1].map(|side| rms(out.between(2 * case + side, from, to)));
    decibels(left.hypot(right))
}

/// The loudest over the softest of clouds of many densities and grain lengths, in dB.
fn range_of_levels(keys: &str) -> f64 {
    let shapes = [
        (20, 0.1),
        (47, 0.1),
        (110, 0.1),
        (440, 0.1),
        (1000, 0.1),
        (20, 0.02),
        (300, 0.02),
        (60, 0.4),
    ];
    let cases = shapes.map(|(density, dur)| format!("density: {density}, grainDur: {dur}"));
    let common = format!("sustain: 4, seed: 1, normalize: true, {keys}");
    let out = render(&side_by_side(&common, &cases), 4.0, 2 * cases.len());
    let levels: Vec<_> = (0..cases.len()).map(|case| level(&out, case, 1.0, 4.0)).collect();
    println!("{keys}: {levels:.1?}");
    highest(levels.clone()) - lowest(levels)
}

#[test]
fn the_level_holds_from_20_to_1000_grains_a_second_however_the_grains_relate() {
    for keys in [
        format!("source: {NOISE}, pos: 0.3"),
        format!("source: {SINE}, pos: 0.3"),
        format!("source: {ONES}"),
        format!("source: {SINE}, pos: 0.5, posDev: 0.0005"),
        format!("source: {SINE}, pos: 0.5, posDev: 0.045, panDev: 1"),
        format!("source: {SINE}, pos: 0.3, timing: \\random, pitch: [[0, 7]], chance: 0.7"),
        format!("source: {SINE}, scan: 1, amp: [[0.1, 0]]"),
        format!("source: {SPEECH}, scan: 1"),
        format!("source: {SPEECH}, scan: 0.5, format: \\ring, azimuthDev: 40, distance: 2"),
        format!("source: {AMEN}, scan: 1, timing: \\random"),
        format!("source: {AMEN}, posDev: 0.5"),
    ] {
        at_most(&keys, range_of_levels(&keys), 3.0);
    }
    let without = range_of_levels(&format!("source: {SPEECH}, scan: 1, normalize: false"));
    at_least("without it", without, 30.0);
}

#[test]
fn a_cloud_that_rebuilds_its_source_keeps_the_sources_level_and_dynamics() {
    let [plain, dense] = clouds(
        &format!("source: {AMEN}, scan: 1, sustain: 3, amp: 1"),
        ["", "density: 700, normalize: true"],
        3.0,
    );
    let wanted: Vec<_> = plain.iter().map(|sample| sample * 0.75f32.sqrt()).collect();
    at_most("the difference", null(span(&dense, 0.5, 3.0), span(&wanted, 0.5, 3.0)), -25.0);
}

#[test]
fn neither_a_leap_in_density_nor_an_end_to_cancelling_makes_a_burst() {
    let out = render(
        &format!(
            "Ppar([0, 1].collect {{ |scan| Pmono(\\grains, \\source, {SINE}, \\scan, scan,
                \\out, 2 * scan, \\normalize, true, \\amp, 1, \\pan, -1, \\seed, 1,
                \\density, Pseq([20, 1000, 20, 1000])) }})"
        ),
        4.3,
        4,
    );
    for case in 0..2 {
        at_most("the peak", peak(&out[2 * case]), 2.0);
        for second in [0.0, 1.0, 2.0, 3.0] {
            near("the level", level(&out, case, second + 0.6, second + 1.0), -4.3, 3.0);
        }
    }
}

#[test]
fn an_ambisonic_cloud_has_the_level_of_a_stereo_one_and_one_grain_is_not_blown_up() {
    let common = format!("source: {SINE}, scan: 1, normalize: true, density: 400, amp: 1");
    let cases = [
        "numChannels: 4, format: \\ambix, out: 0, azimuthDev: 180",
        "numChannels: 4, format: \\fuma, out: 4",
        "numChannels: 1, out: 8, density: 0",
    ];
    let out = render(&side_by_side(&common, &cases), 0.8, 9);
    near("ambix", decibels(rms(out.after(0, 0.4))), -4.3, 0.5);
    near("fuma", decibels(rms(out.after(4, 0.4))), -7.3, 0.5);
    near("one grain", peak(&out[8]), 2f64.sqrt(), 0.02);
}

#[test]
fn a_short_cloud_is_as_loud_at_any_density() {
    for keys in [
        format!("source: {SINE}, scan: 1"),
        format!("source: {NOISE}, pos: 0.3"),
        format!("source: {SPEECH}, pos: 0.14"),
        format!("source: {AMEN}, pos: 0.24, scan: 1, pan: [[-1, 1]]"),
    ] {
        let cases = [20, 60, 250, 1000].map(|density| format!("density: {density}"));
        let common = format!("sustain: 0.2, seed: 1, normalize: true, {keys}");
        let out = render(&side_by_side(&common, &cases), 0.3, 8);
        let levels = [0, 1, 2, 3].map(|case| level(&out, case, 0.0, 0.3));
        println!("{levels:.1?} {:.3?}", out.each(0.0, peak));
        at_most(&keys, highest(levels) - lowest(levels), 3.0);
    }
}

#[test]
fn it_adds_no_noise_even_where_the_grains_would_cancel() {
    let [rebuilt, cancelling] = clouds(
        &format!("source: {SINE}, sustain: 2, normalize: true, pos: 0.1"),
        ["scan: 1, density: 130", "density: 1000"],
        2.0,
    );
    for signal in [rebuilt, cancelling] {
        at_least("purity", Spectrum::new(span(&signal, 1.0, 2.0)).purity(440.0, 10.0), 70.0);
    }
}
