//! The stock presets, on real recordings.

use scsynth_tests::{at_least, at_most, catalogue::words, measure::*, sclang};

use crate::rig::*;

#[test]
fn each_keeps_the_loudness_and_full_scale_and_is_unlike_the_others() {
    let names = words("GrainPreset.names");
    assert_eq!(names.len(), 12);
    let cases: Vec<_> =
        names.iter().map(|name| format!("GrainPreset(\\{name}) ++ (seed: 1)")).collect();
    for (source, input) in RECORDINGS {
        for amp in [0.25, 1.0] {
            let patch = side_by_side(&format!("{input} * {amp}"), &cases);
            let out = with_recordings(patch).seconds(12.0).render();
            for (case, name) in names.iter().enumerate() {
                let (what, left) = (format!("{name} on {source} at {amp}"), 2 * case + 2);
                at_most(&what, gain(&out, case, 2.0).abs(), 3.0);
                at_most(&what, peak(&out[left]).max(peak(&out[left + 1])), 1.0);
                for other in (0..left).step_by(2) {
                    at_least(&what, null(&out[left], &out[other]), -10.0);
                }
            }
        }
    }
}

#[test]
fn an_unknown_name_gets_the_nearest() {
    let posted = sclang("GrainPreset(\\shimer).postln; GrainPreset.apply(\"Frozn\", nil)");
    assert!(posted.contains("no preset \\shimer. Did you mean \\shimmer?"), "{posted}");
    assert!(posted.contains("Did you mean \\frozen?"), "{posted}");
}
