//! CircularTap against shifted copies and formulas.

use std::f64::consts::TAU;

use scsynth_tests::{Patch, assert_refused, at_least, at_most, measure::*, near};

/// The input, and then the outputs of `taps`, on a line of `frames`.
fn tapped(input: &str, taps: &str, frames: i32) -> Patch {
    Patch::new(&format!("var in = {input}, head = CircularRec.ar(in, 0); [in, {taps}]"))
        .empty_buffer(0, frames, 1)
}

#[test]
fn whole_sample_delays_are_exact_and_zero_is_the_present() {
    let delays = [0, 1, 2, 17, 4800, 30001];
    let patch = tapped(
        "WhiteNoise.ar",
        &format!(
            "{delays:?}.collect {{ |delay| CircularTap.ar(1, 0, head, delay / 48000, interp: [1, 2, 4, 32]) }}"
        ),
        31013,
    );
    for block in [1, 64, 500] {
        let out = patch.clone().block_size(block).seconds(2.0).render();
        for channel in 1..out.channels() {
            assert!(
                out[channel] == delayed(&out[0], delays[(channel - 1) / 4]),
                "channel {channel} in blocks of {block}"
            );
        }
    }
}

#[test]
fn every_interpolator_is_clean_across_the_wrap_at_any_length() {
    for frames in [150, 256, 1009, 48001] {
        let patch = tapped(
            "PlayBuf.ar(1, 1)",
            "[40.37, 1.5, 0.25].collect { |delay| CircularTap.ar(1, 0, head, delay / 48000, interp: [1, 2, 4, 32]) }",
            frames,
        );
        let out = patch.samples(1, &sine(219.3, 150_000)).seconds(3.0).render();
        let cases = [
            (41.0, -120.0),
            (40.37, -79.0),
            (40.37, -115.0),
            (40.37, -110.0),
            (2.0, -120.0),
            (1.5, -79.0),
            (1.5, -115.0),
            (1.5, -115.0),
            (1.0, -120.0),
            (0.25, -79.0),
            (0.25, -79.0),
            (0.25, -79.0),
        ];
        for (channel, (delay, bound)) in (1..).zip(cases) {
            let wanted =
                generate(144_000, |sample| (TAU * 219.3 * (sample - delay) / SAMPLE_RATE).sin());
            at_most(
                &format!("null of channel {channel}"),
                null(&out[channel][100..], &wanted[100..]),
                bound,
            );
        }
    }
}

#[test]
fn lists_wrap_rests_are_silent_and_taps_are_panned() {
    let patch = tapped(
        "Impulse.ar(0)",
        "CircularTap.ar(2, 0, head, [0.001, nil, 0.003, -1, 0.005, Rest(), 0.007], [1, 0.5, 0.25], [-1, 0, 1])",
        48000,
    );
    let out = patch.seconds(0.1).render();
    assert_eq!((nonzero(&out[1]), nonzero(&out[2])), (vec![48, 240, 336], vec![144, 240]));
    for (channel, sample, level) in
        [(1, 48, 1.0), (2, 144, 0.25), (1, 240, 0.35355), (2, 240, 0.35355), (1, 336, 1.0)]
    {
        near("level", out[channel][sample].into(), level, 1e-5);
    }
}

#[test]
fn a_stereo_line_plays_channel_to_channel_or_as_its_mean() {
    let patch = Patch::new(
        "var in = { WhiteNoise.ar } ! 2, head = CircularRec.ar(in, 0); [in, in.sum / 2, CircularTap.ar([2, 1], 0, head, 0.01)]",
    );
    let out = patch.empty_buffer(0, 1001, 2).render();
    at_most(
        "null",
        highest((0..3).map(|channel| null(&out[channel + 3], &delayed(&out[channel], 480)))),
        -120.0,
    );
}

#[test]
fn a_thousand_and_twenty_four_taps_all_sound() {
    let out = tapped("Impulse.ar(0)", "CircularTap.ar(1, 0, head, (1..1024) * 10 / 48000)", 48000)
        .render();
    assert_eq!(nonzero(&out[1]), (1..=1024).map(|tap| tap * 10).collect::<Vec<_>>());
}

