//! What the triggered UGens add to the stock ones.

use std::f64::consts::{PI, TAU};

use scsynth_tests::{Patch, Sound, assert_refused, at_least, at_most, measure::*, near};

#[test]
fn safe_t_grains_plays_more_than_63_grains_and_stereo_buffers() {
    let patch = Patch::new(
        "[SafeTGrains, TGrains].collect { |ugen|
            [ugen.ar(1, Impulse.ar(1000), 0, dur: 0.2, amp: 1), ugen.ar(2, Impulse.ar(100), 1, dur: 0.2, amp: 1)]
        }",
    );
    let stereo = Sound { channels: vec![vec![0.25; 99], vec![-0.5; 99]], sample_rate: 48000 };
    let levels = patch.ones(0).buffer(1, &stereo).render().each(0.4, mean);
    for (level, wanted) in levels.into_iter().zip([100.0, 2.5, -5.0, 31.5, 0.0, 0.0]) {
        near("the level", level, wanted, 0.02 * f64::abs(wanted));
    }
}

#[test]
fn safe_t_grains_plays_a_trigger_that_t_grains_misses_as_the_synth_starts() {
    let patch =
        Patch::new("[SafeTGrains, TGrains].collect(_.ar(1, T2A.ar(Impulse.kr(0)), amp: 1))");
    let peaks = patch.ones(0).seconds(0.2).render().each(0.0, peak);
    near("our peak", peaks[0], 1.0, 1e-4);
    assert_eq!(peaks[1], 0.0);
}

#[test]
fn a_first_note_from_demand_is_played_where_stock_loses_it() {
    let patch = Patch::new(
        "var trigger = Impulse.kr(0), note = { |value| Demand.kr(trigger, 0, Dseq([value])) };
        [[SafeGrainSin, SafeGrainFM, SafeGrainIn], [GrainSin, GrainFM, GrainIn]].collect { |ugens|
            [ugens[0].ar(1, trigger, 1, note.(69).midicps), ugens[1].ar(1, trigger, 1, note.(440), 0),
            ugens[2].ar(1, trigger, note.(1), SinOsc.ar(440))]
        }",
    );
    let levels = patch.render().each(0.0, |signal| Spectrum::new(signal).amplitude(440.0, 20.0));
    at_least("our quietest", lowest(levels[..3].iter().copied()), 0.5);
    at_most("stock's loudest", highest(levels[3..].iter().copied()), 1e-3);
}

#[test]
fn safe_t_grains_does_not_click_behind_a_head() {
    let patch = Patch::new(
        "var head = CircularRec.ar(SinOsc.ar(219.3), 0);
        var grains = [1, Impulse.ar(30), 0, Dwhite(-2.0, 3.0), Dwhite(0.0, 1.0), 0.2, 0, 1, 4];
        [SafeTGrains.ar(*grains ++ [512, head]), TGrains.ar(*grains)]",
    );
    let levels = patch.empty_buffer(0, 47_903, 1).seconds(4.0).render().each(1.5, click_level);
    at_most("click level", levels[0], -80.0);
    at_least("TGrains' click level", levels[1], -30.0);
}

/// A grain of 6,000 samples that starts on sample 64, beside a formula of its age.
#[track_caller]
fn assert_follows(graph: &str, formula: impl Fn(f64) -> f64) {
    let patch = Patch::new(&format!("var trigger = Phasor.ar(0, 1, 0, 1e6) >= 64; {graph}"));
    let out = patch.samples(0, &sine(100.0, 48000)).seconds(0.15).render();
    at_most(graph, null(&out[0][64..6063], &generate(5999, formula)), -70.0);
}

fn hann(age: f64) -> f64 {
    (PI * (age + 1.0) / 6000.0).sin().powi(2)
}

/// Cycles after `age` samples of a frequency that goes linearly to `gliss` times its first value.
fn glided(hertz: f64, gliss: f64, age: f64) -> f64 {
    hertz * (age + 0.5 * (gliss - 1.0) * age * age / 6000.0) / SAMPLE_RATE
}

#[test]
fn amp_gliss_skew_and_plateau_follow_their_formulas() {
    assert_follows("SafeGrainSin.ar(1, trigger, 0.125, 700, amp: 0.3, gliss: 3)", |age| {
        0.3 * hann(age) * (TAU * glided(700.0, 3.0, age)).sin()
    });
    assert_follows(
        "SafeGrainFM.ar(1, trigger, 0.125, 700, 90, 0, gliss: 0.25, plateau: 1)",
        |age| (TAU * glided(700.0, 0.25, age)).sin(),
    );
    assert_follows("SafeGrainIn.ar(1, trigger, 0.125, DC.ar(1), amp: -2, skew: 0)", |age| {
        -2.0 * (0.5 * PI * (age + 1.0) / 6000.0).cos().powi(2)
    });
    // The grain's middle stays at centerPos, whether or not it glides.
    assert_follows("SafeTGrains.ar(1, trigger, 0, 2, 0.5, 0.125, 0, 1, gliss: 0.5)", |age| {
        hann(age) * (TAU * (glided(200.0, 0.5, age) - glided(200.0, 0.5, 3000.0))).sin()
    });
}

#[test]
fn an_fm_grain_keeps_its_timbre_as_it_glides_or_bends() {
    let patch = Patch::new(
        "var trigger = Impulse.ar(0);
        [SafeGrainFM.ar(1, trigger, 1, 800, 200, 2, plateau: 1),
        SafeGrainFM.ar(1, trigger, 1, 400, 100, 2, plateau: 1, bend: 2),
        SafeGrainFM.ar(1, trigger, 100, 400, 100, 2, plateau: 1, gliss: 1.0001, bend: 2)]",
    );
    let partials = |signal: &[f32]| {
        let spectrum = Spectrum::new(signal);
        [400.0, 600.0, 800.0, 1000.0, 1200.0].map(|hertz| spectrum.amplitude(hertz, 20.0))
    };
    let out = patch.seconds(0.9).render();
    for channel in 1..3 {
        for (partial, wanted) in partials(&out[channel]).into_iter().zip(partials(&out[0])) {
            near("a partial", partial, wanted, 0.01);
        }
    }
}

#[test]
fn mistakes_that_sclang_can_see_are_errors_there() {
    assert_refused(&[
        ("SafeTGrains.ar", "numChannels must be"),
        ("SafeWarp1.ar(0)", "numChannels must be"),
        ("SafeWarp1.ar(1, nil)", "bufnum is nil"),
        ("SafeGrainIn.ar(1, Impulse.ar(1))", "in must be"),
        ("SafePitchShift.ar(SinOsc.kr)", "in must be an audio-rate"),
        ("SafeGrainBuf.ar(1, 0, 1, 0, filter: \\notch)", "filter"),
        ("SafeGrainSin.ar(1, 0, numBuses: 0)", "numBuses"),
        ("SafeGrainSin.ar(1, 0, numBuses: \\n.kr(2))", "numBuses"),
    ]);
}
