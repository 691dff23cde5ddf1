//! The SynthDefs of the guide "Delay lines", taken from the guide itself.

use std::f64::consts::TAU;

use rosc::{OscMessage, OscType};
use scsynth_tests::{
    Build, Patch, Server, Sound, at_least, at_most,
    measure::*,
    message, near,
    offline::Options,
    patch::{must, plugins},
    piece::{self, Piece},
};

fn block(name: &str) -> Piece {
    must(piece::pieces()).into_iter().find(|piece| piece.name == name).expect("the guide has it")
}

fn with_controls(mut message: OscMessage, controls: &[(&str, &[f32])]) -> OscMessage {
    for (name, values) in controls {
        let content = values.iter().map(|&value| value.into()).collect();
        message.args.extend([OscType::from(*name), OscType::Array(rosc::OscArray { content })]);
    }
    message
}

/// The block's SynthDef as node 1001, after `input` on bus 0. Channel 2 keeps the input.
fn system(name: &str, def: &str, input: &str, controls: &[(&str, &[f32])]) -> Patch {
    let code = block(name).code;
    let defs = code.split_once("\n(\n").unwrap().1.split_once("s.waitForBoot").unwrap().0;
    let patch = Patch::new(&format!("var in = {input}; [in, DC.ar(0), in]"));
    let patch = patch.with_def_from(&format!(
        "thisThread.randSeed = 1; {defs} SynthDescLib.global[\\{def}].def"
    ));
    patch.at(0.0, with_controls(message!("/s_new", def, 1001, 1, 0), controls))
}

fn echoes(input: &[f32], taps: impl IntoIterator<Item = (f32, f32)>) -> Vec<f32> {
    let mut sum = vec![0.0; input.len()];
    for (seconds, gain) in taps {
        let late = delayed(input, (seconds * 48000.0).round() as usize);
        sum.iter_mut().zip(late).for_each(|(sum, sample)| *sum += gain * sample);
    }
    sum
}

fn rendered(name: &str) -> Sound {
    let folder = tempfile::tempdir().unwrap();
    let (wav, options) = (
        folder.path().join("out.wav"),
        Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth))),
    );
    must(piece::render(&block(name), "nil", &options, &wav));
    must(Sound::read(&wav))
}

#[test]
fn twelve_samples_delayed_by_four_give_the_labs_table() {
    let out =
        system("lab-recirculating", "labRecirculating", "DC.ar(0)", &[("amp", &[1.0])]).render();
    assert_eq!(
        out[0][..24],
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12].map(|value| value as f32).repeat(2)
    );
    assert_eq!(
        out[1][..20],
        [0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 1, 2, 3, 4].map(|value| value as f32)
    );
    assert!(out[1] == delayed(&out[0], 4));
}

#[test]
fn short_medium_slapback_and_long_delays_and_the_round_null() {
    for delay in [0.003, 0.03, 0.08, 0.3, 3.0] {
        let out = system("lab-delays", "labDelay", "WhiteNoise.ar", &[("delay", &[delay])])
            .seconds(7.0)
            .render();
        at_most("null", null(&out[0], &echoes(&out[2], [(0.0, 1.0), (delay, 1.0)])), -110.0);
    }
}

#[test]
fn the_multi_tap_and_the_canyon_null() {
    let out = system("lab-multitap", "labTaps", "WhiteNoise.ar", &[]).seconds(3.0).render();
    at_most(
        "null",
        null(&out[0], &echoes(&out[2], [(0.0, 0.6), (0.1, 0.25), (0.3, 0.25), (0.6, 0.6)])),
        -110.0,
    );
    let (delays, amps) = ([0.0, 0.5, 0.75, 0.9], [0.4, 0.1, 0.05, 0.001]);
    let out =
        system("lab-multitap", "labTaps", "WhiteNoise.ar", &[("delays", &delays), ("amps", &amps)])
            .seconds(3.0)
            .render();
    at_most("null", null(&out[0], &echoes(&out[2], delays.into_iter().zip(amps))), -110.0);
}

