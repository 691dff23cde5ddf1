//! SafePlayBuf beside PlayBuf.

use super::{
    Row,
    turns::{Entrant, Pair},
};
use crate::rig::{MONO, STEREO};

const PLAYERS: u32 = 64;

/// Only the last unit is heard, since mixing them is no part of their cost.
fn row(detail: &str, channels: u32, rate: &str, target: f64) -> Row {
    let source = if channels == 1 { MONO } else { STEREO };
    let graphs = ["SafePlayBuf", "PlayBuf"].map(|class| {
        let unit = format!("{class}.ar({channels}, {source}, {rate}, 1, Rand(0, 190000).floor, 1)");
        format!("var wobble = LFSaw.ar(5, 0, 0.1, 1); {PLAYERS}.collect {{ {unit} }}.last")
    });
    let pair = Pair::new(graphs.map(Entrant::One), f64::from(PLAYERS));
    Row::new(&format!("SafePlayBuf, {detail}"), pair, target)
}

pub(super) fn rows() -> Vec<Row> {
    let rate = "Rand(0.5, 2)";
    vec![
        row("mono", 1, rate, 2.0),
        row("stereo", 2, rate, 2.0),
        row("at rate 1", 2, "1", 2.0),
        row("backwards", 1, "Rand(-2, -0.5)", 2.0),
        row("with an audio-rate rate", 1, "wobble", 1.0),
        row("mono, in blocks of 16", 1, rate, 1.0).in_blocks_of(16),
        row("stereo, in blocks of 16", 2, rate, 1.0).in_blocks_of(16),
        row("mono, in blocks of 512", 1, rate, 1.0).in_blocks_of(512),
    ]
}
