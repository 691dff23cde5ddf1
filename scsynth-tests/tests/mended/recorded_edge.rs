//! No grain hears the edge where a recording began.

use scsynth_tests::{Patch, at_least, at_most, measure::*};

/// At full level from its first sample.
const TONE: &str = "SinOsc.ar(219.3, 1)";

const CLOUDS: &str = "[Drand([0.5, 1.5, -1], inf), 1, Dwhite(-3.0, 3.0)].collect { |rate| [
    SafeGrainBuf.ar(1, Impulse.ar(30), 0.15, 0, rate, head: head, delay: Dwhite(0.0, 0.5)),
    SafeGrainBuf.ar(1, Impulse.ar(30), 0.15, 0, rate, head: head, delay: 0, gliss: -0.5),
    SafeGrainBuf.ar(1, Impulse.ar(30), 0.4, 0, rate, Dwhite(-0.2, 0.2), 32, head: head),
    GrainerSpat.ar(1, 0, 0.03, 0.1, rate, 0.3, startDev: 0.3, head: head)
] }";

#[track_caller]
fn assert_clean(what: &str, patch: Patch) {
    let out = patch.seconds(2.5).render();
    at_least("the quietest cloud", lowest(out.each(1.0, rms)), 0.2);
    at_most(&format!("click level {what}"), highest(out.each(0.0, click_level)), -80.0);
}

#[test]
fn grains_that_start_with_their_recorder_keep_clear() {
    let recorded = |head: &str| Patch::new(&format!("var in = {TONE}, head = {head}; {CLOUDS}"));
    let patch = recorded("CircularRec.ar(in, 0)");
    for block in [1, 64, 512] {
        let patch = patch.clone().empty_buffer(0, 96_000, 1).block_size(block);
        assert_clean(&format!("in blocks of {block}"), patch);
    }
    assert_clean("over older sound", patch.samples(0, &sine(331.7, 96_000)));
    let patch = recorded("CircularRec.ar([DC.ar(0), in], 0, startFrame: 7001)");
    assert_clean("in one channel, from a later frame", patch.empty_buffer(0, 96_000, 2));
    let patch = recorded("Phasor.ar(0, 1, 0, 95999); BufWr.ar(in, 0, head)");
    assert_clean("behind a Phasor", patch.empty_buffer(0, 96_000, 1));
}

#[test]
fn grains_that_join_in_the_first_lap_keep_clear() {
    let patch = Patch::new(&format!("var head = In.ar(100); {CLOUDS}"))
        .behind(&format!("Out.ar(100, CircularRec.ar({TONE}, 0))"))
        .starting_at(0.3);
    assert_clean("over silence", patch.clone().empty_buffer(0, 96_000, 1));
    assert_clean("over older sound", patch.samples(0, &sine(331.7, 96_000)));
}

#[test]
fn grains_that_join_later_play_just_where_they_are_asked_to() {
    let patch = Patch::new(
        "[In.ar(101)] ++ SafeGrainBuf.ar(1, 1, 2, 0, head: In.ar(100), delay: [0.01, 0.4], plateau: 1)",
    )
    .behind(&format!("var in = {TONE}; Out.ar(100, [CircularRec.ar(in, 0), in])"));
    for block in [1, 64] {
        let patch = patch.clone().empty_buffer(0, 48_000, 1).block_size(block);
        let out = patch.starting_at(1.2).seconds(3.0).render();
        for (channel, delay) in [(1, 482), (2, 19_202)] {
            let wanted = delayed(&out[0], delay);
            at_most("null", null(out.after(channel, 1.7), &wanted[out.sample_at(1.7)..]), -120.0);
        }
    }
}

#[test]
fn delay_lines_take_in_a_sounding_input_without_a_click() {
    let patch = Patch::new(
        "In.ar(100, 2).collect { |in| [-1, 0.75, 1, 1.5, 3].collect { |pitch| [
            DelayGrain.ar(in, 10, pitch, align: [0, 1], maxDelay: 0.5),
            DelayGrain.ar(in, 20, pitch, 0.3, Dwhite(0.0, 0.1), maxDelay: 0.5),
            DelayGrain.ar(in, 10, pitch, 1, 0.05, maxDelay: 0.5)
        ] } }",
    )
    .behind(&format!("Out.ar(100, [{TONE}, SinOsc.ar(400)])"));
    for block in [1, 64] {
        let out = patch.clone().block_size(block).starting_at(0.02).seconds(0.6).render();
        at_most("click level", highest(out.each(0.0, click_level)), -60.0);
    }
}

#[test]
fn delay_lines_keep_an_attack_on_their_first_sample() {
    let patch = Patch::new(
        "var hit = Impulse.ar(0), decay = Decay.ar(hit, 0.05);
        [hit, decay * WhiteNoise.ar, decay * SinOsc.ar(300)].collect { |in|
            [in, DelayGrain.ar(in, align: 1)]
        }",
    );
    let out = patch.seconds(0.1).render();
    for input in [0, 2, 4] {
        at_most("null", null(&out[input + 1], &delayed(&out[input], 2)), -100.0);
    }
}

#[test]
fn a_stock_effect_that_is_put_on_a_sounding_bus_does_not_click() {
    let patch = Patch::new(
        "In.ar(100, 4).collect { |in| [0.75, 1.5].collect { |pitch| [
            GranaryDefs.delayGrain.value(in, 10, pitch),
            GranaryDefs.zcGrain.value(in, 100, pitch, 1, 0.1),
            GranaryDefs.grainerSpat.value(in, DC.kr(-1), DC.kr(-1), 0.02, 0.1, pitch, 0.13)
        ] } }",
    );
    let patch = patch.behind("Out.ar(100, SinOsc.ar(219.3, [0, 1, 2, 3]))").starting_at(0.1);
    let out = patch.memory_kb(16_384).seconds(0.8).render();
    at_least("the quietest effect", lowest(out.each(0.5, rms)), 0.1);
    at_most("click level", highest(out.each(0.0, click_level)), -60.0);
}
