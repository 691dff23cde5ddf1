//! Many synths, long renders, and Valgrind.

use std::path::Path;

use scsynth_tests::{
    Build, Patch, Sound, at_least, at_most,
    catalogue::{self, ALL_AT_ONCE},
    measure::*,
    message,
    offline::{complaints, osc_path},
    patch::must,
};

use crate::{BUILDS, capped};

/// The patch with a pool that has less than 512 kB to spare.
fn in_a_tight_pool(patch: Patch) -> Patch {
    let sizes: Vec<u32> = (1..64).map(|step| 256 * step).collect();
    let is_too_small = |size: &u32| {
        let trial = patch.clone().memory_kb(*size).seconds(0.01);
        !trial.run(Path::new("/dev/null")).is_ok_and(|log| complaints(&log).is_empty())
    };
    let enough = sizes[sizes.partition_point(is_too_small)];
    patch.memory_kb(enough + 256)
}

/// A leak of sixty bytes a synth would empty the pool.
#[test]
fn ten_thousand_synths_made_and_freed_leak_nothing() {
    let patch = in_a_tight_pool(catalogue::with_buffers(Patch::new(ALL_AT_ONCE)));
    let mut patch = patch.starting_at(13.5).seconds(13.7);
    for synth in 0..10_000 {
        let time = f64::from(synth) / 750.0;
        patch = patch
            .at(time, message!("/s_new", Patch::DEF, 2000, 0, 0))
            .at(time + 0.001333, message!("/n_free", 2000));
    }
    at_least("the level of the last", rms(patch.render().after(0, 13.6)), 0.1);
}

#[test]
#[ignore = "takes minutes: cargo xtask test --long"]
fn an_hour_shows_no_drift_and_no_growth() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("end.wav");
    let patch = Patch::new(&format!(
        "var in = WhiteNoise.ar, head = CircularRec.ar(in, 2), late = DelayN.ar(in, 0.1, 4802.5 / 48000);
        BufWr.ar([
            late,
            SafeGrainBuf.ar(1, Phasor.ar(0, 1, 0, 2400) < 1, 0.1, 2, head: head, delay: 0.1),
            GrainerSpat.ar(1, 2, 0.05, 0.1, start: 0.1, distanceDelay: 0, head: head),
            DelayGrain.ar(in, 7.3, delay: 0.1, align: 1),
            CircularTap.ar(1, 2, head, 4802 / 48000),
            SafeGrainBuf.ar(1, Impulse.ar(0), 3600, 2, head: head, delay: 0.1, plateau: 1)
        ], 3, Phasor.ar(0, 1, 0, 48000));
        {ALL_AT_ONCE}"
    ));
    let patch = catalogue::with_buffers(patch).empty_buffer(2, 47903, 1).empty_buffer(3, 48000, 6);
    let patch = in_a_tight_pool(patch).seconds(3599.5);
    let mut patch = capped(
        patch
            .at(3599.0, message!("/b_write", 3, osc_path(&file), "wav", "float"))
            .build(Build::Checked),
        500,
        900,
    );
    patch.options.time_limit *= 4;
    assert_eq!(complaints(&must(patch.run(Path::new("/dev/null")))), [""; 0]);
    let end = must(Sound::read(&file)).channels;
    at_most(
        "null in the last second",
        highest(end[1..].iter().map(|channel| null(channel, &end[0]))),
        -90.0,
    );
}

#[test]
#[ignore = "takes minutes: cargo xtask test --long"]
fn valgrind_finds_no_error_in_granary() {
    for build in &BUILDS[..2] {
        let patch = catalogue::with_buffers(Patch::new(ALL_AT_ONCE)).build(*build);
        let stereo =
            patch.loading(0, &Sound { channels: vec![noise(1, 333); 2], sample_rate: 44100 });
        let mut patch = patch
            .at(0.6, stereo)
            .at(0.7, message!("/b_free", 0))
            .at(0.9, message!("/n_free", Patch::NODE));
        patch.options.wrapper = [
            "valgrind",
            "--leak-check=full",
            "--keep-debuginfo=yes",
            "--show-leak-kinds=definite",
            "--fair-sched=yes",
        ]
        .map(Into::into)
        .to_vec();
        let out = patch.render_with_warnings();
        at_least("level", rms(&out[0]), 0.1);
        assert!(out.log.contains("ERROR SUMMARY"), "Valgrind did not run:\n{}", out.log);
        // The tables, which are made at load and never freed, are lost when the server unloads us.
        let reports = out.log.split("== \n").filter(|report| {
            report.contains("granary")
                && !report.contains("prepare")
                && !report.contains("Command:")
        });
        assert_eq!(reports.collect::<Vec<_>>(), [""; 0]);
    }
}
