//! `GranaryDirt.install`, however SuperDirt is started and changed.

use std::time::Duration;

use sc_driver::sclang::free_port;
use scsynth_tests::{
    at_least, live::Jack, measure::Spectrum, near, offline::complaints, patch::must,
};

use crate::rig::*;

/// Each way ends with the install, and must have Granary playing once SuperDirt has started.
#[test]
fn the_install_works_on_the_line_after_any_start() {
    let code = format!(
        "var port = {port}, none = \"/no-samples/*\", start = {{ SuperDirt.start(2, s, 2, port,
            NetAddr(\"127.0.0.1\"), none) }};
        var ways = [
            {{ LiveRig.quit; start.value; GranaryDirt.install(~dirt) }},
            {{ start.value; GranaryDirt.install(~dirt) }},
            {{ start.value; GranaryDirt.install }},
            {{ ~dirt.stop; ~dirt = SuperDirt(2, s); GranaryDirt.install(~dirt); s.sync;
                ~dirt.start(port, [0]) }},
            {{ ~dirt.stop; ~dirt = SuperDirt(2, s); s.sync; ~dirt.start(port, [0]);
                GranaryDirt.install(~dirt); GranaryDirt.install(~dirt); LiveRig.cmdPeriod; nil }},
        ];
        ways.do {{ |way|
            var old = ~dirt;
            way.value;
            LiveRig.waitUntil({{ ~dirt !== old and: {{ ~dirt.orbits.notNil }} }}, 120);
            ~dirt.soundLibrary.addBuffer('sine', Buffer.alloc(s, 4800).sine1(0 ! 39 ++ 1, true, false)
                .sampleRate_(48000));
            3.do {{ 0.2.wait; s.sync }};
            (type: 'dirt', dirt: ~dirt, s: 'sine', grainpitch: 12, loop: 600, amp: 1).play;
            0.6.wait;
            \"heard %\".format(LiveRig.pitch(LiveRig.listen(0.3)).round(20).asInteger).postln;
            LiveRig.cmdPeriod
        }}",
        port = must(free_port())
    );
    let log = Jack::start().run_unchecked(&quarks(), &code, Duration::from_secs(600));
    assert_eq!(log.matches("heard 800").count(), 5, "{log}");
    // SuperDirt has complaints of its own when it starts again.
    let is_ours = |line: &&str| ["Grain", "ranary", "ERROR"].iter().any(|word| line.contains(word));
    assert!(!complaints(&log).iter().any(is_ours), "{log}");
}

#[test]
fn the_parameters_outlast_what_resets_superdirt() {
    for change in [
        "dirt.loadSynthDefs",
        "dirt.orbits.do { |orbit| orbit.initDefaultGlobalEffects; orbit.freeSynths }",
        "dirt.set('loop', 1, 'fadeTime', 0.002)",
    ] {
        let cases = [
            "s: 'held', grainpitch: 12",
            "s: 'held', speed: 2, keeppitch: 1",
            "[(s: 'held', end: 0.25), (s: 'kick', gain: 0, grainfreeze: 1, tapedelay: 0.2, at: 0.4)]",
        ];
        let out = play_after(change, 1.5, &cases);
        near(change, pitch(&out[0], 0.2, 0.8), 2.0 * MIDDLE_C, 2.0);
        near(change, pitch(&out[1], 0.2, 0.8), MIDDLE_C, 2.0);
        at_least(change, Spectrum::new(span(&out[2], 0.6, 1.5)).amplitude(MIDDLE_C, 30.0), 0.15);
    }
}

#[test]
fn events_without_its_parameters_are_left_alone() {
    let cases = ["s: 'amen', speed: 1.3, loop: 2", "s: 'amen', speed: 1.3, loop: 2, keeppitch: 0"];
    let stock = "SkipJack.stopAll; dirt.loadSynthDefs;
        dirt.orbits.do(_.makeDefaultParentEvent); dirt.set('amp', 2.sqrt, 'limitertype', 0)";
    let (ours, theirs) = (play(3.0, &cases), play_after(stock, 3.0, &cases));
    assert!(length(&ours[0]) > 2.6 && ours == theirs && ours[0] == ours[1]);
}
