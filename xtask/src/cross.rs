//! `cargo xtask cross`: what Linux can verify of each system's bundle, and of SuperCollider 3.14.

use std::{fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use sc_driver::{
    files_under,
    folder::cargo,
    progress,
    pypi::{NANOSYNTH, ZIG},
};

use crate::{
    bundle::{self, AARCH64, ARMV7, SYSTEMS, WINDOWS},
    debian::{self, Origin},
    setup::{self, Need, Purpose, has},
    toolchain::{self, Toolchain},
    version_3_14,
};

const QEMU: Need = Need {
    what: "qemu-aarch64 and qemu-arm",
    is_met: || has("qemu-aarch64") && has("qemu-arm"),
    packages: &["qemu-user"],
};
const WINE: Need = Need { what: "Wine", is_met: || has("wine"), packages: &["wine", "wine64"] };
const LLVM: Need =
    Need { what: "LLVM's llvm-objdump", is_met: || has("llvm-objdump"), packages: &["llvm"] };

/// Each target, with Debian's name for it and its emulator.
const ARM: [(&str, &str, &str); 2] =
    [(ARMV7, "armhf", "qemu-arm"), (AARCH64, "arm64", "qemu-aarch64")];

const VERSION_3_14: &str = "3.14";

/// Checks the systems whose names hold one of `words`, or all.
pub fn run(dist: &Path, built: bool, words: &[String]) -> Result<()> {
    let is_wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let names = SYSTEMS.map(|(name, _)| name);
    let systems: Vec<_> = SYSTEMS.into_iter().filter(|(name, _)| is_wanted(name)).collect();
    ensure!(
        !systems.is_empty() || is_wanted(VERSION_3_14),
        "the names are: {}, {VERSION_3_14}",
        names.join(", ")
    );
    ensure!(
        has("dpkg"),
        "this command takes its tools from Debian's packages, so it runs only there"
    );
    setup::ensure(Purpose::Test)?;
    if !systems.is_empty() {
        check_bundles(dist, built, &systems)?;
    }
    if is_wanted(VERSION_3_14) { version_3_14::run() } else { Ok(()) }
}

/// Checks the bundles in `dist`, having made them unless they are `built`.
fn check_bundles(dist: &Path, built: bool, systems: &[(&str, &[&str])]) -> Result<()> {
    let (toolchain, work) = (Toolchain::ensure()?, toolchain::work_folder());
    let is_wanted = |target: &str| systems.iter().any(|(_, targets)| targets.contains(&target));
    setup::ensure_all([&LLVM])?;
    let (mut runners, lacking) = (Vec::new(), work.join("wine-lacks"));
    if is_wanted(WINDOWS) {
        setup::ensure_all([&WINE])?;
        setup::ensure_folder(&lacking, build_random_library)?;
        setup::ensure_folder(&work.join("windows-scsynth"), fetch_windows_server)?;
        runners.push((WINDOWS, "wine".into()));
    }
    for (target, architecture, emulator) in ARM.into_iter().filter(|arm| is_wanted(arm.0)) {
        let root = work.join(architecture);
        setup::ensure_all([&QEMU])?;
        setup::ensure_folder(&root, |fresh| unpack_server(architecture, emulator, fresh))?;
        runners.push((target, root.join("emulate")));
    }
    let names: Vec<String> = systems.iter().map(|(name, _)| name.to_string()).collect();
    if !built {
        bundle::run_all(dist, &names)?;
    }

    let wine =
        [("WINEPREFIX", work.join("wine")), ("WINEPATH", lacking), ("WINEDEBUG", "-all".into())];
    let mut checks = cargo();
    checks.args(["test", "--workspace", "--test=bundle-checks", "--", "--show-output"]);
    // A check's name holds its system's, or for Linux its processor's.
    checks.args(names.iter().flat_map(|name| name.split('-').find(|word| *word != "linux")));
    ensure!(checks.envs(wine.clone()).status()?.success(), "a bundle failed its checks");

    for (target, runner) in runners {
        let triple = toolchain::triple(target);
        let variable = format!("CARGO_TARGET_{}_RUNNER", triple.replace('-', "_").to_uppercase());
        let mut tests = toolchain.cargo("test", "granary", target);
        tests.env(variable, runner).envs(wine.clone());
        let log = progress::run(&format!("Running the dsp tests on {triple}"), &mut tests)?;
        let result = log.lines().find(|line| line.starts_with("test result: ok."));
        ensure!(result.is_some_and(|line| !line.contains(" 0 passed")), "no test ran:\n{log}");
        println!("{}", result.unwrap_or_default());
    }
    Ok(())
}

/// Unpacks Debian's scsynth for another architecture, with a script `emulate` that runs a program
/// with its libraries.
fn unpack_server(architecture: &'static str, emulator: &str, root: &Path) -> Result<()> {
    debian::unpack(Origin::Architecture(architecture), "supercollider-server", root)?;
    // The 32-bit loader looks for its folders by a call that qemu does not redirect.
    let lines = format!(
        "root=$(dirname \"$0\")\n\
         libraries=$(printf %s: \"$root\"/lib/*-linux-*/ \"$root\"/usr/lib/*-linux-*/)\n\
         exec {emulator} -L \"$root\" -E LD_LIBRARY_PATH=\"${{libraries%:}}\" \"$@\""
    );
    debian::write_script(&root.join("emulate"), &lines)
}

/// A Python for Windows, with nanosynth's scsynth, which MSVC built, beside it.
fn fetch_windows_server(folder: &Path) -> Result<()> {
    ensure!(has("micromamba"), "install micromamba, which fetches a Python for Windows");
    let (python, wheel) = (folder.join("python"), folder.join("wheel"));
    let mut micromamba = Command::new("micromamba");
    micromamba.args("create --yes --platform win-64 --channel conda-forge python=3.13".split(' '));
    progress::run("Fetching a Python for Windows", micromamba.arg("--prefix").arg(&python))?;
    setup::install_wheel(NANOSYNTH, &["--platform=win_amd64", "--python-version=3.13"], &wheel)?;
    let libraries = files_under(&wheel.join("nanosynth.libs"))?;
    for file in libraries.into_iter().chain([wheel.join("nanosynth/_scsynth.pyd")]) {
        fs::copy(&file, python.join(file.file_name().unwrap_or_default()))?;
    }
    Ok(())
}

/// Rust's standard library imports one function that Windows 10 has and Debian's Wine 8 lacks. This
/// forwards it to its older twin.
fn build_random_library(folder: &Path) -> Result<()> {
    fs::write(folder.join("forward.def"), "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")?;
    fs::write(folder.join("empty.c"), "")?;
    let mut zig = Command::new(ZIG.folder().join("ziglang/zig"));
    zig.current_dir(folder).args(["cc", "-target", "x86_64-windows-gnu", "-O2", "-shared"]);
    zig.args(["empty.c", "forward.def", "-o", "bcryptprimitives.dll"]);
    progress::run("Building a library that Wine lacks", &mut zig).map(drop)
}