#[test]
fn the_eight_rhythms_land_on_their_sixteenths_and_follow_the_clock() {
    let sound = rendered("lab-tempo-taps");
    let loud = nonzero(&sound.channels[0]);
    let onsets: Vec<usize> = std::iter::once(loud[0])
        .chain(loud.windows(2).filter(|pair| pair[1] - pair[0] > 500).map(|pair| pair[1]))
        .collect();
    let rhythms: [&[u32]; 8] =
        [&[0, 1], &[0, 2], &[0, 3], &[0, 1, 2], &[0, 1, 3], &[0, 2, 3], &[1, 2, 3], &[0, 1, 2, 3]];
    let at_120 = rhythms.iter().zip(0..).flat_map(|(rhythm, bar)| {
        rhythm.iter().map(move |step| f64::from(bar) + f64::from(*step) / 8.0)
    });
    let at_75 = (0..4).map(|step| 8.0 - 0.125 + 0.2 + 0.2 * f64::from(step));
    let wanted: Vec<f64> = at_120.chain(at_75).collect();
    assert_eq!(onsets.len(), wanted.len());
    for (onset, seconds) in onsets.iter().zip(wanted) {
        near("an onset", (onset - onsets[0]) as f64, seconds * SAMPLE_RATE, 1.01);
    }
}

#[test]
fn a_change_of_tempo_neither_clicks_nor_bends() {
    let patch = system("lab-tempo-taps", "labTempoTaps", "SinOsc.ar(219.3)", &[]);
    let out = patch.at(1.5, message!("/n_set", 1001, "tempo", 1.25f32)).seconds(3.0).render();
    at_most("click level", click_level(out.after(0, 1.0)), -80.0);
    at_least("purity", Spectrum::new(out.between(0, 1.0, 2.0)).purity(219.3, 80.0), 50.0);
    at_least(
        "the change",
        null(
            out.between(0, 2.0, 2.5),
            &echoes(&out[2], [(0.0, 0.7), (0.125, 0.3), (0.25, 0.5), (0.375, 0.3)])[96000..120000],
        ),
        -10.0,
    );
}

#[test]
fn the_glides_pitch_ratio_is_one_minus_its_slope() {
    let out = system("lab-glide", "labGlide", "SinOsc.ar(441.3)", &[]).seconds(8.0).render();
    for (from, ratio) in [(1.0, 0.75), (5.0, 1.25)] {
        near(
            "cents",
            cents(Spectrum::new(out.between(0, from, from + 2.0)).strongest() / (441.3 * ratio)),
            0.0,
            0.5,
        );
    }
}

#[test]
fn fixed_windowed_and_random_slices_match_and_free_their_synth() {
    let source = noise(1, 882);
    let slices = |controls: &[(&str, &[f32])]| {
        let patch = system(
            "lab-slices",
            "labSlices",
            "DC.ar(0)",
            &[&[("amp", &[1.0][..])], controls].concat(),
        );
        let out = patch
            .sample_rate(44100)
            .samples(0, &source)
            .at(0.9, message!("/n_free", 1001))
            .render_with_warnings();
        out.assert_one_warning(&["Node 1001 not found"]);
        out[0].to_vec()
    };
    let fixed: Vec<f32> = source.chunks(441).flat_map(|slice| slice.repeat(15)).collect();
    assert!(slices(&[])[..fixed.len()] == fixed);
    let windowed = generate(fixed.len(), |sample| {
        f64::from(fixed[sample as usize]) * (TAU * (sample % 441.0) / 882.0).sin()
    });
    at_most("null", null(&slices(&[("window", &[1.0])])[..fixed.len()], &windowed), -110.0);

    let random = slices(&[
        ("shortest", &[60.0 / 44100.0]),
        ("longest", &[600.0 / 44100.0]),
        ("fewest", &[10.0]),
        ("most", &[30.0]),
    ]);
    let (mut frame, mut rest) = (0, &random[..]);
    while frame < source.len() {
        let length = 1 + rest[1..].iter().position(|&sample| sample == source[frame]).unwrap();
        let repeats = rest
            .chunks(length)
            .take_while(|slice| *slice == &source[frame..frame + length])
            .count();
        assert!(
            (10..=30).contains(&repeats)
                && length <= 600
                && (length >= 60 || frame + length == source.len())
        );
        (frame, rest) = (frame + length, &rest[length * repeats..]);
    }
}

#[test]
fn the_melody_and_its_chord_are_in_tune() {
    let left = &rendered("lab-string").channels[0];
    let notes = [
        (0.0, 60),
        (0.5, 62),
        (1.0, 64),
        (1.5, 65),
        (2.0, 67),
        (2.5, 69),
        (3.0, 71),
        (3.5, 72),
        (5.0, 56),
        (6.5, 59),
        (8.0, 60),
        (8.0, 64),
        (8.0, 70),
    ];
    for (time, note) in notes {
        let hertz = 440.0 * (f64::from(note - 69) / 12.0).exp2();
        let spectrum = Spectrum::new(
            &left[(time * SAMPLE_RATE) as usize + 2400..]
                [..if note == 60 && time > 0.0 { 96000 } else { 21000 }],
        );
        near(
            &format!("note {note} at {time} s"),
            cents(spectrum.strongest_between(hertz * 0.985, hertz * 1.015) / hertz),
            0.0,
            3.0,
        );
    }
}

