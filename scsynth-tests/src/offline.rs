//! Renders a score with a server that has no sound card.

use std::{
    env,
    ffi::OsString,
    net::UdpSocket,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use anyhow::{Result, ensure};

pub use crate::score::{Score, osc_message, osc_path};
use sc_driver::{
    process::Running,
    pypi::{self, NANOSYNTH},
    sclang::quoted,
    supercollider::{self, Server},
};

/// A server says this, and carries on, when a SynthDef names a UGen that it has not loaded.
const LACKS_A_UGEN: &str = "not installed";

/// Whose copy of the server runs.
#[derive(Clone, PartialEq)]
pub enum Program {
    Installed,
    /// Another system's, for `wrapper` to emulate.
    At(PathBuf),
    /// scsynth 3.14.1, which only renders, and takes no `extra` or `wrapper`. It loads the installed
    /// stock plugins unless given others: in its own, LFPulse and its kin start differently.
    Version3_14,
    /// The same for Windows, beside this `python.exe`, under Wine. It needs `stock_plugins`.
    Windows(PathBuf),
}

#[derive(Clone, PartialEq)]
pub struct Options {
    pub server: Server,
    pub program: Program,
    /// Beside the stock ones.
    pub plugins: Vec<PathBuf>,
    /// In place of all that SuperCollider has.
    pub stock_plugins: Option<PathBuf>,
    pub sample_rate: u32,
    pub block_size: u32,
    pub outputs: usize,
    pub memory_kb: u32,
    /// More arguments for the server.
    pub extra: Vec<String>,
    /// A program, with its arguments, that is to run the server.
    pub wrapper: Vec<OsString>,
    pub time_limit: Duration,
}

impl Options {
    /// A server's own defaults, in stereo at 48 kHz.
    pub fn new(server: Server, plugins: PathBuf) -> Self {
        Self {
            server,
            program: Program::Installed,
            plugins: vec![plugins],
            stock_plugins: None,
            sample_rate: 48000,
            block_size: 64,
            outputs: 2,
            memory_kb: 8192,
            extra: Vec::new(),
            wrapper: Vec::new(),
            time_limit: Duration::from_secs(300),
        }
    }

    pub fn block_seconds(&self) -> f64 {
        f64::from(self.block_size) / f64::from(self.sample_rate)
    }

    fn plugin_path(&self) -> Result<OsString> {
        let stock = self.stock_plugins.clone().map_or_else(supercollider::stock_plugins, Ok)?;
        Ok(env::join_paths([stock].iter().chain(&self.plugins))?)
    }

    /// The command, but for whether it runs offline or in real time.
    pub fn command(&self) -> Result<Command> {
        let server = match &self.program {
            Program::At(server) => server.clone(),
            _ => supercollider::program(self.server.name())?,
        };
        let mut words = self.wrapper.iter().cloned().chain([server.into()]);
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).args(["-D", "0", "-R", "0", "-w", "2048"]).args(&self.extra);
        command.args(["-o", &self.outputs.to_string(), "-z", &self.block_size.to_string()]);
        command.args(["-m", &self.memory_kb.to_string()]);
        command.arg("-U").arg(self.plugin_path()?);
        Ok(command)
    }

    /// Writes a float WAV file and returns the log.
    pub fn render(&self, score: &Path, wav: &Path) -> Result<String> {
        // Loading sc3-plugins is a third of a short render, and few scores need them.
        if self.server == Server::Scsynth && self.stock_plugins.is_none() {
            let stock_plugins = Some(supercollider::everyday_plugins()?);
            let log = Self { stock_plugins, ..self.clone() }.run(score, wav)?;
            if !log.contains(LACKS_A_UGEN) {
                return Ok(log);
            }
        }
        let log = self.run(score, wav)?;
        ensure!(!log.contains(LACKS_A_UGEN), "{} lacks a UGen:\n{log}", self.server.name());
        Ok(log)
    }

    fn run(&self, score: &Path, wav: &Path) -> Result<String> {
        // Even offline, supernova names its shared memory after its port, and two that start at
        // once under one name fail. Holding a port keeps the name this render's alone.
        let port = UdpSocket::bind("127.0.0.1:0")?;
        let mut command = if matches!(self.program, Program::Version3_14 | Program::Windows(_)) {
            self.embedded_command(score, wav)?
        } else {
            let mut command = self.command()?;
            command.args(["-u", &port.local_addr()?.port().to_string()]);
            command.args(["-i", "0", "-N"]).arg(score).arg("_").arg(wav);
            command.args([&self.sample_rate.to_string(), "wav", "float"]);
            command
        };
        let finished = Running::start(&mut command)?.finish(self.time_limit)?;
        let is_chatter =
            |line: &str| line.starts_with("nextOSCPacket") || line.contains("Next OSC bundle");
        let log = finished.successful(self.server.name())?;
        Ok(log.lines().filter(|line| !is_chatter(line)).map(|line| format!("{line}\n")).collect())
    }

    fn embedded_command(&self, score: &Path, wav: &Path) -> Result<Command> {
        let package = NANOSYNTH.folder().join("nanosynth");
        ensure!(package.exists(), "scsynth 3.14 was not found. `cargo xtask setup` installs it");
        ensure!(self.server == Server::Scsynth, "only scsynth 3.14 renders, not supernova");
        let Self { sample_rate, block_size, outputs, memory_kb, .. } = self;
        let mut plugins = quoted(self.plugin_path()?);
        let mut command = pypi::python()?;
        command.current_dir(package);
        if let Program::Windows(python) = &self.program {
            (plugins, command) = (plugins.replace(':', ";"), Command::new("bash"));
            // Under Wine, Python cannot start with a file as its output.
            command.args(["-c", "set -o pipefail; wine \"$0\" \"$@\" 2>&1 | cat"]).arg(python);
        }
        let (score, wav) = (quoted(score), quoted(wav));
        let call = format!(
            "import _scsynth; _scsynth.world_nrt_render(cmd_filename={score}, \
             output_filename={wav}, sample_rate={sample_rate}, header_format='WAV', \
             sample_format='float', num_output_bus_channels={outputs}, num_input_bus_channels=0, \
             block_size={block_size}, realtime_memory_size={memory_kb}, max_wire_bufs=2048, \
             ugen_plugins_path={plugins})"
        );
        // The server's module alone, which starts far sooner than the package round it.
        command.args(["-S", "-c", &call]);
        Ok(command)
    }
}

/// The lines of a log that tell of trouble.
pub fn complaints(log: &str) -> Vec<&str> {
    let signs = [
        "WARNING",
        "ERROR",
        "FAIL",
        "not found",
        "exception",
        "Exception",
        "alloc failed",
        "Buffer UGen",
    ];
    log.lines().filter(|line| signs.iter().any(|sign| line.contains(sign))).collect()
}
