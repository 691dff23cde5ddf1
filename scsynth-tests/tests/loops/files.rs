//! Tapes that are read from files, and tapes that are freed or replaced while they sound.

use std::f64::consts::TAU;

use scsynth_tests::{at_least, at_most, measure::*, near};

use crate::{
    signals::{File, drums},
    take::{Case, Script, Stage, cases},
};

pub const CASES: &[Case] = cases![a_file_loops_from_its_quant_with_its_downbeat_whole,];

pub const REAL_TIME_CASES: &[Case] = cases![
    a_file_at_another_rate_is_converted_with_no_loss_and_no_alias,
    freeing_or_replacing_a_tape_fades_what_reads_it_and_says_nothing,
];

fn a_file_at_another_rate_is_converted_with_no_loss_and_no_alias(stage: Stage) {
    let cases = [
        (44100, [10000.0, 15000.0, 17640.0]),
        (96000, [10000.0, 19200.0, 30000.0]),
        (22050, [1000.0, 5000.0, 8820.0]),
    ];
    let files = cases.map(|(rate, tones)| {
        let tone =
            |hertz: f64| generate(rate / 2, |frame| (TAU * hertz * frame / rate as f64).sin());
        File::new(tones.map(tone).into(), rate as u32)
    });
    let [a, b, c] = &files;
    let code = format!(
        "var left = 3;
        [{a}, {b}, {c}].do {{ |path| GrainTape.read(nil, path).write(path, {{ left = left - 1 }}) }};
        LiveRig.waitUntil {{ left == 0 }}"
    );
    Script::new(4.0, 0, &code).play(stage);
    for (file, (rate, tones)) in files.iter().zip(cases) {
        let sound = file.read();
        assert_eq!((sound.frames(), sound.sample_rate), (24000, 48000));
        for (channel, hertz) in sound.channels.iter().zip(tones) {
            let (middle, what) = (&channel[1000..23000], format!("{hertz} Hz at {rate}"));
            if hertz > 24000.0 {
                at_most(&what, decibels(peak(middle)), -80.0);
                continue;
            }
            at_least(&what, Spectrum::new(middle).purity(hertz, 30.0), 80.0);
            near(&what, decibels(Spectrum::new(middle).amplitude(hertz, 30.0)), 0.0, 0.1);
        }
    }
}

fn a_file_loops_from_its_quant_with_its_downbeat_whole(stage: Stage) {
    let sound = drums(&[0, 6000, 12000, 18000], 24000);
    let file = File::mono(&sound);
    let code = format!(
        "t = GrainTape.read(\\amen, {file}); TempoClock.default = c; 0.5.wait; t.play(0, 2); 2.wait;
        {{ Out.ar(3, GrainStretch.ar(1, \\amen, loop: 1, head: \\amen)) }}.play; 6.wait"
    );
    let take = Script::new(4.0, 3, &code).play(stage);
    let (player, stretcher) = (nonzero(&take.out[0])[0] - 1, nonzero(&take.out[3])[0] - 1);
    near("milliseconds off", (player as f64 - take.beats[2] as f64) / 48.0, 0.0, 1.0);
    for (channel, first) in [(0, player), (3, stretcher)] {
        for lap in 0..2 {
            let played = &take.out[channel][first + 24000 * lap..][..23000];
            at_most(&format!("output {channel}, lap {lap}"), null(played, &sound[..23000]), -90.0);
        }
    }
}

fn freeing_or_replacing_a_tape_fades_what_reads_it_and_says_nothing(stage: Stage) {
    let code = "
        var start = { |tape|
            Pdef(\\a, Pbind(\\type, \\grains, \\source, tape, \\grainDur, 0.3, \\dur, 2)).play(c, quant: 0);
            (type: \\grainStretch, source: tape, loop: true, sustain: 4, scan: 0.7).play;
            Ndef(\\player, tape).play(vol: 0.1);
            2.5.wait
        };
        var line = \"t = GrainTape(s, %).record({ SinOsc.ar(219.3) })\";
        GrainTape(\\v, 1).record({ SinOsc.ar(219.3) }); 1.wait;
        start.(GrainTape(\\v));
        Pdef(\\a).clear; GrainTape(\\v).free; 2.5.wait;
        t = line.format(1).interpret; 1.wait;
        start.(t);
        Pdef(\\a).clear; line.format(2).interpret; 2.5.wait";
    let take = Script::new(4.0, 4, code).play(stage);
    // What is not in a bundle happens a latency, 0.8 beats, before its beat is heard.
    for beat in [2.0, 8.0] {
        at_least("level", peak(take.between(beat, beat + 0.5)), 0.05);
        at_most("click level", click_level(take.between(beat, beat + 2.0)), -60.0);
    }
    assert_eq!(peak(take.between(5.0, 6.0)), 0.0);
    assert!(!take.out.log.contains("GrainTape"), "{}", take.out.log);
}
