//! GranaryDirt's SynthDefs, played as SuperDirt plays them.

use rosc::OscType;
use scsynth_tests::{
    Patch, at_least, at_most, measure::*, message, near, offline::osc_message, sclang,
};

/// In place of DirtPan, it leaves the channels as they are.
const DEFS: &str = "GranaryDirtDefs(2, (ar: { |self, signals| signals }))";

/// A synth for each case, on a pair of outputs each.
fn play(def: &str, source: &[f32], seconds: f64, cases: &[&[(&str, f32)]]) -> Vec<Vec<f32>> {
    let mut patch = Patch::new(&format!("DC.ar(0) ! {}", 2 * cases.len()))
        .with_def_from(&format!("{DEFS}.{def}(1)"))
        .samples(0, source)
        .seconds(seconds);
    for (case, controls) in (0..).zip(cases) {
        let start =
            message!("/s_new", format!("granary_dirt_{def}_1_2"), -1, 0, 0, "out", 2 * case);
        let pairs = controls.iter().flat_map(|&(name, value)| [OscType::from(name), value.into()]);
        patch = patch.first(osc_message("/s_new", start.args.into_iter().chain(pairs).collect()));
    }
    patch.render().sound.channels.into_iter().step_by(2).collect()
}

fn span(signal: &[f32], from: f64, to: f64) -> &[f32] {
    &signal[(from * 48000.0).round() as usize..(to * 48000.0).round() as usize]
}

/// A second with a drum on every eighth of it.
fn beat() -> Vec<f32> {
    let noise = noise(3, 48000);
    generate(48000, |frame| f64::from(noise[frame as usize]) * (-(frame % 6000.0) / 400.0).exp())
}

/// The times, in ms, at which the level leaps.
fn hits(signal: &[f32]) -> Vec<f64> {
    let levels: Vec<f64> = signal.chunks(48).map(peak).collect();
    let mut hits: Vec<f64> = Vec::new();
    for (at, &level) in levels.iter().enumerate() {
        let before = levels[at.saturating_sub(8)..at.saturating_sub(2)].iter().copied();
        let is_new = hits.last().is_none_or(|last| at as f64 > last + 5.0);
        if is_new && level > 0.2 && level > 3.0 * before.fold(0.0, f64::max) {
            hits.push(at as f64);
        }
    }
    hits
}

#[test]
fn a_stretched_beat_has_each_hit_once_and_on_time() {
    let cases: [(&[(&str, f32)], f64); 5] = [
        (&[("timescale", 2.0)], 250.0),
        (&[("timescale", 0.75)], 93.75),
        (&[("timescale", 3.0), ("speed", 1.5), ("endSpeed", 1.5)], 250.0),
        (&[("timescale", 1.5), ("freq", 130.8128)], 375.0),
        (&[("timescale", 1.5), ("begin", 0.5), ("end", 0.75), ("repeats", 1.0)], 187.5),
    ];
    let out = play("stretch", &beat(), 3.0, &cases.map(|case| case.0));
    for (signal, (controls, gap)) in out.iter().zip(cases) {
        let hits = hits(span(signal, 0.0, gap * 0.008 - 0.005));
        assert_eq!(hits.len(), 8, "{controls:?}: {hits:?}");
        let errors = hits.iter().zip(0..).map(|(hit, count)| hit - gap * f64::from(count));
        at_most("ms off the beat", greatest(errors), 2.0);
    }
}

#[test]
fn a_stretch_keeps_its_pitch_and_plays_backwards_at_a_negative_speed() {
    let tones = [sine(440.0, 24000), sine(660.0, 24000)].concat();
    let backwards =
        [("timescale", 2.0), ("speed", -2.0), ("endSpeed", -2.0), ("begin", 1.0), ("end", 0.0)];
    let out = play("stretch", &tones, 2.0, &[&[("timescale", 2.0)], &backwards]);
    for (case, from, hertz) in [(0, 0.6, 440.0), (0, 1.2, 660.0), (1, 0.1, 1320.0), (1, 0.6, 880.0)]
    {
        near(
            "the pitch",
            Spectrum::new(span(&out[case], from, from + 0.3)).strongest(),
            hertz,
            1.0,
        );
    }
}

