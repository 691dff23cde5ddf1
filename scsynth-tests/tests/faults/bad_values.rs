//! Every argument of every class, at every rate that it takes, with every kind of bad value.

use std::path::Path;

use sc_driver::{process::in_parallel, sclang::quoted};
use scsynth_tests::{
    Patch, Rendering, catalogue, measure::peak, message, offline::osc_path, render_in_turn, sclang,
};

use crate::{BUILDS, capped};

const VALUES: [f32; 8] =
    [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 3e38, -3e38, -1.5, 1e-42, 0.0];
/// The log takes both infinities for one cause.
const NOT_FINITE: [f32; 2] = [f32::NAN, f32::INFINITY];
/// From the start, and for a while mid-run.
const SPELLS: [(f32, f32); 2] = [(-1.0, 0.15), (0.15, 0.3)];

/// Read only when a walk ends, which none does here.
const UNREAD: [(&str, &str); 2] = [("SliceRepeat", "loop"), ("SliceRepeat", "doneAction")];

/// One argument's sweep, which has a synth and an output channel for each case.
struct Sweep {
    ugen: String,
    argument: String,
    cases: Vec<Case>,
}

#[derive(Clone, Debug)]
struct Case {
    rate: String,
    value: f32,
    spell: (f32, f32),
    /// An argument that is read once meets only a spell at the start, and keeps it.
    is_met: bool,
    recovers: bool,
}

impl Sweep {
    /// One for each argument, with its SynthDefs written into `folder`.
    fn all(ugen: &str, folder: &Path) -> Vec<Self> {
        let posted = sclang(&format!("Catalogue.writeFaulty({ugen}, {})", quoted(folder)));
        let sweep = |line: &str| {
            let words: Vec<&str> = line.split_whitespace().collect();
            let (argument, is_fixed, rates) = (words[0], words[1] == "true", &words[2..]);
            assert!(
                rates.len() >= 2 || rates == ["audio"],
                "{ugen} {argument} builds only at {rates:?}:\n{posted}"
            );
            let cases = rates.iter().flat_map(|rate| Case::all(rate, is_fixed)).collect();
            Self { ugen: ugen.into(), argument: argument.into(), cases }
        };
        posted.lines().filter_map(|line| line.strip_prefix("argument ")).map(sweep).collect()
    }

    /// More units, with NaN and with infinity at each rate, to make the log give its counts.
    fn witnesses(&self) -> Vec<Case> {
        let is_one = |case: &&Case| !case.value.is_finite() && case.spell == SPELLS[0];
        self.cases.iter().filter(is_one).cloned().collect()
    }

    fn patch(&self, cases: &[Case], empty: &Patch, folder: &Path) -> Patch {
        let def = |rate: &str| format!("{}-{rate}", self.argument);
        let mut patch = empty.clone();
        patch.options.outputs = cases.len();
        for same_rate in cases.chunk_by(|a, b| a.rate == b.rate) {
            let file = folder.join(def(&same_rate[0].rate)).with_extension("scsyndef");
            patch = patch.first(message!("/d_load", osc_path(&file)));
        }
        for (out, Case { rate, value, spell: (from, until), .. }) in (0..).zip(cases) {
            let mut synth = message!("/s_new", def(rate), 2000 + out, 1, 0, "out", out);
            for (control, value) in [("bad", value), ("from", from), ("until", until)] {
                synth.args.extend([control.into(), (*value).into()]);
            }
            patch = patch.first(synth);
        }
        patch
    }

    /// What is wrong with the sound and the log, and with the counts that were given `later`.
    fn faults(&self, out: &Rendering, later: &Rendering) -> Vec<String> {
        let Self { ugen, argument, cases } = self;
        let mut faults = Vec::new();
        for (channel, case) in cases.iter().enumerate() {
            if !out[channel].iter().all(|sample| sample.is_finite()) {
                faults.push(format!("is not finite in {case:?}"));
            } else if case.recovers && peak(out.after(channel, 0.7)) <= 1e-3 {
                faults.push(format!("stays silent after {case:?}"));
            }
        }
        let warnings = out.warnings();
        let is_clear = |line: &str| {
            line.starts_with(&format!("WARNING: {ugen}: "))
                && line.ends_with(['.', '?'])
                && !line.contains("a bug")
        };
        faults.extend(
            warnings.iter().find(|line| !is_clear(line)).map(|line| format!("says {line}")),
        );
        // A line for each way to be wrong, and never one for each unit.
        if warnings.len() > VALUES.len() {
            faults.push(format!("floods the log:\n{}", out.log));
        }
        for value in NOT_FINITE {
            let forms = [value, -value].map(|value| format!(": {argument} is {value},"));
            let is_about = |line: &&str| forms.iter().any(|words| line.contains(words));
            let lines = warnings.iter().copied().filter(is_about).count();
            let counted: usize = later.warnings().into_iter().filter(is_about).map(units_in).sum();
            // A count takes in the witness that gives it, and not the unit that first printed.
            let units = cases.iter().filter(|case| case.is_met && is_alike(case.value, value));
            // An endless sustain is no fault.
            let is_endless = |case: &&Case| argument == "sustain" && case.value == f32::INFINITY;
            let units = units.filter(|case| !is_endless(case)).count();
            if (lines == 0 || counted != units) && !UNREAD.contains(&(ugen, argument)) {
                faults.push(format!("has {lines} lines and counts {counted} of {units} {value}s"));
            }
        }
        faults
    }
}

