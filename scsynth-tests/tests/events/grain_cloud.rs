//! GrainCloud in a SynthDef of one's own.

use scsynth_tests::{Patch, assert_refused, at_least, at_most, measure::*, near, sclang};

use crate::score::*;

#[test]
fn it_plays_what_the_event_does_with_the_same_keys() {
    let cases = [
        "",
        "density: 70, grainDur: 0.04, posDev: 0.1, pitchDev: 2, panDev: 1, timing: \\random",
        "pitch: `[0, 7, 12], order: \\shuffle, filter: `[\\lowpass, \\off], chance: 0.7",
        "baseNote: 60, midinote: 63, scan: 0.5, attack: 0.1, normalize: true, density: 90",
        "envbufnum: Env.perc, reverse: 0.5, db: -10, format: \\ring, azimuthDev: 30",
    ];
    let common = format!("source: {SPEECH}, pos: 0.15, seed: 4");
    let events = render(&side_by_side(&format!("{common}, sustain: 1"), &cases), 0.4, 10);
    for (index, keys) in cases.iter().enumerate() {
        let graph = format!("GrainCloud.ar(2, {common}, {keys})").replace(", )", ")");
        let direct = Patch::new(&graph).speech(SPEECH as i32).seconds(0.4).render();
        at_most(keys, null(&direct[0], &events[2 * index]), -90.0);
    }
}

