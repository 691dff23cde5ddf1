//! A line that finds no memory must not cost the user a sample.

use sc_driver::pypi::NANOSYNTH;
use scsynth_tests::{Build, Patch, Server, Sound, at_least, measure::*, message, patch::must};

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

/// The stock \grainerSpat, `count` times over, with the default real-time memory.
fn clouds(count: i32, sndbuf: i32) -> Patch {
    let patch = beside_a_sample("Out.ar(100, SinOsc.ar(400)); In.ar(102)")
        .with_def_from("SynthDescLib.global[\\grainerSpat].def")
        .samples(1, &sine(400.0, 48_000))
        .memory_kb(8000);
    (0..count).fold(patch, |patch, index| {
        let (name, node) = ("grainerSpat", 2000 + index);
        let synth =
            message!("/s_new", name, node, 0, 0, "out", 102, "inBus", 100, "sndbuf", sndbuf);
        patch.first(synth)
    })
}

#[test]
fn more_stock_clouds_than_memory_holds_leave_buffer_zero_alone() {
    let out = clouds(30, -1).render_with_warnings();
    assert_eq!(out.log.matches("SafeLocalBuf: the server is out").count(), 1, "{}", out.log);
    assert_eq!(mean(&out[1]), 1.0);
}

#[test]
fn a_stock_cloud_takes_no_line_until_it_turns_to_its_input() {
    for server in [Server::Scsynth, Server::Supernova] {
        let patch = (2000..2030).fold(clouds(30, 1), |patch, node| match node {
            2000 => patch.at(0.3, message!("/n_set", node, "sndbuf", -1, "pitchRatio", 2)),
            _ => patch.at(0.3, message!("/n_free", node)),
        });
        let out = patch.build(Build::For(server)).seconds(1.0).render();
        at_least("the level from the buffer", rms(out.between(0, 0.1, 0.3)), 5.0);
        let level = Spectrum::new(out.after(0, 0.5)).amplitude(800.0, 50.0);
        at_least("the level from the input", level, 0.2);
    }
}

#[test]
fn buffer_zero_survives_a_pool_too_full_even_for_the_synths_table_of_buffers() {
    let patch = beside_a_sample("DC.ar(0)")
        .with_def(
            "writer",
            "8.do { BufWr.ar(DC.ar(7), SafeLocalBuf(20).clear, Phasor.ar(0, 1, 0, 20)) }",
        )
        .with_def("ballast", "(18..0).dup(3).flop.flat.do { |power| LocalBuf(2 ** power) }")
        .at(0.05, message!("/s_new", "writer", 2000, 0, 0))
        .at(0.05, message!("/s_new", "ballast", 2001, 0, 0))
        .memory_kb(1024);
    let out = patch.render_with_warnings();
    assert!(out.log.contains("MaxLocalBufs_Ctor: alloc failed"), "{}", out.log);
    assert_eq!(mean(&out[1]), 1.0);
}

#[test]
fn notes_give_all_their_memory_back_in_any_order_with_stock_local_bufs() {
    let notes = [
        "16.do { SafeLocalBuf(500) }",
        "8.do { SafeLocalBuf(500); LocalBuf(500) }",
        "8.do { LocalBuf(500); SafeLocalBuf(500) }",
    ];
    for note in notes {
        let patch = beside_a_sample("DC.ar(0)").with_def("note", note).memory_kb(256);
        let patch = (0..600).fold(patch, |patch, index| {
            let (time, node) = (f64::from(index) * 0.004, 2000 + index);
            let patch = patch.at(time, message!("/s_new", "note", node, 0, 0));
            patch.at(time + 0.002, message!("/n_free", node))
        });
        assert_eq!(mean(&patch.seconds(2.5).render()[1]), 1.0);
    }
}

/// Scsynth 3.14 unloads its plugins first, and would crash in a stock LocalBuf's destructor.
#[test]
fn a_render_on_3_14_may_end_with_a_line_in_use() {
    let graph =
        "var line = SafeLocalBuf(999); CircularTap.ar(1, line, CircularRec.ar(DC.ar(1), line), 0)";
    let mut patch = Patch::new(graph).on_3_14();
    patch.options.stock_plugins = Some(NANOSYNTH.folder().join("nanosynth/plugins"));
    let folder = tempfile::tempdir().unwrap();
    let [score, wav] = ["score.osc", "out.wav"].map(|name| folder.path().join(name));
    must(patch.score().write_ending_with(message!("/c_set", 0, 0), &score, 0.1));
    must(patch.options.render(&score, &wav));
    assert_eq!(must(Sound::read(&wav)).channels[0].last(), Some(&1.0));
}
