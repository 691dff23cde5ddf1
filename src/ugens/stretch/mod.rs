//! GrainStretch and GrainShift.

use crate::host::Registry;

pub fn define(_: &Registry) {}
