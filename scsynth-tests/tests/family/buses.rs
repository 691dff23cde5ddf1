//! Each grain's own bus.

use std::f64::consts::FRAC_PI_2;

use scsynth_tests::{Patch, at_most, measure::*, sclang};

/// Each takes a channel count for `N`, and is given more arguments.
const UNITS: [&str; 5] = [
    "SafeGrainBuf.ar(N, trigger, 0.1, 0, 1.3,",
    "SafeTGrains.ar(N, trigger, 0, 1.3,",
    "SafeGrainIn.ar(N, trigger, 0.1, SinOsc.ar,",
    "SafeGrainSin.ar(N, trigger, 0.1,",
    "SafeGrainFM.ar(N, trigger, 0.1,",
];

#[test]
fn a_whole_number_picks_a_bus_and_a_fraction_shares_two_at_equal_power() {
    for channels in [1, 2, 3] {
        // The same grains are played with no buses, and with an amp for each bus's share.
        let buses = [0.0, 2.0, 1.0, 0.25, 1.5];
        let shares = [0.0, 1.0, 2.0].map(|bus: f64| {
            buses.map(|chosen| (FRAC_PI_2 * (chosen - bus).abs().min(1.0)).cos() as f32)
        });
        let units = UNITS.map(|unit| {
            let unit = format!(
                "{} pan: Dseq([-0.5, 0.8], inf),",
                unit.replace("(N", &format!("({channels}"))
            );
            format!(
                "{unit} amp: 1, numBuses: 3, bus: Dseq({buses:?}, inf)),
                {shares:?}.collect {{ |share| {unit} amp: Dseq(share, inf)) }}"
            )
        });
        let patch = Patch::new(&format!("var trigger = Impulse.ar(40); [{}]", units.join(",")));
        let out = patch.samples(0, &noise(1, 20_001)).seconds(0.5).render();
        for unit in out.sound.channels.chunks(6 * channels) {
            let (ours, wanted) = unit.split_at(3 * channels);
            at_most("null", null(&ours.concat(), &wanted.concat()), -80.0);
        }
    }
}

#[test]
fn there_is_an_array_for_each_bus() {
    for unit in UNITS {
        let unit = unit.replace("(N", "(2");
        let posted = sclang(&format!(
            "SynthDef(\\shape, {{ var trigger = 0; [1, 3].collect {{ |count| {unit} numBuses: count).shape }}.postln }})"
        ));
        assert!(posted.replace(' ', "").contains("[[2],[3,2]]"), "{unit} {posted}");
    }
}
