//! Finds the installed SuperCollider.

use std::{
    env,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    path::{Path, PathBuf},
    sync::OnceLock,
};

use anyhow::{Context, Error, Result};

use crate::{files_under, headers, replace_file, target_dir};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Server {
    Scsynth,
    Supernova,
}

impl Server {
    pub const BOTH: [Self; 2] = [Self::Scsynth, Self::Supernova];

    pub fn name(self) -> &'static str {
        match self {
            Self::Scsynth => "scsynth",
            Self::Supernova => "supernova",
        }
    }
}

/// Where the official macOS and Windows installers put the programs, which is not on the PATH.
fn application_folders() -> Vec<PathBuf> {
    let mac = Path::new("/Applications/SuperCollider.app/Contents");
    let program_files =
        env::var_os("ProgramFiles").and_then(|folder| Path::new(&folder).read_dir().ok());
    let mut windows: Vec<_> = (program_files.into_iter().flatten().flatten())
        .filter(|entry| entry.file_name().to_string_lossy().starts_with("SuperCollider"))
        .map(|entry| entry.path())
        .collect();
    windows.sort_by(|a, b| b.cmp(a));
    [mac.join("MacOS"), mac.join("Resources")].into_iter().chain(windows).collect()
}

pub fn program(name: &str) -> Result<PathBuf> {
    let in_application = || which::which_in(name, env::join_paths(application_folders()).ok(), ".");
    which::which(name).or_else(|_| in_application()).ok().with_context(|| {
        format!("{name} was not found. `cargo xtask setup` installs or names what is missing")
    })
}

/// The first of `places` that exists, relative to the folder that scsynth is in.
fn beside_scsynth(places: &[&str]) -> Result<PathBuf> {
    let scsynth = program("scsynth")?;
    let scsynth = if scsynth.is_symlink() { scsynth.canonicalize()? } else { scsynth };
    let folder = scsynth.parent().context("scsynth is in no folder")?;
    let places = places.iter().map(|place| match place.strip_prefix("../") {
        Some(place) => folder.parent().unwrap_or(folder).join(place),
        None => folder.join(place),
    });
    let places: Vec<_> = places.collect();
    let found = places.iter().find(|place| place.exists());
    found
        .cloned()
        .with_context(|| format!("SuperCollider is incomplete: none of {places:?} exists"))
}

pub fn stock_plugins() -> Result<PathBuf> {
    beside_scsynth(&["../lib/SuperCollider/plugins", "../lib64/SuperCollider/plugins", "plugins"])
}

/// A folder with just those of scsynth's stock plugins that most graphs are made of.
pub fn everyday_plugins() -> Result<PathBuf> {
    const KINDS: &str = "BinaryOp UnaryOp MulAdd Delay Demand DynNoise FFT_ Filter Grain IO LF \
        Noise Osc Pan Test Trigger";
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    if let Some(folder) = FOLDER.get() {
        return Ok(folder.clone());
    }
    // One for each copy of SuperCollider, since tests may run on two at once.
    let stock = stock_plugins()?;
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(&stock);
    let folder = target_dir().join(format!("plugins/everyday-{hash:x}"));
    for file in files_under(&stock)? {
        let kind = file.file_stem().and_then(|stem| stem.to_str()?.strip_suffix("UGens"));
        if KINDS.split(' ').any(|everyday| kind == Some(everyday)) {
            replace_file(&file, &folder.join(file.file_name().unwrap_or_default()))?;
        }
    }
    std::fs::create_dir_all(&folder)?;
    Ok(FOLDER.get_or_init(|| folder).clone())
}

/// A file or folder under sclang's `Platform.resourceDir`.
pub fn resource(name: &str) -> Result<PathBuf> {
    beside_scsynth(&[&format!("../share/SuperCollider/{name}"), name])
}

/// The folders of the plugin headers, as arguments for a C++ compiler.
pub fn header_arguments() -> Result<Vec<PathBuf>> {
    let folders = headers::include_folders().map_err(Error::msg)?;
    Ok(folders.map(|folder| ["-isystem".into(), folder]).concat())
}

/// The stock recording of speech: mono, at 44.1 kHz.
pub fn speech() -> Result<PathBuf> {
    resource("sounds/a11wlk01.wav")
}
