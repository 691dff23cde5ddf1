//! Buffers that go missing or change under sounding grains.

use scsynth_tests::{
    Build, Patch, Server, Sound, at_least, at_most, catalogue, measure::*, message,
};

use crate::{BUILDS, for_each, on_each_build};

/// Each UGen that takes a buffer, and the argument that names it.
fn buffer_users() -> Vec<(String, String)> {
    let arguments = |ugen: String| {
        let names = catalogue::words(&format!("Catalogue.argumentNames({ugen})")).into_iter();
        names
            .filter(|name| name.contains("buf") || name == "source")
            .map(move |name| (ugen.clone(), name))
    };
    let users: Vec<_> = catalogue::ugens().into_iter().flat_map(arguments).collect();
    assert!(users.len() >= 8 || catalogue::is_narrowed());
    users
}

/// The UGen on buffer 5. Any head comes from buffer 0, which stays as it is.
fn on_buffer_five(ugen: &str, argument: &str) -> Patch {
    catalogue::with_buffers(Patch::new(&format!(
        "Catalogue.unit({ugen}, Catalogue.goodArguments({ugen}).put(\\{argument}, 5)).first + 0"
    )))
}

fn tone(frames: usize, channels: usize) -> Sound {
    Sound {
        channels: vec![generate(frames, |frame| 0.5 * (0.05 * frame + 1.0).sin()); channels],
        sample_rate: 48000,
    }
}

#[test]
fn a_missing_buffer_gives_silence_and_one_warning_and_sound_returns_with_it() {
    let patches = |(ugen, argument): &(String, String)| {
        let patch = on_buffer_five(ugen, argument);
        let load = patch.loading(5, &tone(24001, 1));
        on_each_build(&patch.at(0.2, load.clone()).at(0.4, message!("/b_free", 5)).at(0.6, load))
    };
    for ((ugen, argument), outs) in for_each(buffer_users(), patches) {
        for out in outs {
            out.assert_one_warning(&[&format!("{ugen}: {argument} names buffer 5.0"), "s.sync"]);
            let nothing = if ugen == "CircularRec" { -1.0 } else { 0.0 };
            for (from, to) in [(0.0, 0.19), (0.41, 0.59)] {
                assert!(
                    out.between(0, from, to).iter().all(|&sample| sample == nothing),
                    "{ugen} {argument}"
                );
            }
            at_least(&ugen, rms(out.between(0, 0.25, 0.39)).min(rms(out.after(0, 0.7))), 0.01);
        }
    }
}

#[test]
fn buffers_may_be_resized_reshaped_reloaded_or_spoilt_under_sounding_grains() {
    let spoilt = Sound {
        channels: vec![[f32::NAN, f32::INFINITY, 3e38, -3e38].repeat(6000)],
        sample_rate: 48000,
    };
    let odd_rates = [1, 2_000_000].map(|sample_rate| Sound { sample_rate, ..tone(5000, 1) });
    let shapes = [(30000, 1), (900, 2), (1, 1), (24001, 3), (1, 2), (2, 1), (70, 17), (50000, 2)]
        .map(|(frames, channels)| tone(frames, channels));
    let sounds: Vec<Sound> =
        shapes.into_iter().chain([spoilt]).chain(odd_rates).chain([tone(24001, 1)]).collect();
    let patches = |(ugen, argument): &(String, String)| {
        let mut patch = on_buffer_five(ugen, argument).seconds(2.0);
        for (sound, step) in sounds.iter().zip(0..) {
            let load = patch.loading(5, sound);
            patch = patch.at(0.1 * f64::from(step), load);
        }
        on_each_build(&patch)
    };
    for ((ugen, argument), outs) in for_each(buffer_users(), patches) {
        for out in outs {
            assert!(
                out.sound.peak().is_finite() && !out.log.contains("a bug"),
                "{ugen} {argument}:\n{}",
                out.log
            );
            assert!(out.warnings().len() <= 4, "{}", out.log);
            at_least(&ugen, rms(out.after(0, 1.6)), 0.01);
        }
    }
}

#[test]
fn a_buffer_of_more_than_two_to_the_24th_frames_plays_cleanly_at_its_far_end() {
    // One cycle in every 256 frames.
    let frames = (1 << 24) + (1 << 20);
    let patch = Patch::new(
        "[SafeGrainBuf.ar(1, 1, 9, 0, 1.1, 0.99, plateau: 1), ZCGrainBuf.ar(0, 50, 1.1, Dwhite(0.98, 1.0)),
        GrainerSpat.ar(1, 0, 9, 9, 1.1, 370, plateau: 1, distanceDelay: 0)]",
    );
    let patch = patch.samples(0, &sine(187.5, 256).repeat(frames / 256)).seconds(4.0);
    for build in BUILDS {
        at_least(
            "purity",
            lowest(
                patch
                    .clone()
                    .build(build)
                    .render()
                    .each(0.1, |signal| Spectrum::new(signal).purity(206.25, 20.0)),
            ),
            90.0,
        );
    }
}

#[test]
fn a_recorder_and_its_readers_share_a_buffer_in_a_par_group() {
    // Side by side, the readers cannot take the head from a bus, so each counts it for itself.
    let reader = "var head = Phasor.ar(0, 1, 0, 24001); Out.ar(\\out.ir, SafeGrainBuf.ar(1, Impulse.ar(50), 0.1, 0, Dwhite(0.5, 1.0), head: head, delay: 0.01)
        + CircularTap.ar(1, 0, head, 0.1) + GrainerSpat.ar(1, 0, start: 0.01, head: head))";
    let mut patch = Patch::new("DC.ar(0 ! 4)")
        .with_def("reader", reader)
        .with_def("recorder", "CircularRec.ar(SinOsc.ar(219.3), 0)");
    patch = patch
        .empty_buffer(0, 24001, 1)
        .first(message!("/p_new", 50, 0, 0))
        .first(message!("/s_new", "recorder", 60, 0, 50));
    for out in 0..4 {
        patch = patch.first(message!("/s_new", "reader", 61 + out, 1, 50, "out", out));
    }
    patch.options.extra = vec!["-T".into(), "2".into()];
    let out = patch.build(Build::For(Server::Supernova)).seconds(10.0).render();
    at_most("click level", highest(out.each(1.0, click_level)), -80.0);
}
