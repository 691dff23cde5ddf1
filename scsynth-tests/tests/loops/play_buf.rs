//! SafePlayBuf beside PlayBuf.

use scsynth_tests::{Patch, Rendering, Sound, at_least, at_most, measure::*, message};

use crate::signals::{drums, kick};

/// Ours on the first channels and PlayBuf on the rest.
fn both(arguments: &str) -> Patch {
    Patch::new(&format!("[SafePlayBuf, PlayBuf].collect {{ |class| class.ar({arguments}) }}"))
}

/// It starts and ends in the middle of a cycle.
fn tone(frames: usize) -> Vec<f32> {
    generate(frames, |frame| 0.5 * (0.0571 * frame + 1.0).sin())
}

fn null_between(out: &Rendering, from: f64, to: f64) -> f64 {
    let half = out.channels() / 2;
    highest(
        (0..half).map(|side| null(out.between(side, from, to), out.between(half + side, from, to))),
    )
}

#[test]
fn it_nulls_against_play_buf() {
    let rates = [
        "1",
        "0.5",
        "1.37",
        "-0.8",
        "3.9",
        "SinOsc.kr(3) + 0.5",
        "SinOsc.ar(300) * 2 + 1",
        "SinOsc.ar(90) * 0.3 + 1.1",
    ];
    for (channels, block) in [(1, 64), (2, 64), (2, 16), (3, 100), (1, 1)] {
        let sound = Sound {
            channels: (0..channels).map(|seed| noise(seed, 96000)).collect(),
            sample_rate: 44100,
        };
        let units = rates.map(|rate| {
            let start = if rate.starts_with(['-', 'S']) { 40000 } else { 0 };
            format!("class.ar({channels}, 0, {rate}, 1, {start})")
        });
        let graph = format!("[SafePlayBuf, PlayBuf].collect {{ |class| [{}] }}", units.join(","));
        let out = Patch::new(&graph).buffer(0, &sound).block_size(block).seconds(0.4).render();
        at_most("null", null_between(&out, 0.0, 0.4), -80.0);
    }
}

#[test]
fn jumps_seams_ends_and_turns_do_not_click() {
    let cases = [
        "1, Impulse.ar(7), 1234",
        "1.3, Impulse.kr(11), 0",
        "-0.7, Impulse.ar(90), 9000, 1",
        "1, Impulse.ar(3) + TDelay.ar(Impulse.ar(3), 0.0001), TRand.ar(0, 9000, Impulse.ar(9000))",
        "1, 1, 0, 1",
        "-1.9, 1, 0, 1",
        "0.3, 1, 8000, 1",
        "1",
        "-1, 1, 5000",
        "LFPulse.kr(4) * 2 - 1, 1, 3000, 1",
        "LFPulse.ar(4, 0, 0.7) * 2 - 1, 1, 3000",
        "LFPulse.kr(5), 1, 3000, 1",
    ];
    for case in cases {
        let out = both(&format!("1, 0, {case}")).samples(0, &tone(10000)).render();
        at_most(case, click_level(&out[0]), -60.0);
        at_least("PlayBuf's", click_level(&out[1]), -50.0);
    }
}

#[test]
fn loop_points_and_buffers_may_change_with_no_click() {
    let cases = [
        "0, 1, 1, 0, 1, 0, 0, 3001",
        "0, -1, 1, 0, 1, 0, 2000.5, 3001",
        "0, 1, 1, 0, 1, 0, 100, 800",
        "0, 1, 1, 0, 1, 0, LFNoise0.kr(30).range(0, 4000), LFNoise0.kr(23).range(5000, 10000)",
        "0, 1.5, 1, 0, 1, 0, SinOsc.kr(2).range(0, 8000), SinOsc.kr(2).range(1500, 9500)",
        "0, SinOsc.kr(3) * 2, 1, 0, 1, 0, 0, LFSaw.ar(5).range(9000, 1000)",
        "0, 1, 1, 0, LFPulse.kr(2.3), 0, 1000, 4000",
        "LFPulse.kr(9), 1, 1, 0, 1",
    ];
    for case in cases {
        let patch = Patch::new(&format!("SafePlayBuf.ar(1, {case})")).samples(0, &tone(10000));
        let out = patch.samples(1, &sine(300.0, 7000)).seconds(3.0).render();
        at_most(case, click_level(&out[0]), -60.0);
    }
}