fn is_alike(a: f32, b: f32) -> bool {
    a.abs().to_bits() == b.abs().to_bits()
}

/// How many units a line of the log stands for.
fn units_in(line: &str) -> usize {
    let count = line.split_once("Since the last such line: ").map(|(_, count)| count);
    count.map_or(1, |count| count.split(' ').next().unwrap().parse().unwrap())
}

impl Case {
    fn all(rate: &str, is_fixed: bool) -> impl Iterator<Item = Self> {
        let spells = if rate == "scalar" { &SPELLS[..1] } else { &SPELLS[..] };
        VALUES.into_iter().flat_map(move |value| {
            spells.iter().map(move |&spell| {
                let is_early = spell.0 < 0.0;
                let recovers = rate != "scalar" && !(is_fixed && is_early);
                Self { rate: rate.into(), value, spell, is_met: is_early || !is_fixed, recovers }
            })
        })
    }
}

/// How many arguments were swept, and all that was wrong.
fn sweep(ugen: &str) -> (usize, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    let sweeps = Sweep::all(ugen, folder.path());
    // Half the usual sample rate halves the work, and `surroundings` tries the others.
    let empty = catalogue::with_buffers(Patch::new("DC.ar(0)")).sample_rate(24000);
    let empty = capped(empty.memory_kb(1 << 16).seconds(0.9), 4000, 120);
    let mut faults = Vec::new();
    for build in BUILDS {
        let empty = empty.clone().build(build);
        let patch = |sweep: &Sweep, cases: &[Case]| sweep.patch(cases, &empty, folder.path());
        let mut turns: Vec<Patch> = sweeps.iter().map(|sweep| patch(sweep, &sweep.cases)).collect();
        // The log gives a count only when ten seconds have passed since its line.
        turns.push(empty.clone().seconds(11.0));
        turns.extend(sweeps.iter().map(|sweep| patch(sweep, &sweep.witnesses()).seconds(0.15)));
        let outs = render_in_turn(&turns);
        for ((sweep, out), later) in sweeps.iter().zip(&outs).zip(&outs[sweeps.len() + 1..]) {
            let named = |fault| format!("{ugen} {} in {build:?} {fault}", sweep.argument);
            faults.extend(sweep.faults(out, later).into_iter().map(named));
        }
    }
    (sweeps.len(), faults)
}

#[test]
fn every_argument_takes_every_bad_value() {
    let (counts, faults): (Vec<_>, Vec<_>) =
        in_parallel(&catalogue::ugens(), 2, |ugen| sweep(ugen)).into_iter().unzip();
    let faults = faults.concat();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(counts.iter().sum::<usize>() > 100 || catalogue::is_narrowed());
}

#[test]
fn values_past_the_limits_are_clamped_or_refused_at_once() {
    let cases = [
        (
            "SafeGrainBuf.ar(1, 1, 1e9, 0, plateau: 1)",
            "dur is 1000000000.0, so it is clamped. Keep it at or below 3600.0",
        ),
        ("SafeGrainBuf.ar(1, Impulse.ar(99), 1, 0, -1e9, interp: 32)", "at or above -1000000.0"),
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
        ("GrainerSpat.ar(1, 0, rate: 9e5, pitch: 24)", "at or below 1000000.0"),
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
fn a_grain_of_no_length_is_as_harmless_as_grain_buf_s() {
    let patch = Patch::new("SafeGrainBuf.ar(1, Impulse.ar(99), 1e-9, 0, pos: 0.3)");
    assert!(catalogue::with_buffers(patch).render().sound.peak().is_finite());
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
