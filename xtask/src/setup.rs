//! Installs what a command needs on Debian and Ubuntu, and names it elsewhere.

use std::{env, fs, path::Path, process::Command};

use anyhow::{Context, Error, Result, bail, ensure};
use sc_driver::{
    headers, progress,
    pypi::{self, NANOSYNTH, Wheel},
    supercollider::{program, resource},
};
use xshell::cmd;

/// Each purpose needs all that those before it do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Purpose {
    Build,
    Render,
    Benchmark,
    Test,
    LongTest,
}

pub struct Need {
    pub what: &'static str,
    pub is_met: fn() -> bool,
    pub packages: &'static [&'static str],
}

pub fn has(name: &str) -> bool {
    program(name).is_ok()
}

fn has_libclang() -> bool {
    let entries = |folder: &Path| folder.read_dir().into_iter().flatten().flatten();
    let holds = |folder: &Path| {
        entries(folder).any(|entry| entry.file_name().to_string_lossy().starts_with("libclang.so"))
    };
    env::var_os("LIBCLANG_PATH").is_some()
        || !cfg!(target_os = "linux") && has("clang")
        || ["/usr/lib", "/usr/lib64"].iter().any(|folder| holds(Path::new(folder)))
        || entries(Path::new("/usr/lib")).any(|llvm| holds(&llvm.path().join("lib")))
}

pub const CLANG_TOOLS: Need = Need {
    what: "clang-format and clang-tidy, from LLVM",
    is_met: || has("clang-format") && has("clang-tidy"),
    packages: &["clang-format", "clang-tidy"],
};

const PIP: Need = Need {
    what: "Python 3.10 or later, with pip",
    is_met: || {
        pip().is_ok_and(|mut pip| pip.arg("-V").output().is_ok_and(|run| run.status.success()))
    },
    packages: &["python3-pip"],
};

const NEEDS: &[(Purpose, Need)] = &[
    (
        Purpose::Build,
        Need {
            what: "a C++ compiler (on macOS: xcode-select --install)",
            is_met: || cfg!(windows) || has("c++"),
            packages: &["g++"],
        },
    ),
    (
        Purpose::Build,
        Need {
            what: "SuperCollider's plugin headers: unpack the source of your version and set SC_PATH to that folder",
            is_met: || env::var_os("SC_PATH").is_some() || headers::system_folder().is_some(),
            packages: &["supercollider-dev"],
        },
    ),
    (
        Purpose::Render,
        Need {
            what: "SuperCollider 3.13 or 3.14, with scsynth on the PATH or in its usual place",
            is_met: || has("scsynth"),
            packages: &["supercollider-server"],
        },
    ),
    (
        Purpose::Render,
        Need {
            what: "SuperCollider's sclang and class library",
            is_met: || has("sclang") && resource("SCClassLibrary").is_ok(),
            packages: &["supercollider-language"],
        },
    ),
    (
        Purpose::Benchmark,
        Need {
            what: "SuperCollider's supernova",
            is_met: || has("supernova"),
            packages: &["supercollider-supernova"],
        },
    ),
    (
        Purpose::Benchmark,
        Need {
            what: "sc3-plugins, in SuperCollider's system-wide folders",
            is_met: || resource("Extensions/SC3plugins").is_ok(),
            packages: &["sc3-plugins"],
        },
    ),
    (
        Purpose::Benchmark,
        Need {
            what: "Rubber Band's and SoundTouch's commands, rubberband and soundstretch",
            is_met: || has("rubberband") && has("soundstretch"),
            packages: &["rubberband-cli", "soundstretch"],
        },
    ),
    (
        Purpose::Benchmark,
        Need {
            what: "Sonic Pi's samples, in /usr/share/sonic-pi/samples",
            is_met: || Path::new("/usr/share/sonic-pi/samples/loop_amen.flac").exists(),
            packages: &["sonic-pi-samples"],
        },
    ),
    (Purpose::Benchmark, Need { what: "SoX", is_met: || has("sox"), packages: &["sox"] }),
    (
        Purpose::Test,
        Need {
            what: "Xvfb, with xvfb-run and xauth",
            is_met: || has("xvfb-run") && has("xauth"),
            packages: &["xvfb", "xauth"],
        },
    ),
    (
        Purpose::Test,
        Need { what: "JACK 2's jackd", is_met: || has("jackd"), packages: &["jackd2"] },
    ),
    (Purpose::Test, CLANG_TOOLS),
    (
        Purpose::Test,
        Need {
            what: "libclang, from LLVM (or set LIBCLANG_PATH)",
            is_met: has_libclang,
            packages: &["libclang-dev"],
        },
    ),
    (
        Purpose::LongTest,
        Need { what: "Valgrind", is_met: || has("valgrind"), packages: &["valgrind"] },
    ),
    (Purpose::LongTest, Need { what: "git", is_met: || has("git"), packages: &["git"] }),
];

