//! `cargo xtask cross`: what Linux can verify of other systems.
//!
//! Debian's rustc-web comes with the standard library's source, so it can build for targets that
//! rustup has not provided. It is unpacked under `target`, apart from the main toolchain.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use sc_driver::{folder::Build, supercollider::Server, target_dir};
use xshell::{Shell, cmd};

use crate::setup::{self, Need, Purpose, has};

const ARM: &str = "aarch64-unknown-linux-gnu";
const WINDOWS: &str = "x86_64-pc-windows-gnu";

const NEEDS: [Need; 3] = [
    Need { what: "qemu-aarch64", is_met: || has("qemu-aarch64"), packages: &["qemu-user"] },
    Need {
        what: "g++ for aarch64 Linux",
        is_met: || has("aarch64-linux-gnu-g++"),
        packages: &["g++-aarch64-linux-gnu"],
    },
    Need {
        what: "mingw-w64's g++",
        is_met: || has("x86_64-w64-mingw32-g++"),
        packages: &["g++-mingw-w64-x86-64"],
    },
];

pub fn run() -> Result<()> {
    ensure!(
        has("dpkg"),
        "this command takes its toolchain from Debian's packages, so it runs only there"
    );
    setup::ensure(Purpose::Build)?;
    setup::ensure_all(&NEEDS)?;
    let (shell, work) = (crate::shell()?, target_dir().join("cross"));
    let usr = unpack_toolchain(&shell, &work)?.join("usr");
    let cargo = usr.join("bin/cargo");
    let libraries = std::env::join_paths([
        usr.join("lib"),
        usr.join(format!("lib/{}-linux-gnu", std::env::consts::ARCH)),
    ])?;
    shell.set_var("LD_LIBRARY_PATH", libraries);
    shell.set_var("RUSTC", usr.join("bin/rustc"));
    shell.set_var("RUSTC_BOOTSTRAP", "1");
    shell.set_var("CARGO_TARGET_DIR", &work);
    shell.set_var("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    shell.set_var(
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER",
        "qemu-aarch64 -L /usr/aarch64-linux-gnu",
    );

    cmd!(shell, "{cargo} test -Zbuild-std --package granary --lib --target {ARM}").run()?;
    for build in Server::BOTH.map(Build::For) {
        let arguments = build.cargo_arguments();
        cmd!(shell, "{cargo} {arguments...} -Zbuild-std --target {WINDOWS}").run()?;
        let plugin = work.join(build.file_name("windows"));
        shell.copy_file(work.join(WINDOWS).join(build.profile()).join("granary.dll"), &plugin)?;
        let headers =
            cmd!(shell, "x86_64-w64-mingw32-objdump --private-headers {plugin}").read()?;
        for export in ["] api_version", "] server_type", "] load"] {
            ensure!(
                headers.contains(export),
                "{} does not export{}",
                plugin.display(),
                &export[1..]
            );
        }
        println!("Linked {}", plugin.display());
    }
    Ok(())
}

fn unpack_toolchain(shell: &Shell, work: &Path) -> Result<PathBuf> {
    let (root, downloads) = (work.join("toolchain"), work.join("downloads"));
    if root.exists() {
        return Ok(root);
    }
    setup::apt_get(&["update"])?;
    let wanted = ["rustc-web", "cargo-web", "rust-web-src"];
    // Whatever apt would install for these, including libraries that this system lacks.
    let plan = cmd!(shell, "apt-get install --simulate --no-install-recommends {wanted...}")
        .read()
        .context("this release of Debian has no rustc-web")?;
    let packages = plan.lines().filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());
    shell.remove_path(&downloads)?;
    let _folder = shell.push_dir(shell.create_dir(&downloads)?);
    cmd!(shell, "apt-get download {packages...} {wanted...}").run()?;
    for package in shell.read_dir(".")? {
        cmd!(shell, "dpkg --extract {package} unpacked").quiet().run()?;
    }
    std::fs::rename(downloads.join("unpacked"), &root)?;
    shell.remove_path(&downloads)?;
    Ok(root)
}
