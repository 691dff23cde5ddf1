//! The UGens that record and play a tape.

mod circular_rec;
mod circular_tap;
mod commands;
mod controls;
mod player;
mod recorder;
mod safe_play_buf;
mod slice_envelope;

use crate::host::{Registry, buffer_command};

pub fn define(registry: &Registry) {
    registry.define::<circular_rec::CircularRec>();
    registry.define::<circular_tap::CircularTap>();
    registry.define::<safe_play_buf::SafePlayBuf>();
    registry.define::<recorder::GranaryTapeRecorder>();
    registry.define::<player::GranaryTapePlayer>();
    registry.define::<slice_envelope::GranarySliceEnvelope>();
    buffer_command::define(registry, commands::run);
}
