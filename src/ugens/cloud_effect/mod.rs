//! The two units that stand round a GrainCloud in the `\grainCloud` effect.
//!
//! The mixer leaves each block of the grains in a small buffer, `returns`, from which the recorder
//! feeds it back in the next. A SynthDef can have only one LocalIn, and that is the user's.

mod mixer;
mod recorder;

use crate::host::Registry;

pub fn define(registry: &Registry) {
    registry.define::<mixer::Mixer>();
    registry.define::<recorder::Recorder>();
}
