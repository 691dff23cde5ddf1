//! The `\wash` mode.

use std::f64::consts::TAU;

use scsynth_tests::{Build, Patch, Sound, assert_refused, at_least, at_most, measure::*, near};

use crate::{figures, music};

const WINDOWS: [f64; 4] = [0.05, 0.13, 0.35, 1.5];

/// A unit for each window size, with these arguments first.
fn washes(arguments: &str) -> Patch {
    Patch::new(&format!("GrainStretch.ar({arguments}, mode: \\wash, windowSize: {WINDOWS:?})"))
}

#[test]
fn noise_keeps_its_level_and_width_and_does_not_ring() {
    let sound = Sound { channels: music::wide(), sample_rate: 48000 };
    for time in [0.0, 0.02] {
        let out = washes(&format!("2, 0, {time}, 1, 2")).buffer(0, &sound).seconds(5.0).render();
        for pair in out.sound.channels.chunks(2) {
            near(
                "level",
                decibels(rms(figures::middle(&pair[0])) / rms(&sound.channels[0])),
                0.0,
                1.0,
            );
            at_most("change of width", figures::change_of_width(pair), 0.07);
            at_most("ringing", figures::ringing(&pair[1], 1.0), 1.0);
        }
    }
}

#[test]
fn a_held_sound_has_no_tremolo_at_the_rate_of_its_segments() {
    let out = washes("1, 0, 0, 1, 2").samples(0, &music::hiss(1)).seconds(16.0).render();
    // The depth of the power's swing, at whichever rate near `hertz` it is greatest.
    let depth = |signal: &[f32], hertz: f64| {
        let powers: Vec<f32> = signal.chunks_exact(48).map(|run| rms(run).powi(2) as f32).collect();
        Spectrum::at_rate(&powers, 1000.0).amplitude(hertz, 0.25) / mean(&powers)
    };
    for (channel, window) in WINDOWS.into_iter().enumerate() {
        at_most("tremolo", depth(out.after(channel, 1.0), 2.0 / window), 0.02);
    }
    let swing = |(sample, at): (&f32, u32)| {
        sample * (1.0 + 0.03 * (TAU * f64::from(at) / 8400.0).sin()) as f32
    };
    let wavering: Vec<f32> = out.after(2, 1.0).iter().zip(0..).map(swing).collect();
    at_least("tremolo of half a decibel", depth(&wavering, 2.0 / 0.35), 0.04);
}

#[test]
fn a_tone_is_in_tune_and_as_loud_at_any_pitch_and_sample_rate() {
    let tone = Sound { channels: vec![sine(440.0, 24000)], sample_rate: 48000 };
    let patch = Patch::new("GrainStretch.ar(1, 0, 0.001, [1, 0.5, 3], 0.2, mode: \\wash)");
    for rate in [44100, 96000] {
        let out = patch.clone().buffer(0, &tone).sample_rate(rate).seconds(30.0).render();
        for (channel, pitch) in [1.0, 0.5, 3.0].into_iter().enumerate() {
            let spectrum = Spectrum::at_rate(&out[channel], rate.into());
            near("cents", cents(spectrum.strongest() / 440.0 / pitch), 0.0, 15.0);
            at_least("purity", spectrum.purity(440.0 * pitch, 15.0 * pitch), 30.0);
            near("level", decibels(rms(&out[channel]) / rms(&tone.channels[0])), 0.0, 1.0);
        }
    }
}

#[test]
fn it_is_at_full_level_within_half_a_window_even_from_a_shorter_buffer_and_ends_on_time() {
    let sound = &music::hiss(1)[..24000];
    for window in WINDOWS {
        let patch = Patch::new(&format!(
            "var unit = GrainStretch.ar(1, 0, 0.25, mode: 2, windowSize: {window});
            [unit, K2A.ar(Done.kr(unit))]"
        ));
        let out = patch.samples(0, sound).seconds(2.2).render();
        let early = out.between(0, 0.5 * window, 0.5 * window + 0.1);
        near("level", decibels(rms(early) / rms(sound)), 0.0, 1.0);
        near("the end", nonzero(&out[1])[0] as f64 / SAMPLE_RATE, 2.0, 0.002);
        at_most("as it ends", peak(out.after(0, 1.999)), 1e-3);
    }
}

#[test]
fn its_formants_can_be_kept() {
    // Noise with one broad formant at 1 kHz.
    let sound = music::band(&noise(1, 96000), 800.0, 1250.0);
    let sound: Vec<f32> = sound.iter().zip(noise(2, 96000)).map(|(a, b)| a + 0.02 * b).collect();
    let patch = Patch::new("GrainStretch.ar(1, 0, 0.1, 2, 0.8, formantRatio: [1, nil], mode: 2)");
    let out = patch.samples(0, &sound).seconds(2.0).render();
    for (channel, centre) in [1000.0, 2000.0].into_iter().enumerate() {
        let spectrum = Spectrum::new(&out[channel]);
        at_least("near the formant", spectrum.ratio(|at| cents(at / centre).abs() < 600.0), 6.0);
        near("level", decibels(rms(out.after(channel, 0.2)) / rms(&sound)), 0.0, 1.0);
    }
}

#[test]
fn anything_may_leap_and_nothing_clicks_or_leaves_a_gap() {
    let patch = Patch::new(
        "[0.05, 0.3].collect { |window| GrainStretch.ar(1, 0, LFNoise0.kr(5, 2),
            2 ** LFNoise0.ar(9).range(-2, 2), TRand.kr(0, 1, Dust.kr(9)), Dust.ar(4), 1,
            formantRatio: [nil, 1], mode: \\wash, windowSize: window) }",
    );
    let sound = music::band(&noise(1, 96000), 100.0, 600.0);
    let out = patch.samples(0, &sound).build(Build::Checked).seconds(3.0).render();
    at_most("click level", highest([0, 2].map(|channel| click_level(&out[channel]))), -60.0);
    for channel in 0..4 {
        let quietest = lowest(out.after(channel, 0.2).chunks_exact(4800).map(rms));
        at_least("the quietest tenth of a second", decibels(quietest / rms(&sound)), -6.0);
    }
}

#[test]
fn sixteen_fit_in_the_default_memory_and_one_that_does_not_says_how_much_it_needs() {
    let units = |count, window| {
        let unit = format!("GrainStretch.ar(2, 0, 0.1, mode: \\wash, windowSize: {window})");
        Patch::new(&format!("{count}.collect {{ {unit} }}.sum")).samples(0, &noise(1, 9999))
    };
    at_least("level", rms(&units(16, 0.35).memory_kb(8192).seconds(0.3).render()[0]), 1.0);
    let out = units(1, 1.5).memory_kb(1024).seconds(0.1).render_with_warnings();
    out.assert_one_warning(&["GrainStretch", "kB", "memSize"]);
}

#[test]
fn it_is_not_for_live_sound() {
    assert_refused(&[
        ("GrainShift.ar(DC.ar(0), mode: \\wash)", "mode must be \\music or \\solo, but"),
        ("GrainStretch.ar(1, 0, mode: \\was)", "\\music, \\solo or \\wash"),
    ]);
}
