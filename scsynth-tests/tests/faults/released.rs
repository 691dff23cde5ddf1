//! SynthDefs compiled by each release still load and sound the same.

use scsynth_tests::{catalogue, released};

#[test]
fn released_synth_defs_sound_as_they_did() {
    released::assert_sound_as_they_did(|patch| patch);
}

#[test]
fn some_release_holds_each_ugen() {
    let (files, mut ugens) = (released::def_files(), catalogue::ugens());
    ugens.retain(|ugen| !files.iter().any(|file| file.ends_with(format!("{ugen}.scsyndef"))));
    assert!(ugens.is_empty(), "no release holds {ugens:?}: see `cargo xtask release --help`");
}
