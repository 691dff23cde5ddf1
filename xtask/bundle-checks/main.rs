//! What Linux can verify of the bundles in `dist`. `cargo xtask cross` sets up and runs this.

mod arm;
mod linux;
mod macos;
mod windows;

use std::{
    fs::File,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use sc_driver::{process::Running, project_root, target_dir};
use scsynth_tests::{Build, Server, patch::must};
use tempfile::TempDir;

/// All that a plugin may export, in order.
const ENTRY_POINTS: [&str; 3] = ["api_version", "load", "server_type"];

/// An Extensions folder that holds one bundle and nothing else.
struct Unzipped {
    extensions: TempDir,
    system: &'static str,
}

impl Unzipped {
    fn new(system: &'static str) -> Self {
        let name = format!("dist/Granary-{}-{system}.zip", env!("CARGO_PKG_VERSION"));
        let zip = File::open(project_root().join(&name)).expect(&name);
        let extensions = tempfile::tempdir().unwrap();
        zip::ZipArchive::new(zip).unwrap().extract(extensions.path()).unwrap();
        Self { extensions, system }
    }

    fn folder(&self) -> PathBuf {
        self.extensions.path().join("Granary")
    }

    /// scsynth's and supernova's.
    fn plugins(&self) -> [PathBuf; 2] {
        let os = self.system.split('-').next().unwrap();
        Server::BOTH.map(|server| self.folder().join(Build::For(server).file_name(os)))
    }
}

/// Where `cargo xtask cross` keeps what it has fetched.
fn fetched(name: &str) -> PathBuf {
    target_dir().join("cross").join(name)
}

/// What a program prints, which must succeed.
#[track_caller]
fn output(command: &mut Command) -> String {
    let name = format!("{command:?}");
    let finished = must(must(Running::start(command)).finish(Duration::from_secs(900)));
    must(finished.successful(&name))
}

/// What one of LLVM's tools says of a file.
#[track_caller]
fn inspect(tool_and_options: &str, file: &Path) -> String {
    let mut words = tool_and_options.split(' ');
    output(Command::new(words.next().unwrap()).args(words).arg(file))
}

/// What follows `label` on each line that starts with it, sorted.
fn values<'a>(text: &'a str, label: &str) -> Vec<&'a str> {
    let mut values: Vec<_> =
        text.lines().filter_map(|line| Some(line.trim().strip_prefix(label)?.trim())).collect();
    values.sort();
    values
}
