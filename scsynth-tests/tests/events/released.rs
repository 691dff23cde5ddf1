//! Seeded events sound as they did in 0.2.0, whose sound is kept in `released/0.2.0/events`.

use scsynth_tests::{Sound, at_most, measure::*, patch::must, released};

use crate::score::*;

const SECONDS: f64 = 0.4;
const CHANNELS: usize = 4;

/// Each recording's name and its event's keys. Aligned grains are a correction, so they are left
/// out with `align: false`.
const EVENTS: [(&str, &str); 22] = [
    ("plain", ""),
    ("one-grain", "density: 0, grainDur: 0.3, gliss: 1.5, skew: 0.2, plateau: 0.3"),
    ("spreads", "posDev: 0.2, rateDev: 0.2, pitchDev: 3, ampDev: 0.2, panDev: 1.5, pan: 0.2"),
    ("lengths", "grainDur: [[0.02, 0.07]], grainDurDev: 0.03, interp: [[1, 2, 32]], rate: 0.8"),
    ("chance", "density: 150, chance: 0.6, reverse: 0.4, pitch: [[0, 4, 7]]"),
    ("random", "timing: \\random, density: 120, posDev: 0.1, seed: 77"),
    ("shuffled", "order: \\shuffle, pitch: [[0, 3, 7, 10]], pan: [[-1, 0, 1]], seed: 0"),
    ("picked", "order: \\random, pos: [[0.1, 0.5, 0.8]], amp: [[0.2, 0.5]], rate: [[1, -2]]"),
    ("scan", "scan: 0.6, posDev: 0.002, pitch: -3"),
    ("scan-backwards", "scan: -2, pos: 0.1, source: 7, pan: 0.4"),
    ("fades", "attack: 0.07, release: 0.12, sustain: 0.2"),
    ("notes", "baseNote: 57, degree: [[0, 2, 4]], ctranspose: 1, detune: 3, align: false"),
    ("decibels", "db: `[-6, -12, -20], bend: 1.25"),
    ("beats", "grainsPerBeat: 33, grainDur: 0.04"),
    ("window", "envbufnum: Env.perc(0.1, 0.9), density: 30"),
    ("filters", "filter: [[1, 2, 3, 0]], filterFreq: 700, filterFreqDev: 12, rq: [[0.2, 1]]"),
    ("send", "sendBus: 2, send: [[0, 0.3, 0.8, 1]], panDev: 0.5"),
    ("ring", "numChannels: 4, panDev: 1, source: 7"),
    ("ambisonic", "numChannels: 4, format: \\ambix, azimuthDev: 90, elevationDev: 40"),
    ("distant", "format: \\ring, azimuth: [[60, 120]], distance: [[1, 9]], sendBus: 2, send: 0.4"),
    ("chord", "pitch: [0, 7], pan: [-1, 0.5], strum: 0.05, density: 23"),
    ("scattered-level", "normalize: true, posDev: 0.2, density: 300"),
];

/// The outputs at a different gain each, so that one channel shows where each grain went.
fn mixed(keys: &str) -> Vec<f32> {
    let common = format!("source: {GLIDE}, pos: 0.3, density: 47, sustain: 0.3, db: -8, seed: 5");
    let out = render(&side_by_side(&common, &[keys]), SECONDS, CHANNELS);
    let gains = [1.0, -0.6, 0.35, 0.2];
    (0..out[0].len()).map(|at| (0..CHANNELS).map(|c| gains[c] * out[c][at]).sum()).collect()
}

#[test]
fn seeded_events_play_the_grains_that_they_did() {
    for (name, keys) in EVENTS {
        let file = released::folder().join("0.2.0/events").join(name).with_extension("wav");
        // 0.2.0 added noise at -50 dB to a normalised cloud.
        let bound = if keys.contains("normalize") { -45.0 } else { -50.0 };
        at_most(name, null(&mixed(keys), &must(Sound::read(&file)).channels[0]), bound);
    }
}
