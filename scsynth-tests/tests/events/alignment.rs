//! With `align`, a cloud is in tune.

use std::f64::consts::TAU;

use scsynth_tests::{Patch, Rendering, at_least, at_most, measure::*, near};

use crate::score::*;

const SEMITONES: [i32; 9] = [-12, -9, -5, -1, 0, 1, 4, 7, 12];

/// Harmonics up to 10 kHz that fall off by a power of their number.
fn tone(hertz: f64, fall: f64) -> Vec<f32> {
    let harmonics = (10_000.0 / hertz).min(24.0) as i32;
    generate(144_000, |frame| {
        let partial =
            |number: f64| (TAU * hertz * number * frame / 48000.0 + number * number).sin();
        (1..=harmonics).map(f64::from).map(|number| 0.3 * partial(number) / number.powf(fall)).sum()
    })
}

fn cents_off(signal: &[f32], hertz: f64) -> f64 {
    cents(Spectrum::new(signal).strongest_between(0.7 * hertz, 1.4 * hertz) / hertz)
}

/// A mono cloud for each of `SEMITONES`.
fn keyboard(prelude: &str, arguments: &str) -> Patch {
    Patch::new(&format!(
        "{prelude} GrainCloud.ar(1, 0, baseNote: 60, midinote: 60 + {SEMITONES:?}, seed: 1, {arguments})"
    ))
    .seconds(2.0)
}

/// The worst note's cents, and the greatest difference in level between neighbours, in dB.
fn errors(out: &Rendering, hertz: f64) -> [f64; 2] {
    let off = (0..).zip(SEMITONES).map(|(note, semitones)| {
        cents_off(out.after(note, 0.7), hertz * (f64::from(semitones) / 12.0).exp2())
    });
    let levels = out.each(0.7, |signal| decibels(rms(signal)));
    [greatest(off), greatest(levels.windows(2).map(|pair| pair[1] - pair[0]))]
}

