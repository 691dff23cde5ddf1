//! DelayGrain against the two-head design, PitchShift and plain delays.

use std::f64::consts::{PI, TAU};

use scsynth_tests::{Patch, assert_refused, at_least, at_most, measure::*, near};

/// Rises by 200 Hz a second, so that its frequency tells its time.
const CHIRP: &str = "SinOsc.ar(Sweep.ar(0, 200) + 1000)";
/// Starts with no step, since grains may return to the start for a long time.
const TONE: &str = "SinOsc.ar(219.3) * Line.ar(0, 0.5pi, 0.1).sin.squared";

#[test]
fn pitch_and_time_are_independent() {
    let ratios: Vec<(f64, f64)> = [-1.5, 0.5, 1.0, 2.0]
        .into_iter()
        .flat_map(|pitch| [-1.0, 0.0, 0.5, 1.0, 2.0].map(|time| (pitch, time)))
        .collect();
    let units = ratios.iter().map(|(pitch, time)| {
        format!("DelayGrain.ar(in, 20, {pitch}, Select.kr(Sweep.kr > 4, [1, {time}]), 1.5, maxDelay: 4, align: align)")
    });
    let units = units.collect::<Vec<_>>().join(",");
    for align in [0, 1] {
        let out = Patch::new(&format!("var in = {CHIRP}, align = {align}; [{units}]"))
            .memory_kb(32768)
            .seconds(5.2)
            .render();
        for (channel, (pitch, time)) in ratios.iter().enumerate() {
            for now in [4.2, 5.0] {
                let heard = Spectrum::new(out.between(channel, now - 0.04, now + 0.04)).strongest();
                let source_time = (heard / pitch.abs() - 1000.0) / 200.0;
                near(
                    &format!("the time heard at pitch {pitch}, time {time}"),
                    source_time,
                    2.5 + time * (now - 4.0),
                    0.2,
                );
            }
        }
    }
}

#[test]
fn at_pitch_zero_each_grain_holds_the_level_at_its_time() {
    let out = Patch::new(
        "DelayGrain.ar(Sweep.ar, 20, 0, [-1, 0, 0.5, 1, 2].collect { |time| Select.kr(Sweep.kr > 3, [1, time]) }, 1, align: 1, maxDelay: 4)",
    );
    let out = out.seconds(3.6).render();
    for (channel, time) in [-1.0, 0.0, 0.5, 1.0, 2.0].into_iter().enumerate() {
        near("the time heard", mean(out.between(channel, 3.45, 3.55)), 2.0 + time * 0.475, 0.03);
    }
}

#[test]
fn time_zero_holds_a_region_until_it_wraps_and_freezing_holds_it_for_ever() {
    for ugen in ["DelayGrain.ar(in, 20", "ZCGrain.ar(in, 100"] {
        let patch = Patch::new(&format!(
            "var in = {CHIRP}; {ugen}, 1, Sweep.kr < 1, 0, [0, Sweep.kr > 1.5])"
        ));
        let out = patch.seconds(30.0).render();
        let heard =
            |channel, now: f64| Spectrum::new(out.between(channel, now, now + 0.2)).strongest();
        near("held", heard(0, 2.7), 1200.0, 20.0);
        near("wrapped", heard(0, 3.2), 1600.0, 20.0);
        for now in [1.2, 2.0, 29.0] {
            near("frozen", heard(1, now), 1200.0, 20.0);
        }
    }
}

#[test]
fn a_frozen_line_loops_at_its_time_ratio_and_thaws_without_a_click() {
    let out = Patch::new(&format!("DelayGrain.ar({CHIRP}, 20, freeze: Sweep.kr > 3)"))
        .seconds(9.0)
        .render();
    near(
        "a second into the loop",
        Spectrum::new(out.between(0, 7.95, 8.05)).strongest(),
        1400.0,
        30.0,
    );
    let patch = Patch::new(&format!(
        "DelayGrain.ar({TONE}, 10, [-1, 0.5, 1, 2], freeze: ToggleFF.ar(Dust.ar(8)), align: [0, 0, 0, 0, 1, 1, 1, 1])"
    ));
    at_most("click level", highest(patch.seconds(8.0).render().each(0.0, click_level)), -60.0);
}

