//! GrainStretch and GrainShift, as sound.

#[path = "../../src/bin/bench/stretching/figures.rs"]
mod figures;
#[path = "../../src/bin/bench/stretching/likeness.rs"]
mod likeness;
#[path = "../../src/bin/bench/stretching/music.rs"]
mod music;
#[path = "../../src/bin/bench/stretching/scores.rs"]
mod scores;

mod edges;
mod loops;
mod pitch;
mod plain;
mod quality;
mod transport;
mod wash;

const MODES: [&str; 2] = ["\\music", "\\solo"];

/// A graph for each mode in turn, with `mode` standing for it.
fn in_both_modes(graph: &str) -> scsynth_tests::Patch {
    scsynth_tests::Patch::new(&format!("[\\music, \\solo].collect {{ |mode| {graph} }}"))
}
