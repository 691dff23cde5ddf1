//! A trigger in the constructor's sample fires exactly once, as it does in the stock UGens.

use scsynth_tests::{Patch, at_least, at_most, measure::*};

/// Positive only in the constructor's sample, in that and the first, or throughout.
const TRIGGERS: &str = "[T2A.ar(Impulse.kr(0)), Trig1.kr(1, 0), Impulse.ar(0), Impulse.kr(0), 1]";

#[test]
fn grains_match_grain_bufs() {
    let patch = Patch::new(&format!(
        "var triggers = {TRIGGERS} ++ T2A.ar(Impulse.kr(20));
        [SafeGrainBuf, GrainBuf].collect(_.ar(1, triggers, 0.1, 0))"
    ));
    for block in [1, 64, 256] {
        let out = patch.clone().ones(0).block_size(block).seconds(0.2).render();
        let cases = out.channels() / 2;
        at_least("the level from T2A", peak(&out[0]), 0.99);
        for case in 0..cases {
            let error = peak(&difference(&out[case], &out[cases + case]));
            at_most(&format!("the error of case {case} in blocks of {block}"), error, 2e-3);
        }
    }
}

#[test]
fn a_string_is_plucked_once() {
    // A second pluck would be silent.
    let patch = Patch::new(&format!(
        "{TRIGGERS}.collect {{ |trigger| KarplusString.ar(trigger, amp: Dseq([1, 0], inf)) }}"
    ));
    at_least("the quietest string", lowest(patch.seconds(0.1).render().each(0.05, rms)), 0.05);
}
