//! `cargo xtask superdirt`: the checks that need a real SuperDirt.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Result, ensure};
use sc_driver::{folder::cargo, progress, target_dir};

use crate::setup::{self, Need, Purpose, has};

const CLIENTS: [Need; 2] = [
    Need { what: "GHC, with Tidal", is_met: has_tidal, packages: &["ghc", "libghc-tidal-dev"] },
    Need { what: "Node.js, with npm", is_met: || has("node") && has("npm"), packages: &["npm"] },
];

/// Strudel is written for a bundler, which esbuild is.
const STRUDEL: &str = "@strudel/core@1.2.6 @strudel/mini@1.2.6 @strudel/transpiler@1.2.6 \
    @strudel/osc@1.3.2 esbuild@0.25.12";

pub fn run(folder: &Path, vowel: Option<PathBuf>, clients: bool, words: &[String]) -> Result<()> {
    ensure!(
        folder.join("classes/SuperDirt.sc").exists(),
        "{} is not SuperDirt's folder. In sclang, Quark(\"SuperDirt\").localPath gives it",
        folder.display()
    );
    let folder = folder.canonicalize()?;
    let vowel = vowel.unwrap_or(folder.with_file_name("Vowel"));
    ensure!(
        vowel.is_dir(),
        "SuperDirt needs the Vowel quark, which is not in {}. Give its folder with --vowel",
        vowel.display()
    );
    setup::ensure(Purpose::Test)?;
    if clients {
        setup::ensure_all(&CLIENTS)?;
        setup::ensure_folder(&target_dir().join("strudel"), fetch_strudel)?;
    }
    let mut checks = cargo();
    checks.env("GRANARY_QUARKS", env::join_paths([folder, vowel.canonicalize()?])?);
    checks.args(["test", "--package=scsynth-tests", "--test=superdirt-checks", "--"]);
    checks.args(clients.then_some("--include-ignored")).args(words);
    ensure!(checks.status()?.success(), "a check failed");
    Ok(())
}

fn has_tidal() -> bool {
    let import = Command::new("ghc").args(["-e", "import Sound.Tidal.Context"]).output();
    import.is_ok_and(|run| run.status.success())
}

fn fetch_strudel(folder: &Path) -> Result<()> {
    fs::write(folder.join("package.json"), "{}")?;
    let mut npm = Command::new("npm");
    npm.current_dir(folder).args(["install", "--ignore-scripts"]).args(STRUDEL.split(' '));
    progress::run("Fetching Strudel with npm", &mut npm).map(drop)
}
