//! Builds the Granary folder and drives sclang and the servers, for xtask and the tests.

pub mod folder;
pub mod offline;
pub mod piece;
pub mod process;
pub mod pypi;
pub mod sclang;
mod score;
pub mod sound;
pub mod spectrogram;
pub mod supercollider;

use std::path::{Path, PathBuf};

/// The root of the checkout.
pub fn project_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the workspace")
}

pub fn target_dir() -> PathBuf {
    project_root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// Every file under `folder`, sorted.
pub fn files_under(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() { files.extend(files_under(&path)?) } else { files.push(path) }
    }
    files.sort();
    Ok(files)
}