/// The Pure Data patch's output for a sine: two delays, half a cycle apart, under half-sines.
fn two_heads(hertz: f64, pitch: f64, offset: f64, count: usize) -> Vec<f32> {
    generate(count, |sample| {
        let head = |shift: f64| {
            let phase = (sample / 4800.0 + shift).fract();
            let delay = offset + (1.0 - pitch) * 4800.0 * phase;
            (PI * phase).sin() * (TAU * hertz * (sample - delay) / SAMPLE_RATE).sin()
        };
        head(0.0) + head(0.5)
    })
}

#[test]
fn without_align_it_is_the_two_head_design() {
    let pitches = [1.0, 0.5, 1.5, -1.0, 3.0];
    let patch = Patch::new(&format!("DelayGrain.ar(PlayBuf.ar(1, 0), 10, {pitches:?})"));
    let out = patch.samples(0, &sine(441.3, 200_000)).seconds(3.0).render();
    near("the level at pitch 1", rms(out.after(0, 1.0)), 0.905, 0.005);
    for (channel, pitch) in pitches.into_iter().enumerate() {
        // The only difference is a start that keeps the head behind the write point.
        let offset = 2.0 + (pitch - 1.0f64).max(0.0) * 4800.0;
        at_most(
            "null",
            null(out.after(channel, 1.0), &two_heads(441.3, pitch, offset, 144_000)[48000..]),
            -90.0,
        );
    }
}

#[test]
fn it_does_not_click_at_any_pitch_or_time() {
    let patch = Patch::new(&format!(
        "var in = {TONE}; [-2, -1, -0.3, 0.5, 1, 1.001, 1.5, 2, 4].collect {{ |pitch| DelayGrain.ar(in, 10, pitch, [-1, 0, 0.7, 1, 2]) }}"
    ));
    at_most(
        "click level",
        highest(patch.memory_kb(32768).seconds(8.0).render().each(2.5, click_level)),
        -65.0,
    );
}

/// The worst error in cents, tremolo and purity of `shifter`, a function of input and pitch.
fn shift_sines(shifter: &str) -> [f64; 3] {
    let (tones, pitches) = ([80.0, 110.7, 220.0, 441.3, 997.3, 1499.0, 2000.0], [0.5, 1.5, 2.0]);
    let patch = Patch::new(&format!(
        "{tones:?}.collect {{ |hertz| {pitches:?}.collect {{ |pitch| {shifter}.(SinOsc.ar(hertz), pitch) }} }}"
    ));
    let out = patch.memory_kb(32768).seconds(5.0).render();
    let wanted = tones.into_iter().flat_map(|hertz| pitches.map(|pitch| hertz * pitch));
    let figures: Vec<[f64; 3]> = wanted
        .enumerate()
        .map(|(channel, hertz)| {
            let (signal, spectrum) =
                (out.after(channel, 1.0), Spectrum::new(out.after(channel, 1.0)));
            [
                cents(spectrum.strongest() / hertz).abs(),
                tremolo(signal),
                -spectrum.purity(hertz, 3.0),
            ]
        })
        .collect();
    let [cents, tremolo, impurity] =
        [0, 1, 2].map(|figure| highest(figures.iter().map(|figures| figures[figure])));
    [cents, tremolo, -impurity]
}

