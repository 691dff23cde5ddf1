//! GrainStretch and GrainShift, as sound.

mod plain;

const MODES: [&str; 2] = ["\\music", "\\solo"];
