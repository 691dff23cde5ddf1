//! Every argument of every class, at every rate that it takes, with every kind of bad value.

use sc_driver::{offline::osc_path, sclang::quoted};
use scsynth_tests::{Patch, catalogue, measure::peak, message, sclang};

use crate::{BUILDS, capped};

const VALUES: [f32; 8] =
    [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 3e38, -3e38, -1.5, 1e-42, 0.0];
/// From the start, and for a while mid-run.
const SPELLS: [(f32, f32); 2] = [(-1.0, 0.15), (0.15, 0.3)];

/// Read only when a walk ends, which none does here.
const UNREAD: [(&str, &str); 2] = [("SliceRepeat", "loop"), ("SliceRepeat", "doneAction")];

fn try_argument(ugen: &str, argument: &str) {
    let folder = tempfile::tempdir().unwrap();
    let posted =
        sclang(&format!("Catalogue.writeFaulty({ugen}, \\{argument}, {})", quoted(folder.path())));
    let rates: Vec<&str> =
        posted.lines().filter_map(|line| line.strip_prefix("accepts ")).collect();
    assert!(
        rates.len() >= 2 || rates == ["audio"],
        "{ugen} {argument} builds only at {rates:?}:\n{posted}"
    );

    let mut patch = catalogue::with_buffers(Patch::new("DC.ar(0)")).memory_kb(1 << 16).seconds(0.9);
    let mut synths = Vec::new();
    for rate in rates {
        patch = patch.first(message!(
            "/d_load",
            osc_path(&folder.path().join(rate).with_extension("scsyndef"))
        ));
        for (value, (from, until)) in
            VALUES.into_iter().flat_map(|value| SPELLS.map(|spell| (value, spell)))
        {
            if rate != "scalar" || from < 0.0 {
                let out = synths.len() as i32;
                patch = patch.first(message!(
                    "/s_new",
                    rate,
                    2000 + out,
                    1,
                    0,
                    "out",
                    out,
                    "bad",
                    value,
                    "from",
                    from,
                    "until",
                    until
                ));
                // An argument that is read once meets only a spell at the start, and keeps it.
                let (is_fixed, is_early) = (posted.contains("is fixed"), from < 0.0);
                synths.push((
                    rate,
                    value,
                    is_early || !is_fixed,
                    rate != "scalar" && !(is_fixed && is_early),
                ));
            }
        }
    }
    patch.options.outputs = synths.len();

    for build in BUILDS {
        let case = format!("{ugen} {argument} in {build:?}");
        let out = capped(patch.clone().build(build), 4000, 60).render_with_warnings();
        for (channel, (rate, value, _, recovers)) in synths.iter().enumerate() {
            assert!(
                peak(&out[channel]).is_finite(),
                "{case} is not finite with {value} at {rate} rate"
            );
            assert!(
                !recovers || peak(out.after(channel, 0.7)) > 1e-3,
                "{case} stays silent after {value} at {rate} rate"
            );
        }
        let warnings = out.warnings();
        let is_clear = |line: &&str| {
            line.starts_with(&format!("WARNING: {ugen}: "))
                && line.ends_with(['.', '?'])
                && !line.contains("a bug")
        };
        assert!(warnings.iter().all(is_clear), "{case}:\n{}", out.log);
        assert!(warnings.len() <= 2 * synths.len(), "{case} floods the log:\n{}", out.log);
        for value in &VALUES[..3] {
            let lines = warnings
                .iter()
                .filter(|line| line.contains(&format!(": {argument} is {value},")))
                .count();
            let units = synths
                .iter()
                .filter(|synth| synth.1.to_bits() == value.to_bits() && synth.2)
                .count();
            assert!(
                lines == units || UNREAD.contains(&(ugen, argument)),
                "{case}: {lines} lines about {value} from {units} units:\n{}",
                out.log
            );
        }
    }
}

#[test]
fn every_argument_takes_every_bad_value() {
    let arguments = |ugen: String| {
        catalogue::words(&format!("Catalogue.argumentNames({ugen})"))
            .into_iter()
            .map(move |name| (ugen.clone(), name))
    };
    let cases: Vec<_> = catalogue::ugens().into_iter().flat_map(arguments).collect();
    assert!(cases.len() > 100);
    let passes = sc_driver::piece::in_parallel(&cases, 2, |(ugen, argument)| {
        std::panic::catch_unwind(|| try_argument(ugen, argument)).is_ok()
    });
    assert!(passes.into_iter().all(|passed| passed));
}

