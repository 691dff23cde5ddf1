//! `cargo xtask bundle`.

use std::{
    env::consts::{ARCH, OS},
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use sc_driver::{
    folder::{Build, FOLDER_NAME},
    target_dir,
};
use xshell::cmd;
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::install::{self, MANIFEST};

pub fn run(folder: &Path) -> Result<()> {
    let is_mac = OS == "macos";
    let contents =
        install::contents(
            |build| if is_mac { universal(build) } else { crate::build(build, None) },
        )?;
    let (version, arch) = (env!("CARGO_PKG_VERSION"), if is_mac { "universal" } else { ARCH });
    let path = folder.join(format!("{FOLDER_NAME}-{version}-{OS}-{arch}.zip"));
    let file = fs::create_dir_all(folder).and_then(|()| File::create(&path));
    let mut zip =
        ZipWriter::new(file.with_context(|| format!("could not write {}", path.display()))?);
    for (name, file) in &contents {
        zip.start_file(format!("{FOLDER_NAME}/{name}"), SimpleFileOptions::default())?;
        io::copy(&mut File::open(file)?, &mut zip)?;
    }
    zip.start_file(format!("{FOLDER_NAME}/{MANIFEST}"), SimpleFileOptions::default())?;
    zip.write_all(install::manifest(contents.iter().map(|(name, _)| name)).as_bytes())?;
    zip.finish()?;
    println!("{}", path.display());
    Ok(())
}

/// One plugin for both kinds of Mac, with the ad-hoc signature that Apple silicon insists on.
fn universal(build: Build) -> Result<PathBuf> {
    let (shell, targets) = (crate::shell()?, ["aarch64-apple-darwin", "x86_64-apple-darwin"]);
    cmd!(shell, "rustup target add {targets...}").run()?;
    let slices = targets
        .iter()
        .map(|target| crate::build(build, Some(target)))
        .collect::<Result<Vec<_>>>()?;
    let plugin = target_dir().join(build.file_name(OS));
    cmd!(shell, "lipo -create {slices...} -output {plugin}").run()?;
    cmd!(shell, "codesign --force --sign - {plugin}").run()?;
    Ok(plugin)
}
