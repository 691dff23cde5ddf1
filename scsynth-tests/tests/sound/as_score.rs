//! Patterns of `\grains` events, rendered with no live server.

use sc_driver::sclang::quoted;
use scsynth_tests::{
    Build, Server, Sound,
    measure::*,
    near,
    offline::Options,
    patch::{must, plugins},
    sclang,
};

#[test]
fn a_pattern_over_a_buffer_renders_through_as_score() {
    let folder = tempfile::tempdir().unwrap();
    let [source, score, wav] =
        ["source.wav", "score.osc", "out.wav"].map(|name| folder.path().join(name));
    must(Sound { channels: vec![sine(400.0, 48000)], sample_rate: 48000 }.write(&source));
    sclang(&format!(
        "var score = Pbind(\\type, \\grains, \\source, Buffer(bufnum: 3), \\dur, 0.5, \\legato, 0.6, \\density, 20,
            \\pitch, Pseq([0, 12, Rest(), [-12, 24]]), \\pan, -1, \\amp, 0.5).asScore(2.5, 0.01);
        score.add([0, [\"/b_allocRead\", 3, {}]]);
        score.add([2.5, [\"/c_set\", 0, 0]]);
        score.sort.writeOSCFile({})",
        quoted(&source),
        quoted(&score)
    ));
    let log = must(
        Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth))).render(&score, &wav),
    );
    assert_eq!(scsynth_tests::offline::complaints(&log), [""; 0]);
    let left = &must(Sound::read(&wav)).channels[0];
    let event = |index: usize| &left[24000 * index + 4800..][..9600];
    for (index, hertz) in [(0, 400.0), (1, 800.0), (3, 200.0), (3, 1600.0)] {
        near("the level", Spectrum::new(event(index)).amplitude(hertz, 50.0), 0.5, 0.01);
    }
    assert_eq!(peak(event(2)), 0.0);
}
