//! Heads that go round part of a buffer, and heads that do not count frames.

use scsynth_tests::{Patch, at_least, at_most, measure::*};

const FRAMES: i32 = 24_000;

/// `readers` behind a BufWr of `input` whose Phasor goes from `start` to `end`.
fn on_lap(input: &str, (start, end): (f64, f64), readers: &str) -> Patch {
    Patch::new(&format!(
        "var in = {input}, head = Phasor.ar(0, 1, {start}, {end});
        BufWr.ar(in, 0, head); {readers}"
    ))
    .empty_buffer(0, FRAMES, 1)
}

const LAPS: [(f64, f64); 4] =
    [(0.0, 23_999.0), (0.0, 15_001.0), (5_003.0, 24_000.0), (4_000.5, 19_777.5)];

#[test]
fn taps_are_exact_once_a_short_lap_is_known() {
    let delays = [0, 1, 70, 9000];
    let taps =
        format!("[in] ++ {delays:?}.collect {{ |n| CircularTap.ar(1, 0, head, n / 48000) }}");
    for (lap, block) in LAPS.into_iter().zip([64, 1, 100, 64]) {
        let out = on_lap("WhiteNoise.ar", lap, &taps).block_size(block).seconds(2.0).render();
        for (channel, delay) in (1..).zip(delays) {
            let wanted = delayed(&out[0], delay);
            assert!(out[channel][24_000..] == wanted[24_000..], "{delay} behind on {lap:?}");
        }
    }
}

#[test]
fn grains_do_not_click_on_a_short_lap() {
    let grains = "[Dwhite(1.0, 3.0), Dwhite(-2.0, 1.0), 1].collect { |rate| [
        SafeGrainBuf.ar(1, Impulse.ar(23), 0.1, 0, rate, head: head, delay: Dwhite(0.0, 0.6)),
        SafeGrainBuf.ar(1, Impulse.ar(23), 0.1, 0, rate, Dwhite(0.0, 1.0), 32, head: head),
        GrainerSpat.ar(1, 0, 0.04, 0.1, rate, 0.25, startDev: 0.25, head: head)
    ] }";
    for lap in LAPS {
        let out = on_lap("SinOsc.ar(219.3)", lap, grains).seconds(3.0).render();
        at_least("the quietest cloud", lowest(out.each(0.7, rms)), 0.2);
        at_most(&format!("click level on {lap:?}"), highest(out.each(0.7, click_level)), -80.0);
    }
}

#[test]
fn a_head_that_does_not_count_frames_is_named_for_what_it_does() {
    let cases = [
        ("Phasor.ar(0, 1, 0, 24000) / 24000", "scaled from 0 to 1"),
        ("LFSaw.ar(2, 1).range(0, 1)", "scaled from 0 to 1"),
        ("DelTapWr.ar(0, SinOsc.ar)", "DelTapWr"),
        ("Phasor.ar(0, 44100 / 48000, 0, 24000)", "speed is 0.91"),
        ("Phasor.ar(0, 0.5, 0, 24000)", "speed is 0.5"),
        ("Phasor.ar(0, 2, 0, 24000)", "speed is 2.0"),
        ("Phasor.ar(0, -1, 0, 24000)", "speed is -1.0"),
        ("Phasor.ar(0, 1.001, 0, 24000)", "speed is 1.00"),
    ];
    for (head, cause) in cases {
        let patch = Patch::new(&format!(
            "var head = {head}; [CircularTap.ar(1, 0, head), SafeGrainBuf.ar(1, Impulse.ar(9), 0.1, 0, head: head)]"
        ));
        let out = patch.empty_buffer(0, FRAMES, 1).render_with_warnings();
        let is_named = |line: &&str| line.contains("head must count") && line.contains(cause);
        assert!(out.warnings().len() == 2 && out.warnings().iter().all(is_named), "{}", out.log);
    }
}

#[test]
fn a_short_lap_that_ends_with_a_block_raises_no_warning() {
    let patch = on_lap("SinOsc.ar", (0.0, 4800.0), "CircularTap.ar(1, 0, head, 0.01)");
    at_least("level", rms(&patch.block_size(1).seconds(2.0).render()[0]), 0.5);
}

#[test]
fn heads_that_stop_jump_or_fade_in_with_a_proxy_raise_no_warning() {
    let patch = Patch::new(
        "[
            Phasor.ar(0, LFPulse.ar(30), 0, 24000),
            Phasor.ar(Impulse.ar(3.3), 1, 0, 24000, 1000.3),
            Phasor.ar(0, 1, 0, 24000) * Line.ar(0, 1, 0.02),
            Phasor.ar(0, 1, 0, 24000) * (Sweep.kr < 0.003),
            Phasor.ar(0, 1, 0, 1e7),
            CircularRec.ar(SinOsc.ar, 0, ToggleFF.ar(Dust.ar(300)), fadeTime: 0)
        ].collect { |head| SafeGrainBuf.ar(1, Impulse.ar(50), 0.02, 0, head: head) }",
    );
    patch.empty_buffer(0, FRAMES, 1).seconds(3.0).render();
}

/// The head stops, so that grains fade out as they near it, and is parked while some still do.
#[test]
fn grains_that_are_already_fading_do_not_click_as_the_head_is_parked() {
    let patch = Patch::new(
        "var time = Sweep.ar, head = CircularRec.ar(SinOsc.ar(219.3), 0, time < 0.8);
        (1..12).collect { |step|
            var parked = Select.ar(A2K.kr(time) > (0.007 * step + 0.8),
                [head, Phasor.ar(0, 1, 0, 5).min(3) % 2]);
            SafeGrainBuf.ar(1, Impulse.ar(40), 0.3, 0, head: parked, delay: Dwhite(0.0, 0.1))
        }",
    );
    let out = patch.empty_buffer(0, FRAMES, 1).seconds(1.0).render_with_warnings();
    at_least("the quietest cloud", lowest(out.each(0.7, rms)), 0.2);
    at_most("click level", highest(out.each(0.7, click_level)), -65.0);
    at_most("after parking", highest(out.each(0.9, peak)), 0.0);
}
