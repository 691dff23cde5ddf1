//! One cause gets one line, however many notes have it.

use scsynth_tests::{Build, Patch, Server, message};

/// A note every `gap` seconds whose `decay` is too great, each by its own amount.
fn bad_notes(count: i32, gap: f64) -> Patch {
    let note = "KarplusString.ar(1, decay: Rand(2, 9)); Line.kr(dur: 0.005, doneAction: 2)";
    (0..count).fold(Patch::new("DC.ar(0)").with_def("note", note), |patch, index| {
        patch.at(f64::from(index) * gap, message!("/s_new", "note", 2000 + index, 0, 0))
    })
}

#[test]
fn two_hundred_bad_notes_post_one_line_and_hide_no_other_cause() {
    for server in [Server::Scsynth, Server::Supernova] {
        let out = bad_notes(200, 0.01)
            .with_def("other", "KarplusString.ar(1, 1e6)")
            .at(1.0, message!("/s_new", "other", 1999, 0, 0))
            .build(Build::For(server))
            .seconds(2.1)
            .render_with_warnings();
        let lines = out.warnings();
        assert!(
            lines.len() == 2 && lines[0].contains("decay") && lines[1].contains("freq"),
            "{}",
            out.log
        );
    }
}

#[test]
fn a_cause_that_goes_on_is_counted_now_and_again() {
    let out = bad_notes(160, 0.25).sample_rate(8000).seconds(40.0).render_with_warnings();
    let counts: Vec<_> = out.warnings().iter().map(|line| line.split_once("line: ")).collect();
    let counts: Vec<_> = counts.iter().map(|parts| parts.map(|(_, count)| count)).collect();
    assert_eq!(counts, [None, Some("40 times."), Some("80 times.")], "{}", out.log);
}
