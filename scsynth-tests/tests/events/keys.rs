//! What each optional key does to a cloud.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

use crate::score::*;

#[test]
fn attack_and_release_fade_the_whole_cloud() {
    let common = format!("source: {ONES}, pan: -1, amp: 1, sustain: 0.6");
    let cases = ["attack: 0.4, release: 0.2", "release: 0.2, grainDur: 2, density: 0, plateau: 1"];
    let out = render(&side_by_side(&common, &cases), 1.0, 4);
    let levels = |channel: usize| {
        [0.1, 0.3, 0.5, 0.65, 0.75, 0.81].map(|time| f64::from(out[channel][out.sample_at(time)]))
    };
    assert_all_near("a cloud", &levels(0), &[0.25, 0.75, 1.0, 0.75, 0.25, 0.0], 0.015);
    assert_all_near("one grain", &levels(2), &[1.0, 1.0, 1.0, 0.75, 0.25, 0.0], 0.015);
    assert_eq!([0.79, 0.81].map(|time| out[4][out.sample_at(time)]), [2.0, 0.0]);
}

#[test]
fn with_a_base_note_the_pitch_keys_transpose() {
    let cases = [
        ("baseNote: 60", 0.0),
        ("baseNote: 60, degree: 4", 7.0),
        ("baseNote: 48, degree: 2, scale: Scale.minor, octave: 4, root: 1", 4.0),
        ("baseNote: 60, note: -5, ctranspose: 2, pitch: 1", -2.0),
        ("baseNote: 57.5, midinote: 69", 11.5),
        ("baseNote: 69, freq: 200, detune: 20, rate: 0.5", -24.0),
        ("baseNote: 60, harmonic: 2", 12.0),
        ("degree: 4, octave: 6", 0.0),
    ];
    let common = format!("source: {RAMP}, {BARE}, pos: 0.1, sustain: 0.1");
    let semitones = |signal: &[f32]| -> Vec<f64> {
        rates(signal).into_iter().map(|rate| cents(rate) / 100.0).collect()
    };
    for (signal, (keys, wanted)) in clouds(&common, cases.map(|case| case.0), 0.2).iter().zip(cases)
    {
        assert_all_near(keys, &semitones(signal), &[wanted; 10], 0.01);
    }
    let chords = ["baseNote: 60, degree: [[0, 2, 4]]", "baseNote: 60, midinote: `[60, 64, 67]"];
    for chord in clouds(&common, chords, 0.2) {
        assert_all_near("a chord", &semitones(&chord), &[0.0, 4.0, 7.0, 0.0], 0.01);
    }
}

#[test]
fn scan_moves_the_position_at_the_sources_own_speed() {
    let [half, back, speech, noise_out] = clouds(
        &format!("source: {RAMP}, {BARE}, pos: 0.5, sustain: 1"),
        [
            "scan: 0.5",
            "scan: -2",
            &format!(
                "source: {SPEECH}, pos: 0, scan: 1, density: 37, grainDur: 2 / 37, plateau: 0"
            ),
            &format!("source: {NOISE}, pos: 0, scan: 1, density: 20, grainDur: 0.1, plateau: 0"),
        ],
        1.0,
    );
    let start = |signal: &[f32], grain: usize| f64::from(grains(signal)[grain].samples[0]);
    near("forwards", start(&half, 80), 43200.0, 1.5);
    near("backwards, past the start", start(&back, 50), 24000.0, 1.5);
    let played = Patch::new("PlayBuf.ar(1, 0, BufRateScale.ir(0))").speech(0).render();
    at_most("speech", null(span(&speech, 0.1, 0.9), played.between(0, 0.1, 0.9)), -50.0);
    at_most("noise", null(span(&noise_out, 0.1, 0.9), span(&noise(1, 48000), 0.1, 0.9)), -35.0);
}

fn share(values: &[f64], is_counted: impl Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| is_counted(value)).count() as f64 / values.len() as f64
}

