//! `cargo xtask bundle`.

use std::{
    env::consts::{ARCH, OS},
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    process::Command,
    sync::Mutex,
    thread,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use sc_driver::{
    folder::{Build, FOLDER_NAME},
    process::{Running, in_parallel},
    progress,
    supercollider::Server,
    target_dir,
};
use xshell::cmd;
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{
    STRIP,
    install::{self, Contents, MANIFEST},
    setup::{self, Purpose},
    toolchain::{self, Toolchain},
};

const MAC_TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
pub const AARCH64: &str = "aarch64-unknown-linux-gnu.2.28";
pub const ARMV7: &str = "armv7-unknown-linux-gnueabihf.2.28";
pub const WINDOWS: &str = "x86_64-pc-windows-gnu";

/// Each bundle's name, which starts with its system's, and its targets.
pub const SYSTEMS: [(&str, &[&str]); 5] = [
    ("macos", &MAC_TARGETS),
    ("windows-x86_64", &[WINDOWS]),
    ("linux-armv7", &[ARMV7]),
    ("linux-aarch64", &[AARCH64]),
    ("linux-x86_64", &["x86_64-unknown-linux-gnu.2.28"]),
];

/// The bundle for this machine, from its own compilers.
pub fn run(folder: &Path) -> Result<()> {
    let is_mac = OS == "macos";
    let build = |build| if is_mac { universal(build) } else { crate::build_stripped(build, None) };
    let arch = if is_mac { "universal" } else { ARCH };
    write_zip(folder, &format!("{OS}-{arch}"), &install::contents(OS, build)?)
}

/// The bundles whose names hold one of `words`, or all five.
pub fn run_all(folder: &Path, words: &[String]) -> Result<()> {
    let is_wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let names = SYSTEMS.map(|(name, _)| name);
    ensure!(names.iter().any(|name| is_wanted(name)), "the systems are: {}", names.join(", "));
    let toolchain = Toolchain::ensure()?;
    let systems: Vec<_> = SYSTEMS.into_iter().filter(|(name, _)| is_wanted(name)).collect();
    setup::ensure(Purpose::Build)?;
    compile_side_by_side(&toolchain, &systems)?;
    for (name, targets) in systems {
        let os = os_of(name);
        let contents = install::contents(os, |build| {
            let build_for = |target: &&str| cross_build(&toolchain, build, os, target);
            let slices = targets.iter().map(build_for).collect::<Result<Vec<_>>>()?;
            let plugin = toolchain::work_folder().join(format!("{name}-{}", build.file_name(os)));
            fs::write(&plugin, if os == "macos" { fat_file(&slices) } else { slices.concat() })?;
            Ok(plugin)
        })?;
        write_zip(folder, name, &contents)?;
    }
    Ok(())
}

fn os_of(system: &str) -> &str {
    system.split('-').next().unwrap_or(system)
}

/// Most of a target's build takes one core. After this, each plugin has only to be linked.
fn compile_side_by_side(toolchain: &Toolchain, systems: &[(&str, &[&str])]) -> Result<()> {
    let mut commands = Vec::new();
    for (name, targets) in systems {
        for target in *targets {
            let build = Build::For(Server::Scsynth);
            commands.push(Mutex::new(cross_command(toolchain, build, os_of(name), target)?));
        }
    }
    let cores = thread::available_parallelism()?.get();
    progress::step("Building for each system", |bar| {
        let count = || bar.set_message(format!("{} of {} done", bar.position(), commands.len()));
        count();
        let compile = |command: &Mutex<Command>| {
            let running = Running::start(&mut command.lock().expect("one thread runs it"))?;
            running.finish(Duration::MAX)?.successful("cargo")?;
            bar.inc(1);
            count();
            Ok(())
        };
        in_parallel(&commands, cores, compile).into_iter().collect()
    })
}

fn cross_command(toolchain: &Toolchain, build: Build, os: &str, target: &str) -> Result<Command> {
    let mut cargo = toolchain.cargo("rustc", &build.package(), target);
    match os {
        "macos" => cargo.arg("--").args(toolchain::mac_linker_arguments()?),
        "windows" => cargo.args(["--", STRIP]).args(toolchain::windows_linker_arguments()?),
        _ => cargo.args(["--", STRIP]),
    };
    Ok(cargo)
}

fn cross_build(toolchain: &Toolchain, build: Build, os: &str, target: &str) -> Result<Vec<u8>> {
    let title = format!("Linking the plugin for {} on {target}", build.server().name());
    progress::run(&title, &mut cross_command(toolchain, build, os, target)?)?;
    let release = toolchain::build_folder(target).join(toolchain::triple(target)).join("release");
    Ok(fs::read(release.join(build.library_name(os)))?)
}

/// Joins Mach-O files as lipo does: a table of big-endian words, then each on a page of its own.
fn fat_file(slices: &[Vec<u8>]) -> Vec<u8> {
    const PAGE_BITS: u32 = 14;
    let (mut table, mut file) = (vec![0xcafe_babe, slices.len() as u32], vec![0; 1 << PAGE_BITS]);
    for slice in slices {
        file.resize(file.len().next_multiple_of(1 << PAGE_BITS), 0);
        let [cpu, cpu_subtype] = [1, 2].map(|word| u32::from_le_bytes(slice.as_chunks().0[word]));
        table.extend([cpu, cpu_subtype, file.len() as u32, slice.len() as u32, PAGE_BITS]);
        file.extend(slice);
    }
    file.splice(..4 * table.len(), table.iter().flat_map(|word| word.to_be_bytes()));
    file
}

fn write_zip(folder: &Path, system: &str, contents: &Contents) -> Result<()> {
    let path = folder.join(format!("{FOLDER_NAME}-{}-{system}.zip", env!("CARGO_PKG_VERSION")));
    let file = fs::create_dir_all(folder).and_then(|()| File::create(&path));
    let mut zip =
        ZipWriter::new(file.with_context(|| format!("could not write {}", path.display()))?);
    for (name, file) in contents {
        zip.start_file(format!("{FOLDER_NAME}/{name}"), SimpleFileOptions::default())?;
        io::copy(&mut File::open(file)?, &mut zip)?;
    }
    zip.start_file(format!("{FOLDER_NAME}/{MANIFEST}"), SimpleFileOptions::default())?;
    zip.write_all(install::manifest(contents.iter().map(|(name, _)| name)).as_bytes())?;
    zip.finish()?;
    println!("{}", path.display());
    Ok(())
}

/// One plugin for both kinds of Mac, with the ad-hoc signature that Apple silicon insists on.
fn universal(build: Build) -> Result<PathBuf> {
    let shell = crate::shell()?;
    cmd!(shell, "rustup target add {MAC_TARGETS...}").run()?;
    let slice = |target| crate::build_stripped(build, Some(target));
    let slices = MAC_TARGETS.into_iter().map(slice).collect::<Result<Vec<_>>>()?;
    let plugin = target_dir().join(build.file_name(OS));
    cmd!(shell, "lipo -create {slices...} -output {plugin}").run()?;
    cmd!(shell, "codesign --force --sign - {plugin}").run()?;
    Ok(plugin)
}