#[test]
fn every_key_of_the_event_is_an_argument_with_its_default() {
    let posted = sclang(
        "var method = GrainCloud.class.findMethod(\\ar);
        var keys = GranaryCloudKeys.ofEvent.reject { |key| #[\\out, \\sendBus].includes(key.name) };
        var others = keys.reject { |key|
            var default = method.prototypeFrame[method.argNames.indexOf(key.name)];
            default.isNil or: { GrainCloud.prInput(key, default) == key.default }
        };
        \"% %\".format(keys.size, others.collect(_.name).join).postln",
    );
    // The plugin takes -1 for a position that has not been given.
    assert_eq!(posted.trim(), "51 pos");
}

#[test]
fn the_gate_starts_and_stops_it_again_and_again() {
    let patch =
        Patch::new("GrainCloud.ar(1, 0, amp: 1, gate: \\open.kr(0), attack: 0.1, release: 0.1)");
    let patch = [0.1, 0.5, 0.8]
        .into_iter()
        .zip([1.0, 0.0, 1.0])
        .fold(patch, |patch, (time, open)| patch.set(time, "open", open));
    let out = patch.ones(0).seconds(1.1).render();
    let levels =
        [0.09, 0.175, 0.4, 0.55, 0.7, 0.875, 1.0].map(|time| out[0][out.sample_at(time)].into());
    assert_all_near("the levels", &levels, &[0.0, 0.75, 1.0, 0.5, 0.0, 0.75, 1.0], 0.02);
}

#[test]
fn a_done_action_waits_for_the_last_grain() {
    let graph = "[GrainCloud.ar(1, 0, 10, 0.3, gate: Sweep.kr < 0.15, doneAction: 2), DC.ar(1)]";
    let out = Patch::new(graph).ones(0).render();
    near("the last grain's end", end_of(&out[0]), 0.4, 0.001);
    near("the synth's", end_of(&out[1]), 0.4, 0.002);
}

#[test]
fn signals_and_demand_streams_give_each_grain_its_values() {
    let out = Patch::new(
        "var keys = (numChannels: 1, source: 0, density: 100, grainDur: 0.005, plateau: 1, amp: 1, pos: 0.1);
        [Dseq([1, 2, 3], inf), `[1, DC.ar(2), Dseries(3, 1)], `(1..40)].collect { |rate|
            GrainCloud.performWithEnvir(\\ar, keys ++ (rate: rate)) }",
    );
    let out = out.samples(0, &generate(48000, |frame| frame)).render();
    assert_all_near("a stream", &rates(&out[0]), &[1.0, 2.0, 3.0, 1.0], 1e-3);
    assert_all_near("a list of them", &rates(&out[1]), &[1.0, 2.0, 3.0, 1.0, 2.0, 4.0], 1e-3);
    assert_all_near("a long list", &rates(&out[2])[38..], &[39.0, 40.0, 1.0], 1e-3);
}

#[test]
fn a_cloud_that_thickens_or_gains_a_filter_keeps_its_sounding_grains() {
    let out = Patch::new(
        "var density = Line.kr(20, 2000, 1), filter = Sweep.kr > 0.7;
        [GrainCloud.ar(1, 0, density, 0.2, 0.3, filter: filter, rate: 0.7, gliss: 1.1, skew: 0.3),
        SafeGrainBuf.ar(1, Phasor.ar(0, density * SampleDur.ir) + 0.5 % 1 - 0.5 + 1e-9, 0.2, 0, 0.7, 0.3,
            amp: 0.1, filter: filter, gliss: 1.1, skew: 0.3)]",
    );
    let out = out.speech(0).render();
    at_most("the difference", null(&out[0], &out[1]), -60.0);
}

#[test]
fn a_cloud_that_outgrows_the_memory_says_so_and_plays_on() {
    let patch = Patch::new("GrainCloud.ar(1, 0, 20000, 1, maxGrains: 60000, amp: 1e-3)");
    let out = patch.ones(0).memory_kb(1024).seconds(0.5).render_with_warnings();
    out.assert_one_warning(&["GrainCloud: the server is out of real-time memory", "memSize"]);
    at_least("the level", rms(out.after(0, 0.4)), 0.1);
}

#[test]
fn wrong_arguments_are_named_as_the_synth_def_is_built() {
    assert_refused(&[
        ("GrainCloud.ar(2)", "source is nil"),
        ("GrainCloud.ar(2, \\nowhere)", "source must be a number or a UGen"),
        ("GrainCloud.ar(2, 0, `[10, 20])", "density cannot have a value for each grain"),
        ("GrainCloud.ar(2, 0, pitch: `[])", "the list for pitch is empty"),
        ("GrainCloud.ar(2, 0, timing: \\swing)", "\\timing must be one of"),
        ("GrainCloud.ar(5, 0, format: \\fuma)", "numChannels is 5"),
    ]);
}

#[test]
fn no_stereo_event_has_to_wait_for_its_synth_def() {
    let posted = sclang(
        "var cases = [(), (normalize: true, baseNote: 60, filter: \\lowpass), (pitch: [[0, 7]]),
            (sendBus: 4, pan: [[-1, 1]]), (envbufnum: Env.perc, sendBus: 4), (format: \\ring),
            (numChannels: 3)];
        cases.collect { |keys|
            var event = (keys ++ (source: 0, group: 1)).parent_(Event.parentEvents[\\default]);
            var def = event.use { GranaryCloudEvent.allOf(Server.default, false)[0].def };
            SynthDescLib.global[def.name].notNil.binaryValue
        }.join.postln",
    );
    assert_eq!(posted.trim(), "1111110", "whether each is sent at boot");
}

#[test]
fn a_head_that_stops_leaves_no_hole_and_no_click() {
    let cases = ["delay: 0", "delay: 0.03", "grainDur: 0.4, density: 10", "rate: 1.5", "rate: 0.7"];
    let render = |input: &str, keys: &str| {
        let graph = format!(
            "var head = CircularRec.ar({input}, 0, Sweep.kr < 1.513);
            GrainCloud.ar(1, 0, amp: 1, head: head, {keys})"
        );
        Patch::new(&graph).empty_buffer(0, 48000, 1).seconds(2.2).render()
    };
    for keys in cases {
        let out = render("WhiteNoise.ar", keys);
        let levels =
            |from, to| out.between(0, from, to).chunks(480).map(|part| decibels(rms(part)));
        let usual = decibels(rms(out.between(0, 0.6, 1.4)));
        at_least(keys, lowest(levels(1.45, 2.1)) - usual, -7.0);
        at_most(keys, highest(levels(1.45, 2.1)) - usual, 4.0);
        at_most(keys, click_level(&render("SinOsc.ar(219.3)", keys)[0]), -60.0);
    }
}
