//! Runs the UnitTests in `scsynth-tests/sc`.

use std::time::Duration;

use scsynth_tests::{Server, live::Jack};

const LIMIT: Duration = Duration::from_secs(400);

/// Each class has a server of its own, and they run side by side since they mostly wait.
#[test]
fn the_unit_tests_pass() {
    let jack = Jack::start();
    let classes = ["TestGrainer", "TestGrainTape", "TestGrainsEvent", "TestGranaryDefs"];
    let logs = sc_driver::piece::in_parallel(&classes, classes.len(), |class| {
        jack.run(Server::Scsynth, &format!("LiveRig.runTests({class})"), LIMIT)
    });
    for log in &logs {
        println!(
            "{}",
            log.lines().find(|line| line.contains("assertions passed")).expect("a count")
        );
    }
    // post_ctrl and print.
    assert!(
        logs[0].contains("Grainer: gf 3.0\n")
            && !logs[0].contains("Grainer: gf 4")
            && logs[0].contains("\ngs 0.125\n")
    );
}

/// Swaps patterns, inputs and effects at random, with Cmd-period now and then.
fn play_a_set(server: Server, seconds: u32) {
    let code = format!(
        "var tape = GrainTape(s, 2).record, end = Main.elapsedTime + {seconds}, grainer = Grainer().gtab(tape.buffer), loudest = 0;
        thisThread.randSeed = 1;
        while {{ Main.elapsedTime < end }} {{
            [
                {{ Pdef([\\a, \\b].choose, Pbind(\\type, \\grains, \\source, tape, \\dur, rrand(0.05, 0.4), \\density, exprand(2, 300),
                    \\rate, Pwhite(-2.0, 2.0), \\delay, Pwhite(0.0, 3.0), \\interp, [2, 4, 32].choose, \\amp, 0.02)).quant_(0).play }},
                {{ tape.record([nil, {{ PinkNoise.ar }}].choose) }},
                {{ tape.perform([\\freeze, \\unfreeze].choose) }},
                {{ Ndef(\\effect, [\\delayGrain, \\zcGrain, \\grainerSpat].choose).set(\\inBus, 8, \\pitchRatio, 2.0.rand2).play }},
                {{ grainer.message([\"start\", \"stop\", \"gap_table .01 .03 SHU\", \"disr 5\"].choose) }},
                {{ LiveRig.cmdPeriod }}
            ].wchoose([5, 2, 2, 2, 2, 1].normalizeSum).value;
            loudest = max(loudest, LiveRig.listen(0.2).peak)
        }};
        [Pdef(\\a), Pdef(\\b), Ndef(\\effect)].do(_.clear);
        grainer.free;
        1.5.wait;
        tape.free;
        0.5.wait;
        \"synths left: %, sounded: %\".format(LiveRig.synthCount, loudest > 0.01).postln"
    );
    let log = Jack::start().run(server, &code, LIMIT + Duration::from_secs(seconds.into()));
    assert!(log.contains("synths left: 0, sounded: true"), "{log}");
}

#[test]
fn a_short_set_on_supernova_ends_with_every_node_freed() {
    play_a_set(Server::Supernova, 10);
}

#[test]
#[ignore = "takes minutes: cargo xtask test --long"]
fn a_long_set_ends_with_every_node_freed() {
    play_a_set(Server::Scsynth, 180);
}

/// Offline, supernova takes its memory from the heap, so only here can its pool run out.
#[test]
fn running_out_of_memory_in_real_time_silences_one_unit() {
    let code = "LiveRig.expect(\"DelayGrain: the server is out of real-time memory\");
        { DelayGrain.ar(SinOsc.ar, maxDelay: [1, 600]) }.play; 0.5.wait;
        \"peaks: %\".format(LiveRig.listen(0.3, 2).collect { |channel| channel.peak > 0 }.join(\" \")).postln";
    for server in Server::BOTH {
        let log = Jack::start().run(server, code, LIMIT);
        assert!(log.contains("peaks: true false"), "{log}");
    }
}
