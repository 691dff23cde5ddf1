//! GrainStretch and GrainShift beside their peers.

pub fn tables(_: &[String]) {}
