//! Real-time memory, by the smallest pool in which units start.

use scsynth_tests::offline::complaints;

use crate::rig::patch;

/// Outputs that nothing reads keep their wire buffers, so 32 units of seventh order would run out.
const UNITS: u32 = 24;

pub fn kilobytes_per_unit(graph: &str) -> f64 {
    let patch = patch(&format!("{UNITS}.do {{ {graph} }}; DC.ar(0)")).seconds(0.01);
    let folder = tempfile::tempdir().expect("a temporary folder");
    let fits = |kilobytes| {
        let log = patch.clone().memory_kb(kilobytes).run(&folder.path().join("out.wav"));
        log.is_ok_and(|log| complaints(&log).is_empty())
    };
    let (mut too_small, mut enough) = (64, 1 << 16);
    assert!(fits(enough), "{graph} does not start");
    while enough - too_small > UNITS / 2 {
        let middle = (too_small + enough) / 2;
        *(if fits(middle) { &mut enough } else { &mut too_small }) = middle;
    }
    f64::from(enough) / f64::from(UNITS)
}
