//! The processor time of renders.

use std::time::Instant;

use scsynth_tests::{
    Build, Patch, Server, message,
    patch::{must, plugins},
};

use crate::{rig::patch, workloads::Workload};

/// Many short rounds, because on a shared machine the quiet spells are short.
const ROUNDS: usize = 20;
/// Seconds of processor time in a span. Both sides get as much, and so the same chance of quiet.
const SPAN: f64 = 0.06;

/// A graph whose processor time is read in the server, over a span that follows its warm-up.
struct Timed {
    patch: Patch,
    warm_up: f64,
    seconds: f64,
}

impl Timed {
    fn new(patch: Patch, warm_up: f64) -> Self {
        let mut patch = patch.with_def("stamp", "ReplaceOut.ar(0, GranaryTimeStamp.ar)");
        patch.options.plugins.push(plugins(Build::Stopwatch));
        let trial = Self { patch, warm_up, seconds: 0.2 };
        // Whole grains of the workloads, at the least.
        Self { seconds: (SPAN / trial.load()).clamp(0.1, 30.0), ..trial }
    }

    /// Seconds of processor time for each second of sound.
    fn load(&self) -> f64 {
        let blocks = [self.warm_up, self.warm_up + self.seconds].map(|time| (time * 750.0).round());
        let mut patch = self.patch.clone().seconds((blocks[1] + 3.0) / 750.0);
        for (node, block) in (2000..).zip(blocks) {
            patch = patch.at((block + 0.5) / 750.0, message!("/s_new", "stamp", node, 1, 0));
        }
        let out = patch.render();
        let [start, end] = blocks.map(|block| f64::from(out[0][(block as usize + 1) * 64]));
        assert!(end > start, "the processor's clock did not move");
        (end - start) * 750.0 / (blocks[1] - blocks[0])
    }
}

pub struct Costs {
    /// Nanoseconds per sample of one voice, at best.
    pub ours: f64,
    pub peer: f64,
    /// The median of the rounds' own ratios, which shows the machine as busy as it was.
    pub typical_ratio: f64,
}

impl Costs {
    pub fn ratio(&self) -> f64 {
        self.peer / self.ours
    }
}

/// Each render's least figure over the rounds.
fn best_of(rounds: &[[f64; 3]]) -> [f64; 3] {
    [0, 1, 2].map(|render| rounds.iter().map(|round| round[render]).fold(f64::MAX, f64::min))
}

pub fn costs(workload: &Workload) -> Costs {
    let Workload { ours, peer, voices, peer_voices, warm_up, .. } = workload;
    let patches = [ours, peer].map(|graph| patch(graph));
    for patch in &patches {
        // A patch that is silent or drops grains would look fast.
        let peak = patch.clone().seconds(warm_up + 0.5).render().sound.peak();
        assert!(peak.is_finite() && peak > 0.01, "{} is silent", workload.name);
    }
    let [ours, peer] = patches.map(|patch| Timed::new(patch, *warm_up));
    let empty = Timed::new(patch("DC.ar(0)"), 0.2);
    let rounds = [(); ROUNDS].map(|()| [&ours, &empty, &peer].map(Timed::load));

    let nanoseconds = |[ours, empty, peer]: [f64; 3]| {
        [(ours - empty) / voices, (peer - empty) / peer_voices].map(|load| load * 1e9 / 48000.0)
    };
    let mut ratios = rounds.map(nanoseconds).map(|[ours, peer]| peer / ours);
    ratios.sort_by(f64::total_cmp);
    let [ours, peer] = nanoseconds(best_of(&rounds));
    Costs { ours, peer, typical_ratio: ratios[ROUNDS / 2] }
}

/// Elapsed time for eight clouds in a Group over that in a ParGroup, on supernova's two threads.
pub fn par_group_gain() -> f64 {
    let cloud = format!("Out.ar(0, {})", crate::workloads::cloud("SafeGrainBuf", 2560.0, 0.1, ""));
    let mut empty = patch("DC.ar(0)")
        .with_def("cloud", &cloud)
        .build(Build::For(Server::Supernova))
        .seconds(15.0);
    empty.options.extra = vec!["-T".into(), "2".into()];
    let [serial, parallel] = ["/g_new", "/p_new"].map(|group| {
        let grouped = empty.clone().first(message!(group, 50, 0, 0));
        (0..8).fold(grouped, |patch, index| {
            patch.first(message!("/s_new", "cloud", 2000 + index, 0, 50))
        })
    });
    let folder = tempfile::tempdir().expect("a temporary folder");
    let elapsed = |patch: &Patch| {
        let start = Instant::now();
        must(patch.run(&folder.path().join("out.wav")));
        start.elapsed().as_secs_f64()
    };
    let rounds = [(); 8].map(|()| [&serial, &parallel, &empty].map(elapsed));
    let [serial, parallel, empty] = best_of(&rounds);
    (serial - empty) / (parallel - empty)
}
