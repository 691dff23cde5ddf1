//! The orbit's tape.

use scsynth_tests::{at_least, measure::*, near};

use crate::rig::*;

/// Two seconds of a held C, and then a silent event with these keys.
fn after_a_note(keys: &str) -> String {
    format!("[(s: 'held'), (s: 'kick', gain: 0, at: 1.9, {keys})]")
}

#[test]
fn grainfreeze_alone_holds_the_sound_however_the_event_comes() {
    let cases = ["grainfreeze: 1", "grainfreeze: 1, type: 'dirt'", "grainfreeze: 1, graintape: 0"];
    let out = play_after("dirt.receiveAction = {}", 7.0, &cases.map(after_a_note));
    for signal in &out[..2] {
        at_least("the level", rms(span(signal, 6.0, 7.0)), 0.2);
        near("the pitch", pitch(signal, 5.0, 7.0), MIDDLE_C, 15.0);
    }
    assert_eq!(peak(span(&out[2], 2.1, 7.0)), 0.0);
}
