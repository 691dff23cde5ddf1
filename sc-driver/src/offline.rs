//! Renders a score with a server that has no sound card.

use std::{
    env,
    ffi::OsString,
    fs,
    net::UdpSocket,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use anyhow::{Result, ensure};
use rosc::{OscBundle, OscMessage, OscPacket, OscTime, OscType, encoder};

use crate::{
    process::Running,
    supercollider::{self, Server},
};

/// Commands for the server, each with its time in seconds.
#[derive(Clone, Default)]
pub struct Score(Vec<(f64, OscMessage)>);

/// Makes an OSC message from an address and arguments of mixed types.
#[macro_export]
macro_rules! message {
    ($address:expr $(, $argument:expr)* $(,)?) => {
        $crate::offline::osc_message($address, vec![$($argument.into()),*])
    };
}

pub fn osc_message(address: &str, args: Vec<OscType>) -> OscMessage {
    OscMessage { addr: address.into(), args }
}

pub fn osc_path(path: &Path) -> OscType {
    path.to_string_lossy().into_owned().into()
}

impl Score {
    pub fn add(&mut self, time: f64, message: OscMessage) {
        self.0.push((time, message));
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend_from_slice(&other.0);
    }

    /// Writes a score that ends at `seconds`.
    pub fn write(&self, path: &Path, seconds: f64) -> Result<()> {
        let mut commands = self.0.clone();
        commands.retain(|(time, _)| *time <= seconds);
        commands.push((seconds, message!("/c_set", 0, 0)));
        commands.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut bytes = Vec::new();
        for (time, message) in commands {
            let timetag =
                OscTime { seconds: time as u32, fractional: (time.fract() * 2f64.powi(32)) as u32 };
            let packet = encoder::encode(&OscPacket::Bundle(OscBundle {
                timetag,
                content: vec![OscPacket::Message(message)],
            }))?;
            bytes.extend((packet.len() as u32).to_be_bytes());
            bytes.extend(packet);
        }
        Ok(fs::write(path, bytes)?)
    }
}

#[derive(Clone)]
pub struct Options {
    pub server: Server,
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

    /// The command, but for whether it runs offline or in real time.
    pub fn command(&self) -> Result<Command> {
        let server = supercollider::program(self.server.name())?;
        let stock = self.stock_plugins.clone().map_or_else(supercollider::stock_plugins, Ok)?;
        let mut words = self.wrapper.iter().cloned().chain([server.into()]);
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).args(["-D", "0", "-R", "0", "-w", "2048"]).args(&self.extra);
        command.args(["-o", &self.outputs.to_string(), "-z", &self.block_size.to_string()]);
        command.args(["-m", &self.memory_kb.to_string()]);
        command.arg("-U").arg(env::join_paths([stock].iter().chain(&self.plugins))?);
        Ok(command)
    }

    /// Writes a float WAV file and returns the log.
    pub fn render(&self, score: &Path, wav: &Path) -> Result<String> {
        let mut command = self.command()?;
        // Even offline, supernova names its shared memory after its port, and two that start at
        // once under one name fail. Holding a port keeps the name this render's alone.
        let port = UdpSocket::bind("127.0.0.1:0")?;
        command.args(["-u", &port.local_addr()?.port().to_string()]);
        command.args(["-i", "0", "-N"]).arg(score).arg("_").arg(wav);
        command.args([&self.sample_rate.to_string(), "wav", "float"]);
        let name = self.server.name();
        let log = Running::start(&mut command)?.finish(self.time_limit)?.successful(name)?;
        // A server carries on without a plugin or a SynthDef that it could not load.
        ensure!(!log.contains("not installed"), "{name} lacks a UGen:\n{log}");
        Ok(log
            .lines()
            .filter(|line| !line.starts_with("nextOSCPacket"))
            .map(|line| format!("{line}\n"))
            .collect())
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
