//! A sample as a cloud.

use scsynth_tests::{at_least, at_most, measure::*, near};

use crate::rig::*;

#[test]
fn a_cloud_keeps_to_its_slice() {
    let cases = [
        ("loop: 4", 2.0),
        ("loop: 4, grainspread: 1, grainrate: 90", 2.0),
        ("grainspread: 0.7, legato: 1", 2.0),
        ("legato: 1", 2.0),
        ("legato: 1, speed: -1", 2.0),
        ("legato: 0.5, timescale: 2", 2.0),
        ("grainpos: 1", 2.0),
        ("grainpos: 1, graindur: 2, grainalign: 1", 2.0),
        ("grainpos: 0, grainalign: 1, grainrate: 73, speed: -1", 2.0),
        ("grainscan: -1", 2.0),
        ("grainscan: 3, sustain: 1.5", 1.5),
        ("clip: 1, delta: 1.25", 1.25),
        ("timescale: 3", 1.5),
        ("", 0.5),
    ];
    let slice = "s: 'tones', begin: 0.25, end: 0.5, grainrate: 20";
    let out = play(2.2, &cases.map(|(keys, _)| format!("({slice}) ++ ({keys})")));
    for (signal, (keys, seconds)) in out.iter().zip(cases) {
        near(keys, length(signal), seconds, 0.005);
        for quarter in [0.0, 0.25, 0.5, 0.75] {
            let part = Spectrum::new(span(signal, quarter * seconds, (quarter + 0.25) * seconds));
            at_least(&format!("{keys}: its tone"), part.amplitude(TONES[1], 100.0), 0.4);
            let others = [0, 2, 3].map(|tone| decibels(part.amplitude(TONES[tone], 30.0)));
            at_most(&format!("{keys}: the others"), highest(others), -50.0);
        }
    }
}

#[test]
fn grainpos_and_grainscan_reach_the_whole_sample() {
    let cases = [
        ("grainpos: 0", [0, 0]),
        ("grainpos: 0.6", [2, 2]),
        ("grainpos: 1", [3, 3]),
        ("grainscan: 0.5", [0, 1]),
        ("grainscan: -1", [3, 0]),
        ("grainrate: 200, speed: -1", [3, 0]),
    ];
    let out = play(2.0, &cases.map(|(keys, _)| format!("s: 'tones', {keys}")));
    for (signal, (keys, tones)) in out.iter().zip(cases) {
        near(keys, pitch(signal, 0.1, 0.35), TONES[tones[0]], 20.0);
        near(keys, pitch(signal, 1.65, 1.9), TONES[tones[1]], 20.0);
    }
}

#[test]
fn a_kick_hits_once_unless_it_loops() {
    let cases = ["", "grainrate: 150", "grainspread: 0.05", "grainpitch: 12", "graindur: 0.5"];
    let cases = cases.map(|keys| format!("(s: 'kick', legato: 1, grainrate: 20) ++ ({keys})"));
    for (signal, keys) in play(2.0, &cases).iter().zip(cases) {
        at_least(&keys, peak(span(signal, 0.0, 0.02)), 0.7);
        at_most(&keys, peak(span(signal, 0.25, 2.0)), 0.03);
    }
    let out = play(1.5, &["s: 'beat', begin: 0.25, end: 0.375, loop: 4, grainrate: 40"]);
    assert_on_grid("a loop", &out[0], 4, [0.0, 250.0]);
}

#[test]
fn a_short_hit_is_as_loud_as_the_plain_sample() {
    let clouds = [
        "grainrate: 20",
        "grainrate: 13",
        "grainrate: 45",
        "grainrate: 300",
        "grainrate: 80, graindur: 0.03",
        "grainrate: 30, graindur: 0.4",
        "grainrate: 60, grainspread: 0.02",
        "grainpitch: 2",
        "grainscan: 0.8, grainrate: 50",
    ];
    let sounds = ["hat", "snare", "tick", "kick"];
    let row = |sound| [""].iter().chain(&clouds).map(move |keys| format!("s: '{sound}', {keys}"));
    let out = play(0.6, &sounds.into_iter().flat_map(row).collect::<Vec<_>>());
    let mut errors = Vec::new();
    for (sound, row) in sounds.iter().zip(out.chunks(clouds.len() + 1)) {
        for (keys, cloud) in clouds.iter().zip(&row[1..]) {
            let levels = [peak, rms].map(|level| decibels(level(cloud) / level(&row[0])));
            println!("{sound}, {keys}: peak and energy {levels:.1?} dB");
            errors.extend(levels);
        }
    }
    at_most("dB from the plain sample", greatest(errors), 3.0);
}

#[test]
fn a_held_cloud_plays_its_note() {
    let cases = [
        ("note: -9, grainrate: 70", -9.0),
        ("note: 0, grainrate: 70", 0.0),
        ("note: 7, grainrate: 33", 7.0),
        ("note: -20, grainrate: 200, graindur: 0.05", -20.0),
        ("note: 'e4', midinote: 64, grainrate: 55", 4.0),
        ("grainpitch: 5, grainrate: 120", 5.0),
        ("grainpitch: 3, note: -7, grainpos: 1, grainrate: 47", -4.0),
        ("grainalign: 1, grainrate: 70", 0.0),
        ("note: -9, grainrate: 70, grainalign: 0", -9.0),
    ];
    let out = play(2.0, &cases.map(|(keys, _)| format!("(s: 'held', grainpos: 0.4) ++ ({keys})")));
    for (signal, (keys, note)) in out.iter().zip(cases) {
        let error = (cents(pitch(signal, 0.3, 1.8) / MIDDLE_C) - 100.0 * note).abs();
        match keys.ends_with("grainalign: 0") {
            true => at_least(keys, error, 100.0),
            false => at_most(keys, error, 3.0),
        }
    }
}

#[test]
fn a_long_sustain_holds_however_the_event_comes() {
    let cases = ["", "type: 'dirt'", "loop: 1", "freq: 300", "type: 'dirt', note: 2, loop: 1"];
    let cases = cases.map(|keys| format!("s: 'arpy', grainpos: 0.2, sustain: 2.5, {keys}"));
    for (signal, keys) in play_after("dirt.receiveAction = {}", 3.0, &cases).iter().zip(cases) {
        near(&keys, length(signal), 2.5, 0.005);
        at_least(&keys, rms(span(signal, 2.2, 2.4)), 0.1);
    }
}
