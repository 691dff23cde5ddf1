//! Every UGen, from the `Catalogue` class.

use std::{env, f64::consts::PI};

use crate::{
    Patch,
    measure::{generate, sine},
    sclang,
};

/// A graph of every UGen, mixed to one channel.
pub const ALL_AT_ONCE: &str = "Catalogue.classes.collect(Catalogue.sound(_)).flat.sum";

/// The words of an array in sclang.
pub fn words(array: &str) -> Vec<String> {
    let posted = sclang(&format!("(\"words:\" + {array}.join(\" \")).postln"));
    let line = posted.split("words:").nth(1).expect("sclang posts them");
    line.split_whitespace().map(String::from).collect()
}

/// Names the UGens to test, between commas, while working on them.
const NARROWING: &str = "GRANARY_UGEN";

pub fn is_narrowed() -> bool {
    env::var_os(NARROWING).is_some()
}

pub fn ugens() -> Vec<String> {
    let names = words("Catalogue.classes.collect(_.name)");
    assert!(names.len() >= 10, "{names:?}");
    let Ok(only) = env::var(NARROWING) else { return names };
    let only: Vec<_> = only.split(',').map(String::from).collect();
    assert!(only.iter().all(|name| names.contains(name)), "{NARROWING} may name only {names:?}");
    only
}

pub fn with_buffers(patch: Patch) -> Patch {
    patch
        .samples(0, &sine(437.0, 24001))
        .samples(1, &generate(256, |frame| (PI * frame / 256.0).sin()))
        .samples(9, &generate(24001, |frame| (437.0 * frame / 48000.0).fract() - 0.5))
}

/// The UGen's outputs, with good arguments.
pub fn patch(ugen: &str) -> Patch {
    with_buffers(Patch::new(&format!("Catalogue.sound({ugen})")))
}
