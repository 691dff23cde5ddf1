//! The processor time of renders.

use sc_driver::{folder::replace_file, supercollider};
use std::{f64::consts::PI, path::PathBuf, sync::LazyLock, time::Instant};

use scsynth_tests::{
    Build, Patch, Server, Sound,
    measure::{generate, noise},
    message,
    patch::must,
};

use crate::workloads::{MONO, STEREO, TAPE, TEN_MINUTES, WINDOW, Workload};

/// Many short runs, because on a shared machine the quiet spells are short.
const RUNS: usize = 12;
/// Voice-seconds in a render: enough that start-up, which is subtracted, is a small part of it.
const WORK: f64 = 1536.0;

/// Only the stock plugins that the graphs use, since loading all takes as long as a render.
static FEW_PLUGINS: LazyLock<PathBuf> = LazyLock::new(|| {
    let (stock, few) =
        (must(supercollider::stock_plugins()), sc_driver::target_dir().join("plugins/stock"));
    let wanted = [
        "BinaryOp",
        "UnaryOp",
        "MulAdd",
        "Delay",
        "Demand",
        "Grain",
        "IO",
        "JoshGrain",
        "LF",
        "Noise",
        "Trigger",
    ];
    for file in must(sc_driver::files_under(&stock)) {
        let name = file.file_name().unwrap_or_default();
        if wanted.iter().any(|plugin| name.to_string_lossy().starts_with(&format!("{plugin}UGens")))
        {
            must(replace_file(&file, &few.join(name)));
        }
    }
    few
});

/// The graph with the buffers that it names. Only its first channel goes to the file.
pub fn patch(graph: &str, buffers_of: &str) -> Patch {
    static SOURCE: LazyLock<Vec<f32>> = LazyLock::new(|| noise(1, 4 * 48000));
    let stereo = Sound { channels: vec![SOURCE.clone(); 2], sample_rate: 48000 };
    let window = generate(1024, |frame| (PI * frame / 1024.0).sin().powi(2));
    let mut patch = Patch::new(graph).samples(MONO, &SOURCE).buffer(STEREO, &stereo);
    patch = patch.samples(WINDOW, &window).samples(TAPE, &SOURCE).memory_kb(1 << 18);
    if buffers_of.contains(&format!("sndbuf: {TEN_MINUTES}")) {
        patch = patch.samples(TEN_MINUTES, &SOURCE.repeat(150));
    }
    patch.options.outputs = 1;
    patch.options.stock_plugins = Some(FEW_PLUGINS.clone());
    patch
}

#[cfg(unix)]
fn clock() -> f64 {
    let mut usage = std::mem::MaybeUninit::uninit();
    // SAFETY: with these arguments getrusage cannot fail, and it fills `usage`.
    let usage = unsafe {
        libc::getrusage(libc::RUSAGE_CHILDREN, usage.as_mut_ptr());
        usage.assume_init()
    };
    [usage.ru_utime, usage.ru_stime]
        .iter()
        .map(|time| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6)
        .sum()
}

/// Elapsed time stands in for that of child processes.
#[cfg(not(unix))]
fn clock() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64()
}

/// The least time that `clock` gives each patch, over runs that take them in turn.
pub fn best_times<const N: usize>(patches: [&Patch; N], clock: impl Fn() -> f64) -> [f64; N] {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut best = [f64::MAX; N];
    for _ in 0..RUNS {
        for (best, patch) in best.iter_mut().zip(patches) {
            let start = clock();
            must(patch.run(&folder.path().join("out.wav")));
            *best = best.min(clock() - start);
        }
    }
    best
}

/// Nanoseconds per sample of one voice.
pub struct Costs {
    pub ours: f64,
    pub peer: f64,
}

impl Costs {
    pub fn ratio(&self) -> f64 {
        self.peer / self.ours
    }
}

pub fn costs(workload: &Workload) -> Costs {
    let Workload { ours, peer, voices, peer_voices, warm_up, .. } = workload;
    let seconds = |voices: f64| (WORK / voices).clamp(0.1, 24.0);
    let [ours, peer, empty] = [ours, peer, "DC.ar(0)"].map(|graph| patch(graph, ours));
    for patch in [&ours, &peer] {
        // A patch that is silent or drops grains would look fast.
        let peak = patch.clone().seconds(warm_up + 0.5).render().sound.peak();
        assert!(peak.is_finite() && peak > 0.01, "{} is silent", workload.name);
    }
    let before = |patch: &Patch, voices: f64| match warm_up {
        0.0 => empty.clone().seconds(seconds(voices)),
        _ => patch.clone().seconds(*warm_up),
    };
    let patches = [
        ours.clone().seconds(warm_up + seconds(*voices)),
        before(&ours, *voices),
        peer.clone().seconds(warm_up + seconds(*peer_voices)),
        before(&peer, *peer_voices),
    ];
    let [ours, before_ours, peer, before_peer] = best_times(patches.each_ref(), clock);
    let nanoseconds = |time: f64, voices: f64| time * 1e9 / (seconds(voices) * 48000.0 * voices);
    Costs {
        ours: nanoseconds(ours - before_ours, *voices),
        peer: nanoseconds(peer - before_peer, *peer_voices),
    }
}

/// Elapsed time for eight clouds in a Group over that in a ParGroup, on supernova's two threads.
pub fn par_group_gain() -> f64 {
    let cloud = format!("Out.ar(0, {})", crate::workloads::cloud("SafeGrainBuf", 2560.0, 0.1, ""));
    let mut empty = patch("DC.ar(0)", "")
        .with_def("cloud", &cloud)
        .build(Build::For(Server::Supernova))
        .seconds(4.0);
    empty.options.extra = vec!["-T".into(), "2".into()];
    let [serial, parallel] = ["/g_new", "/p_new"].map(|group| {
        let grouped = empty.clone().first(message!(group, 50, 0, 0));
        (0..8).fold(grouped, |patch, index| {
            patch.first(message!("/s_new", "cloud", 2000 + index, 0, 50))
        })
    });
    let start = Instant::now();
    let [serial, parallel, empty] =
        best_times([&serial, &parallel, &empty], || start.elapsed().as_secs_f64());
    (serial - empty) / (parallel - empty)
}
