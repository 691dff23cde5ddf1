//! Clouds behave as notes do: beats, release, proxies and buses.

use scsynth_tests::{
    Server, at_most,
    measure::*,
    near,
    offline::{Options, Program},
};

use crate::score::*;

#[test]
fn sustain_and_grains_per_beat_follow_the_tempo() {
    // A score's player takes \tempo for the length of a beat.
    let out = render(
        &format!(
            "Pbind(\\tempo, 0.5, \\dur, 1, \\legato, 0.5, \\grainsPerBeat, Pseq([-1, 8]))
                <> (type: \\grains, source: {ONES}, {BARE})"
        ),
        1.2,
        2,
    );
    let [by_density, by_beat] = [0.0, 0.5].map(|from| grains(out.between(0, from, from + 0.5)));
    assert_eq!([by_density.len(), by_beat.len()], [25, 4]);
    near("the gap", (by_beat[1].onset - by_beat[0].onset) as f64, 3000.0, 1.0);
}

#[test]
fn releasing_a_group_stops_new_grains_and_frees_each_synth_after_its_last() {
    let common = format!("source: {ONES}, {BARE}, sustain: inf, density: 8");
    let cases = ["grainDur: 0.3", "grainDur: [[0.01, 0.6, 0.01, 0.01]]", "sustain: 100"];
    let code =
        format!("more.add([0.4, [\"/n_set\", 1, \\gate, 0]]); {}", side_by_side(&common, &cases));
    let out = render(&code, 1.0, 6);
    assert_all_near("the ends", &[0, 2, 4].map(|c| end_of(&out[c])), &[0.675, 0.725, 0.38], 1e-3);
    let synths = [0.39, 0.41, 0.67, 0.685, 0.72, 0.735].map(|time| out[6][out.sample_at(time)]);
    assert_eq!(synths, [3.0, 2.0, 2.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_release_with_a_time_fades_any_cloud_and_one_at_its_start_leaves_nothing_behind() {
    let common = format!("source: {ONES}, sustain: inf, pan: -1, amp: 1");
    let code = format!(
        "more.add([0, [\"/n_set\", 1001, \\gate, 0]]).add([0.3, [\"/n_set\", 1, \\gate, -1.4]]); {}",
        side_by_side(&common, &["", ""])
    );
    let out = render(&code, 0.8, 4);
    let levels = [0.25, 0.4, 0.6, 0.71].map(|time| f64::from(out[0][out.sample_at(time)]));
    assert_all_near("the fade", &levels, &[1.0, 0.75, 0.25, 0.0], 0.01);
    near("the one grain's end", end_of(&out[2]), 0.1, 1e-3);
    assert_eq!(out[4][out.sample_at(0.72)], 0.0);
}

/// Each key that can change, a value for it, and the keys that it needs to be heard.
const CHANGEABLE: &[(&str, &str, &str)] = &[
    ("density", "70", ""),
    ("grainDur", "0.02", ""),
    ("rate", "1.5", ""),
    ("pitch", "7", ""),
    ("ctranspose", "5", ""),
    ("pos", "0.5", ""),
    ("amp", "0.3", ""),
    ("db", "-6", ""),
    ("pan", "0.5", ""),
    ("gliss", "2", ""),
    ("skew", "0.1", ""),
    ("plateau", "0.5", ""),
    ("interp", "1", "rate: 0.7"),
    ("envbufnum", "1", ""),
    ("timing", "1", ""),
    ("order", "0", "pitch: [[0, 3, 7]]"),
    ("rateDev", "0.3", ""),
    ("pitchDev", "3", ""),
    ("posDev", "0.1", ""),
    ("panDev", "1", ""),
    ("grainDurDev", "0.05", ""),
    ("ampDev", "0.05", ""),
    ("attack", "0.1", ""),
    ("release", "0.05", ""),
    ("midinote", "67", "baseNote: 60"),
    ("freq", "220", "baseNote: 69"),
    ("baseNote", "48", ""),
    ("scan", "0.5", ""),
    ("grainsPerBeat", "33", ""),
    ("reverse", "0.5", ""),
    ("chance", "0.5", ""),
    ("azimuth", "120", "format: \\ring"),
    ("azimuthDev", "30", "format: \\ring"),
    ("distance", "2", "format: \\ring"),
    ("normalize", "1", "density: 200"),
    ("bend", "1.2", ""),
    ("filter", "3", ""),
    ("filterFreq", "300", "filter: \\lowpass"),
    ("filterFreqDev", "12", "filter: \\lowpass"),
    ("rq", "0.1", "filter: \\bandpass"),
    ("send", "0.5", "sendBus: 900"),
];

#[test]
fn a_mapped_bus_on_any_key_sounds_as_its_value_does() {
    let (mut cases, mut buses) = (Vec::new(), String::new());
    for (bus, (key, value, needed)) in CHANGEABLE.iter().enumerate() {
        // A proxy in a pattern gives a string, and Bus's asMap a symbol.
        let mapping = if bus % 2 == 0 { format!("\"c{bus}\"") } else { format!("\\c{bus}") };
        cases.extend([format!("{key}: {value}, {needed}"), format!("{key}: {mapping}, {needed}")]);
        cases.push((*needed).into());
        buses += &format!(", {bus}, {value}");
    }
    let common = format!("source: {SPEECH}, pos: 0.15, sustain: 0.3, density: 40, seed: 1");
    let code = format!("more.add([0, [\"/c_set\"{buses}]]); {}", side_by_side(&common, &cases));
    let out = render(&code, 0.4, 2 * cases.len());
    for (index, (key, ..)) in CHANGEABLE.iter().enumerate() {
        let [given, mapped, absent] = [0, 2, 4].map(|channel| &out[6 * index + channel]);
        at_most(&format!("{key}, mapped"), null(mapped, given), -70.0);
        assert!(null(absent, given) > -30.0, "{key} does nothing");
    }
}

#[test]
fn a_cloud_follows_its_bus_and_outlives_a_density_of_zero() {
    let cases = ["rate: \"c0\"", "rate: [[\"c0\", 3]]", "density: Bus(\\control, 1)"];
    let code = format!(
        "more.add([0, [\"/c_set\", 0, 1.5, 1, 0]]).add([0.205, [\"/c_set\", 0, 2, 1, 100]]); {}",
        side_by_side(&format!("source: {RAMP}, {BARE}, pos: 0.1, sustain: 0.4"), &cases)
    );
    let out = render(&code, 0.5, 6);
    assert_all_near("rates", &rates(&out[0])[19..], &[1.5, 1.5, 2.0, 2.0], 1e-3);
    assert_all_near("a list's", &rates(&out[2])[19..], &[3.0, 1.5, 3.0, 2.0], 1e-3);
    assert_eq!(grains(&out[4]).len(), 20);
}

#[test]
fn an_env_is_the_window() {
    let [perc, in_a_ref] = clouds(
        &format!("source: {ONES}, density: 0, grainDur: 0.2, pan: -1, amp: 1"),
        ["envbufnum: Env.perc(0.1, 0.9)", "envbufnum: `Env([0, 1, 0], [3, 1])"],
        0.3,
    );
    let curve = |place: f64| (1.0 - (-4.0 * place).exp()) / (1.0 - (-4f64).exp());
    let wanted = generate(9600, |sample| match sample / 9600.0 {
        place if place < 0.1 => curve(place / 0.1),
        place => 1.0 - curve((place - 0.1) / 0.9),
    });
    at_most("Env.perc", null(&perc[..9600], &wanted), -45.0);
    near("a triangle", in_a_ref[3600].into(), 0.5, 0.005);
}

#[test]
fn a_pattern_in_a_ref_gives_each_grain_a_value() {
    let [endless, finite, random] = clouds(
        &format!("source: {RAMP}, {BARE}, pos: 0.1, sustain: 0.4"),
        ["rate: `Pseq([1, 2, 3], inf)", "rate: `Pseries(1, 0.5, 2)", "rate: `Pwhite(2.0, 3.0)"],
        0.5,
    );
    assert_all_near("an endless one", &rates(&endless), &[1.0, 2.0, 3.0].repeat(13), 1e-3);
    assert_all_near("a finite one", &rates(&finite), &[1.0, 1.5].repeat(20), 1e-3);
    let random = rates(&random);
    assert_all_near("a random one", &random, &[2.5; 40], 0.501);
    assert!(highest(random.clone()) - lowest(random) > 0.3);
}

#[test]
fn a_strum_can_end_together() {
    let out = render(
        &side_by_side(
            &format!("source: {ONES}, {BARE}, sustain: 0.3, pan: [-1, 1], strum: 0.1"),
            &["", "strumEndsTogether: true"],
        ),
        0.5,
        4,
    );
    let ends = [0, 1, 2, 3].map(|channel| {
        let is_loud = |sample: &f32| *sample > 0.5;
        out[channel].iter().rposition(is_loud).unwrap() as f64 / 48000.0
    });
    assert_all_near("the ends", &ends, &[0.295, 0.395, 0.295, 0.295], 1e-3);
}

#[test]
fn clouds_sound_alike_on_every_server() {
    let cases = [
        "",
        "density: 0",
        "pitch: [[0, \"c0\"]], attack: 0.1, release: 0.1, envbufnum: Env.perc",
        "scan: 0.5, normalize: true, density: 200, posDev: 0.001, seed: 1",
        "format: \\ring, azimuthDev: 45, chance: 0.7, timing: \\random, seed: 1",
    ];
    let common = format!("source: {SPEECH}, pos: 0.14, sustain: 0.38");
    let code = format!("more.add([0, [\"/c_set\", 0, 7]]); {}", side_by_side(&common, &cases));
    let newest = Options { program: Program::Version3_14, ..options_for(Server::Scsynth) };
    let [usual, others @ ..] =
        [options_for(Server::Scsynth), options_for(Server::Supernova), newest]
            .map(|options| render_on(options, &code, 0.6, 10).without_warnings());
    for other in others {
        for (index, case) in cases.iter().enumerate() {
            at_most(case, null(&other[2 * index], &usual[2 * index]), -60.0);
        }
    }
}
