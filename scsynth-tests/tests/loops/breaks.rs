//! The `\grainStretch` event and GrainOnsets on a real-time server.

use scsynth_tests::{Server, at_most, measure::*, near};

use crate::{
    signals::{File, ticks},
    take::{Case, Script, Stage, cases},
};

pub const CASES: &[Case] = cases![a_break_follows_steps_and_ramps_of_tempo_at_its_own_pitch,];

pub const REAL_TIME_CASES: &[Case] =
    cases![onsets_are_found_in_time_for_the_first_event_and_again_when_the_sound_changes,];

fn a_break_follows_steps_and_ramps_of_tempo_at_its_own_pitch(stage: Stage) {
    let file = File::mono(&ticks(14400, 4));
    let code = format!(
        "GrainTape.read(\\amen, {file}); 1.wait;
        (type: \\grainStretch, source: \\amen, beats: 4, loop: true, sustain: 16, amp: 1).play;
        2.wait; c.tempo = 5.2;
        3.37.wait; c.tempo = 3.1;
        2.63.wait; 40.do {{ |step| c.tempo = 3.1 + (step / 20); 0.1.wait }};
        5.wait"
    );
    let take = Script::new(4.0, 5, &code).play(stage);
    let beats = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];
    at_most("milliseconds off", greatest(beats.map(|beat| take.hit_at(beat.into()).0)), 2.0);
    for beat in [5.0, 8.0, 15.0] {
        let hit = Spectrum::new(take.between(beat - 0.1, beat + 0.1));
        near("pitch", hit.strongest(), 2000.0, 10.0);
    }
}

fn onsets_are_found_in_time_for_the_first_event_and_again_when_the_sound_changes(stage: Stage) {
    let late = |frames| File::mono(&delayed(&ticks(9000, 4), frames));
    let (first, second) = (late(2000), late(5000));
    let code = format!(
        "var play = {{ |source| Pbind(\\type, \\grainStretch, \\source, source, \\amp, 1,
            \\slices, \\onsets, \\slice, Pseq([3, 0]), \\dur, 1).play(c, quant: 0); 2.wait }};
        GrainTape.read(\\amen, {first}); 1.wait; play.(\\amen);
        GrainTape.read(\\amen, {second}); 1.wait; play.(\\amen);
        play.(t = Buffer.read(s, {first}));
        t.read({second}); 1.wait; play.(t);
        GrainOnsets.find(\\amen, {{ |places| (\"frames\" + (places * 36).round(1)).postln }});
        LiveRig.expect(\"has no hits to slice at\"); LiveRig.expect(\"GrainOnsets: Buffer\");
        t.zero; 1.wait; play.(t);
        GrainOnsets.find(t, {{ |places| (\"none\" + places.size).postln }});
        1.wait"
    );
    for server in Server::BOTH {
        let take = Script { server, ..Script::new(4.0, 4, &code) }.play(stage);
        for beat in [1, 2, 4, 5, 6, 7, 9, 10] {
            near(&format!("beat {beat}"), take.hit_at(beat.into()).0, 1.0, 1.0);
        }
        let log = take.out.log.replace("[ ", "[").replace(" ]", "]");
        assert!(log.contains("frames [5.0, 14.0, 23.0, 32.0]") && log.contains("none 0"), "{log}");
    }
}
