//! GrainStretch and GrainShift.

mod grain_shift;
mod grain_stretch;
mod pitch_inputs;

use crate::host::Registry;

pub fn define(registry: &Registry) {
    registry.define::<grain_shift::GrainShift>();
    registry.define::<grain_stretch::GrainStretch>();
}
