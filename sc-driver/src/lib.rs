//! Builds the Granary folder and runs programs, for xtask and the tests.
//!
//! Every install waits for this crate to compile, so what renders or reads sound is not here.

pub mod folder;
pub mod headers;
pub mod process;
pub mod progress;
pub mod pypi;
pub mod sclang;
pub mod supercollider;

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

/// The root of the checkout.
pub fn project_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the workspace")
}

pub fn target_dir() -> PathBuf {
    project_root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// Every file under `folder`, sorted.
pub fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() { files.extend(files_under(&path)?) } else { files.push(path) }
    }
    files.sort();
    Ok(files)
}

/// Copies by renaming a finished file into place. Writing into a plugin that a server has mapped
/// would crash it, and this way the server keeps the old one.
pub fn replace_file(from: &Path, to: &Path) -> Result<()> {
    let folder = to.parent().context("the file has no folder")?;
    let replace = || -> Result<()> {
        fs::create_dir_all(folder)?;
        let fresh = NamedTempFile::new_in(folder)?.into_temp_path();
        fs::copy(from, &fresh)?;
        Ok(fresh.persist(to)?)
    };
    replace().with_context(|| format!("could not write {}", to.display()))
}