#[test]
fn the_comb_notches_every_harmonic_and_removes_hum_from_speech() {
    for (hertz, periods) in [(50.0, 1.0), (60.0, 1.0), (60.0, 32.0)] {
        let combed = |input: &str| {
            system("lab-hum", "labComb", input, &[("freq", &[hertz]), ("periods", &[periods])])
                .speech(0)
                .seconds(4.0)
                .render()
        };
        let response = combed("Impulse.ar(0)");
        let gain = |frequency: f64| {
            let terms = nonzero(&response[0]).into_iter().map(|time| {
                (f64::from(response[0][time]), TAU * frequency * time as f64 / SAMPLE_RATE)
            });
            let (real, imaginary) = terms.fold((0.0, 0.0), |sum, (level, angle)| {
                (sum.0 + level * angle.cos(), sum.1 + level * angle.sin())
            });
            decibels(f64::hypot(real, imaginary))
        };
        at_most(
            "the notches",
            highest((1..200).map(|harmonic| gain(f64::from(hertz) * f64::from(harmonic)))),
            -100.0,
        );
        at_least(
            "between them",
            lowest((1..200).map(|harmonic| gain(f64::from(hertz) * (f64::from(harmonic) + 0.5)))),
            -0.1,
        );

        let speech = "PlayBuf.ar(1, 0, BufRateScale.ir(0))";
        let (clean, mixed) =
            (combed(speech), combed(&format!("LFSaw.ar({hertz}, 0.001, 0.3) + {speech}")));
        let hum = |channel| rms(&difference(mixed.after(channel, 1.0), clean.after(channel, 1.0)));
        at_most("the hum that is left", decibels(hum(0) / hum(2)), -60.0);
        let change = null(&clean[0], &clean[2]);
        at_most(
            &format!("the change to speech with {periods} periods"),
            change,
            if periods == 1.0 { 0.1 } else { -9.0 },
        );
    }
}

#[test]
fn the_tap_reverb_decays_in_the_time_asked_for() {
    for seconds in [0.5, 1.0, 3.5] {
        let out = system(
            "lab-tap-reverb",
            "labTapReverb",
            "Impulse.ar(0)",
            &[("decayTime", &[seconds]), ("dry", &[0.0])],
        )
        .seconds(4.0)
        .render();
        // Schroeder's backward integral, from -5 to -35 dB.
        let mut energy = 0.0;
        let mut left: Vec<f64> = out[0]
            .iter()
            .rev()
            .map(|&sample| {
                energy += f64::from(sample).powi(2);
                energy
            })
            .collect();
        left.reverse();
        let time_at = |level: f64| {
            left.iter().position(|&left| left < energy * 10f64.powf(level / 10.0)).unwrap() as f64
                / SAMPLE_RATE
        };
        at_most(
            "the error of the decay time",
            (2.0 * (time_at(-35.0) - time_at(-5.0)) / f64::from(seconds) - 1.0).abs(),
            0.1,
        );
    }
}

#[test]
fn the_convolution_reverb_nulls_against_direct_convolution() {
    let response: Vec<f32> = noise(2, 5000)
        .iter()
        .zip(0..)
        .map(|(sample, frame)| sample * 0.999f32.powi(frame))
        .collect();
    let send = "GrainerSpat.ar(2, 0, 0.03, 0.02, startDev: 1, start: 1, distance: 9, aux: true)[1]";
    for input in ["PlayBuf.ar(1, 0)", send] {
        let patch = system(
            "lab-convolution",
            "labConvolution",
            input,
            &[("in", &[2.0]), ("out", &[1.0]), ("spectrum", &[2.0]), ("amp", &[1.0])],
        );
        let patch = patch
            .speech(0)
            .samples(1, &response)
            .empty_buffer(2, 5 * 2048, 1)
            .first(message!("/b_gen", 2, "PreparePartConv", 1, 2048));
        // The stereo output lands on channel 2 as well, so the input is taken back out of it.
        let out = patch.seconds(0.5).render();
        let dry = difference(&out[2], &out[1]);
        let direct = generate(dry.len(), |now| {
            dry[..=now as usize].iter().rev().zip(&response).map(|(a, b)| f64::from(a * b)).sum()
        });
        at_most("null", null(&out[1], &delayed(&direct, 1024 - 64)), -80.0);
    }
}