#[test]
fn with_align_sines_come_out_in_tune_steady_and_pure() {
    for overlap in [1, 2, 5] {
        let [cents, tremolo, purity] = shift_sines(&format!(
            "{{ |in, pitch| DelayGrain.ar(in, 10, pitch, overlap: {overlap}, align: 1) }}"
        ));
        at_most(&format!("cents at overlap {overlap}"), cents, 1.0);
        at_most("tremolo", tremolo, 0.2);
        at_least("purity", purity, 60.0);
    }
    let [cents, tremolo, _] = shift_sines("{ |in, pitch| PitchShift.ar(in, 0.1, pitch) }");
    at_least("PitchShift's cents", cents, 20.0);
    at_least("PitchShift's tremolo", tremolo, 10.0);
}

#[test]
fn with_align_pitch_one_and_time_one_are_a_plain_delay() {
    let patch = Patch::new(
        "var in = WhiteNoise.ar; [in] ++ DelayGrain.ar(in, [10, 7.3, 33.3, 10], delay: [0, 0.25, 0.1, 0], overlap: [2, 3, 32, 1], align: 1)",
    );
    let out = patch.seconds(2.0).render();
    for (channel, samples) in [(1, 0), (2, 12000), (3, 4800), (4, 0)] {
        at_most("null", null(&out[channel], &delayed(&out[0], samples + 2)), -100.0);
    }
}

/// Highest over lowest RMS in windows of 20 ms, in dB.
fn level_swing(signal: &[f32]) -> f64 {
    let levels: Vec<f64> = signal.chunks_exact(960).map(rms).collect();
    decibels(highest(levels.clone()) / lowest(levels))
}

#[test]
fn a_harmonic_tone_with_vibrato_is_steadier_than_through_pitch_shift() {
    let patch = Patch::new(
        "var voice = { |pitch| Blip.ar(200 * pitch * (SinOsc.ar(5.5) * 0.3).midiratio, 8) };
        [voice.(1.5), DelayGrain.ar(voice.(1), 25, 1.5, align: 1), PitchShift.ar(voice.(1), 0.08, 1.5)]",
    );
    let out = patch.seconds(3.0).render();
    out.draw(1, "vibrato-delaygrain");
    out.draw(2, "vibrato-pitchshift");
    let swings = out.each(0.5, level_swing);
    at_most("the swing of the level", swings[1], 1.5);
    at_least("PitchShift's swing over ours", swings[2] - swings[1], 1.0);
}