#[test]
fn spreads_and_probabilities_are_uniform_with_a_seed_or_without() {
    for seed in ["seed: -1", "seed: 3"] {
        let [lengths, amps, reversed, thinned, never, random] = clouds(
            &format!("source: {ONES}, {BARE}, sustain: 10, {seed}"),
            [
                "grainDurDev: 0.003",
                "ampDev: 0.5",
                &format!("source: {RAMP}, pos: 0.5, reverse: 0.25"),
                "chance: 0.3",
                "chance: 0",
                "timing: \\random, grainDur: 0.0001",
            ],
            10.1,
        );
        let lengths: Vec<_> = grains(&lengths).iter().map(|g| g.samples.len() as f64).collect();
        for (what, values, centre, spread) in
            [("lengths", lengths, 240.0, 144.0), ("amps", levels(&amps), 1.0, 0.5)]
        {
            let range = [lowest(values.clone()), highest(values.clone())];
            assert_all_near(what, &range, &[centre - spread, centre + spread], spread / 20.0);
            near(what, share(&values, |value| value < centre - spread / 2.0), 0.25, 0.07);
        }
        near("reversed", share(&rates(&reversed), |rate| rate < 0.0), 0.25, 0.07);
        let played = grains(&thinned);
        near("played", played.len() as f64, 300.0, 75.0);
        assert!(played.iter().all(|grain| (grain.onset + 1) % 480 <= 2), "they keep to the grid");
        assert_eq!(peak(&never), 0.0);
        let gaps: Vec<_> =
            grains(&random).windows(2).map(|pair| (pair[1].onset - pair[0].onset) as f64).collect();
        near("random grains", gaps.len() as f64, 1000.0, 160.0);
        near("their long gaps", share(&gaps, |gap| gap > 480.0), (-1f64).exp(), 0.08);
    }
}

#[test]
fn a_seed_gives_the_same_grains_whatever_else_plays() {
    let [first, later, other, unseeded, unseeded_too] = clouds(
        &format!(
            "source: {SPEECH}, sustain: 1, density: 80, timing: \\random, pos: 0.3, posDev: 0.2,
            pitch: [[0, 3, 7]], order: \\shuffle, panDev: 1, chance: 0.8, reverse: 0.5"
        ),
        ["seed: 5", "seed: 5, lag: 0.25", "seed: 6", "", ""],
        1.5,
    );
    at_least("the level", rms(&first), 1e-3);
    assert_eq!(span(&first, 0.0, 1.2), span(&later, 0.25, 1.45));
    at_least("another seed", null(&other, &first), -3.0);
    at_least("no seed", null(&unseeded, &unseeded_too), -3.0);
}

#[test]
fn seeded_spreads_are_independent_of_each_other_and_of_the_last_grain() {
    let spreads = ["posDev: 0.25", "rateDev: 0.5", "pitchDev: 1", "ampDev: 0.5", "panDev: 0.5"];
    let cases = [0, 1].map(|seed| spreads.map(|spread| format!("seed: {seed}, {spread}"))).concat();
    let common = format!("source: {RAMP}, {BARE}, sustain: 10, pos: 0.5, pan: 0");
    let out = render(&side_by_side(&common, &cases), 10.1, 2 * cases.len());
    let scores = |case: usize| -> Vec<f64> {
        let levels = levels(&out[2 * case]);
        let mean = levels.iter().sum::<f64>() / 1000.0;
        let norm = levels.iter().map(|level| (level - mean).powi(2)).sum::<f64>().sqrt();
        levels.iter().map(|level| (level - mean) / norm).collect()
    };
    let scores: Vec<_> = (0..cases.len()).map(scores).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for (index, own) in scores.iter().enumerate() {
        // Four standard deviations.
        near(&cases[index], dot(own, &own[1..]), 0.0, 0.126);
        scores[..index].iter().for_each(|other| near(&cases[index], dot(own, other), 0.0, 0.126));
    }
}

#[test]
fn a_format_places_grains_as_grainer_spat_does() {
    for (format, channels) in [("ambix", 9), ("fuma", 4), ("ring", 5), ("n3d", 2)] {
        let shared = "azimuth: 60, elevation: 25, distance: 30, rate: 1.5, amp: 0.5, skew: 0.3";
        let event = format!(
            "Pseq([(type: \\grains, source: {SPEECH}, format: \\{format}, numChannels: {channels},
                sustain: 0.24, density: 125 / 8, pos: 0.25, {shared})])"
        );
        let ours = render(&event, 0.5, channels);
        let direct = Patch::new(&format!(
            "GrainerSpat.ar({channels}, 0, gap: 0.064, dur: 0.1, start: BufDur.ir(0) / 4,
                pause: Sweep.ar > 0.24, format: \\{format}, {shared})"
        ));
        let direct = direct.speech(0).seconds(0.5).render();
        let [ours, direct] = [ours, direct].map(|out| out.sound.channels[..channels].concat());
        at_most(format, null(&ours, &direct), -60.0);
    }
}

