//! Granary's commands. Each sets up whatever it needs.

mod bundle;
mod check;
mod cross;
mod demo;
mod install;
mod setup;

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::Parser;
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
    },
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
    },
    /// Measure speed and memory beside the peers
    Bench {
        /// Only the rows or tables whose names contain one of these
        names: Vec<String>,
    },
    /// On Debian: run the dsp tests on ARM under emulation, and link the Windows plugins
    Cross,
    /// Only install, or name, what the tests need
    Setup,
}

fn run(command: Command) -> Result<()> {
    let in_checkout = |folder: Option<PathBuf>, default| {
        folder.unwrap_or(sc_driver::project_root().join(default))
    };
    match command {
        Command::Demo { input, to, names } => {
            demo::run(input.as_deref(), &in_checkout(to, "demo-output"), &names)
        }
        Command::Test { long } => check::run(long),
        Command::Install { to } => install::install(&to.map_or_else(install::user_extensions, Ok)?),
        Command::Uninstall { to } => {
            install::uninstall(&to.map_or_else(install::user_extensions, Ok)?)
        }
        Command::Bundle { to } => bundle::run(&in_checkout(to, "dist")),
        Command::Bench { names } => {
            setup::ensure(Purpose::Benchmark)?;
            let shell = shell()?;
            Ok(cmd!(shell, "cargo run --quiet --package scsynth-tests --bin bench -- {names...}")
                .run()?)
        }
        Command::Cross => cross::run(),
        Command::Setup => setup::ensure(Purpose::Test),
    }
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
