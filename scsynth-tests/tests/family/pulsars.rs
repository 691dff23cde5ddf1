//! Pulsar synthesis, as the guide builds it.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

/// One cycle of a sine, which lasts a second, so that a grain's rate is its frequency.
fn with_table(patch: Patch) -> Patch {
    patch.samples(0, &sine(1.0, 48000))
}

#[test]
fn a_one_cycle_table_plays_at_a_rate_of_3000() {
    let patch =
        Patch::new("[SafeGrainBuf.ar(1, 1, 1, 0, 3000), SafeTGrains.ar(1, 1, 0, 3000, 0, 1)]");
    for pitch in with_table(patch).render().each(0.0, |each| Spectrum::new(each).strongest()) {
        near("the pitch", pitch, 3000.0, 0.01);
    }
}

#[test]
fn a_train_of_pulsars_stays_harmonic() {
    for (fundamental, formant) in [(110.7, 700.0), (441.3, 1800.0), (1234.5, 3000.0)] {
        let patch = Patch::new(&format!(
            "[SafeGrainBuf, GrainBuf].collect(_.ar(1, LFSaw.ar({fundamental}), 2 / {formant}, 0, {formant}, 0, 4))"
        ));
        let inharmonic = with_table(patch).seconds(2.1).render().each(0.1, |signal| {
            -Spectrum::new(signal)
                .ratio(|hertz| (hertz - (hertz / fundamental).round() * fundamental).abs() < 5.0)
        });
        at_most(&format!("inharmonic power at {fundamental} Hz"), inharmonic[0], -60.0);
        at_least("GrainBuf's", inharmonic[1], -35.0);
    }
}
