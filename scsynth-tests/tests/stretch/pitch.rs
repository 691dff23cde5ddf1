//! Aliases, formants, and other sample rates and block sizes.

use std::f64::consts::TAU;

use scsynth_tests::{Build, Sound, at_least, at_most, measure::*, near};

use crate::{
    figures, in_both_modes, music,
    scores::{System, through_command},
};

#[test]
fn a_tone_shifted_past_the_nyquist_frequency_leaves_no_alias() {
    let cases = [(18000.0, 1.5), (16100.0, 1.5), (23000.0, 1.06), (12100.0, 2.0), (3100.0, 8.0)];
    for (hertz, pitch) in cases {
        let patch = in_both_modes(&format!(
            "[GrainShift.ar(PlayBuf.ar(1, 0), {pitch}, nil, mode),
            GrainStretch.ar(1, 0, 0.7, {pitch}, mode: mode)]"
        ));
        let out = patch.samples(0, &sine(hertz, 96000)).render();
        let alias = |signal: &[f32]| {
            decibels(Spectrum::new(signal).amplitude(48000.0 - hertz * pitch, 200.0))
        };
        at_most("alias", highest(out.each(0.3, alias)), -80.0);
    }
}

/// The level at `hertz` of a vowel with these first two formants.
fn vowel_level(hertz: f64, [first, second]: [f64; 2]) -> f64 {
    let resonance = |(centre, width): (f64, f64)| {
        centre * centre / (centre * centre - hertz * hertz).hypot(hertz * width)
    };
    [(first, 90.0), (second, 110.0), (2900.0, 170.0)].into_iter().map(resonance).product()
}

/// The first two formants of the vowel whose harmonics are likest to the signal's.
fn formants(signal: &[f32], fundamental: f64) -> [f64; 2] {
    let spectrum = Spectrum::new(signal);
    let harmonics = (1..).map(|k| f64::from(k) * fundamental).take_while(|&hertz| hertz < 2500.0);
    let levels: Vec<_> = harmonics.map(|hertz| (hertz, spectrum.amplitude(hertz, 20.0))).collect();
    let misfit = |formants: &[f64; 2]| {
        let errors =
            levels.iter().map(|&(hertz, level)| (level / vowel_level(hertz, *formants)).ln());
        let mean = errors.clone().sum::<f64>() / levels.len() as f64;
        errors.map(|error| (error - mean).powi(2)).sum::<f64>()
    };
    let grid = || (0..240).map(|step| 220.0 * 1.01f64.powi(step));
    let pairs =
        grid().flat_map(|low| grid().filter(move |&high| high > low).map(move |high| [low, high]));
    pairs.map(|pair| (misfit(&pair), pair)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

#[test]
fn a_vowel_moved_by_a_fifth_keeps_its_formants() {
    let patch = in_both_modes(
        "[1.5, 1 / 1.5].collect { |pitch| [GrainShift.ar(PlayBuf.ar(1, 0), pitch, [1, nil], mode),
        GrainStretch.ar(1, 0, 0.6, pitch, formantRatio: 1.15, mode: mode)] }",
    );
    for (fundamental, wanted) in [(120.0, [700.0, 1220.0]), (170.0, [450.0, 1900.0])] {
        let harmonics = || (1..40).map(|k| f64::from(k) * fundamental);
        let vowel = generate(48000, |time| {
            let partial = |hertz| vowel_level(hertz, wanted) * (TAU * hertz * time / 48000.0).sin();
            0.01 * harmonics().map(partial).sum::<f64>()
        });
        let out = patch.clone().samples(0, &vowel).seconds(0.9).render();
        for channel in 0..out.channels() {
            let (pitch, signal) = ([1.5, 1.0 / 1.5][channel / 3 % 2], out.after(channel, 0.3));
            let found = formants(signal, fundamental * pitch);
            let error =
                |ratio: f64| greatest([0, 1].map(|at| found[at] / wanted[at] / ratio - 1.0));
            match channel % 3 {
                0 => at_most("error of kept formants", error(1.0), 0.05),
                1 => at_least("change of free formants", error(1.0), 0.2),
                _ => at_most("error of moved formants", error(1.15), 0.05),
            }
            near("level", decibels(rms(signal) / rms(&vowel)), 0.0, 1.0);
        }
    }
}

