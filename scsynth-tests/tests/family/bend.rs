//! `bend`, which moves grains that are already sounding.

use std::f64::consts::TAU;

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

/// One long grain of 500 Hz from each UGen that bends. Buffer 0 must hold the sine.
const GRAINS: [&str; 5] = [
    "SafeGrainBuf.ar(1, 1, 4, 0, plateau: 1,",
    "SafeTGrains.ar(1, 1, 0, dur: 4,",
    "SafeGrainSin.ar(1, 1, 4, 500, plateau: 1,",
    "SafeGrainFM.ar(1, 1, 4, 500, index: 0, plateau: 1,",
    "GrainerSpat.ar(1, 0, 9, 4, plateau: 1,",
];

fn bent(bend: &str) -> Patch {
    let units = GRAINS.map(|grain| format!("{grain} bend: bend)"));
    Patch::new(&format!("var bend = {bend}; [{}]", units.join(","))).samples(0, &sine(500.0, 48000))
}

#[test]
fn a_control_bends_a_sounding_grain_without_a_click() {
    let patch = bent("\\bend.kr(1)").set(1.0, "bend", 1.5).set(2.0, "bend", -0.5);
    let out = patch.seconds(3.0).render();
    for (channel, grain) in GRAINS.iter().enumerate() {
        for (from, hertz) in [(0.1, 500.0), (1.1, 750.0), (2.1, 250.0)] {
            near(
                grain,
                Spectrum::new(out.between(channel, from, from + 0.8)).strongest(),
                hertz,
                0.1,
            );
        }
    }
    at_most("click level", highest(out.each(0.1, click_level)), -60.0);
}

#[test]
fn at_audio_rate_it_is_frequency_modulation() {
    // An index of 2, which goes through zero. These are Bessel's J0 to J3 of 2.
    let partials = [(500.0, 0.2239), (800.0, 0.5767), (1100.0, 0.3528), (1400.0, 0.1289)];
    for block_size in [64, 5, 256] {
        let out = bent("SinOsc.ar(300, 0, 1.2, 1)").block_size(block_size).seconds(2.5).render();
        for (channel, grain) in GRAINS.iter().enumerate() {
            let spectrum = Spectrum::new(out.between(channel, 1.5, 2.5));
            let level = (2.0 * spectrum.power(|_| true)).sqrt();
            for (hertz, amplitude) in partials {
                near(
                    grain,
                    spectrum.amplitude(hertz, 20.0) / level,
                    amplitude,
                    0.03 * amplitude + 0.005,
                );
            }
        }
    }
}

#[test]
fn a_bent_grain_reads_where_the_sum_of_its_rates_puts_it() {
    let patch = Patch::new(
        "var bend = SinOsc.ar(37, 0, 3, 0.5), trigger = Phasor.ar(0, 1, 0, 1e6) >= 101;
        [bend] ++ SafeGrainBuf.ar(1, trigger, 2, 0, 0.8, interp: [2, 4, 32], plateau: 1, bend: bend)",
    );
    let out = patch.samples(0, &sine(100.0, 48000)).render();
    let frames = out[0][101..]
        .iter()
        .scan(0.0, |frame, &bend| Some(std::mem::replace(frame, *frame + 0.8 * f64::from(bend))));
    let wanted: Vec<_> = frames.map(|frame| (TAU * frame / 480.0).sin() as f32).collect();
    for channel in 1..4 {
        at_most("null", null(&out[channel][101..], &wanted), -70.0);
    }
}

#[test]
fn a_bend_of_one_changes_nothing() {
    let patch = Patch::new(
        "[1, DC.kr(1), DC.ar(1)].collect { |bend|
            SafeGrainBuf.ar(1, Impulse.ar(31.7), 0.1, 0, Dseq([0.7, -1.9, 1], inf), 0.9, bend: bend)
        }",
    );
    let out = patch.samples(0, &noise(1, 20_001)).render();
    at_most("null", highest([1, 2].map(|channel| null(&out[channel], &out[0]))), -80.0);
}

#[test]
fn behind_a_head_a_wide_fast_bend_does_not_click() {
    let bends = [
        "SinOsc.kr(7).exprange(0.25, 4)",
        "SinOsc.ar(23, 0, 3)",
        "LFNoise2.ar(15, 2, 1)",
        "LFTri.kr(1, 0, 4)",
    ];
    let units = bends.map(|bend| {
        format!(
            "[0, Dwhite(0.0, 0.1), 10].collect {{ |delay|
                SafeGrainBuf.ar(1, Impulse.ar(17.3), 0.2, 0, Dwhite(0.5, 1.5), head: head, delay: delay, bend: {bend})
            }},
            SafeTGrains.ar(1, Impulse.ar(17.3), 0, Dwhite(-1.5, 1.5), Dwhite(0.0, 1.0), 0.2, 0, 1, head: head, bend: {bend}),
            GrainerSpat.ar(1, 0, 0.05, 0.2, start: 0.01, rateDev: 0.5, head: head, bend: {bend})"
        )
    });
    let patch = Patch::new(&format!(
        "var head = CircularRec.ar(SinOsc.ar(219.3), 0);
        [SafeGrainBuf.ar(1, Impulse.ar(17.3), 0.2, 0, 1, head / 47903, bend: {}), {}]",
        bends[0],
        units.join(",")
    ));
    let out = patch.empty_buffer(0, 47_903, 1).seconds(5.0).render();
    let levels = out.each(1.5, click_level);
    at_least("click level with no head", levels[0], -30.0);
    at_most("click level", highest(levels[1..].iter().copied()), -65.0);
    at_least("the quietest unit", lowest(out.each(1.5, rms)), 0.05);
}

#[test]
fn with_interp_32_it_does_not_alias() {
    // The tone would land above 0.6 of the sample rate throughout.
    let patch = Patch::new(
        "[32, 4].collect { |interp|
            [1.7, SinOsc.kr(5).range(1.7, 4), SinOsc.ar(50).range(1.7, 7), LFTri.ar(3).range(-1.7, -3)].collect { |bend|
                SafeGrainBuf.ar(1, Impulse.ar(10), 0.2, 0, interp: interp, bend: bend)
            }
        }",
    );
    let levels =
        patch.samples(0, &sine(18000.0, 48000)).render().each(0.1, |each| decibels(peak(each)));
    at_most("the strongest alias", highest(levels[..4].iter().copied()), -85.0);
    at_least("cubic interpolation's weakest", lowest(levels[4..].iter().copied()), -10.0);
}