fn assert_in_tune(cases: impl IntoIterator<Item = (String, Patch, f64)>) {
    let mut faults = Vec::new();
    for (what, patch, hertz) in cases {
        let [off, uneven] = errors(&patch.render(), hertz);
        println!("{what}: {off:.2} cents, {uneven:.2} dB");
        if !(off <= 2.0 && uneven <= 1.5) {
            faults.push(format!("{what}: {off:.2} cents, {uneven:.2} dB"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_note_of_any_tone_is_in_tune_at_any_density_and_length() {
    let shapes = [(20, 0.1), (100, 0.1), (6, 0.4), (73, 0.02), (900, 0.05), (2500, 0.004)];
    let patches = shapes.map(|(density, dur)| {
        let arguments = format!("density: {density}, grainDur: {dur}, pos: 0.2");
        (keyboard("", &arguments), arguments)
    });
    for (hertz, fall) in
        [(55.0, 1.0), (261.63, 9.0), (261.63, 1.0), (830.6, 0.3), (2000.0, 1.0), (1931.0, 0.0)]
    {
        let source = tone(hertz, fall);
        // A grain of a cycle or two has no pitch to measure.
        let long_enough = patches.iter().zip(shapes).filter(|(_, (_, dur))| dur * hertz > 1.0);
        assert_in_tune(long_enough.map(|((patch, arguments), _)| {
            (format!("{hertz} Hz, {fall}, {arguments}"), patch.clone().samples(0, &source), hertz)
        }));
    }
}

#[test]
fn without_it_the_same_notes_are_out_of_tune() {
    let patch = keyboard("", "density: 100, pos: 0.2, align: 0").samples(0, &tone(261.63, 9.0));
    let [off, uneven] = errors(&patch.render(), 261.63);
    at_least("cents", off, 100.0);
    at_least("dB", uneven, 10.0);
}

#[test]
fn it_holds_for_a_scan_in_reverse_under_bend_and_among_scattered_grains() {
    let cases = [
        ("pos: 0.1, scan: 0.37, density: 50", 1.0),
        ("pos: 0.9, scan: -1, density: 200", 1.0),
        ("pos: 0, density: 45", 1.0),
        ("pos: 0.5, reverse: 1, density: 70", 1.0),
        ("pos: 0.3, density: 64, bend: 1.13", 1.13),
        ("pos: 0.3, density: 64, bend: SinOsc.ar(5, 0, 0.001, 0.9)", 0.9),
        ("pos: 0.5, posDev: 0.3, density: 300", 1.0),
        ("pos: 0.5, timing: \\random, density: 200, chance: 0.8, normalize: true", 1.0),
    ];
    for hertz in [110.0, 1318.5] {
        let source = tone(hertz, 1.0);
        assert_in_tune(cases.map(|(arguments, bend)| {
            let patch = keyboard("", arguments).samples(0, &source);
            (format!("{hertz} Hz, {arguments}"), patch, hertz * bend)
        }));
    }
}

#[test]
fn it_holds_on_a_tape_as_it_records_and_no_grain_meets_the_head() {
    for (hertz, arguments) in [
        (82.41, "density: 20"),
        (523.25, "density: 110"),
        (1046.5, "density: 400, grainDur: 0.03"),
        (329.63, "density: 60, delay: 0.1, delayDev: 0.1"),
        (329.63, "density: 60, pos: 0.5"),
    ] {
        let prelude = format!("var head = CircularRec.ar(SinOsc.ar({hertz}), 0);");
        let patch =
            keyboard(&prelude, &format!("head: head, {arguments}")).empty_buffer(0, 25001, 1);
        at_most("clicks", highest(patch.render().each(0.7, click_level)), -70.0);
        assert_in_tune([(format!("{hertz} Hz, {arguments}"), patch, hertz)]);
    }
}

#[test]
fn each_note_of_an_events_list_is_in_tune() {
    let common = format!("source: {SINE}, pos: 0.2, baseNote: 69, sustain: 2");
    let cases = ["degree: [[0, 2, 4]]", "midinote: [[60, 64, 67]], density: 130, order: \\shuffle"];
    for chord in clouds(&common, cases, 2.0) {
        let spectrum = Spectrum::new(span(&chord, 0.3, 2.0));
        for hertz in [261.626, 329.628, 391.995] {
            let found = spectrum.strongest_between(0.9 * hertz, 1.1 * hertz);
            near("cents", cents(found / hertz), 0.0, 2.0);
        }
    }
}

#[test]
fn a_dense_cloud_is_no_louder_than_scattered_grains_would_be() {
    let graph = "GrainCloud.ar(1, 0, [20, 100, 1000], pos: 0.2, amp: 1, align: 1, pitch: 3)";
    let out = Patch::new(graph).samples(0, &sine(440.0, 48000)).render();
    for (channel, overlap) in [2.0, 10.0, 100.0].into_iter().enumerate() {
        let wanted = (overlap * 3.0 / 8f64).sqrt().max(1.0);
        near("the level", decibels(peak(out.after(channel, 0.6)) / wanted), 0.0, 0.5);
        at_most("the peak as it starts", peak(&out[channel]) / wanted, 2.0);
    }
}

#[test]
fn noise_and_drums_keep_their_level_and_a_sparse_hit_its_place() {
    for keys in [
        format!("source: {NOISE}, pos: 0.4, posDev: 0.3, density: 200"),
        format!("source: {NOISE}, scan: 0.3, density: 50, pitch: 5"),
        format!("source: {AMEN}, scan: 1, density: 40, pitch: -4"),
        format!("source: {AMEN}, posDev: 0.5, density: 90"),
    ] {
        let common = format!("sustain: 1.7, seed: 3, {keys}");
        // Regular grains that are not aligned cancel in the bass, so the peer's are random.
        let [plain, aligned] =
            clouds(&common, ["timing: \\random, pitchDev: 2", "align: true"], 1.7);
        near(&keys, decibels(rms(&aligned) / rms(&plain)), 0.0, 1.5);
    }
    let common = format!("source: {AMEN}, pos: 0.25, density: 8, sustain: 1, pitch: 2");
    let [plain, aligned] = clouds(&common, ["", "align: true"], 1.0);
    assert!(peak(&plain) > 0.01 && plain == aligned);
}