/// How alike each 50 ms of `shifted` is, as a magnitude spectrum, to the same moment of `faster`,
/// which is the source played 1.5 times as fast. From 0 to 1, at the best overall latency.
fn spectral_likeness(shifted: &[f32], faster: &[f32]) -> f64 {
    let fft = realfft::RealFftPlanner::<f64>::new().plan_fft_forward(2400);
    let magnitudes = |signal: &[f32], centre: usize| -> Vec<f64> {
        let weigh = |index: usize| {
            f64::from(signal[centre - 1200 + index]) * (PI * index as f64 / 2400.0).sin().powi(2)
        };
        let mut bins = fft.make_output_vec();
        fft.process(&mut (0..2400).map(weigh).collect::<Vec<_>>(), &mut bins).unwrap();
        bins.iter().map(|bin| bin.norm()).collect()
    };
    let all = |signal: &[f32], place: &dyn Fn(usize) -> usize| -> Vec<f64> {
        (2..150).flat_map(|frame| magnitudes(signal, place(frame * 1200))).collect()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let ideal = all(faster, &|time| time * 2 / 3);
    highest((0..3600).step_by(120).map(|latency| {
        let heard = all(shifted, &|time| time + latency);
        dot(&heard, &ideal) / (dot(&heard, &heard) * dot(&ideal, &ideal)).sqrt()
    }))
}

#[test]
fn speech_is_nearer_to_a_true_transposition_than_through_pitch_shift() {
    let patch = Patch::new(
        "var in, faster; #in, faster = PlayBuf.ar(1, 0, BufRateScale.ir(0) * [1, 1.5]);
        [DelayGrain.ar(in, 20, 1.5, align: 1), PitchShift.ar(in, 0.05, 1.5), in, faster]",
    );
    let out = patch.speech(0).seconds(4.2).render();
    out.draw(0, "speech-delaygrain");
    out.draw(1, "speech-pitchshift");
    let [ours, theirs] = [0, 1].map(|channel| spectral_likeness(&out[channel], &out[3]));
    at_least("spectral likeness, over PitchShift's", ours, theirs);
    at_most("the change of level", decibels(rms(&out[0]) / rms(&out[2])).abs(), 1.0);
}

#[test]
fn link_keeps_the_phase_between_channels() {
    let patch = Patch::new(
        "var in = SinOsc.ar(441.3, [0, pi]) + (SinOsc.ar([0, 300]) * 0.3);
        [true, false].collect { |link| DelayGrain.ar(in, 10, 1.5, delay: TRand.kr(0, 0.1, Impulse.kr(7)), align: 1, link: link).sum }",
    );
    let out = patch.seconds(4.0).render();
    let residues = out.each(1.0, |sum| decibels(Spectrum::new(sum).amplitude(441.3 * 1.5, 60.0)));
    at_most("what is left of opposite channels", residues[0], -70.0);
    at_least("what is left without link", residues[1], -30.0);
}

#[test]
fn every_overlap_has_its_level_and_may_change_while_playing() {
    let out = Patch::new("DelayGrain.ar(DC.ar(1), overlap: (1..32))")
        .memory_kb(32768)
        .seconds(1.2)
        .render();
    for (level, overlap) in out.each(0.2, mean).into_iter().zip(1..) {
        near("the mean of the windows", level, (2.0 * f64::from(overlap)).sqrt() * 2.0 / PI, 1e-3);
    }
    let patch = Patch::new(&format!(
        "DelayGrain.ar({TONE}, 10, [1.5, 1.5, 0.7], overlap: TIRand.kr(1, 32, Dust.kr(5)), align: [0, 1, 1])"
    ));
    at_most("click level", highest(patch.seconds(10.0).render().each(0.0, click_level)), -65.0);
}

#[test]
fn the_heads_stay_staggered_when_the_grain_rate_moves_or_grains_do_not_fit() {
    let patch = Patch::new(
        "DelayGrain.ar(DC.ar(1), [SinOsc.kr(0.7).exprange(4, 60), Dwhite(5.0, 50.0), 0.01], [0.8, 0.8, 3], maxDelay: 0.3, align: 1)",
    );
    let out = patch.seconds(5.0).render();
    at_most(
        "the ripple of the windows' sum",
        highest(out.each(1.0, |sum| greatest(sum.iter().map(|&level| f64::from(level) - 1.0)))),
        0.01,
    );
}

#[test]
fn sixteen_units_fit_the_default_pool_and_past_it_a_unit_is_silent_with_one_message() {
    for ugen in ["DelayGrain", "ZCGrain"] {
        let out = Patch::new(&format!("{{ {ugen}.ar(SinOsc.ar) }} ! 16")).render();
        at_least("the quietest unit", lowest(out.each(0.5, rms)), 0.5);
        let out =
            Patch::new(&format!("{ugen}.ar(SinOsc.ar, maxDelay: [2, 600])")).render_with_warnings();
        out.assert_one_warning(&[ugen, "real-time memory", "memSize by at least 1125"]);
        assert!(rms(&out[0]) > 0.5 && peak(&out[1]) == 0.0);
    }
}

#[test]
fn mistakes_that_sclang_can_see_are_errors_there() {
    assert_refused(&[
        ("DelayGrain.ar(SinOsc.kr)", "DelayGrain in must be an audio-rate"),
        ("DelayGrain.ar(SinOsc.ar, maxDelay: SinOsc.ar)", "maxDelay is read once"),
        ("DelayGrain.ar(SinOsc.ar, link: \\link.kr)", "link must be true or false"),
        ("ZCGrain.ar", "ZCGrain in must be"),
        ("ZCGrainBuf.ar", "sndbuf is nil"),
    ]);
}
