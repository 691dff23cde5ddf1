//! Runs tests on the whole of SuperCollider 3.14, from a later release of Debian.
//!
//! Each of its programs runs in a mount namespace in which that release's files are `/usr`, which
//! takes no privileges. The tests find the programs on the PATH, as they do any others.

use std::{env, path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use sc_driver::folder::cargo;

use crate::{
    debian::{self, Origin},
    setup, toolchain,
};

const RELEASE: Origin = Origin::Release("forky");
const PACKAGES: &str = "supercollider-server supercollider-language supercollider-supernova \
    sc3-plugins jackd2 qt6-qpa-plugins fonts-dejavu-core sonic-pi-samples dash coreutils";
const PROGRAMS: [&str; 4] = ["sclang", "scsynth", "supernova", "jackd"];

/// Each test program, and the tests of it that are left out. The released sounds are recorded with
/// 3.13's stock UGens, and nanosynth's server cannot load this release's.
const TESTS: [(&str, &[&str]); 4] = [
    ("events", &["alike_on_every_server"]),
    ("dirt", &[]),
    ("faults", &["released::", "version_3_14::"]),
    ("live", &[]),
];

pub fn run() -> Result<()> {
    let root = toolchain::work_folder().join("supercollider-3.14");
    setup::ensure_folder(&root, unpack)?;
    let (programs, path) = (root.join("usr/entries"), env::var_os("PATH").unwrap_or_default());
    let version = Command::new(programs.join("scsynth")).arg("-v").output()?;
    let said = String::from_utf8_lossy(&[version.stdout, version.stderr].concat()).into_owned();
    ensure!(said.contains("scsynth 3.14."), "scsynth 3.14 did not start: {said}");
    print!("{said}");
    let path = env::join_paths([programs].into_iter().chain(env::split_paths(&path)))?;
    let mut failed = Vec::new();
    for (program, skipped) in TESTS {
        let mut tests = cargo();
        tests.env("PATH", &path).args(["test", "--package=scsynth-tests", "--test", program, "--"]);
        tests.args(skipped.iter().flat_map(|name| ["--skip", name]));
        if !tests.status().context("could not run cargo")?.success() {
            failed.push(program);
        }
    }
    ensure!(failed.is_empty(), "on SuperCollider 3.14, these failed: {}", failed.join(", "));
    Ok(())
}

fn unpack(root: &Path) -> Result<()> {
    debian::unpack(RELEASE, PACKAGES, root)?;
    for name in PROGRAMS {
        // sclang starts the servers, from within the namespace.
        let lines = format!(
            "[ \"$GRANARY_IN_3_14\" ] && exec /usr/bin/{name} \"$@\"\n\
             GRANARY_IN_3_14=1 exec unshare --map-root-user --mount sh -c \
             'mount --bind \"$0\" /usr && exec /usr/bin/{name} \"$@\"' \"${{0%/*}}/..\" \"$@\""
        );
        debian::write_script(&root.join("usr/entries").join(name), &lines)?;
    }
    Ok(())
}
