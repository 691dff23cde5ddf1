//! The `\grainStretch` event, in scores.

use scsynth_tests::{Rendering, at_least, at_most, measure::*, near};

use crate::{
    score::{self, AMEN, SINE, end_of},
    signals::{File, drums, ticks},
};

/// The events start this many samples in, which is in the middle of a block.
const START: usize = 4810;

/// Each case plays on a pair of outputs of its own. The source is `sound`, unless it names another.
fn play_with_warnings(sound: &[f32], common: &str, cases: &[&str], seconds: f64) -> Rendering {
    let file = File::mono(sound);
    let common = format!("type: \\grainStretch, source: 20, amp: 1, pan: -1, {common}");
    let code = format!(
        "more.add([0, [\"/b_allocRead\", 20, {file}], [\"/c_setn\", 10, 2, 2, 0.5]]);
        Pseq([Event.silent(({START} + 0.1) / 48000), {}])",
        score::side_by_side(&common, cases)
    );
    let mut out = score::render_with_warnings(&code, seconds + 0.11, 2 * cases.len());
    out.sound.channels.iter_mut().for_each(|channel| drop(channel.drain(..START)));
    out
}

#[track_caller]
fn play(sound: &[f32], common: &str, cases: &[&str], seconds: f64) -> Rendering {
    play_with_warnings(sound, common, cases, seconds).without_warnings()
}

#[test]
fn a_slice_starts_on_its_sample_with_its_hit_whole_and_none_of_the_next() {
    let sound = drums(&[0, 12000, 24000, 36000], 48000);
    let cases = [
        ("slices: 4, slice: 0", 0),
        ("slices: 4, slice: 5", 1),
        ("slices: 4, slice: -2", 2),
        ("slices: 2, slice: 1, pos: 0.5", 3),
        ("slices: [0, 0.25, 0.5, 0.75], slice: 2", 2),
        ("slices: [0, 0.25, 0.5, 0.75], slice: 0, pos: 0.1, end: 0.6", 1),
        ("slices: 4, slice: \\c10", 2),
        ("slices: [0.5, 0, 0.25], slice: \\c10, end: 0.75", 2),
        ("pos: 0.25, sustain: 0.25", 1),
    ];
    let out = play(&sound, "", &cases.map(|case| case.0), 0.5);
    for (index, (case, hit)) in cases.into_iter().enumerate() {
        let played = &out[2 * index];
        at_most(case, null(&played[..11500], &sound[12000 * hit..][..11500]), -90.0);
        assert_eq!(peak(&played[12001..]), 0.0, "{case}");
    }
}

#[test]
fn a_stretched_slice_keeps_its_hit_and_stops_short_of_the_next() {
    let sound = ticks(12000, 4);
    let cases = ["beats: 0.6", "beats: 1.7", "beats: 3, mode: \\solo", "beats: 1.2, pitch: -5"];
    let out = play(&sound, "slices: 4, slice: 1", &cases, 1.0);
    for (index, case) in cases.into_iter().enumerate() {
        at_least(case, peak(&out[2 * index][..24]), 0.45);
        at_most(case, decibels(peak(&out[2 * index][4800..]) / 0.5), -60.0);
    }
    at_most("the hit", null(&out[2][..480], &sound[..480]), -40.0);
}

#[test]
fn onsets_slice_a_source_in_a_score() {
    let starts = [0, 9000, 20500, 30000, 43000];
    let sound = drums(&starts, 48000);
    let cases = ["slice: 1", "slice: 7", "slice: 1, pos: 0.3"];
    let out = play(&sound, "slices: \\onsets", &cases, 0.5);
    for (index, hit) in [1, 2, 3].into_iter().enumerate() {
        let (played, wanted) = (&out[2 * index], &sound[starts[hit]..][..4800]);
        at_most("null", lowest((0..96).map(|lead| null(&played[lead..][..4800], wanted))), -60.0);
        near("length", end_of(played), (starts[hit + 1] - starts[hit]) as f64 / 48000.0, 0.002);
    }
}

#[test]
fn a_loop_of_so_many_beats_keeps_to_them() {
    let cases = [("beats: 0.93", 0.93 / 4.0), ("beats: 0.7, slices: 4, scan: 0.5", 0.35)];
    let out = play(&ticks(12000, 4), "loop: true, sustain: 8", &cases.map(|case| case.0), 8.2);
    for (index, (case, gap)) in cases.into_iter().enumerate() {
        let lateness = (1..(7.9 / gap) as usize).map(|hit| {
            let around = out.between(2 * index, hit as f64 * gap - 0.05, hit as f64 * gap + 0.05);
            (around.iter().position(|sample| sample.abs() > 0.2).unwrap() as f64 - 2400.0) / 48.0
        });
        at_most(case, greatest(lateness), 1.0);
        assert_eq!(peak(out.after(2 * index, 8.001)), 0.0, "{case}");
    }
    assert_eq!(out[4].last(), Some(&0.0), "synths left");
}

