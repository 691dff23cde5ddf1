//! Finds SuperCollider's plugin headers. The plugin's `build.rs` includes this file too.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

/// The version of the plugin interface that the shim is written for.
const API_VERSION: u32 = 3;

const SYSTEM_FOLDERS: [&str; 3] = [
    "/usr/include/SuperCollider",
    "/usr/local/include/SuperCollider",
    "/opt/homebrew/include/SuperCollider",
];
const TABLE: &str = "plugin_interface/SC_InterfaceTable.h";

/// The headers that a package of the system has installed.
pub fn system_folder() -> Option<PathBuf> {
    SYSTEM_FOLDERS.into_iter().map(PathBuf::from).find(|folder| folder.join(TABLE).is_file())
}

/// The folders for the compiler to search, or one line that says why they will not do.
pub fn include_folders() -> Result<[PathBuf; 2], String> {
    let folder = match env::var_os("SC_PATH").map(PathBuf::from) {
        Some(root) => [root.join("include"), root.clone()]
            .into_iter()
            .find(|folder| folder.join(TABLE).is_file())
            .ok_or(format!("SC_PATH is {}, which has no include/{TABLE}", root.display()))?,
        None => system_folder().ok_or(
            "SuperCollider's headers were not found: run `cargo xtask install`, or set SC_PATH \
             to a SuperCollider source folder",
        )?,
    };
    let found = match api_version(&folder) {
        Some(API_VERSION) => return Ok(["plugin_interface", "common"].map(|at| folder.join(at))),
        Some(version) => format!("version {version}"),
        None => "an unknown version".into(),
    };
    Err(format!(
        "the headers in {} are for {found} of SuperCollider's plugin interface, and Granary \
         supports only version {API_VERSION}. Use SuperCollider 3.13 or 3.14, and set SC_PATH to \
         its source folder",
        folder.display()
    ))
}

fn api_version(folder: &Path) -> Option<u32> {
    let table = fs::read(folder.join(TABLE)).ok()?;
    String::from_utf8_lossy(&table).split("sc_api_version").skip(1).find_map(|after| {
        after.trim_start().strip_prefix('=')?.split(';').next()?.trim().parse().ok()
    })
}