/// The power within a tenth of the fundamental of its harmonics, over the rest.
fn harmonicity(signal: &[f32], fundamental: f64) -> f64 {
    let is_harmonic = |at: f64| (at / fundamental - (at / fundamental).round()).abs() < 0.1;
    Spectrum::new(signal).ratio(is_harmonic)
}

/// At 440 Hz.
fn breathy_voice() -> Vec<f32> {
    let levels = [1.0, 0.1, 0.2, 0.05, 0.1, 0.15, 0.1, 0.03];
    let tone = generate(48000, |time| {
        let partial =
            |(k, level): (u8, f64)| level * (TAU * 440.0 * f64::from(k) * time / 48000.0).sin();
        0.3 * (1..).zip(levels).map(partial).sum::<f64>()
    });
    let breath = music::band(&noise(1, 48000), 300.0, 5000.0);
    tone.iter().zip(breath).map(|(tone, air)| tone + 0.02 * air).collect()
}

#[test]
fn a_high_breathy_voice_is_roughened_less_than_by_rubber_band_when_its_formants_are_kept() {
    let patch = in_both_modes(
        "[0.75, 1.5].collect { |pitch| GrainShift.ar(PlayBuf.ar(1, 0), pitch, [nil, 1], mode) }",
    );
    let voice = breathy_voice();
    let out = patch.samples(0, &voice).render();
    let input = vec![voice];
    for (index, pitch) in [0.75, 1.5].into_iter().enumerate() {
        let lost = |[free, kept]: [&[f32]; 2]| {
            harmonicity(&free[9600..44000], 440.0 * pitch)
                - harmonicity(&kept[9600..44000], 440.0 * pitch)
        };
        let change = music::Change { pitch, length: 1.0 };
        let theirs =
            ["", "-F"].map(|flags| through_command(System::RubberBand, &input, change, flags));
        for free in [2 * index, 4 + 2 * index] {
            let most = lost([&theirs[0][0], &theirs[1][0]]);
            at_most("harmonicity lost", lost([&out[free], &out[free + 1]]), most);
        }
    }
}

#[test]
fn hum_under_a_voice_does_not_roughen_it_when_its_formants_are_kept() {
    let patch = in_both_modes(
        "var hummed = PlayBuf.ar(1, 0) + SinOsc.ar(50, 0, [0, 0.05, 0.15]);
        hummed.collect { |in| [nil, 1].collect { |formants|
            HPF.ar(HPF.ar(GrainShift.ar(in, 0.75, formants, mode), 250), 250)
        } }",
    );
    let out = patch.samples(0, &breathy_voice()).render();
    for figures in out.each(0.2, |signal| harmonicity(&signal[..34400], 330.0)).chunks(6) {
        let lost = |hum: usize| figures[2 * hum] - figures[2 * hum + 1];
        at_most("more harmonicity lost", lost(1).max(lost(2)) - lost(0), 1.0);
    }
}

#[test]
fn real_speech_keeps_its_level_when_its_formants_are_kept() {
    let patch = in_both_modes(
        "var in = PlayBuf.ar(1, 0, BufRateScale.ir(0));
        [in, GrainShift.ar(in, [0.5, 0.67, 1.5, 2], 1, mode)]",
    );
    let out = patch.speech(0).seconds(4.2).render();
    for channel in (0..out.channels()).filter(|channel| channel % 5 > 0) {
        at_most("rise of the peak", decibels(peak(&out[channel]) / peak(&out[0])), 3.0);
        near("level", decibels(rms(&out[channel]) / rms(&out[0])), 0.0, 1.0);
    }
}

