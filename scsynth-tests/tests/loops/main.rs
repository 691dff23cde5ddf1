//! SafePlayBuf, loops, and breaks fitted and sliced.

mod breaks;
mod files;
mod looper;
mod onsets;
mod play_buf;
#[expect(dead_code, reason = "the rest is for clouds")]
#[path = "../events/score.rs"]
mod score;
mod signals;
mod slices;
mod take;

use std::{env, panic};

use sc_driver::process::in_parallel;
use scsynth_tests::live::Jack;

use crate::take::{Case, Stage};

const CASES: [&[Case]; 3] = [looper::CASES, breaks::CASES, files::CASES];

/// The cases run side by side, since they mostly wait. `GRANARY_ONLY=word,word` runs only those
/// with one of the words in their names.
fn play(cases: &[&[Case]], stage: Stage, at_once: usize) {
    let (words, mut cases) = (env::var("GRANARY_ONLY").unwrap_or_default(), cases.concat());
    cases.retain(|(name, _)| words.split(',').any(|word| name.contains(word)));
    assert!(!cases.is_empty(), "no case is named {words}");
    let failures = in_parallel(&cases, at_once, |&(name, case)| {
        panic::catch_unwind(panic::AssertUnwindSafe(|| case(stage))).is_err().then_some(name)
    });
    assert_eq!(failures.into_iter().flatten().collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn loops_and_breaks_keep_time_in_a_score() {
    // Holds JACK's turn, since this would crowd a real-time test.
    let _turn = Jack::start();
    play(&CASES, Stage::Score, 12);
}

#[test]
fn what_needs_replies_or_inputs_works_in_real_time() {
    let cases = [looper::REAL_TIME_CASES, breaks::REAL_TIME_CASES, files::REAL_TIME_CASES];
    play(&cases, Stage::RealTime(&Jack::start()), 2);
}

#[test]
#[ignore = "takes minutes, on a quiet machine: cargo xtask test --long"]
fn loops_and_breaks_keep_time_in_real_time() {
    play(&CASES, Stage::RealTime(&Jack::start()), 1);
}
