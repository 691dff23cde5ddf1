//! The means of testing Granary as sound: patches for real sclang and scsynth, and measurements.
//!
//! A patch panics when a tool is missing or fails, so that no test can pass unrun.

pub mod catalogue;
pub mod live;
pub mod measure;
pub mod offline;
pub mod patch;
pub mod piece;
pub mod released;
mod score;
pub mod sound;
pub mod spectrogram;
mod turns;

pub use patch::{Patch, Rendering, assert_refused, sclang};
pub use sc_driver::{folder::Build, supercollider::Server};
pub use sound::Sound;
pub use turns::render_in_turn;

/// Fails unless `value` is at most `bound`, and prints the figure for `--nocapture`.
#[track_caller]
pub fn at_most(what: &str, value: f64, bound: f64) {
    println!("{what}: {value:.4e} (at most {bound})");
    assert!(value <= bound, "{what} is {value}, above {bound}");
}

#[track_caller]
pub fn at_least(what: &str, value: f64, bound: f64) {
    println!("{what}: {value:.4e} (at least {bound})");
    assert!(value >= bound, "{what} is {value}, below {bound}");
}

#[track_caller]
pub fn near(what: &str, value: f64, wanted: f64, tolerance: f64) {
    assert!((value - wanted).abs() <= tolerance, "{what} is {value}, not {wanted} ± {tolerance}");
}