#[test]
fn too_long_a_delay_is_clamped_with_a_warning() {
    let out = tapped("WhiteNoise.ar", "CircularTap.ar(1, 0, head, 5)", 4800).render_with_warnings();
    out.assert_one_warning(&["CircularTap: delays has 5.0", "longer"]);
    assert!(out[1] == delayed(&out[0], 4800 - 65));
}

#[test]
fn a_changing_delay_glides_like_tape() {
    for (rate, block) in [("kr", 64), ("kr", 256), ("ar", 64)] {
        for interp in [2, 4, 32] {
            let taps = format!(
                "[0.25, -0.5].collect {{ |slope| CircularTap.ar(1, 0, head, Line.{rate}(1, 2 * slope + 1.01, 2), interp: {interp}) }}"
            );
            let out =
                tapped("SinOsc.ar(441.3)", &taps, 300_000).block_size(block).seconds(2.0).render();
            for (channel, slope) in [(1, 0.255f64), (2, -0.495)] {
                let (spectrum, wanted) =
                    (Spectrum::new(out.between(channel, 1.45, 1.95)), 441.3 * (1.0 - slope));
                near("cents", cents(spectrum.strongest() / wanted), 0.0, 0.5);
                at_least("purity", spectrum.purity(spectrum.strongest(), 20.0), 60.0);
            }
        }
    }
}

const TONE: &str = "SinOsc.ar(219.3) * Line.ar(0, 0.5pi, 0.1).sin.squared";

#[test]
fn with_fade_time_a_changing_delay_neither_clicks_nor_bends() {
    let taps = "CircularTap.ar(1, 0, head, TRand.kr(0, 0.4, Dust.kr(6)), fadeTime: [0.05, 0])";
    let out = tapped(TONE, taps, 48000).seconds(6.0).render();
    at_most("click level", click_level(&out[1]), -80.0);
    at_least("purity", Spectrum::new(out.after(1, 1.0)).purity(219.3, 60.0), 45.0);
    at_least("click level with no fade", click_level(&out[2]), -30.0);
}

#[test]
fn rests_amps_pans_and_a_stopping_head_change_without_a_click() {
    let patch = Patch::new(&format!(
        "var head = CircularRec.ar({TONE}, 0, 1 - ToggleFF.ar(Dust.ar(5) * (Sweep.ar > 1))), steady = CircularRec.ar({TONE}, 1);
        [CircularTap.ar(1, 0, head, 0), CircularTap.ar(1, 0, head, 0.3),
        CircularTap.ar(1, 1, steady, Select.kr(ToggleFF.kr(Dust.kr(9)), [0.1, -1])),
        CircularTap.ar(3, 1, steady, 0.1, SinOsc.kr(3), LFSaw.kr(0.5))]"
    ));
    let out = patch.empty_buffer(0, 24000, 1).empty_buffer(1, 24000, 1).seconds(6.0).render();
    at_most("click level", highest(out.each(0.0, click_level)), -60.0);
    for channel in 0..3 {
        assert!(
            out.after(channel, 1.5).chunks(480).any(|part| peak(part) == 0.0),
            "channel {channel} never rests"
        );
    }
}

#[test]
fn an_audio_rate_amp_is_followed_sample_by_sample() {
    let out =
        tapped("WhiteNoise.ar", "CircularTap.ar(1, 0, head, 0, in), in.squared", 4800).render();
    at_most("null", null(&out[1], &out[2]), -120.0);
}

#[test]
fn mistakes_that_sclang_can_see_are_errors_there() {
    assert_refused(&[
        ("CircularTap.ar(1, 0)", "head must be"),
        ("CircularTap.ar(1, 0, -1)", "head must be an audio-rate"),
        ("CircularTap.ar(1, 0, Phasor.ar, (0..1024))", "at most 1024"),
        ("CircularTap.ar(1, 0, Phasor.ar, [])", "at least one item"),
        ("CircularTap.ar(1, 0, Phasor.ar, [1, 2], [1, nil])", "amps must be"),
        ("SliceRepeat.ar(1)", "sndbuf is nil"),
        ("KarplusString.ar", "trigger must be"),
    ]);
}
