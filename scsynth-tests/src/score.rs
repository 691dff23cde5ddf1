//! What a server with no sound card is to do, and when.

use std::{fs, path::Path};

use anyhow::Result;
use rosc::{OscBundle, OscMessage, OscPacket, OscTime, OscType, encoder};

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

    /// The commands of the first `seconds`.
    pub fn until(&self, seconds: f64) -> impl Iterator<Item = &(f64, OscMessage)> {
        self.0.iter().filter(move |(time, _)| *time <= seconds)
    }

    /// Writes a score that frees every synth at `seconds`, and ends. scsynth 3.14 unloads plugins
    /// before it destroys their units, so even a stock unit that is left playing can crash it.
    pub fn write(&self, path: &Path, seconds: f64) -> Result<()> {
        self.write_ending_with(message!("/g_freeAll", 0), path, seconds)
    }

    pub fn write_ending_with(&self, last: OscMessage, path: &Path, seconds: f64) -> Result<()> {
        let mut commands: Vec<_> = self.until(seconds).cloned().chain([(seconds, last)]).collect();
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
