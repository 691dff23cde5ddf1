//! The guards round every call: for panics, the heap and real-time memory.

use scsynth_tests::{Build, Patch, Server, catalogue, measure::peak};

#[test]
fn a_panic_silences_one_unit_with_one_message() {
    let patch = Patch::new("GranaryProbe.ar([0, Sweep.kr > 0.5])").build(Build::Checked);
    let out = patch.render_with_warnings();
    out.assert_one_warning(&["GranaryProbe: a bug at src/host/probes.rs"]);
    assert_eq!([out[0][47999], out[1][100], peak(out.after(1, 0.51)) as f32], [1.0, 1.0, 0.0]);
}

/// Which is what lets the other tests say that nothing does.
#[test]
fn the_checked_build_dies_if_a_unit_uses_the_heap() {
    let folder = tempfile::tempdir().unwrap();
    let error = Patch::new("GranaryProbe.ar(2)")
        .build(Build::Checked)
        .run(&folder.path().join("out.wav"))
        .unwrap_err();
    assert!(error.to_string().contains("memory allocation"), "{error}");
}

#[test]
fn a_constructor_that_runs_out_of_memory_leaves_its_unit_silent_with_one_message() {
    for ugen in catalogue::ugens() {
        // Delay lines of every size, made first, take the last crumbs of the pool.
        let patch = catalogue::with_buffers(Patch::new(&format!(
            "var good = Catalogue.goodArguments({ugen}), crumbs = DC.ar(0);
            (18, 17..0).dup(3).flop.flat.do {{ |power| LocalBuf(2 ** power) }};
            64.do {{ crumbs = Demand.ar(crumbs, 0, Dshuf([0])) }};
            good[\\head] !? {{ good[\\head] = Phasor.ar(0, 1, 0, 24001) }};
            good[Catalogue.argumentNames({ugen})[0]] = good[Catalogue.argumentNames({ugen})[0]].value + crumbs;
            Catalogue.unit({ugen}, good)"
        )));
        for build in [Build::For(Server::Scsynth), Build::Checked] {
            let out =
                patch.clone().build(build).memory_kb(1024).seconds(0.1).render_with_warnings();
            let ours: Vec<_> =
                out.warnings().into_iter().filter(|line| line.starts_with("WARNING")).collect();
            assert!(
                ours.len() == 1
                    && ours[0].contains(&format!("{ugen}: the server is out"))
                    && ours[0].contains("memSize"),
                "{ugen}:\n{}",
                out.log
            );
            assert_eq!(out.sound.peak(), 0.0);
        }
    }
}
