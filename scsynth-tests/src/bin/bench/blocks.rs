//! The time of single blocks, since a dropout comes from the worst of them.

use scsynth_tests::{Build, Patch, message, patch::plugins};

use crate::rig::patch;

const RUNS: usize = 5;

/// Microseconds.
pub struct BlockTimes {
    /// With the constructor, after an earlier synth has brought the code and the pool into memory.
    pub first: f32,
    pub mean: f32,
    pub median: f32,
    pub all_but_a_thousandth: f32,
    pub worst: f32,
}

/// Each block's least time over several identical runs, which leaves out other programs' share.
pub fn block_times(graph: &str) -> BlockTimes {
    const START: f64 = 1.0;
    let mut patch =
        patch(graph).behind("GranaryStopwatch.ar").starting_at(START).seconds(START + 10.0);
    patch = patch
        .with_def("lap", "ReplaceOut.ar(0, GranaryStopwatch.ar)")
        .at(START, message!("/s_new", "lap", 1001, 1, 0));
    patch = patch
        .first(message!("/s_new", Patch::DEF, 998, 1, 0))
        .at(START / 2.0, message!("/n_free", 998));
    patch.options.plugins.push(plugins(Build::Stopwatch));
    // The earlier synth's sound is on the stopwatch's channel.
    let quiet_from = (0.8 * START * 48000.0) as usize / 64 * 64;
    let run = |_| {
        patch.render()[0][quiet_from..]
            .iter()
            .step_by(64)
            .copied()
            .skip_while(|&time| time == 0.0)
            .collect::<Vec<_>>()
    };
    let least = |a: Vec<f32>, b: Vec<f32>| a.iter().zip(b).map(|(a, b)| a.min(b)).collect();
    let mut times = (0..RUNS).map(run).reduce(least).expect("there are runs");
    let first = times.remove(0);
    times.sort_by(f32::total_cmp);
    let at = |share: f64| times[((times.len() - 1) as f64 * share) as usize];
    let mean = times.iter().sum::<f32>() / times.len() as f32;
    BlockTimes { first, mean, median: at(0.5), all_but_a_thousandth: at(0.999), worst: at(1.0) }
}
