//! Every UGen, from the `Catalogue` class.

use std::{
    f64::consts::PI,
    path::{Path, PathBuf},
};

use crate::{
    Patch,
    measure::{generate, sine},
    sclang,
};

/// The words of an array in sclang.
pub fn words(array: &str) -> Vec<String> {
    let posted = sclang(&format!("(\"words:\" + {array}.join(\" \")).postln"));
    let line = posted.split("words:").nth(1).expect("sclang posts them");
    line.split_whitespace().map(String::from).collect()
}

pub fn ugens() -> Vec<String> {
    let names = words("Catalogue.classes.collect(_.name)");
    assert!(names.len() >= 10, "{names:?}");
    names
}

pub fn with_buffers(patch: Patch) -> Patch {
    patch
        .samples(0, &sine(437.0, 24001))
        .samples(1, &generate(256, |frame| (PI * frame / 256.0).sin()))
}

/// The UGen's outputs, with good arguments.
pub fn patch(ugen: &str) -> Patch {
    with_buffers(Patch::new(&format!("Catalogue.sound({ugen})")))
}

/// Holds a folder for each release, with each UGen's compiled SynthDef and its sound.
pub fn releases_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("released")
}

pub const RELEASED_SECONDS: f64 = 0.15;
