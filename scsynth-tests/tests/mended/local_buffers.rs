//! A line that finds no memory must not cost the user a sample.

use scsynth_tests::{Patch, at_least, measure::*};

/// Plays buffer 0, which holds ones, after `graph`.
fn beside_a_sample(graph: &str) -> Patch {
    Patch::new(&format!("[{{ {graph} }}.value, PlayBuf.ar(1, 0, loop: 1)]")).ones(0).seconds(0.1)
}

#[test]
fn a_safe_local_buf_is_a_cleared_local_buf() {
    let out = Patch::new(
        "var in = WhiteNoise.ar, lines = [SafeLocalBuf(3000), LocalBuf(3000).clear];
        var wide = SafeLocalBuf(100, 3), table = SafeLocalBuf.newFrom([1, 2, 3]);
        BufDelayL.ar(lines, in, 0.02) ++ K2A.ar([
            BufFrames.ir(wide), BufChannels.ir(wide), BufSampleRate.ir(wide), Index.kr(table, 2)
        ]) ++ BufRd.ar(3, wide, Phasor.ar(0, 1, 0, 100)).sum",
    )
    .seconds(0.1)
    .render();
    at_least("the delayed noise", rms(&out[0]), 0.3);
    assert_eq!(out[0], out[1]);
    assert_eq!(out.each(0.0, peak)[2..], [100.0, 3.0, 48000.0, 3.0, 0.0]);
}

#[test]
fn stock_writers_leave_buffer_zero_alone_when_memory_runs_out() {
    let out = beside_a_sample(
        "var line = SafeLocalBuf(1e7).clear.set([5, 5]), phase = Phasor.ar(0, 1, 0, 100);
        BufWr.ar(DC.ar(7), line, phase);
        RecordBuf.ar(DC.ar(7), line);
        BufRd.ar(1, line, phase)",
    )
    .memory_kb(8000)
    .render_with_warnings();
    assert!(out.log.contains("SafeLocalBuf: the server is out of real-time memory"), "{}", out.log);
    assert_eq!((peak(&out[0]), mean(&out[1])), (0.0, 1.0));
}
