//! Any block size and sample rate, shared wires, and SynthDefs from other clients.

use std::thread;

use scsynth_tests::{Patch, Rendering, at_most, catalogue, measure::*, near};

use crate::{BUILDS, for_each_ugen, on_each_build};

#[test]
fn every_ugen_sounds_alike_at_any_block_size_and_sample_rate() {
    let settings = [
        (1, 48000),
        (2, 22050),
        (7, 44100),
        (63, 96000),
        (65, 48000),
        (512, 22050),
        (1024, 192000),
    ];
    // Supernova takes only powers of two.
    let fitted =
        |build, block: u32| if build == BUILDS[1] { block.next_power_of_two() } else { block };
    let cases =
        BUILDS.map(|build| settings.map(|(block, rate)| (build, fitted(build, block), rate)));
    let cases = cases.as_flattened();
    let usual_then_cases = |ugen: &str| {
        let usual = catalogue::patch(ugen);
        let patch =
            |&(build, block, rate)| usual.clone().build(build).block_size(block).sample_rate(rate);
        [usual.clone()].into_iter().chain(cases.iter().map(patch)).collect()
    };
    for (ugen, outs) in for_each_ugen(usual_then_cases) {
        let levels: Vec<f64> =
            outs.into_iter().map(|out| rms(out.without_warnings().after(0, 0.2))).collect();
        for (case, level) in cases.iter().zip(&levels[1..]) {
            near(&format!("{ugen}'s level in {case:?}"), decibels(level / levels[0]), 0.0, 4.0);
        }
    }
}

#[test]
fn both_servers_give_the_same_sound() {
    for (ugen, outs) in for_each_ugen(|ugen| on_each_build(&catalogue::patch(ugen).seconds(0.3))) {
        let outs: Vec<_> = outs.into_iter().map(Rendering::without_warnings).collect();
        // The servers' generators differ, and so do the string's plucks.
        if ugen != "KarplusString" {
            at_most(&ugen, null(&outs[1][0], &outs[0][0]), -100.0);
        }
    }
}

/// Two that share it fail at random as they start.
#[test]
fn offline_supernovas_that_run_at_once_each_have_their_own_shared_memory() {
    let meeting = tempfile::tempdir().unwrap();
    // Each names the memory that its server maps, and then waits for the other to have done so.
    let script = r#""$@" & until grep -om1 'SuperColliderServer_[0-9]*' /proc/$!/maps; do
        kill -0 $! || exit 1; sleep 0.01; done
        touch "$0/$$"; until [ "$(ls "$0" | wc -l)" = 2 ]; do sleep 0.01; done; wait $!"#;
    let mut patch = Patch::new("DC.ar(0)").build(BUILDS[1]).seconds(100.0);
    patch.options.wrapper = vec!["sh".into(), "-c".into(), script.into(), meeting.path().into()];
    let name = || {
        let log = patch.render().log;
        log.split_whitespace()
            .find(|word| word.starts_with("SuperColliderServer_"))
            .map(str::to_owned)
    };
    let [first, second] = thread::scope(|scope| {
        [scope.spawn(name), scope.spawn(name)].map(|run| run.join().unwrap())
    });
    assert_ne!(first.unwrap(), second.unwrap());
}

/// An input's wire is free for an output when nothing else reads it, and not when it is also output.
#[test]
fn inputs_that_could_share_memory_with_outputs_change_nothing() {
    let patch = |ugen: &str, kept: &str| {
        catalogue::with_buffers(Patch::new(&format!(
            "var good = Catalogue.goodArguments({ugen}).collect(_.value);
            var names = Catalogue.argumentNames({ugen}).difference(Catalogue.fixedNames({ugen}));
            var wires = names.collect {{ |name|
                if(good[name].isNumber) {{ good[name] = DC.ar(good[name]) }}; good[name]
            }}.select {{ |wire| wire.isUGen and: {{ wire.rate == \\audio }} }};
            Catalogue.sound({ugen}, good) {kept}"
        )))
        .seconds(0.2)
    };
    let shared_then_apart =
        |ugen: &str| ["", "++ wires"].map(|kept| on_each_build(&patch(ugen, kept))).concat();
    for (ugen, outs) in for_each_ugen(shared_then_apart) {
        let outs: Vec<_> = outs.into_iter().map(Rendering::without_warnings).collect();
        for (shared, apart) in outs.iter().zip(&outs[BUILDS.len()..]) {
            let is_same = (0..shared.channels()).all(|channel| shared[channel] == apart[channel]);
            assert!(peak(&shared[0]) > 0.0 && is_same, "{ugen}");
        }
    }
}

#[test]
fn too_few_or_too_many_inputs_or_outputs_and_wrong_rates_do_no_harm() {
    let patches = |ugen: &str| {
        let patch = catalogue::with_buffers(Patch::new(&format!(
            "var numbers = [0, 0.5, 0, 1, 2, 1, 0.01, 3].wrapExtend(45);
            var wires = [SinOsc.ar(99), SinOsc.kr(9), Dwhite(0, 3), 1].wrapExtend(45);
            var cases = [[\\audio, \\control, \\demand], [0, 1, 3, 70], [0, 1, 2, 5, 6, 9, 13, 45], [0, 1]];
            cases.allTuples.collect {{ |case|
                var rate, outputs, count, kind, last;
                #rate, outputs, count, kind = case;
                last = ForeignUGen(\\{ugen}, rate, outputs, [numbers, wires][kind].keep(count)).last ? 0;
                if(rate == \\demand) {{ Duty.ar(0.001, 0, last) }} {{ K2A.ar(last) }}
            }}.clump(16).collect(_.sum)"
        )));
        on_each_build(&patch.memory_kb(1 << 17).seconds(0.2))
    };
    for (ugen, outs) in for_each_ugen(patches) {
        for (out, build) in outs.iter().zip(BUILDS) {
            assert!(
                out.sound.peak().is_finite() && !out.log.contains("a bug"),
                "{ugen} in {build:?}:\n{}",
                out.log
            );
            assert!(out.log.contains(&format!("{ugen}: runs at")), "{}", out.log);
        }
    }
}

#[test]
fn inputs_that_an_older_synth_def_lacks_take_their_defaults() {
    let patch = Patch::new(
        "var trigger = Impulse.ar(30), in = SinOsc.ar(311);
        [ForeignUGen(\\SafeGrainBuf, \\audio, 1, [trigger, 0.1, 0]), SafeGrainBuf.ar(1, trigger, 0.1, 0),
        ForeignUGen(\\GrainerSpat, \\audio, 1, [0]), GrainerSpat.ar(1, 0),
        ForeignUGen(\\ZCGrainBuf, \\audio, 1, [0]), ZCGrainBuf.ar(0),
        ForeignUGen(\\SliceRepeat, \\audio, 1, [0]), SliceRepeat.ar(1, 0),
        ForeignUGen(\\CircularRec, \\audio, 1, [2, 1, 0, 0.005, 1, in]), CircularRec.ar(in, 2)]",
    );
    let out = catalogue::with_buffers(patch).empty_buffer(2, 999, 1).render();
    assert!((0..5).all(|pair| peak(&out[2 * pair]) > 0.1 && out[2 * pair] == out[2 * pair + 1]));
}
