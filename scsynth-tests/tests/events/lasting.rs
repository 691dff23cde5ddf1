//! One lasting cloud: Pmono, and the `\grains` SynthDef.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near, sclang};

use crate::score::*;

#[test]
fn pmono_changes_one_synth_and_releases_it() {
    let out = render(
        &format!(
            "Pmono(\\grains, \\source, Pseq([{RAMP}, {RAMP}, {RAMP}, {ONES}]), \\dur, 0.095,
                \\baseNote, 60, \\degree, Pseq([0, 7, 0, 0]), \\rate, Pseq([1, 1, [[3, 4]], 1]),
                \\pos, 0.1, \\numChannels, 1, \\timing, \\regular) <> ({BARE})"
        ),
        0.5,
        1,
    );
    let played = grains(&out[0]);
    let wanted = [vec![1.0; 10], vec![2.0; 9], [3.0, 4.0].repeat(5), vec![0.0; 9]].concat();
    assert_all_near("the rates", &rates(&out[0]), &wanted, 1e-3);
    assert_eq!(played.len(), wanted.len());
    assert!(played.iter().all(|grain| (grain.onset + 1) % 480 <= 2), "the pulse goes on");
    assert_eq!([peak(&out[1]), out[1][out.sample_at(0.4)].into()], [1.0, 0.0]);
}

#[test]
fn pmono_takes_up_a_key_or_a_list_that_its_first_event_lacked() {
    let out = render(
        &format!(
            "Pmono(\\grains, \\dur, Pn(0.095, 4)) <> Pseq([(), (reverse: 1), (rate: [[3, 4]], reverse: 0), ()])
                <> (source: {RAMP}, pos: 0.1, numChannels: 1, {BARE})"
        ),
        0.5,
        1,
    );
    let played = grains(&out[0]);
    let rate_after = |seconds: f64| {
        let mut later = played.iter().filter(|grain| grain.onset > out.sample_at(seconds + 0.002));
        later.next().expect("a grain").rate()
    };
    assert_all_near("rates", &[0.0, 0.1, 0.195].map(rate_after), &[1.0, -1.0, 4.0], 1e-3);
    assert_eq!(peak(out.after(1, 0.4)), 0.0, "synths left");
}

#[test]
fn a_stock_event_type_plays_the_synth_def_as_the_grains_type_does() {
    let keys = "source: 4, sustain: 0.3, pos: 0.15, seed: 2, density: 50, grainDur: 0.08";
    let cases = [
        "",
        "baseNote: 60, degree: 2, ctranspose: 3, detune: 5, db: -6",
        "timing: \\random, posDev: 0.1, panDev: 1, chance: 0.7, reverse: 0.3, ampDev: 0.05",
        "scan: 0.5, attack: 0.1, grainsPerBeat: 30, pitch: [[0, 7]], order: \\shuffle",
        "pan: [-1, 0.5], rate: [1, 2]",
        "filter: \\bandpass, filterFreq: 700, filterFreqDev: 5, rq: 0.3, bend: 0.9",
        "normalize: true, density: 300, sendBus: 900, send: 0.3",
    ];
    let [by_type, by_name] = ["", "type: \\note, instrument: \\grains"].map(|how| {
        let code = format!(
            "more.add([-1, [\"/d_recv\", SynthDescLib.global[\\grains].def.asBytes]]); {}",
            side_by_side(&format!("{keys}, {how}"), &cases)
        );
        render(&code, 0.29, 2 * cases.len())
    });
    for (index, case) in cases.iter().enumerate() {
        at_most(case, null(&by_name[2 * index], &by_type[2 * index]), -60.0);
    }
}

#[test]
fn a_synth_plays_until_it_is_released() {
    let patch = Patch::new("DC.ar(0) ! 2").with_def_from("SynthDescLib.global[\\grains].def");
    let start = scsynth_tests::message!(
        "/s_new", "grains", 7, 0, 0, "source", 0, "pan", -1, "amp", 1, "baseNote", 69, "scan", 1,
        "release", 0.2f32
    );
    let out = patch
        .samples(0, &sine(440.0, 48000))
        .first(start)
        .at(1.0, scsynth_tests::message!("/n_set", 7, "midinote", 81))
        // As a proxy's \set role does.
        .at(1.0, scsynth_tests::message!("/n_set", 7, "sustain", 0.8f32))
        .at(2.0, scsynth_tests::message!("/n_set", 7, "gate", 0))
        .seconds(2.5)
        .render();
    near("middle C", Spectrum::new(out.between(0, 0.2, 1.0)).strongest(), 261.6, 0.3);
    near("an octave up", Spectrum::new(out.between(0, 1.2, 2.0)).strongest(), 880.0, 1.0);
    at_least("the level", peak(out.between(0, 1.2, 2.0)), 0.9);
    near("the end", end_of(&out[0]), 2.2, 0.005);
}

#[test]
fn a_synth_takes_the_events_words_and_other_arguments_go_as_they_are() {
    let posted = sclang(
        "[\\filter, \\bandpass, \\timing, \\random, \\order, \\shuffle, \\filter, \\c1,
            \\source, \\a2, \\mode, \\random, \\source, \\nowhere].asOSCArgArray.join(\" \").postln",
    );
    let wanted = "filter 2 timing 1 order 2 filter c1 source a2 mode random source nowhere";
    assert_eq!(posted.trim(), wanted);
}

#[test]
fn the_synth_defs_are_small_enough_for_a_remote_server() {
    let posted = sclang(
        "var sent = SynthDescLib.global.synthDescs.values.select { |desc|
            desc.def.notNil and: { desc.def.children.any(_.isKindOf(GrainCloud)) } };
        \"% %\".format(sent.size >= 7, sent.every { |desc| desc.def.asBytes.size < (65535 div: 4) }).postln",
    );
    assert_eq!(posted.trim(), "true true");
}

#[test]
fn a_users_own_synth_def_of_that_name_is_left_alone() {
    let out = render(
        "var def = SynthDef(\\grains, { |level, gate = 1| Out.ar(0, DC.ar(1) * level * gate) });
        var library = SynthDescLib(\\own).add(def.asSynthDesc(\\own));
        more.add([-1, [\"/d_recv\", def.asBytes]]);
        Pmono(\\grains, \\level, Pseq([0.25, 0.5]), \\dur, 0.1) <> (synthLib: library)",
        0.2,
        1,
    );
    assert_eq!([out[0][2400], out[0][7200]], [0.25, 0.5]);
}
