//! `cargo xtask cross`: what Linux can verify of each system's bundle.

use std::{fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use sc_driver::{folder::cargo, pypi::ZIG};

use crate::{
    bundle::{self, AARCH64, ARMV7, WINDOWS},
    progress,
    setup::{self, Need, Purpose, has},
    toolchain::{self, Toolchain},
};

const NEEDS: [Need; 3] = [
    Need {
        what: "qemu-aarch64 and qemu-arm",
        is_met: || has("qemu-aarch64") && has("qemu-arm"),
        packages: &["qemu-user"],
    },
    Need { what: "Wine", is_met: || has("wine"), packages: &["wine", "wine64"] },
    Need { what: "LLVM's llvm-objdump", is_met: || has("llvm-objdump"), packages: &["llvm"] },
];

/// Each target, with Debian's name for it and its emulator.
const ARM: [(&str, &str, &str); 2] =
    [(ARMV7, "armhf", "qemu-arm"), (AARCH64, "arm64", "qemu-aarch64")];

/// Checks the bundles in `dist`, having made them unless they are `built`.
pub fn run(dist: &Path, built: bool) -> Result<()> {
    let (toolchain, work) = (Toolchain::ensure()?, toolchain::work_folder());
    setup::ensure(Purpose::Test)?;
    setup::ensure_all(&NEEDS)?;
    let mut runners = vec![(WINDOWS, "wine".into())];
    for (target, architecture, emulator) in ARM {
        let root = work.join(architecture);
        setup::ensure_folder(&root, |fresh| {
            toolchain::unpack_server(architecture, emulator, fresh)
        })?;
        runners.push((target, root.join("emulate")));
    }
    if !built {
        bundle::run_all(dist, &[])?;
    }

    let lacking = work.join("wine-lacks");
    setup::ensure_folder(&lacking, build_random_library)?;
    let wine =
        [("WINEPREFIX", work.join("wine")), ("WINEPATH", lacking), ("WINEDEBUG", "-all".into())];
    let mut checks = cargo();
    checks.args(["test", "--workspace", "--test=bundle-checks", "--", "--show-output"]);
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
