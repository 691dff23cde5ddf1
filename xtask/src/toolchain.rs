//! Builds for other systems on Debian.
//!
//! Debian's rustc-web comes with the standard library's source, so it can build for targets that
//! rustup has not provided, and Zig compiles the shim and links for Linux and Windows. Both are kept under `target`.

use std::{
    env,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use sc_driver::{
    progress,
    pypi::{Wheel, ZIG},
    sclang::quoted,
    target_dir,
};
use xshell::cmd;

use crate::{
    debian,
    setup::{self, Need},
};

const ZIGBUILD: Wheel = Wheel { name: "cargo-zigbuild", version: "0.24.1" };

const STAND_INS: &str = "stand-ins";

pub fn work_folder() -> PathBuf {
    target_dir().join("cross")
}

/// One for each target, since cargo locks it.
pub fn build_folder(target: &str) -> PathBuf {
    work_folder().join("builds").join(triple(target))
}

pub struct Toolchain {
    variables: Vec<(&'static str, OsString)>,
}

impl Toolchain {
    pub fn ensure() -> Result<Self> {
        ensure!(
            setup::has("dpkg"),
            "this command takes its toolchain from Debian's packages, so it runs only there"
        );
        let root = work_folder().join("toolchain");
        setup::ensure_folder(&root, unpack_rust)?;
        setup::ensure_wheel(ZIG)?;
        setup::ensure_wheel(ZIGBUILD)?;
        setup::ensure_folder(&work_folder().join(STAND_INS), write_stand_ins)?;
        let (usr, zig) = (root.join("usr"), ZIG.folder().join("ziglang"));
        let libraries = [usr.join("lib"), usr.join(format!("lib/{}-linux-gnu", env::consts::ARCH))];
        let path = env::var_os("PATH").unwrap_or_default();
        let variables = vec![
            ("PATH", env::join_paths([zig.clone()].into_iter().chain(env::split_paths(&path)))?),
            ("LD_LIBRARY_PATH", env::join_paths(libraries)?),
            ("CARGO", usr.join("bin/cargo").into()),
            ("RUSTC", usr.join("bin/rustc").into()),
            ("RUSTC_BOOTSTRAP", "1".into()),
            ("CARGO_ZIGBUILD_ZIG_PATH", zig.join("zig").into()),
            // There is no debug information to strip, and for macOS no tool to do it.
            ("CARGO_PROFILE_RELEASE_STRIP", "false".into()),
            ("MACOSX_DEPLOYMENT_TARGET", "11.0".into()),
        ];
        Ok(Self { variables })
    }

    /// A cargo command on one package. A Linux target may end in its oldest glibc's version.
    pub fn cargo(&self, subcommand: &str, package: &str, target: &str) -> Command {
        let mut command = Command::new(ZIGBUILD.folder().join("bin/cargo-zigbuild"));
        command.current_dir(sc_driver::project_root()).envs(self.variables.iter().cloned());
        command.env("CARGO_TARGET_DIR", build_folder(target));
        command.args([subcommand, "--package", package, "--lib", "--release"]);
        // Without backtraces, which the plugin never prints.
        command.args(["-Zbuild-std=std,panic_unwind", "-Zbuild-std-features=panic-unwind"]);
        command.args(["--target", target]);
        if target.contains("windows") {
            let search = quoted(stand_ins_argument());
            let setting = format!("profile.release.package.granary.rustflags=[{search}]");
            command.args(["-Zprofile-rustflags", "--config", &setting]);
        }
        command
    }
}

/// Has rustc link with LLVM's linker, since Zig's exports all of Rust's symbols and leaves a plugin
/// for Intel unsigned.
pub fn mac_linker_arguments() -> Result<Vec<String>> {
    setup::ensure_all([&Need {
        what: "LLVM's lld",
        is_met: || setup::has("lld"),
        packages: &["lld"],
    }])?;
    let search = stand_ins_argument();
    let options = [
        "-Clinker=lld",
        "-Clinker-flavor=ld64.lld",
        "-Clink-args=-x -adhoc_codesign -install_name Granary.scx",
        &search,
    ];
    Ok(options.map(String::from).into())
}

/// Names the exports again, since rustc's own list does not reach Zig, which then exports all.
pub fn windows_linker_arguments() -> Result<[String; 2]> {
    let list = work_folder().join("entry-points.def");
    fs::write(&list, "EXPORTS\napi_version\nload\nserver_type\n")?;
    Ok([format!("-Clink-arg={}", list.display()), stand_ins_argument()])
}

fn stand_ins_argument() -> String {
    format!("-Lnative={}", work_folder().join(STAND_INS).display())
}

/// Libraries that rustc names and no package here has.
fn write_stand_ins(folder: &Path) -> Result<()> {
    // Zig's list of the system's symbols does for Apple's SDK.
    let system = ZIG.folder().join("ziglang/lib/libc/darwin/libSystem.tbd");
    for name in ["libSystem.tbd", "libc.tbd", "libm.tbd"] {
        fs::copy(&system, folder.join(name))?;
    }
    // Debian's rustc asks MinGW for a stack protector, which Zig has built in.
    for name in ["libssp.a", "libssp_nonshared.a"] {
        fs::write(folder.join(name), "!<arch>\n")?;
    }
    Ok(())
}

/// The target without its version of glibc.
pub fn triple(target: &str) -> &str {
    target.split('.').next().unwrap_or(target)
}

fn unpack_rust(root: &Path) -> Result<()> {
    setup::apt_get(&["update"])?;
    let (shell, wanted) = (crate::shell()?, ["rustc-web", "cargo-web", "rust-web-src"]);
    // Whatever apt would install for these, including libraries that this system lacks.
    let plan = cmd!(shell, "apt-get install --simulate --no-install-recommends {wanted...}")
        .read()
        .context("this release of Debian has no rustc-web")?;
    let packages = plan.lines().filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());
    let (downloads, mut download) = (tempfile::tempdir()?, Command::new("apt-get"));
    download.current_dir(downloads.path()).arg("download").args(packages).args(wanted);
    progress::run("Fetching Debian's Rust", &mut download)?;
    debian::unpack_files(downloads.path(), root)
}
