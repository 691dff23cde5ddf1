//! The processor time of renders.

use std::{f64::consts::PI, sync::LazyLock};

use scsynth_tests::{
    Patch, Sound,
    measure::{generate, noise},
    patch::must,
};

use crate::workloads::{MONO, STEREO, TAPE, TEN_MINUTES, WINDOW, Workload};

const RUNS: usize = 5;
/// Voice-seconds in a render: enough that start-up, which is subtracted, is a small part of it.
const WORK: f64 = 5120.0;

/// The graph with the buffers that it names. Only its first channel goes to the file.
pub fn patch(graph: &str, buffers_of: &str) -> Patch {
    static SOURCE: LazyLock<Vec<f32>> = LazyLock::new(|| noise(1, 4 * 48000));
    let stereo = Sound { channels: vec![SOURCE.clone(); 2], sample_rate: 48000 };
    let window = generate(1024, |frame| (PI * frame / 1024.0).sin().powi(2));
    let mut patch = Patch::new(graph).samples(MONO, &SOURCE).buffer(STEREO, &stereo);
    patch = patch.samples(WINDOW, &window).samples(TAPE, &SOURCE).memory_kb(1 << 17);
    if buffers_of.contains(&format!("sndbuf: {TEN_MINUTES}")) {
        patch = patch.samples(TEN_MINUTES, &SOURCE.repeat(150));
    }
    patch.options.outputs = 1;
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
    static START: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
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
    let seconds = (WORK / workload.voices).clamp(2.0, 60.0);
    let [ours, peer, empty] = [&workload.ours, &workload.peer, "DC.ar(0)"]
        .map(|graph| patch(graph, &workload.ours).seconds(seconds));
    for (patch, graph) in [(&ours, &workload.ours), (&peer, &workload.peer)] {
        // A patch that is silent or drops grains would look fast.
        let peak = patch.clone().seconds(1.0).render().sound.peak();
        assert!(peak.is_finite() && (peak > 0.01 || graph.contains("idle")), "{graph} is silent");
    }
    let [ours, peer, empty] = best_times([&ours, &peer, &empty], clock);
    let nanoseconds = |time: f64| (time - empty) * 1e9 / (seconds * 48000.0 * workload.voices);
    Costs { ours: nanoseconds(ours), peer: nanoseconds(peer) }
}
