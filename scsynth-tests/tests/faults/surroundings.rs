//! Any block size and sample rate, shared wires, and SynthDefs from other clients.

use std::thread;

use scsynth_tests::{Patch, at_most, catalogue, measure::*, near};

use crate::BUILDS;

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
    for ugen in catalogue::ugens() {
        let patch = catalogue::patch(&ugen);
        let wanted = rms(patch.render().after(0, 0.2));
        for build in BUILDS {
            for (block, sample_rate) in settings {
                // Supernova takes only powers of two.
                let block = if build == BUILDS[1] { u32::next_power_of_two(block) } else { block };
                let out =
                    patch.clone().build(build).block_size(block).sample_rate(sample_rate).render();
                near(
                    &format!("{ugen}'s level in {build:?}, {block}, {sample_rate}"),
                    decibels(rms(out.after(0, 0.2)) / wanted),
                    0.0,
                    4.0,
                );
            }
        }
    }
}

#[test]
fn both_servers_give_the_same_sound() {
    for ugen in catalogue::ugens() {
        let [first, second] =
            [0, 1].map(|index| catalogue::patch(&ugen).build(BUILDS[index]).seconds(0.3).render());
        // The servers' generators differ, and so do the string's plucks.
        if ugen != "KarplusString" {
            at_most(&ugen, null(&second[0], &first[0]), -100.0);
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
    for ugen in catalogue::ugens() {
        let patch = |kept: &str| {
            catalogue::with_buffers(Patch::new(&format!(
                "var good = Catalogue.goodArguments({ugen}).collect(_.value), names = Catalogue.argumentNames({ugen});
                var wires = names.reject(#[\\maxGrains, \\maxDelay, \\minFreq, \\startFrame].includes(_)).collect {{ |name|
                    if(good[name].isNumber) {{ good[name] = DC.ar(good[name]) }}; good[name]
                }}.select {{ |wire| wire.rate == \\audio }};
                Catalogue.sound({ugen}, good) {kept}"
            )))
        };
        for build in BUILDS {
            let [shared, apart] =
                ["", "++ wires"].map(|kept| patch(kept).build(build).seconds(0.2).render());
            assert!(
                peak(&shared[0]) > 0.0
                    && (0..shared.channels()).all(|channel| shared[channel] == apart[channel]),
                "{ugen}"
            );
        }
    }
}

#[test]
fn too_few_or_too_many_inputs_or_outputs_and_wrong_rates_do_no_harm() {
    for ugen in catalogue::ugens() {
        let patch = catalogue::with_buffers(Patch::new(&format!(
            "var inputs = [0, 0.5, 0, 1, 2, 1, 0.01, 3].wrapExtend(45), wires = [SinOsc.ar(99), SinOsc.kr(9), Dwhite(0, 3), 1];
            [\\audio, \\control, \\demand].collect {{ |rate| [0, 1, 3, 70].collect {{ |outputs| [0, 1, 2, 5, 6, 9, 13, 45].collect {{ |count|
                [inputs, wires.wrapExtend(45)].collect {{ |list|
                    var signals = ForeignUGen(\\{ugen}, rate, outputs, list.keep(count));
                    var last = signals.last ? 0;
                    if(rate == \\demand) {{ Duty.ar(0.001, 0, last) }} {{ K2A.ar(last) }}
                }}
            }} }} }}.flat.clump(16).collect(_.sum)"
        )));
        for build in BUILDS {
            let out =
                patch.clone().build(build).memory_kb(1 << 17).seconds(0.2).render_with_warnings();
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
