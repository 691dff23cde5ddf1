//! Granary's commands. Each sets up whatever it needs.

mod bundle;
mod check;
mod cross;
mod debian;
mod install;
mod lint;
mod release;
mod setup;
mod superdirt;
mod toolchain;
mod version_3_14;

use std::{
    path::PathBuf,
    process::{self, ExitCode},
};

use anyhow::Result;
use clap::Parser;
use sc_driver::{
    folder::{Build, cargo},
    progress,
    supercollider::Server,
};
use xshell::{Shell, cmd};

use setup::Purpose;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Builds, tries, tests and installs Granary")]
enum Command {
    /// Render the examples to WAV files, each with a spectrogram. Needs no sound card
    Demo {
        /// A sound to use in place of SuperCollider's speech recording
        #[arg(long, value_name = "FILE")]
        input: Option<PathBuf>,
        /// Where the files go [default: demo-output in the checkout]
        #[arg(long, value_name = "DIR")]
        to: Option<PathBuf>,
        /// Only the examples whose names contain one of these
        names: Vec<String>,
    },
    /// Check the format and lints, and run the tests
    Test {
        /// Also the slow checks: Valgrind, an hour's render, minutes in real time, a fresh clone
        #[arg(long)]
        long: bool,
        /// Leave out the format and lints
        #[arg(long)]
        no_lints: bool,
        /// Only the tests whose names contain one of these, or whole programs such as `faults`
        words: Vec<String>,
    },
    /// Only check the format and lints
    Lint,
    /// Put the Granary folder into SuperCollider's Extensions folder
    Install {
        /// Another folder to put it into
        #[arg(long, value_name = "DIR")]
        to: Option<PathBuf>,
    },
    /// Remove the files that install put there, and no others
    Uninstall {
        /// The folder that install was given
        #[arg(long, visible_alias = "from", value_name = "DIR")]
        to: Option<PathBuf>,
    },
    /// Make the zip file that musicians install
    Bundle {
        /// Where it goes [default: dist in the checkout]
        #[arg(long, value_name = "DIR")]
        to: Option<PathBuf>,
        /// On Debian: one each for macOS, Windows, and Linux on x86-64, aarch64 and armv7
        #[arg(long)]
        all: bool,
        /// With --all, only the systems whose names contain one of these
        #[arg(requires = "all")]
        names: Vec<String>,
    },
    /// Measure speed and memory beside the peers
    Bench {
        /// Only the rows or tables whose names contain one of these
        names: Vec<String>,
    },
    /// On Debian: make every system's bundle, check each as far as qemu and Wine allow, and test
    /// on SuperCollider 3.14
    Cross {
        /// Check the bundles that are in dist already
        #[arg(long)]
        built: bool,
        /// Only the systems whose names contain one of these, or 3.14
        names: Vec<String>,
    },
    /// Play Granary's parameters through your own copy of SuperDirt, and measure the sound
    Superdirt {
        /// The SuperDirt quark's folder
        folder: PathBuf,
        /// The Vowel quark's folder [default: Vowel, beside SuperDirt's]
        #[arg(long, value_name = "DIR")]
        vowel: Option<PathBuf>,
        /// Also run the guide's lines through Tidal and Strudel, which this installs
        #[arg(long)]
        clients: bool,
        /// Only the checks whose names contain one of these
        words: Vec<String>,
    },
    /// Raise the version, and keep each UGen's SynthDef and sound for later versions to play
    Release {
        /// Such as 1.2.0
        version: String,
    },
    /// Only install, or name, what the tests need
    Setup,
}

fn run(command: Command) -> Result<()> {
    let in_checkout = |folder: Option<PathBuf>, default| {
        folder.unwrap_or(sc_driver::project_root().join(default))
    };
    match command {
        Command::Demo { input, to, names } => {
            setup::ensure(Purpose::Render)?;
            let build = ["build", "--package", "scsynth-tests", "--bin", "demo"];
            progress::run("Building the demo", cargo().args(build))?;
            let mut demo = process::Command::new(sc_driver::target_dir().join("debug/demo"));
            demo.arg(in_checkout(to, "demo-output")).arg(input.unwrap_or_default()).args(names);
            // It has said what went wrong.
            process::exit(demo.status()?.code().unwrap_or(1))
        }
        Command::Test { long, no_lints, words } => check::run(long, &words, !no_lints),
        Command::Lint => lint::run(),
        Command::Release { version } => release::run(&version),
        Command::Install { to } => install::install(&to.map_or_else(install::user_extensions, Ok)?),
        Command::Uninstall { to } => {
            install::uninstall(&to.map_or_else(install::user_extensions, Ok)?)
        }
        Command::Bundle { to, all: false, .. } => bundle::run(&in_checkout(to, "dist")),
        Command::Bundle { to, names, .. } => bundle::run_all(&in_checkout(to, "dist"), &names),
        Command::Bench { names } => {
            setup::ensure(Purpose::Benchmark)?;
            for plugin in Server::BOTH.map(Build::For).into_iter().chain([Build::Stopwatch]) {
                build(plugin, None)?;
            }
            let shell = shell()?;
            Ok(cmd!(shell, "cargo run --package scsynth-tests --bin bench -- {names...}").run()?)
        }
        Command::Cross { built, names } => cross::run(&in_checkout(None, "dist"), built, &names),
        Command::Superdirt { folder, vowel, clients, words } => {
            superdirt::run(&folder, vowel, clients, &words)
        }
        Command::Setup => setup::ensure(Purpose::Test),
    }
}

/// Symbols are a tenth of a plugin. The tests and the benchmark keep them, for Valgrind's reports.
const STRIP: &str = "-Cstrip=symbols";

/// Builds a plugin for `target`, or for this machine, and returns the library.
fn build(plugin: Build, target: Option<&str>) -> Result<PathBuf> {
    build_with(plugin, target, &[])
}

/// As `build`, for a plugin that is installed or bundled.
fn build_stripped(plugin: Build, target: Option<&str>) -> Result<PathBuf> {
    build_with(plugin, target, &["--", STRIP])
}

fn build_with(plugin: Build, target: Option<&str>, arguments: &[&str]) -> Result<PathBuf> {
    let user = if plugin == Build::Stopwatch { "the benchmark" } else { plugin.server().name() };
    let title = format!("Building the plugin for {user}");
    progress::run(&title, plugin.command(target).args(arguments))?;
    Ok(plugin.library(target))
}

/// A shell in the checkout.
fn shell() -> Result<Shell> {
    let shell = Shell::new()?;
    shell.change_dir(sc_driver::project_root());
    Ok(shell)
}

fn main() -> ExitCode {
    for name in sc_driver::folder::cargo_run_variables() {
        // SAFETY: no other thread has started.
        unsafe { std::env::remove_var(name) };
    }
    match run(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
