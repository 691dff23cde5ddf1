//! Unpacks Debian's packages into a folder. The system's own record of packages is left alone.

use std::{fs, path::Path, process::Command};

use anyhow::{Context, Result};
use xshell::cmd;

use sc_driver::progress;

/// Where the packages come from.
#[derive(Clone, Copy)]
pub enum Origin {
    /// This system's release, for another architecture.
    Architecture(&'static str),
    /// Another release, from this system's mirror.
    Release(&'static str),
}

/// Unpacks the packages, with all that they depend on.
pub fn unpack(origin: Origin, packages: &str, root: &Path) -> Result<()> {
    let apt = tempfile::tempdir()?;
    let place = |name: &str| apt.path().join(name);
    for folder in ["lists/partial", "archives/partial", "no-sources"] {
        fs::create_dir_all(place(folder))?;
    }
    fs::write(place("status"), "")?;
    let mut settings = vec![
        format!("Dir::State::lists={}", place("lists").display()),
        format!("Dir::State::status={}", place("status").display()),
        format!("Dir::Cache={}", apt.path().display()),
        "Debug::NoLocking=true".into(),
    ];
    let (Origin::Architecture(name) | Origin::Release(name)) = origin;
    settings.extend(match origin {
        Origin::Architecture(_) => {
            [format!("APT::Architecture={name}"), format!("APT::Architectures={name}")]
        }
        Origin::Release(_) => {
            fs::write(place("sources.list"), format!("deb {} {name} main\n", mirror()?))?;
            [
                format!("Dir::Etc::SourceList={}", place("sources.list").display()),
                format!("Dir::Etc::SourceParts={}", place("no-sources").display()),
            ]
        }
    });
    let apt_get = |title: &str, arguments: &str| {
        let mut command = Command::new("apt-get");
        command.args(settings.iter().flat_map(|setting| ["-o", setting]));
        progress::run(&format!("{title} for {name}"), command.args(arguments.split(' ')))
    };
    apt_get("Listing Debian's packages", "update")?;
    let install = format!("install --yes --download-only --no-install-recommends {packages}");
    apt_get("Fetching SuperCollider", &install)?;
    unpack_files(&place("archives"), root)
}

fn mirror() -> Result<String> {
    let (shell, options) = (crate::shell()?, ["--format", "$(REPO_URI)", "Label: Debian"]);
    let mirrors = cmd!(shell, "apt-get indextargets {options...}").quiet().read()?;
    Ok(mirrors.lines().next().context("apt lists no mirror of Debian: run apt-get update")?.into())
}

pub fn unpack_files(downloads: &Path, root: &Path) -> Result<()> {
    let shell = crate::shell()?;
    progress::step("Unpacking", |_| {
        for package in shell.read_dir(downloads)? {
            if package.extension().is_some_and(|ending| ending == "deb") {
                cmd!(shell, "dpkg --extract {package} {root}").quiet().run()?;
            }
        }
        Ok(())
    })
}

pub fn write_script(file: &Path, lines: &str) -> Result<()> {
    let shell = crate::shell()?;
    shell.write_file(file, format!("#!/bin/sh\n{lines}\n"))?;
    Ok(cmd!(shell, "chmod +x {file}").quiet().run()?)
}
