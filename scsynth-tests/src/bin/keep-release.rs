//! Stores each UGen's compiled SynthDef and its sound, which later versions must still play.

use std::fs;

use anyhow::{Result, ensure};
use scsynth_tests::{catalogue, released};

fn main() -> Result<()> {
    let folder = released::folder().join(env!("CARGO_PKG_VERSION"));
    ensure!(!folder.exists(), "{} is never rewritten: raise the version first", folder.display());
    ensure!(!catalogue::is_narrowed(), "a release holds every UGen, so unset GRANARY_UGEN");
    // Apart at first, so that a UGen that fails leaves no half-kept release.
    let fresh = tempfile::tempdir_in(released::folder())?;
    for ugen in catalogue::ugens() {
        let patch = catalogue::patch(&ugen).seconds(released::SECONDS);
        let (sound, file) = (patch.render().sound, fresh.path().join(&ugen));
        ensure!(sound.peak() > 0.01, "{ugen} is silent, so its recording would prove nothing");
        fs::copy(patch.def_file(), file.with_extension("scsyndef"))?;
        sound.write(&file.with_extension("wav"))?;
    }
    fs::rename(fresh.path(), &folder)?;
    println!("Kept {}", folder.display());
    Ok(())
}