#[test]
fn values_past_the_limits_are_clamped_or_refused_at_once() {
    let cases = [
        (
            "SafeGrainBuf.ar(1, 1, 1e9, 0, plateau: 1)",
            "dur is 1000000000.0, so it is clamped. Keep it at or below 3600.0",
        ),
        ("SafeGrainBuf.ar(1, Impulse.ar(99), 1e-9, 0, pos: 0.3)", "dur is 1e-9"),
        ("SafeGrainBuf.ar(1, Impulse.ar(99), 1, 0, -1e9, interp: 32)", "at or above -1024.0"),
        ("SafeGrainBuf.ar(1, Impulse.ar(99), 1, 0, 2, gliss: 1e9)", "gliss is 1000000000.0"),
        ("SafeGrainBuf.ar(1, 1, 1, 0, maxGrains: 1e9)", "at or below 65536.0"),
        (
            "SafeGrainBuf.ar(1, Impulse.ar(24000), 3600, 0, 1000.3, 0.3, 32, maxGrains: 16)",
            "maxGrains (16)",
        ),
        ("DelayGrain.ar(SinOsc.ar, maxDelay: 1e9)", "at or below 600.0"),
        (
            "DelayGrain.ar(WhiteNoise.ar, 1e9, 1.5, 1, Dwhite(0.0, 0.1), overlap: 32, align: 1)",
            "grainFreq is 1000000000.0",
        ),
        ("ZCGrain.ar(WhiteNoise.ar, 1e9, 7.7, interp: 32)", "grainFreq is 1000000000.0"),
        ("ZCGrain.ar(SinOsc.ar, 100, Dseq([1000, 1], inf), maxDelay: 0.1)", "Raise maxDelay"),
        ("GrainerSpat.ar(1, 0, 1e-9, 0.001)", "gap is 1e-9"),
        ("GrainerSpat.ar(1, 0, distance: 1e9, distanceDelay: 0)", "at or below 10000.0"),
        ("GrainerSpat.ar(1, 0, distance: 0)", "at or above 0.1"),
        ("GrainerSpat.ar(1, 0, soundSpeed: 1)", "at or above 300.0"),
        ("GrainerSpat.ar(1, 0, rate: 1000, pitch: 24)", "at or below 1024.0"),
        (
            "ForeignUGen(\\CircularTap, \\audio, 1, [0, Phasor.ar(0, 1, 0, 24001), 4, 0, 2000] ++ [0.1, 1, 0].wrapExtend(6000))",
            "at or below 1024.0",
        ),
        ("KarplusString.ar(1, minFreq: 1e-9)", "at or above 1.0"),
    ];
    for (graph, words) in cases {
        let out = capped(catalogue::with_buffers(Patch::new(graph)).memory_kb(1 << 17), 1000, 20)
            .render_with_warnings();
        out.assert_one_warning(&[words]);
        assert!(out.sound.peak().is_finite() && out.sound.peak() > 0.0, "{graph} is silent");
    }
}

#[test]
fn a_grain_with_a_bad_input_is_skipped_and_a_continuous_input_is_held() {
    let patch = Patch::new(
        "SafeGrainBuf.ar(1, Impulse.ar(10), 0.05, 0, 1 / Dseq([0, 1, 1], inf), plateau: 1)",
    );
    let out = patch.ones(0).render_with_warnings();
    out.assert_one_warning(&["SafeGrainBuf: rate is inf, so such grains are skipped"]);
    assert_eq!(out[0].chunks(4800).filter(|grain| peak(grain) == 0.0).count(), 4);

    let out = Patch::new("CircularRec.ar(DC.ar(1), 0, \\run.kr(0))")
        .ones(0)
        .set(0.5, "run", f32::NAN)
        .render_with_warnings();
    out.assert_one_warning(&["CircularRec: run is NaN, so its last finite value is kept"]);
    assert_eq!(peak(&out[0]), 0.0);
}
