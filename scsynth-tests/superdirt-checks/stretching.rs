//! `timescale`, `keeppitch` and `grainwash`.

use scsynth_tests::{at_least, at_most, measure::*, near};

use crate::rig::*;

/// With a timescale of 1, GrainStretch has to do what SuperDirt's own player does.
#[test]
fn a_stretch_follows_the_plain_sample_through_every_way_of_playing_it() {
    let ways = [
        "accelerate: -2",
        "accelerate: -3, begin: 0.25",
        "accelerate: 0.5",
        "unit: 's', speed: 2",
        "unit: 's', speed: 2, begin: 0.25, end: 0.75",
        "unit: 's', speed: 4",
        "unit: 'c', speed: 1.5",
        "speed: -1.5",
        "speed: -1, begin: 0.25, end: 0.75, loop: 2",
        "begin: 0.75, end: 0.25",
        "begin: 0.25, end: 0.75, loop: 1.6",
        "legato: 0.4, note: 3",
        "sustain: 5",
    ];
    let pair = |keys| ["", "timescale: 1, "].map(|more| format!("s: 'tones', {more}{keys}"));
    let out = play(2.1, ways.map(pair).as_flattened());
    for (keys, pair) in ways.iter().zip(out.chunks(2)) {
        let seconds = length(&pair[0]);
        near(keys, length(&pair[1]), seconds, 0.002);
        // None is at a turn, where the sample's pitch is more than three octaves down.
        for share in [0.08, 0.2, 0.7, 0.88] {
            let (from, to) = (share * seconds, share * seconds + 0.04);
            let [plain, ours] = [0, 1].map(|which| pitch(&pair[which], from, to));
            near(&format!("{keys} at {from:.2} s"), ours / plain, 1.0, 0.03);
            at_least(keys, rms(span(&pair[1], from, to)), 0.5);
        }
    }
}

#[test]
fn a_stretched_slice_has_each_hit_once_and_on_time() {
    let cases = [
        ("s: 'beat', timescale: 1.5", 8, [0.0, 375.0]),
        ("s: 'beat', timescale: 2, begin: 0.25, end: 0.75", 4, [0.0, 500.0]),
        ("s: 'beat', timescale: 0.6, begin: 0.5, end: 0.75, loop: 3", 6, [0.0, 150.0]),
        ("s: 'late', timescale: 2, begin: 0.25, end: 0.75", 4, [32.0, 500.0]),
        ("s: 'beat', timescale: 2, begin: 0.24, end: 0.74", 4, [40.0, 500.0]),
        ("s: 'beat', timescale: 3, begin: 0.2, end: 0.45", 2, [300.0, 750.0]),
    ];
    for (signal, (keys, count, grid)) in play(3.1, &cases.map(|case| case.0)).iter().zip(cases) {
        assert_on_grid(keys, signal, count, grid);
    }
}

#[test]
fn keeppitch_changes_the_time_and_a_note_the_pitch() {
    let cases = [
        ("speed: 2", 1.0, 0.0),
        ("speed: -0.8", 2.5, 0.0),
        ("speed: 1.25, note: 7", 1.6, 7.0),
        ("note: -5, legato: 0.5", 1.0, -5.0),
        ("unit: 'c', speed: 0.5, cps: 0.7", 2.0 / 0.7, 0.0),
        ("unit: 'c', speed: 1, note: 4", 2.0, 4.0),
        ("accelerate: 2", 1.0, 0.0),
        ("speed: 2, grainrate: 50, grainalign: 1", 1.0, 0.0),
    ];
    let out = play(3.0, &cases.map(|(keys, ..)| format!("s: 'held', keeppitch: 1, {keys}")));
    for (signal, (keys, seconds, note)) in out.iter().zip(cases) {
        near(keys, length(signal), seconds, 0.002);
        near(keys, cents(pitch(signal, 0.1, 0.9) / MIDDLE_C), 100.0 * note, 1.0);
    }
}

/// As Tidal sends `chop` under `loopAt`, and `splice`.
#[test]
fn with_keeppitch_slices_keep_their_hits_on_the_grid() {
    let cases = [(4, 0.35), (8, 0.5625), (2, 0.71), (8, 0.31), (16, 0.4), (4, 1.1)];
    let events = cases.map(|(slices, cps)| {
        format!(
            "{slices}.collect {{ |slice| (s: 'beat', keeppitch: 1, unit: 'c', speed: 1, cps: {cps},
                begin: slice / {slices}, end: slice + 1 / {slices}, at: slice / {slices} / {cps}) }}"
        )
    });
    for (signal, (slices, cps)) in play(3.3, &events).iter().zip(cases) {
        assert_on_grid(&format!("{slices} slices at {cps}"), signal, 8, [0.0, 125.0 / cps]);
    }
}

#[test]
fn a_wash_has_the_sound_and_none_of_its_hits() {
    let out = play(
        4.2,
        &[
            "s: 'held', timescale: 8, end: 0.25, grainwash: 0.5",
            "s: 'beat', timescale: 2, grainwash: 1",
            "s: 'beat', timescale: 2, grainwash: 0",
        ],
    );
    near("the length", length(&out[0]), 4.0, 0.002);
    near("the pitch", pitch(&out[0], 0.5, 3.5), MIDDLE_C, 4.0);
    let crest = |signal: &[f32]| decibels(peak(signal) / rms(signal));
    at_most("the crest of a wash", crest(span(&out[1], 1.0, 3.0)), 15.0);
    at_least("that of a stretch", crest(span(&out[2], 1.0, 3.0)), 20.0);
}

#[test]
fn a_sound_needs_only_a_buffer() {
    let add = "dirt.soundLibrary.addSynth('bare',
        (buffer: dirt.buffers['held'][0].bufnum, instrument: 'dirt_sample_1_2'))";
    let cases = ["", "timescale: 2", "grainrate: 20"].map(|keys| format!("s: 'bare', {keys}"));
    let levels = play_after(add, 1.0, &cases).into_iter().map(|out| rms(span(&out, 0.2, 0.8)));
    let levels: Vec<f64> = levels.map(decibels).collect();
    near("a stretch", levels[1], levels[0], 0.2);
    near("a cloud", levels[2], levels[0], 1.5);
}
