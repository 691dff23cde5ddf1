//! Each grain's own filter.

use std::f64::consts::PI;

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

const KINDS: [&str; 3] = ["lowpass", "bandpass", "highpass"];

/// The gain of two poles, by the bilinear transform with the cut-off kept in place.
fn formula(kind: &str, cutoff: f64, rq: f64, hertz: f64) -> f64 {
    let x = (PI * hertz / SAMPLE_RATE).tan() / (PI * cutoff / SAMPLE_RATE).tan();
    let numerator = match kind {
        "lowpass" => 1.0,
        "bandpass" => rq * x,
        _ => x * x,
    };
    numerator / (1.0 - x * x).hypot(rq * x)
}

#[test]
fn it_follows_the_two_pole_formula() {
    let tones = [30.0, 80.0, 310.0, 1000.0, 2900.0, 9000.0, 19000.0];
    let settings =
        [(30.0, 1.0), (80.0, 0.1), (1000.0, 0.02), (1000.0, 5.0), (9000.0, 0.3), (19000.0, 1.4)];
    let cases: Vec<_> = KINDS.iter().flat_map(|kind| settings.map(|each| (kind, each))).collect();
    let units = cases.iter().map(|(kind, (cutoff, rq))| {
        format!("SafeGrainBuf.ar(1, 1, 9, 0, plateau: 1, filter: \\{kind}, filterFreq: {cutoff}, rq: {rq})")
    });
    let chord = generate(48000, |time| {
        tones.iter().map(|hertz| (2.0 * PI * hertz * time / SAMPLE_RATE).sin()).sum()
    });
    let patch = Patch::new(&format!("[{}]", units.collect::<Vec<_>>().join(",")));
    let out = patch.samples(0, &chord).seconds(2.0).render();
    let mut errors = Vec::new();
    for (channel, &(kind, (cutoff, rq))) in cases.iter().enumerate() {
        let spectrum = Spectrum::new(out.after(channel, 1.0));
        let gains =
            tones.map(|hertz| (spectrum.amplitude(hertz, 10.0), formula(kind, cutoff, rq, hertz)));
        // Below that lies the rounding of the loud tones.
        let audible = gains.into_iter().filter(|(_, wanted)| decibels(*wanted) > -90.0);
        errors.extend(audible.map(|(gain, wanted)| decibels(gain / wanted)));
    }
    at_most("the greatest error in dB", greatest(errors), 0.5);
}

/// A cloud of a 1 kHz sine from each UGen that has a filter. Buffer 0 must hold the sine.
const CLOUDS: [&str; 5] = [
    "SafeGrainBuf.ar(1, Impulse.ar(10), 0.2, 0,",
    "SafeTGrains.ar(1, Impulse.ar(10), 0, dur: 0.2,",
    "SafeGrainIn.ar(1, Impulse.ar(10), 0.2, SinOsc.ar(1000),",
    "SafeGrainFM.ar(1, Impulse.ar(10), 0.2, 1000, index: 0,",
    "GrainerSpat.ar(1, 0, 0.1, 0.2,",
];

fn clouds(each: &[String]) -> Patch {
    let units = CLOUDS.map(|cloud| each.iter().map(move |more| format!("{cloud} {more})")));
    let units: Vec<_> = units.into_iter().flatten().collect();
    Patch::new(&format!("[{}]", units.join(","))).samples(0, &sine(1000.0, 48000))
}

#[test]
fn every_ugen_has_it_by_name_and_by_number() {
    let names = ["\\off", "\\lowpass", "\\bandpass", "\\highpass", "0", "1", "2", "3"];
    let each = names.map(|name| format!("filter: {name}, filterFreq: 700, rq: 0.5"));
    for levels in clouds(&each).render().each(0.3, rms).chunks(8) {
        assert_eq!(levels[..4], levels[4..]);
        for (kind, level) in KINDS.into_iter().zip(&levels[1..]) {
            near(kind, decibels(level / levels[0] / formula(kind, 700.0, 0.5, 1000.0)), 0.0, 0.5);
        }
    }
}

#[test]
fn each_grain_has_its_own_and_it_comes_before_the_window() {
    let patch = Patch::new(
        "var ticks = Impulse.ar(30), grains = { |trigger, kind, cutoff, rq|
            SafeGrainBuf.ar(2, trigger, 0.25, 0, 1.3, pan: 0.4, filter: kind, filterFreq: cutoff, rq: rq)
        };
        var settings = [[1, 300, 0.01], [0, 999, 1], [3, 5000, 0.5], [2, 2000, 0.1]];
        ticks = ticks * (Sweep.ar < 0.5) * (Sweep.ar > 0.01);
        grains.(ticks, *settings.flop.collect(Dseq(_, inf)))
        ++ settings.sum { |setting, turn| grains.(PulseDivider.ar(ticks, 4, 3 - turn), *setting) }",
    );
    let out = patch.samples(0, &noise(1, 48000)).render();
    at_most("null against a unit for each filter", null(&out[1], &out[3]), -90.0);
    assert_eq!(peak(out.after(0, 0.76)), 0.0, "a filter rings on after its grain");

    let ringing = ["filter: \\lowpass, filterFreq: Dwhite(200.0, 1500.0), rq: 0.01".into()];
    at_most("click level", highest(clouds(&ringing).render().each(0.0, click_level)), -80.0);
}

#[test]
fn it_is_stable_whatever_its_inputs() {
    let patch = Patch::new(
        "[1, 2, 3].collect { |kind| [-1e9, 0, 1e-3, 20, 23999, 24000, 1e9].collect { |cutoff|
            [-1, 0, 1e-9, 0.001, 2, 1e9].sum { |rq|
                SafeGrainBuf.ar(1, 1, 9, 0, plateau: 1, filter: kind, filterFreq: cutoff, rq: rq).abs
            }
        } }",
    );
    let out = patch.samples(0, &noise(1, 48001)).seconds(4.0).render_with_warnings();
    assert!(!out.log.contains("NaN") && !out.log.contains("infinite"), "{}", out.log);
    // A narrow resonance may build up, but no faster than one that never decays.
    at_most("the peak", out.sound.peak().into(), 1e4);
    at_least("the peak", out.sound.peak().into(), 1.0);
}
