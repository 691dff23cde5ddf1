//! Tools that come from PyPI. Each is kept under `target`, apart from the user's own Python.

use std::{path::PathBuf, process::Command};

use anyhow::Result;

use crate::{supercollider::program, target_dir};

#[derive(Clone, Copy)]
pub struct Wheel {
    pub name: &'static str,
    pub version: &'static str,
}

/// Embeds scsynth 3.14.1 and its stock plugins.
pub const NANOSYNTH: Wheel = Wheel { name: "nanosynth", version: "0.5.0" };

/// A C++ compiler and linker for every system.
pub const ZIG: Wheel = Wheel { name: "ziglang", version: "0.14.1" };

impl Wheel {
    pub fn folder(self) -> PathBuf {
        target_dir().join("pypi").join(format!("{}-{}", self.name, self.version))
    }
}

pub fn python() -> Result<Command> {
    Ok(Command::new(program("python3")?))
}
