//! Loops on a real-time server, against the beats that it played beside them.

use scsynth_tests::{Server, at_least, at_most, measure::*, near};

use crate::take::{Case, Script, Stage, cases, lowest_level};

pub const CASES: &[Case] = cases![
    a_loop_is_on_the_beat_on_its_first_lap_and_its_hundredth,
    layers_from_every_kind_of_input_are_on_the_beat_and_keep_their_level,
    a_loop_at_its_own_tempo_plays_just_what_was_recorded,
    passes_and_freezes_leave_no_gap_and_no_click,
    a_loop_follows_steps_and_ramps_of_tempo_at_its_own_pitch,
    a_layer_at_another_tempo_or_length_keeps_the_old_ones,
    once_loops_in_time_and_an_overdub_moves_nothing,
    recording_and_freezing_in_a_bundle_land_on_their_time,
    a_frozen_tape_loops_with_no_gap_and_its_controls_move_time_and_pitch,
];

pub const REAL_TIME_CASES: &[Case] = cases![a_layer_from_the_hardware_is_on_the_beat,];

fn a_loop_is_on_the_beat_on_its_first_lap_and_its_hundredth(stage: Stage) {
    let code = "t = GrainTape(\\l).recordLoop(1, LoopRig.hits, 1, c); t.play; 102.wait";
    let take = Script::new(7.3, 15, code).play(stage);
    at_most("milliseconds off", take.worst_timing(1..101, 0.0), 1.0);
    near("level", take.hit_at(100.0).1, 0.2, 0.002);
}

/// Each source has its hits a fifth of a beat after those of the last.
fn layers_from_every_kind_of_input_are_on_the_beat_and_keep_their_level(stage: Stage) {
    let setup = "~bus = Bus.audio(s); Ndef(\\source).ar(1); t = GrainTape(\\l)";
    let code = "
        t.recordLoop(2, LoopRig.hits, nil, c).play;
        [Ndef(\\source).bus.index, ~bus.index].do { |out, index|
            LoopRig.hits(out).play(c, quant: [1, 0.2 * (index + 1)])
        };
        [Ndef(\\source), ~bus].do { |input| 1.wait; t.recordLoop(2, input); 1.wait };
        1.wait;
        t.recordLoop(2, { Decay.ar(Impulse.ar(2, 0.4), 0.02) * 0.2 });
        8.wait";
    for server in Server::BOTH {
        let take = Script { server, ..Script::new(2.0, 7, code).after(setup) }.play(stage);
        for (layer, from) in [1, 4, 6, 8].into_iter().enumerate() {
            let offset = 0.2 * layer as f64;
            at_most(&format!("layer {layer}"), take.worst_timing(from..11, offset), 1.0);
            near("level", take.hit_at(10.0 + offset).1, 0.2, 0.004);
        }
    }
}

fn a_layer_from_the_hardware_is_on_the_beat(stage: Stage) {
    // Output 7 goes back to the inputs, and the dummy driver's round trip is one period.
    let setup = "t = GrainTape(\\l).inputLatency_(1024 / 48000); t.play";
    let code =
        "LoopRig.hits(7).play(c, quant: [1, 0.5]); 0.5.wait; t.recordLoop(1, 0, 1, c); 5.wait";
    let take = Script::new(5.0, 2, code).after(setup).play(stage);
    at_most("milliseconds off", take.worst_timing(2..5, 0.5), 1.0);
}

fn a_loop_at_its_own_tempo_plays_just_what_was_recorded(stage: Stage) {
    let input = "{ var sound = PinkNoise.ar(0.5); OffsetOut.ar(3, sound); sound }";
    let code =
        format!("GrainTape(\\l).play; GrainTape(\\l).recordLoop(2, {input}, [1, 1], c); 10.wait");
    let take = Script::new(4.1, 3, &code).play(stage);
    let first = nonzero(&take.out[3])[0];
    // Noise is no attack, so its first 5 ms are crossfaded with what followed the lap.
    let recorded = &take.out[3][first + 240..first + 23000];
    let best_null = |beat: f64| {
        let around = take.sample_of(beat) + 240;
        lowest(
            (around - 48..around + 48)
                .map(|at| null(&take.out[0][at..][..recorded.len()], recorded)),
        )
    };
    // A correction of drift may fall within any one lap.
    at_most("null", lowest([3.0, 5.0, 7.0].map(best_null)), -120.0);
}

fn passes_and_freezes_leave_no_gap_and_no_click(stage: Stage) {
    let code = "
        var tone = { |hertz| { SinOsc.ar(hertz) * 0.2 } };
        t = GrainTape(\\l).recordLoop(2, tone.(400), nil, c); t.play;
        3.wait; t.recordLoop(2, tone.(1000));
        4.wait; t.recordLoop(2, Ndef(\\source, tone.(700)), 1);
        1.3.wait; t.freeze;
        1.wait; t.unfreeze;
        0.5.wait; t.freeze;
        4.wait";
    let take = Script::new(4.0, 4, code).play(stage);
    let sound = take.between(1.0, 13.0);
    at_most("click level", click_level(sound), -60.0);
    let first_layer =
        sound.chunks_exact(2400).map(|part| Spectrum::new(part).amplitude(400.0, 150.0));
    at_least("the first layer", lowest(first_layer), 0.17);
    near(
        "the second",
        Spectrum::new(take.between(11.0, 13.0)).amplitude(1000.0, 100.0),
        0.2,
        0.004,
    );
}

