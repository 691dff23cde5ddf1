//! Stores each UGen's compiled SynthDef and its sound, which later versions must still play.

use std::fs;

use anyhow::{Result, ensure};
use scsynth_tests::catalogue::{self, RELEASED_SECONDS};

fn main() -> Result<()> {
    let folder = catalogue::releases_folder().join(env!("CARGO_PKG_VERSION"));
    ensure!(!folder.exists(), "{} is never rewritten: raise the version first", folder.display());
    fs::create_dir_all(&folder)?;
    for ugen in catalogue::ugens() {
        let (patch, file) = (catalogue::patch(&ugen).seconds(RELEASED_SECONDS), folder.join(&ugen));
        fs::copy(patch.def_file(), file.with_extension("scsyndef"))?;
        patch.render().sound.write(&file.with_extension("wav"))?;
    }
    Ok(())
}
