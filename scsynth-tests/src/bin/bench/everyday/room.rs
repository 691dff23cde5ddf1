//! Real-time memory, by how many synths play in a server's default pool.

use scsynth_tests::{measure::peak, message};

use crate::rig::patch;

const TRIED: i32 = 4000;

pub fn synths_that_fit(graph: &str) -> f64 {
    // Each synth that has made a sound adds one to the output, and then its work is done.
    let counter = format!("Out.ar(0, SetResetFF.ar([{{ {graph} }}.value].flat.sum.abs))");
    let mut patch = patch("DC.ar(0)").with_def("counter", &counter).memory_kb(8192).seconds(1.8);
    patch.options.extra = vec!["-n".into(), (2 * TRIED).to_string()];
    for index in 0..TRIED {
        let message = message!("/s_new", "counter", 2000 + index, 1, 0);
        patch = patch.at(f64::from(index) / 3000.0, message);
    }
    let count = peak(&patch.render_with_warnings()[0]);
    assert!(count > 0.0 && count < f64::from(TRIED), "{count} synths of {graph} played");
    count
}