pub fn ensure(purpose: Purpose) -> Result<()> {
    ensure_all(NEEDS.iter().filter(|(first, _)| *first <= purpose).map(|(_, need)| need))?;
    headers::include_folders().map_err(Error::msg)?;
    if purpose >= Purpose::Test { ensure_wheel(NANOSYNTH) } else { Ok(()) }
}

fn pip() -> Result<Command> {
    let mut python = pypi::python()?;
    python.args(["-m", "pip"]);
    Ok(python)
}

pub fn ensure_wheel(wheel: Wheel) -> Result<()> {
    ensure_folder(&wheel.folder(), |fresh| install_wheel(wheel, &[], fresh))
}

/// `options` are pip's.
pub fn install_wheel(Wheel { name, version }: Wheel, options: &[&str], to: &Path) -> Result<()> {
    ensure_all([&PIP])?;
    let mut pip = pip()?;
    pip.args(["install", "--no-deps", "--no-compile", "--only-binary=:all:"]).args(options);
    pip.arg("--target").arg(to).arg(format!("{name}=={version}"));
    progress::run(&format!("Fetching {name} {version} with pip"), &mut pip).map(drop)
}

/// Has `fill` make a folder that is missing, so that one cut short is never taken for whole.
pub fn ensure_folder(folder: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    if !folder.exists() {
        let parent = folder.parent().context("the folder has no parent")?;
        fs::create_dir_all(parent)?;
        let fresh = tempfile::tempdir_in(parent)?;
        fill(fresh.path())?;
        fs::rename(fresh.path(), folder)?;
    }
    Ok(())
}

pub fn ensure_all<'a>(needs: impl IntoIterator<Item = &'a Need>) -> Result<()> {
    let missing: Vec<&Need> = needs.into_iter().filter(|need| !(need.is_met)()).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let list: String = missing.iter().map(|need| format!("\n  - {}", need.what)).collect();
    if !is_debian_like(&fs::read_to_string("/etc/os-release").unwrap_or_default()) {
        bail!("install these, then run the command again:{list}");
    }
    let packages: Vec<&str> = missing.iter().flat_map(|need| need.packages).copied().collect();
    eprintln!("Installing what is missing, with apt-get: {}", packages.join(" "));
    apt_get(&["update"])?;
    apt_get(&[&["install", "--yes", "--no-install-recommends"], &packages[..]].concat())
        .with_context(|| {
            format!("run `sudo apt-get install {}` and try again", packages.join(" "))
        })?;
    ensure!(missing.iter().all(|need| (need.is_met)()), "some of these are still not found:{list}");
    Ok(())
}

fn is_debian_like(os_release: &str) -> bool {
    let ids =
        os_release.lines().filter(|line| line.starts_with("ID=") || line.starts_with("ID_LIKE="));
    ids.flat_map(|line| line.split(['=', '"', ' '])).any(|id| id == "debian" || id == "ubuntu")
}

pub fn apt_get(arguments: &[&str]) -> Result<()> {
    let is_root = Command::new("id").arg("-u").output()?.stdout.trim_ascii() == b"0";
    let mut command = Command::new(if is_root { "env" } else { "sudo" });
    // jackd2 would otherwise stop to ask about real-time priority.
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet"]).args(arguments);
    ensure!(
        command.status().is_ok_and(|status| status.success()),
        "apt-get {} failed",
        arguments[0]
    );
    Ok(())
}

/// Adds a part of the Rust toolchain that `cargo <command>` needs.
pub fn ensure_component(command: &str, component: &str) -> Result<()> {
    let shell = crate::shell()?;
    if cmd!(shell, "cargo {command} --version").quiet().ignore_stderr().read().is_err() {
        cmd!(shell, "rustup component add {component}")
            .run()
            .with_context(|| format!("install Rust's {component}"))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::is_debian_like;

    #[test]
    fn only_debian_and_its_kin_get_apt() {
        assert!(is_debian_like("NAME=\"Debian\"\nID=debian\n"));
        assert!(is_debian_like("ID=linuxmint\nID_LIKE=\"ubuntu debian\"\n"));
        assert!(!is_debian_like("ID=fedora\nPRETTY_NAME=\"not debian\"\n"));
        assert!(!is_debian_like(""));
    }
}