#[test]
fn a_cloud_follows_its_parameters_and_ends_in_time() {
    let tones = [sine(440.0, 24000), sine(660.0, 24000)].concat();
    let out = play(
        "cloud",
        &tones,
        1.2,
        &[
            &[("grainrate", 800.0)],
            &[("grainscan", 0.0), ("grainpos", 0.6), ("grainpitch", 12.0)],
            &[("grainscan", 0.0), ("grainpos", 0.5), ("grainspread", 0.4), ("grainrate", 200.0)],
            &[("grainrate", 10.0), ("graindur", 0.02)],
            &[("grainscan", 0.25), ("begin", 0.5)],
        ],
    );
    let amplitude = |case: usize, from: f64, to: f64, hertz: f64| {
        Spectrum::new(span(&out[case], from, to)).amplitude(hertz, 60.0)
    };
    for (case, from, hertz) in [(0, 0.2, 440.0), (0, 0.6, 660.0), (1, 0.3, 1320.0), (4, 0.6, 660.0)]
    {
        near("the level", amplitude(case, from, from + 0.25, hertz), 0.87, 0.1);
    }
    at_least("scattered", amplitude(2, 0.1, 0.9, 440.0).min(amplitude(2, 0.1, 0.9, 660.0)), 0.3);
    assert_eq!(peak(span(&out[3], 0.321, 0.399)), 0.0);
    at_least("a sparse grain", peak(span(&out[3], 0.4, 0.42)), 0.8);
    for signal in &out {
        assert_eq!(peak(span(signal, 1.001, 1.2)), 0.0);
    }
}

#[test]
fn a_cloud_keeps_to_its_slice_and_keeps_a_short_hit() {
    let mut fenced = vec![1.0; 48000];
    fenced[12000..24000].copy_from_slice(&generate(12000, |frame| 0.1 * (frame / 9.0).sin()));
    let ways: [&[(&str, f32)]; 5] = [
        &[("repeats", 1.0), ("grainalign", 1.0), ("grainpitch", 5.0)],
        &[("grainspread", 1.0), ("grainrate", 300.0)],
        &[("grainpos", 1.0), ("grainscan", 0.0), ("grainalign", 1.0)],
        &[("grainscan", -2.0), ("grainpos", 0.5), ("grainpitch", 12.0)],
        &[("begin", 0.5), ("end", 0.25), ("speed", -1.0), ("endSpeed", -1.0)],
    ];
    let cases = ways.map(|way| [&[("begin", 0.25), ("end", 0.5)], way].concat());
    for signal in play("cloud", &fenced, 1.0, &cases.each_ref().map(Vec::as_slice)) {
        at_most("the peak", peak(&signal), 0.35);
        at_least("the level", rms(span(&signal, 0.7, 0.9)), 0.03);
    }
    let hit = &beat()[..6000];
    let cases = [5.0, 20.0, 400.0].map(|density| [("grainrate", density), ("sustain", 0.125)]);
    for signal in play("cloud", hit, 0.125, &cases.each_ref().map(|case| &case[..])) {
        near("the hit's peak", decibels(peak(&signal) / peak(hit)), 0.0, 1.5);
        near("its energy", decibels(rms(&signal) / rms(hit)), 0.0, 1.5);
    }
}

#[test]
fn the_declarations_name_every_parameter() {
    let posted = sclang(
        "(GranaryDirtSound.cloudKeys ++ GranaryDirtTape.keys).join(\" \").postln; GranaryDirt.postDeclarations",
    );
    let (names, declarations) = posted.trim().split_once('\n').unwrap();
    let file = declarations.split('"').nth(1).unwrap();
    let tidal = std::fs::read_to_string(file).unwrap();
    for name in names.split(' ').chain(["grainalign", "grainwash", "keeppitch", "tapepreset"]) {
        assert!(tidal.contains(&format!(" \"{name}\"\n")), "{name} for Tidal");
        assert!(declarations.contains(&format!("'{name}',")), "{name} for Strudel");
    }
}

#[test]
fn the_orbits_tape_records_unheard_and_then_granulates_and_freezes() {
    let set = |name: &str, value: f32| message!("/n_set", 7, name, value, "resumed", 1);
    let out = Patch::new("DC.ar(0) ! 2")
        .with_def_from(&format!("{DEFS}.tape"))
        .first(message!("/s_new", "granary_dirt_tape2", 7, 0, 0, "dryBus", 100, "effectBus", 0))
        .behind("Out.ar(100, SinOsc.ar(440, 0, 0.5 ! 2) * Env([1, 1, 0], [2.5, 0.05]).ar)")
        .at(1.5, set("graintape", 1.0))
        .at(2.4, set("grainfreeze", 1.0))
        .at(6.0, set("tapepitch", 12.0))
        .at(8.0, set("grainfreeze", 0.0))
        .seconds(10.0)
        .render();
    assert_eq!(peak(out.between(0, 0.0, 1.49)), 0.0);
    for (from, to, hertz) in [(1.6, 2.4, 440.0), (3.0, 6.0, 440.0), (6.2, 8.0, 880.0)] {
        near("the pitch", Spectrum::new(out.between(0, from, to)).strongest(), hertz, 15.0);
        near("the level", decibels(rms(out.between(0, from, to))), -9.5, 3.0);
    }
    assert_eq!(peak(out.after(0, 9.5)), 0.0);
    at_most("clicks", click_level(&out[0]), -60.0);
}

#[test]
fn installing_without_superdirt_says_so() {
    let posted = sclang("{ GranaryDirt.install(()) }.try { |error| error.what.postln }");
    assert!(posted.contains("SuperDirt is not installed"), "{posted}");
}