#[test]
fn the_pitch_keys_transpose_and_cuts_do_not_click() {
    let cases = [
        ("rate: 1.5", 660.0),
        ("rate: -0.5", 220.0),
        ("pitch: 5, ctranspose: 7, scan: 0.3", 880.0),
        ("baseNote: 69, degree: 0, scan: 0", 261.626),
        ("baseNote: 69, freq: 500, mode: \\solo", 500.0),
        ("rate: \\c11, slices: 2", 220.0),
    ];
    let common = format!("source: {SINE}, pos: 0.1003, sustain: 0.5");
    let out = play(&[0.0], &common, &cases.map(|case| case.0), 0.7);
    for (index, (case, hertz)) in cases.into_iter().enumerate() {
        let heard = Spectrum::new(out.between(2 * index, 0.1, 0.4)).strongest();
        near(case, cents(heard / hertz), 0.0, 1.0);
        at_most(case, click_level(&delayed(&out[2 * index], 1000)), -60.0);
    }
}

#[test]
fn an_event_lasts_its_sustain_or_its_slice() {
    let cases = [
        ("dur: 0.5", 0.4),
        ("dur: 0.5, release: 0.2", 0.6),
        ("dur: 0.5, beats: 1", 0.5),
        ("dur: 0.5, beats: 1, legato: 0.8", 0.4),
        ("beats: 1.5", 1.5),
        ("slices: 2, scan: 0.4", 1.25),
        ("slices: 2, scan: -2", 0.25),
    ];
    let out = play(&[0.0], &format!("source: {SINE}"), &cases.map(|case| case.0), 1.6);
    for (index, (case, seconds)) in cases.into_iter().enumerate() {
        near(case, end_of(&out[2 * index]), seconds, 0.003);
    }
    assert_eq!(out[2 * cases.len()].last(), Some(&0.0), "synths left");
}

#[test]
fn levels_and_pans_are_those_of_a_cloud() {
    let stereo = format!("source: {AMEN}, pan: 0");
    let to_the_right = format!("source: {AMEN}, pan: 0.5");
    let cases = ["pan: 0", "pan: 1", "attack: 0.4", &stereo, &to_the_right];
    let out = play(&sine(440.0, 48000), "", &cases, 0.5);
    near("centre", peak(&out[1]), 0.5f64.sqrt(), 1e-3);
    near("halfway up the attack", peak(out.between(4, 0.199, 0.201)), 0.5, 0.02);
    at_most("the far side", peak(&out[2]), 1e-3);
    near("balance, left", rms(&out[8]) / rms(&out[6]), 0.5f64.sqrt(), 1e-3);
    near("balance, right", rms(&out[9]) / rms(&out[7]), 1.0, 1e-3);
}

#[test]
fn a_mistake_gets_one_message_and_silences_its_event() {
    let cases = [
        ("beats: 0", "\\beats must be more than 0"),
        ("pos: 0.5, end: 0.2", "\\pos must be less than \\end"),
        ("slices: 2.5", "\\slices must be a whole number"),
        ("slices: \\hits", "or \\onsets, but is \\hits"),
        ("slices: [0, 0.1], pos: 0.5", "no slice starts"),
        ("mode: \\drums", "\\mode must be one of \\music"),
        ("source: \\nothing", "no tape has that name"),
    ];
    let out = play_with_warnings(&[0.5; 9000], "", &cases.map(|case| case.0), 0.2);
    assert_eq!(out.sound.peak(), 0.0);
    assert_eq!(out.warnings().len(), cases.len(), "{}", out.log);
    for ((_, words), warning) in cases.into_iter().zip(out.warnings()) {
        assert!(warning.contains(words), "{warning}");
    }
}

#[test]
fn the_formant_ratio_keeps_a_formant_where_it_was() {
    // Harmonics of 100 Hz, with one formant at 1 kHz.
    let vowel = generate(96000, |frame| {
        let harmonic = |number: f64| {
            let phase = std::f64::consts::TAU * number * (frame / 480.0 + 0.013 * number);
            0.1 * phase.sin() / (1.0 + ((number - 10.0) / 2.0).powi(2))
        };
        (1..=30).map(f64::from).map(harmonic).sum()
    });
    let out = play(&vowel, "pitch: 12, sustain: 0.8", &["formantRatio: 1", "rate: 1"], 0.8);
    let [kept, moved] = [0, 2].map(|left| Spectrum::new(out.between(left, 0.2, 0.7)).strongest());
    near("the kept formant", kept, 1000.0, 50.0);
    near("the moved one", moved, 2000.0, 50.0);
}

#[test]
fn a_wash_spreads_a_tone_by_its_window_size() {
    let common = format!("source: {SINE}, mode: \\wash, pos: 0.5, scan: 0, sustain: 3");
    let out = play(&[0.0], &common, &["windowSize: 0.8", "windowSize: 0.05"], 3.0);
    let [long, short] =
        [0, 2].map(|left| Spectrum::new(out.between(left, 0.8, 2.9)).purity(440.0, 4.0));
    at_least("within 4 Hz, with a long window", long, 10.0);
    at_most("with a short one", short, 0.0);
}
