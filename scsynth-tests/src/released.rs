//! Each release's compiled SynthDefs and their sound, which later versions must still play.

use std::path::{Path, PathBuf};

use crate::{
    Patch, Sound, at_most, catalogue,
    measure::{Spectrum, cents, decibels, high_passed, highest, null, rms},
    near,
    patch::must,
    render_in_turn,
};

pub const SECONDS: f64 = 0.15;

/// Recordings that are compared only from some time on, since a fault before it has been corrected.
const COMPARED_FROM: [(&str, f64); 1] = [
    // Its first grains crossed the edge where the recording began.
    ("0.1.0/SafeGrainBuf.scsyndef", 0.05),
];

/// Recordings that are compared only above some frequency, since a fault below it has been
/// corrected.
const COMPARED_ABOVE: [(&str, f64); 1] = [
    // Its close partials below 125 Hz pulled each other out of tune.
    ("0.3.0/GrainStretch.scsyndef", 250.0),
];

/// Recordings whose formants are moved. Their envelope was traced through what lies between the
/// harmonics, which gave each a wrong gain. So those gains are left out, and what is compared is the
/// harmonics' frequencies and the whole level, which was too low by these decibels.
const WITH_CORRECTED_FORMANTS: [(&str, f64); 2] =
    [("0.2.0/GrainShift.scsyndef", 0.0), ("0.2.0/GrainStretch.scsyndef", 2.1)];

/// Holds a folder for each release.
pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("released")
}

pub fn def_files() -> Vec<PathBuf> {
    let mut files = must(sc_driver::files_under(&folder()));
    files.retain(|file| file.extension().is_some_and(|ending| ending == "scsyndef"));
    assert!(files.len() >= 10);
    files
}

fn recording(def: &Path) -> Vec<Vec<f32>> {
    must(Sound::read(&def.with_extension("wav"))).channels
}

pub fn patch(def: &Path) -> Patch {
    catalogue::with_buffers(Patch::from_def_file(def, recording(def).len())).seconds(SECONDS)
}

/// Fails unless every SynthDef sounds as it was recorded, on the server that `choose` gives it.
pub fn assert_sound_as_they_did(choose: impl Fn(Patch) -> Patch) {
    let defs = def_files();
    let patches: Vec<Patch> = defs.iter().map(|def| choose(patch(def))).collect();
    for (def, now) in defs.iter().zip(render_in_turn(&patches)) {
        let then = recording(def);
        let from = COMPARED_FROM.iter().find(|(file, _)| def.ends_with(file));
        let from = now.sample_at(from.map_or(0.0, |(_, seconds)| *seconds));
        let now = now.without_warnings().sound.channels;
        if let Some((_, lost)) =
            WITH_CORRECTED_FORMANTS.iter().find(|(file, _)| def.ends_with(file))
        {
            now.iter().zip(&then).for_each(|(now, then)| assert_same_harmonics(now, then, *lost));
            continue;
        }
        let above = COMPARED_ABOVE.iter().find(|(file, _)| def.ends_with(file));
        let compared = |signal: &[f32]| match above {
            Some(&(_, hertz)) => high_passed(signal, hertz).iter().map(|&x| x as f32).collect(),
            None => signal[from..].to_vec(),
        };
        let worst =
            highest(now.iter().zip(&then).map(|(now, then)| null(&compared(now), &compared(then))));
        at_most(&def.display().to_string(), worst, -80.0);
    }
}

fn assert_same_harmonics(now: &[f32], then: &[f32], lost: f64) {
    near("level", decibels(rms(now) / rms(then)), lost, 0.5);
    let [now, then] = [now, then].map(Spectrum::new);
    for low in [300.0, 600.0, 1200.0, 2400.0, 4800.0] {
        let hertz = then.strongest_between(low, 2.0 * low);
        near("cents", cents(now.strongest_between(hertz - 150.0, hertz + 150.0) / hertz), 0.0, 5.0);
    }
}
