//! Real-time memory, by how many synths play in a server's default pool.

use std::time::Duration;

use scsynth_tests::{Sound, measure::peak, message, patch::must};

use crate::rig::patch;

const TRIED: i32 = 4000;

pub fn synths_that_fit(graph: &str) -> f64 {
    // Each synth that has made a sound adds one to the output.
    let counter = format!("Out.ar(0, SetResetFF.ar([{{ {graph} }}.value].flat.sum.abs))");
    let mut patch = patch("DC.ar(0)").with_def("counter", &counter).seconds(1.8);
    patch.options.extra = vec!["-n".into(), (2 * TRIED).to_string()];
    for index in 0..TRIED {
        let message = message!("/s_new", "counter", 2000 + index, 1, 0);
        patch = patch.at(f64::from(index) / 3000.0, message);
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    let wav = folder.path().join("out.wav");
    // scsynth gives up, and may hang, if too little is left even to report a failure. Another
    // kilobyte leaves another remainder.
    patch.options.time_limit = Duration::from_secs(20);
    let has_run = (8192..8200).any(|size| patch.clone().memory_kb(size).run(&wav).is_ok());
    assert!(has_run, "{graph} does not render");
    let count = peak(&must(Sound::read(&wav)).channels[0]);
    assert!(count > 0.0 && count < f64::from(TRIED), "{count} synths of {graph} played");
    count
}