#[test]
fn directions_have_spreads_and_lists_and_chance_spares_no_first_grain() {
    let out = render(
        &side_by_side(
            &format!("source: {ONES}, {BARE}, sustain: 3, format: \\ambix"),
            &[
                "numChannels: 4, out: 0, azimuthDev: 30",
                "numChannels: 4, out: 4, elevationDev: 30",
                "out: 8, azimuth: [[135, 90]]",
                "out: 10, chance: 0",
            ],
        ),
        3.1,
        12,
    );
    for channel in [1, 6] {
        let sines = levels(&out[channel]);
        assert_all_near("a spread", &[lowest(sines.clone()), highest(sines)], &[-0.5, 0.5], 0.06);
    }
    assert_all_near("a list", &levels(&out[8]), &[1.0, 0.5f64.sqrt(), 1.0], 1e-3);
    assert_eq!(peak(&out[10]), 0.0);
}

#[test]
fn each_grain_has_its_own_filter() {
    let [kinds, spread] = clouds(
        &format!("source: {SINE}, {BARE}, density: 20, grainDur: 0.04, sustain: 5, rq: 0.5"),
        [
            "filter: [[\\off, \\lowpass, \\bandpass, \\highpass]], filterFreq: 880",
            "filter: \\highpass, filterFreq: 7040, filterFreqDev: 12",
        ],
        5.0,
    );
    let level = |signal: &[f32], grain: usize| peak(&signal[2400 * grain + 1200..][..600]);
    // Two poles, with the tone at this ratio to their frequency.
    let response = |ratio: f64| (1.0 - ratio * ratio).hypot(0.5 * ratio).recip();
    let wanted = [1.0, response(0.5), 0.25 * response(0.5), 0.25 * response(0.5)];
    assert_all_near("the kinds", &[0, 1, 2, 3].map(|grain| level(&kinds, grain)), &wanted, 0.01);
    let levels: Vec<_> = (0..99).map(|grain| decibels(level(&spread, grain))).collect();
    let range = [lowest(levels.clone()), highest(levels)];
    let warped = |hertz: f64| (std::f64::consts::PI * hertz / 48000.0).tan();
    let wanted = [14080.0, 3520.0].map(|hertz| 2.0 * decibels(warped(440.0) / warped(hertz)));
    assert_all_near("an octave either way", &range, &wanted, 1.5);
}

#[test]
fn bend_changes_a_grain_that_is_already_sounding() {
    let common = format!("source: {RAMP}, {BARE}, density: 0, grainDur: 0.2, pos: 0.1");
    let code = format!(
        "more.add([0.1, [\"/n_set\", 1, \\bend, 1.5]]); {}",
        side_by_side(&common, &["", "format: \\ring, azimuth: 135"])
    );
    let out = render(&code, 0.25, 4);
    for channel in [0, 2] {
        let rate = |at: usize| f64::from(out[channel][at + 1000] - out[channel][at]) / 1000.0;
        assert_all_near("before and after", &[rate(2000), rate(7000)], &[1.0, 1.5], 1e-3);
    }
}

#[test]
fn send_shares_each_grain_with_a_second_output() {
    let out = render(
        &side_by_side(
            &format!("source: {ONES}, {BARE}, sustain: 0.1, send: [[0, 0.5, 1]]"),
            &[
                "out: 0, sendBus: 2",
                "out: 4, sendBus: Bus(\\audio, 6), format: \\ring, azimuth: 135",
            ],
        ),
        0.2,
        8,
    );
    let half = 0.5f64.sqrt();
    for direct in [0, 4] {
        let levels = |channel: usize| [0, 1, 2].map(|grain| out[channel][480 * grain + 200].into());
        assert_all_near("direct", &levels(direct), &[1.0, half, 0.0], 1e-3);
        assert_all_near("sent", &levels(direct + 2), &[0.0, half, 1.0], 1e-3);
    }
}

#[test]
fn every_preset_plays_as_keys_with_no_hint() {
    let pattern = format!(
        "Pseq(GrainPreset.names.collect {{ |name, index|
            Pfin(1, Pbind(\\type, \\grains, \\source, {SINE}, \\out, 2 * index, \\delta, 0, \\pos, 0.2)
                <> GrainPreset(name)) }})"
    );
    let out = render(&pattern, 0.7, 24);
    assert!(!out.log.contains("event:"), "{}", out.log);
    assert_eq!(peak(&out[24]), 12.0, "one synth each");
    (0..12).for_each(|preset| at_least("the level", rms(&out[2 * preset]), 0.02));
}
