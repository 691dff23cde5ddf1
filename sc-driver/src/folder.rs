//! Builds the plugins and lays out the `Granary` folder that goes into Extensions.

use std::{
    env,
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::{files_under, project_root, replace_file, supercollider::Server, target_dir};

pub const FOLDER_NAME: &str = "Granary";

/// From the checkout to the folder.
const CONTENTS: [(&str, &str); 5] = [
    ("sc-classes", "Classes"),
    ("HelpSource", "HelpSource"),
    ("examples", "examples"),
    ("declarations", "declarations"),
    ("LICENSE", "LICENSE"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Build {
    /// What users get.
    For(Server),
    /// For scsynth, with overflow and bounds checks, and aborting on any use of the heap.
    Checked,
    /// For scsynth, with nothing but the benchmark's clocks.
    Stopwatch,
}

impl Build {
    pub fn server(self) -> Server {
        match self {
            Self::For(server) => server,
            Self::Checked | Self::Stopwatch => Server::Scsynth,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::For(server) => server.name(),
            Self::Checked => "checked",
            Self::Stopwatch => "stopwatch",
        }
    }

    /// Its crate in `plugins`.
    pub fn package(self) -> String {
        format!("granary-{}", if self == Self::Checked { "scsynth" } else { self.name() })
    }

    /// The name that cargo gives the library on a system.
    pub fn library_name(self, os: &str) -> String {
        let stem = self.package().replace('-', "_");
        match os {
            "windows" => format!("{stem}.dll"),
            "macos" => format!("lib{stem}.dylib"),
            _ => format!("lib{stem}.so"),
        }
    }

    /// The plugin's name on a system, as `std::env::consts::OS` spells it.
    pub fn file_name(self, os: &str) -> String {
        let suffix = if self.server() == Server::Supernova { "_supernova" } else { "" };
        let ending = if matches!(os, "macos" | "windows") { "scx" } else { "so" };
        format!("Granary{suffix}.{ending}")
    }

    /// The command that builds for `target`, or for this machine. The checked build is in the
    /// tests' profile, which has the checks, so that it shares their dependencies.
    pub fn command(self, target: Option<&str>) -> Command {
        let mut command = cargo();
        command.args(["rustc", "--package", &self.package()]);
        command.arg(if self == Self::Checked { "--features=granary/checked" } else { "--release" });
        command.args(target.map(|target| format!("--target={target}")));
        command
    }

    /// Where `command` leaves the library.
    pub fn library(self, target: Option<&str>) -> PathBuf {
        let profile = if self == Self::Checked { "debug" } else { "release" };
        let folder = target_dir().join(target.unwrap_or_default()).join(profile);
        folder.join(self.library_name(env::consts::OS))
    }

    /// Builds for `target`, or for this machine, and returns the library.
    pub fn compile(self, target: Option<&str>) -> Result<PathBuf> {
        let output = self.command(target).output().context("could not run cargo")?;
        ensure!(
            output.status.success(),
            "the plugin did not build:\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(self.library(target))
    }

    /// Builds, and returns a folder that holds this plugin alone, for a server's plugin path.
    pub fn stage(self) -> Result<PathBuf> {
        let folder = target_dir().join("plugins").join(self.name());
        replace_file(&self.compile(None)?, &folder.join(self.file_name(env::consts::OS)))?;
        Ok(folder)
    }
}

/// What `cargo run` and `cargo test` set for their program. Some build scripts watch these, and
/// would run again in a cargo that inherited them.
pub fn cargo_run_variables() -> Vec<OsString> {
    let is_one = |name: &OsString| {
        ["CARGO_PKG_", "CARGO_MANIFEST_"]
            .iter()
            .any(|start| name.to_string_lossy().starts_with(start))
    };
    env::vars_os().map(|(name, _)| name).filter(is_one).collect()
}

/// Cargo, in the checkout.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(project_root());
    for name in cargo_run_variables() {
        command.env_remove(name);
    }
    command
}

/// Each file of the folder but the plugins: its path there, and in the checkout.
pub fn contents() -> Result<Vec<(PathBuf, PathBuf)>> {
    let mut contents = Vec::new();
    for (from, to) in CONTENTS {
        let from = project_root().join(from);
        if from.is_file() {
            contents.push((to.into(), from));
            continue;
        }
        for file in files_under(&from)? {
            contents.push((Path::new(to).join(file.strip_prefix(&from)?), file));
        }
    }
    Ok(contents)
}
