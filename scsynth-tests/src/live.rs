//! Servers in real time, on JACK's dummy driver and on loopback.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use sc_driver::{
    folder::Build,
    process::Running,
    sclang::{Sclang, free_port, quoted},
    supercollider::{self, Server},
};

use crate::{
    offline::complaints,
    patch::{all_classes, must, plugins, test_classes},
};

/// JACK keeps a slot for each name that it has seen, and has only eight, so the name is fixed.
/// Two checkouts that test at once need a `GRANARY_JACK` each.
fn jack_name() -> String {
    env::var("GRANARY_JACK").unwrap_or("granary-tests".into())
}

/// A JACK server. There is one at a time, since real-time tests should not share the processor.
pub struct Jack {
    running: Option<Running>,
    _turn: MutexGuard<'static, ()>,
}

impl Jack {
    pub fn start() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let mut command = Command::new(must(supercollider::program("jackd")));
        command.args([
            "-n",
            &jack_name(),
            "-r",
            "-t",
            "5000",
            "-d",
            "dummy",
            "-r",
            "48000",
            "-p",
            "1024",
        ]);
        let mut running = must(Running::start(Self::join(&mut command)));
        must(running.wait_for(Duration::from_secs(20), |_| {
            let mut probe = Command::new("jack_lsp");
            Self::join(&mut probe).output().ok().filter(|output| output.status.success())
        }));
        Self { running: Some(running), _turn: turn }
    }

    /// Makes a command's JACK clients use this server, and never start one.
    pub fn join(command: &mut Command) -> &mut Command {
        command
            .env("JACK_DEFAULT_SERVER", jack_name())
            .env("JACK_NO_AUDIO_RESERVATION", "1")
            .env("JACK_NO_START_SERVER", "1")
    }

    /// Runs `code` in a routine with `s` booted, and returns the log.
    ///
    /// Fails on any warning or error, except for one that holds the words of each line that the
    /// code posts after `EXPECT `.
    #[track_caller]
    pub fn run(&self, server: Server, code: &str, limit: Duration) -> String {
        let sclang = must(Sclang::new(&test_classes()));
        Self::without_warnings(Self::log(&sclang, server, plugins(Build::For(server)), code, limit))
    }

    /// As `run` on scsynth, with more classes, whose warnings are left to the caller.
    #[track_caller]
    pub fn run_unchecked(&self, classes: &[PathBuf], code: &str, limit: Duration) -> String {
        let sclang = must(Sclang::new(&[classes, &all_classes()].concat()));
        Self::log(&sclang, Server::Scsynth, plugins(Build::For(Server::Scsynth)), code, limit)
    }

    /// As `run` on scsynth, with the classes and plugins of an installed folder and none of the
    /// checkout's.
    #[track_caller]
    pub fn run_installed(&self, folder: &Path, code: &str, limit: Duration) -> String {
        let others = vec![folder.into(), sc_driver::project_root().join("sc-driver/sc")];
        let sclang = must(Sclang::with_classes(&[test_classes(), others].concat()));
        Self::without_warnings(Self::log(&sclang, Server::Scsynth, folder.into(), code, limit))
    }

    #[track_caller]
    fn log(
        sclang: &Sclang,
        server: Server,
        plugins: PathBuf,
        code: &str,
        limit: Duration,
    ) -> String {
        let (port, mut command) = (must(free_port()), must(sclang.command()));
        let folders = [must(supercollider::stock_plugins()), plugins];
        let folders = env::join_paths(folders).expect("plain paths");
        let program = must(supercollider::program(server.name()));
        Self::join(&mut command);
        // The last output goes back to the inputs, so that tests can play the microphone's part.
        let output =
            format!("test{port}:{}_8", if server == Server::Scsynth { "out" } else { "output" });
        command.env("SC_JACK_DEFAULT_INPUTS", format!("{output},{output}"));
        let (program, folders) = (quoted(program), quoted(folders));
        let script = format!(
            "LiveRig.run({program}, {folders}, {port}, \"{}:test{port}\", {{ {code} }})",
            jack_name()
        );
        must(sclang.run_with(command, &script, limit))
    }

    #[track_caller]
    fn without_warnings(log: String) -> String {
        let posted: String = log
            .lines()
            .filter(|line| !line.starts_with("EXPECT "))
            .map(|line| format!("{line}\n"))
            .collect();
        let mut unexpected = complaints(&posted);
        for words in log.lines().filter_map(|line| line.strip_prefix("EXPECT ")) {
            let found = unexpected.iter().position(|line| line.contains(words));
            unexpected.remove(found.unwrap_or_else(|| panic!("no warning says {words:?}:\n{log}")));
        }
        assert!(unexpected.is_empty(), "{unexpected:#?}\n{log}");
        log
    }
}

impl Drop for Jack {
    fn drop(&mut self) {
        // Asked, not killed, so that it clears its shared memory and ends its clients.
        if let Some(running) = self.running.take() {
            let _ =
                Command::new("sh").args(["-c", &format!("kill {}", running.child.id())]).status();
            let _ = running.finish(Duration::from_secs(10));
        }
    }
}
