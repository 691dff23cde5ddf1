//! SynthDefs compiled by each release still load and sound the same.

use scsynth_tests::{
    Patch, Sound, at_most,
    catalogue::{self, RELEASED_SECONDS},
    measure::*,
    patch::must,
};

#[test]
fn released_synth_defs_sound_as_they_did() {
    let files = must(sc_driver::files_under(&catalogue::releases_folder()));
    for ugen in catalogue::ugens() {
        assert!(
            files.iter().any(|file| file.ends_with(format!("{ugen}.scsyndef"))),
            "no release holds {ugen}"
        );
    }
    for def in
        files.iter().filter(|file| file.extension().is_some_and(|ending| ending == "scsyndef"))
    {
        let then = must(Sound::read(&def.with_extension("wav"))).channels;
        let now = catalogue::with_buffers(Patch::from_def_file(def, then.len()))
            .seconds(RELEASED_SECONDS)
            .render();
        at_most(
            &def.display().to_string(),
            highest(then.iter().enumerate().map(|(channel, then)| null(&now[channel], then))),
            -80.0,
        );
    }
}
