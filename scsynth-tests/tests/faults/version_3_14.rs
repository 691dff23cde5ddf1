//! The plugin that is built against the installed headers, in scsynth 3.14.1.

use sc_driver::pypi::NANOSYNTH;
use scsynth_tests::{
    Patch, Sound, at_least, at_most, catalogue, measure::*, message, patch::must, released,
};

use crate::for_each_ugen;

#[test]
fn released_synth_defs_sound_as_they_did() {
    released::assert_sound_as_they_did(Patch::on_3_14);
}

#[test]
fn every_ugen_sounds_as_it_does_on_the_installed_server() {
    let both = |ugen: &str| {
        let patch = catalogue::patch(ugen).seconds(0.3);
        vec![patch.clone(), patch.on_3_14()]
    };
    for (ugen, outs) in for_each_ugen(both) {
        assert!(outs[1].warnings().is_empty(), "{}", outs[1].log);
        at_most(&ugen, null(&outs[1][0], &outs[0][0]), -100.0);
    }
}

/// It unloads the plugins first and destroys their units later, so ours must stay in memory.
#[test]
fn a_render_may_end_with_every_ugen_still_playing() {
    // Dpick is driven by Duty, since Demand has a destructor and would itself crash the server.
    let graph = "Catalogue.classes.reject(_ === Dpick).collect(Catalogue.sound(_)).flat.sum
        + Duty.ar(0.001, 0, Dpick([0.1, 0.2]))";
    let mut patch = catalogue::with_buffers(Patch::new(graph)).memory_kb(1 << 15).on_3_14();
    patch.options.stock_plugins = Some(NANOSYNTH.folder().join("nanosynth/plugins"));
    let folder = tempfile::tempdir().unwrap();
    let [score, wav] = ["score.osc", "out.wav"].map(|name| folder.path().join(name));
    must(patch.score().write_ending_with(message!("/c_set", 0, 0), &score, 0.3));
    must(patch.options.render(&score, &wav));
    let sound = must(Sound::read(&wav));
    at_least("the last block", peak(&sound.channels[0][sound.frames() - 64..]), 0.01);
}