#[test]
fn the_sound_is_the_same_at_any_block_size() {
    let patch = in_both_modes(
        "[GrainShift.ar(PlayBuf.ar(1, 0), [0.7, 1.4], nil, mode),
        GrainStretch.ar(1, 0, [0.6, -1.3], 1.2, 0.2, Impulse.ar(1.3), 1, mode: mode)]",
    );
    let patch = patch.samples(0, &music::recording("loop_amen")).seconds(1.5);
    let usual = patch.render();
    for block in [1, 37, 512] {
        let out = patch.clone().block_size(block).render();
        let nulls = (0..out.channels()).map(|channel| null(&out[channel], &usual[channel]));
        at_most("null against blocks of 64", highest(nulls), -90.0);
    }
}

#[test]
fn chords_and_basses_are_as_pure_at_other_sample_rates() {
    let patch = scsynth_tests::Patch::new(
        "[GrainStretch.ar(1, 0, 0.8, 1.5), GrainStretch.ar(1, 1, 0.8, 1.5, mode: \\solo),
        GrainShift.ar(PlayBuf.ar(1, 0, BufRateScale.ir(0)), 1.5),
        GrainShift.ar(PlayBuf.ar(1, 1, BufRateScale.ir(1)), 1.5, nil, \\solo)]",
    );
    let chords = [music::OPEN, music::BASS];
    let [open, bass] =
        chords.map(|chord| Sound { channels: vec![chord.sound(7.0)], sample_rate: 48000 });
    for rate in [44100, 96000] {
        let out =
            patch.clone().buffer(0, &open).buffer(1, &bass).sample_rate(rate).seconds(4.0).render();
        for channel in 0..4 {
            let partials = || chords[channel % 2].partials();
            let spectrum = Spectrum::at_rate(out.after(channel, 0.5), rate.into());
            let purity =
                spectrum.ratio(|at| partials().any(|(hertz, _)| (at - 1.5 * hertz).abs() < 2.0));
            at_least("purity", purity, [35.0, 60.0][channel % 2]);
        }
    }
}

#[test]
fn slowed_noise_does_not_ring() {
    let patch = scsynth_tests::Patch::new("GrainStretch.ar(1, 0, 0.25)");
    let out = patch.samples(0, &music::hiss(1)).seconds(3.2).render();
    at_most("ringing", figures::ringing(&out[0], 1.0), 1.5);
}

#[test]
fn ratios_that_leap_anywhere_break_nothing() {
    let patch = in_both_modes(
        "var ratio = { |rate| 2 ** LFNoise0.ar(rate).range(-3, 3) }, in = PlayBuf.ar(1, 0, loop: 1);
        [9, 300].collect { |rate| [GrainShift.ar([in, in], ratio.(rate), ratio.(rate), mode),
        GrainStretch.ar(2, 0, LFNoise0.kr(rate).cubed * 40, ratio.(rate), TRand.kr(0, 2, Dust.kr(9)),
            Dust.ar(rate), LFPulse.kr(1), formantRatio: [nil, 1], mode: mode),
        GrainStretch.ar(1, 1, LFNoise0.kr(rate) * 3, ratio.(rate), loop: LFPulse.kr(2), mode: mode,
            head: CircularRec.ar(in, 1, LFPulse.kr(3)))] }",
    );
    let patch =
        patch.samples(0, &music::recording("loop_amen")).empty_buffer(1, 3000, 1).seconds(2.0);
    for rate in [22050, 48000, 96000] {
        let out = patch.clone().build(Build::Checked).memory_kb(1 << 15).sample_rate(rate).render();
        at_most("peak", highest(out.each(0.0, peak)), 4.0);
        at_least("level", lowest(out.each(0.0, rms)), 1e-3);
    }
}
