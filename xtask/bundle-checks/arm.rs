//! The ARM bundles in Debian's own scsynth, under qemu.

use std::{
    collections::HashMap,
    fs::File,
    io::{BufRead, BufReader},
    path::Path,
    process::Command,
    thread,
};

use scsynth_tests::{Patch, catalogue, message, offline::Program, released};

use crate::{Unzipped, fetched, output};

fn emulated(mut patch: Patch, bundle: &Unzipped) -> Patch {
    let root = fetched(if bundle.system == "linux-armv7" { "armhf" } else { "arm64" });
    patch.options.program = Program::At(root.join("usr/bin/scsynth"));
    patch.options.stock_plugins = Some(root.join("usr/lib/SuperCollider/plugins"));
    patch.options.plugins = vec![bundle.folder()];
    patch.options.wrapper = vec![root.join("emulate").into()];
    patch
}

#[test]
fn aarch64_plays_the_released_synth_defs() {
    let bundle = Unzipped::new("linux-aarch64");
    released::assert_sound_as_they_did(|patch| emulated(patch, &bundle));
}

#[test]
fn armv7_plays_the_released_synth_defs() {
    let bundle = Unzipped::new("linux-armv7");
    released::assert_sound_as_they_did(|patch| emulated(patch, &bundle));
}

/// A folder that the server is asked to load, so that its name marks a moment in qemu's trace.
const MARK: &str = "/no-such-folder-as-a-mark";

/// The instructions that ran between each mark and the next.
fn instructions_between_marks(trace: &Path) -> Vec<u64> {
    let address = |hex: &str| u64::from_str_radix(hex, 16).ok();
    let (mut sizes, mut translating, mut counts) = (HashMap::new(), None, vec![0]);
    for line in BufReader::new(File::open(trace).unwrap()).split(b'\n') {
        let line = String::from_utf8_lossy(&line.unwrap()).into_owned();
        if line.starts_with("Trace") {
            let block = line.split('/').nth(1).and_then(address).expect("an address");
            *counts.last_mut().unwrap() += sizes.get(&block).expect("a translated block");
        } else if line.starts_with("IN:") {
            translating = None;
        } else if let Some((hex, _)) = line.strip_prefix("0x").and_then(|at| at.split_once(':')) {
            let block = *translating.get_or_insert_with(|| {
                sizes.insert(address(hex).unwrap(), 0);
                address(hex).unwrap()
            });
            *sizes.get_mut(&block).unwrap() += 1;
        } else if line.contains(MARK) && counts.last() > Some(&20_000) {
            counts.push(0);
        }
    }
    counts
}

/// The stock UGens, with arguments that make sixteen grains sound at once.
const CASES: [(&str, &str); 8] = [
    ("GrainBuf", "2, Impulse.ar(400), 0.04, 0, 1.3, 0.1, 2, 0.3"),
    ("GrainBuf", "2, Impulse.ar(400), 0.04, 0, 1.3, 0.1, 4, 0.3"),
    ("TGrains", "2, Impulse.ar(400), 0, 1.3, 0.1, 0.04, 0.3, 0.5, 4"),
    ("Warp1", "1, 0, 0.1, 1.3, 0.04, -1, 16, 0, 2"),
    ("GrainSin", "2, Impulse.ar(400), 0.04, 440, 0.3"),
    ("GrainFM", "2, Impulse.ar(400), 0.04, 440, 200, 1, 0.3"),
    ("GrainIn", "2, Impulse.ar(400), 0.04, DC.ar(0.5), 0.3"),
    ("PitchShift", "DC.ar(0.5 ! 4), 0.04, 1.3"),
];

/// For each case, the whole server's instructions for a sample of a grain: ours, and then the stock
/// UGen's. It prints them for docs/measurements.md.
fn instructions_beside_stock(system: &'static str) -> Vec<[f64; 2]> {
    let (bundle, folder) = (Unzipped::new(system), tempfile::tempdir().unwrap());
    let graphs = CASES.iter().flat_map(|(ugen, arguments)| {
        ["Safe", ""].map(|prefix| format!("Out.ar(0, {prefix}{ugen}.ar({arguments}))"))
    });
    let turns = 2 * CASES.len();
    let mut patch =
        catalogue::with_buffers(Patch::new("DC.ar(0 ! 2)")).seconds(0.1 * turns as f64 + 0.05);
    for (graph, turn) in graphs.zip(0..) {
        // Counted once all the grains have started.
        let (name, start) = (format!("case{turn}"), 0.1 * f64::from(turn) + 0.0007);
        patch = patch.with_def(&name, &graph).at(start, message!("/s_new", name, 2000, 0, 0));
        patch = patch.at(start + 0.048, message!("/d_loadDir", MARK));
        patch = patch.at(start + 0.088, message!("/d_loadDir", MARK));
        patch = patch.at(start + 0.092, message!("/n_free", 2000));
    }
    // The trace is gigabytes long, so it goes through a pipe.
    let trace = folder.path().join("trace");
    output(Command::new("mkfifo").arg(&trace));
    let mut patch = emulated(patch, &bundle);
    patch.options.wrapper.extend(["-d", "in_asm,exec,nochain,strace", "-D"].map(Into::into));
    patch.options.wrapper.push(trace.clone().into());
    patch.options.time_limit *= 6;
    let counting = thread::spawn(move || instructions_between_marks(&trace));
    let out = patch.render_with_warnings();
    let counts = counting.join().unwrap();
    assert_eq!(counts.len(), 2 * turns + 1, "{counts:?}\n{}", out.log);
    let each = |turn: usize| {
        let start = 0.1 * turn as f64;
        assert!(scsynth_tests::measure::peak(out.between(0, start + 0.05, start + 0.08)) > 0.0);
        counts[2 * turn + 1] as f64 / (16.0 * 0.04 * 48000.0)
    };
    let case = |(index, (ugen, arguments)): (usize, &(&str, &str))| {
        let [ours, stock] = [each(2 * index), each(2 * index + 1)];
        println!("{system}: {ours:.1} instructions to {stock:.1} for {ugen}.ar({arguments})");
        [ours, stock]
    };
    CASES.iter().enumerate().map(case).collect()
}

#[test]
fn armv7_takes_half_the_instructions_of_grain_buf_and_fewer_than_any_stock_ugen() {
    let counts = instructions_beside_stock("linux-armv7");
    assert!(counts[..2].iter().all(|[ours, stock]| 2.0 * ours <= *stock), "{counts:?}");
    assert!(counts.iter().all(|[ours, stock]| ours <= stock), "{counts:?}");
}

#[test]
fn aarch64_takes_fewer_instructions_than_any_stock_ugen() {
    let counts = instructions_beside_stock("linux-aarch64");
    assert!(counts.iter().all(|[ours, stock]| ours <= stock), "{counts:?}");
}