fn a_loop_follows_steps_and_ramps_of_tempo_at_its_own_pitch(stage: Stage) {
    let code = "
        t = GrainTape(\\l).recordLoop(2, LoopRig.hits, nil, c); t.play;
        4.wait; c.tempo = 4.2;
        3.37.wait; c.tempo = 2.3;
        2.63.wait; 40.do { |step| c.tempo = 2.3 + (step / 20); 0.1.wait };
        3.wait; c.tempo = 3;
        4.wait";
    let take = Script::new(3.0, 8, code).play(stage);
    let beats = [5, 6, 7, 8, 9, 10, 14, 15, 16, 17, 18, 19];
    at_most("milliseconds off", greatest(beats.map(|beat| take.hit_at(beat.into()).0)), 2.0);
    for beat in [6.0, 9.0, 16.0, 19.0] {
        near(
            "pitch",
            Spectrum::new(take.between(beat - 0.1, beat + 0.1)).strongest(),
            2000.0,
            10.0,
        );
    }
}

fn a_layer_at_another_tempo_or_length_keeps_the_old_ones(stage: Stage) {
    let code = "
        t = GrainTape(\\l, 1).recordLoop(2, LoopRig.hits, nil, c); t.play;
        3.wait; c.tempo = 4;
        1.5.wait; GrainTape(\\l, 1).recordLoop(4, Pseq([Event.silent(0.5), LoopRig.hits]));
        13.wait;
        (\"dur\" + t.dur).postln";
    let take = Script::new(3.0, 5, code).play(stage);
    assert!(take.out.log.contains("dur 1.0"), "{}", take.out.log);
    at_most("the old layer", take.worst_timing(4..16, 0.0), 2.0);
    at_most("the new", take.worst_timing(8..16, 0.5), 1.0);
}

fn once_loops_in_time_and_an_overdub_moves_nothing(stage: Stage) {
    let setup = "Ndef(\\source).ar(1); t = GrainTape(\\l, 1)";
    let code = "
        Pseq([Event.silent(1), LoopRig.hits(Ndef(\\source).bus.index)]).play(c, quant: 0);
        t.once(Ndef(\\source)); Ndef(\\l, t).play;
        7.3.wait; t.overdub_(1).once({ DC.ar(0) });
        10.wait";
    let take = Script::new(4.0, 5, code).after(setup).play(stage);
    // An Ndef is heard a block late. The tape follows no clock, so its laps are counted in samples.
    near("milliseconds off", take.hit_at(1.0).0, 1.33, 1.33);
    let sample = |beat: usize| take.beats[beat] as f64 + 48.0 * take.hit_at(beat as f64).0;
    let laps = (1..12).map(|beat| sample(beat + 4) - sample(beat) - 48000.0);
    at_most("samples by which a lap is off", greatest(laps), 0.5);
    at_least("level", lowest((1..16).map(|beat| take.hit_at(beat.into()).1)), 0.195);
}

fn recording_and_freezing_in_a_bundle_land_on_their_time(stage: Stage) {
    let setup = "~bus = Bus.audio(s); { DC.ar(0.25) }.play(outbus: ~bus)";
    let code = "
        ~tapes = [\\a, \\b].collect { |name| GrainTape(name, 0.5) };
        1.wait;
        { Out.ar(0, ~tapes.collect { |tape| HPZ1.ar(tape.head).abs > 0 }) }.play;
        1.wait; s.bind { ~tapes[0].once(~bus); ~tapes[1].record({ DC.ar(1) }) };
        3.wait; s.makeBundle(s.latency + 0.25, { ~tapes[1].freeze });
        3.wait";
    let take = Script::new(4.0, 3, code).after(setup).play(stage);
    let off = |sample: usize, beat: usize| (sample as f64 - take.beats[beat] as f64) / 48.0;
    let [lap, run] = [0, 1].map(|channel| nonzero(&take.out[channel]));
    // A bus is heard a block late, and a freeze fades for 5 ms.
    near("once", off(lap[0], 2), 1.33, 0.1);
    near("record", off(run[0], 2), 0.0, 0.1);
    near("freeze", off(*run.last().unwrap(), 6), 5.0, 0.1);
}

fn a_frozen_tape_loops_with_no_gap_and_its_controls_move_time_and_pitch(stage: Stage) {
    let code = "
        t = GrainTape(\\l, 0.5).record({ SinOsc.ar(400) * 0.3 }); ~proxy = t.play;
        4.wait; t.freeze;
        3.wait; ~proxy.set(\\rate, 1.5);
        3.wait; ~proxy.set(\\rate, 1, \\scan, 0.5);
        3.wait; ~proxy.set(\\scan, 1, \\speed, -2);
        3.wait; ~proxy.set(\\speed, 1);
        2.wait; ~proxy.set(\\speed, 0.6);
        1.wait; t.free;
        2.wait";
    let take = Script::new(4.0, 6, code).play(stage);
    at_least("level", lowest_level(take.between(2.0, 7.0)), 0.29);
    for (beat, hertz) in [(5.0, 400.0), (8.0, 600.0), (11.0, 400.0), (14.0, 800.0), (17.0, 400.0)] {
        near("pitch", Spectrum::new(take.between(beat, beat + 1.0)).strongest(), hertz, 0.5);
    }
    at_most("click level", click_level(take.between(2.0, 20.0)), -60.0);
}