#[test]
fn a_loop_lasts_exactly_its_length_whatever_the_fade() {
    for (start, end, fade) in
        [(0, 10000, 0.01), (0, 3001, 0.05), (2000, 6007, 0.003), (500, 900, 1.0)]
    {
        let graph = format!("SafePlayBuf.ar(1, 0, 1, 1, 0, 1, 0, {start}, {end}, {fade})");
        let out = Patch::new(&graph).samples(0, &tone(10000)).seconds(3.0).render();
        let lap = |number: usize| &out[0][start + number * (end - start)..][..end - start];
        at_most("a later lap", peak(&difference(lap(2), lap(13))), 1e-5);
    }
}

#[test]
fn a_smooth_seam_is_left_alone() {
    for (frames, rate) in [(4800, 1.0), (4800, 0.77), (48, -1.3)] {
        let out =
            both(&format!("1, 0, {rate}, loop: 1")).samples(0, &sine(1000.0, frames)).render();
        at_most("null", null_between(&out, 0.0, 1.0), -90.0);
    }
}

#[test]
fn an_attack_is_kept_whole_at_a_seam_and_at_a_jump() {
    let out = both("1, 0, loop: 1").samples(0, &kick(9600)).render();
    at_most("after the seam", null_between(&out, 0.4, 0.58), -100.0);
    at_least("before it, where the tail is faded", null_between(&out, 0.39, 0.4), -20.0);

    // The old sound fades out under the new, so each jump here comes after the end.
    let sound = drums(&[0, 12000, 24000], 28800);
    for start in [0, 12000, 24000] {
        let patch = both(&format!("1, 0, 1, Impulse.ar(1), {start}")).samples(0, &sound);
        let out = patch.seconds(1.1).render();
        at_most("after a jump", null_between(&out, 1.001, 1.05), -100.0);
    }
}

#[test]
fn it_ends_when_play_buf_does() {
    let graph = "[SafePlayBuf, PlayBuf].collect { |class|
        K2A.ar(Done.kr(class.ar(1, 0, 1.1))) }";
    let out = Patch::new(graph).samples(0, &tone(10000)).render();
    assert!(out[0] == out[1] && peak(&out[0]) == 1.0);
    let freed =
        Patch::new("SafePlayBuf.ar(1, 0, doneAction: 2) + 1").samples(0, &tone(10000)).render();
    assert_eq!(nonzero(&freed[0]).len(), 10048);
}

#[test]
fn it_passes_a_record_head_with_no_click() {
    for rate in [1.0, 1.1, 2.0, 0.5, -1.0] {
        let graph = format!(
            "var head = CircularRec.ar(SinOsc.ar(219.3), 0, Sweep.kr < 2.5);
            [head, -1].collect {{ |head| SafePlayBuf.ar(1, 0, {rate}, 1, 20, 1, head: head) }}"
        );
        let out = Patch::new(&graph).samples(0, &[0.0; 9000]).seconds(3.0).render();
        let clicks = out.each(0.5, click_level);
        at_most(&format!("rate {rate}"), clicks[0], -60.0);
        at_least("with no head", clicks[1], -50.0);
        at_least("level", rms(out.after(0, 0.5)), 0.6);
    }
}

#[test]
fn the_end_of_a_long_buffer_plays_as_cleanly_as_its_start() {
    // An hour's frames, of which only the last second is touched.
    let frames = 3600 * 48000;
    let patch = Patch::new(&format!("SafePlayBuf.ar(1, 0, 0.77, 1, {})", frames - 48000));
    let load = patch.loading(1, &Sound { channels: vec![sine(440.0, 48000)], sample_rate: 48000 });
    let copy = message!("/b_gen", 0, "copy", frames - 48000, 1, 0, -1);
    let out = patch.empty_buffer(0, frames, 1).first(load).first(copy).render();
    at_least("purity", Spectrum::new(&out[0]).purity(338.8, 20.0), 100.0);
}
