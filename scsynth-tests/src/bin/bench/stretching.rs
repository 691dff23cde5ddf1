//! GrainStretch and GrainShift beside their peers.

mod figures;
mod music;
mod scores;

use std::cell::LazyCell;

use music::Change;
use scores::{FIGURES, System};
use scsynth_tests::measure::{highest, lowest};

use crate::{
    Table, blocks, memory,
    rig::{MONO, STEREO},
    timing,
    workloads::Workload,
};

const SYSTEMS: [System; 4] =
    [System::Granary("\\music"), System::Granary("\\solo"), System::RubberBand, System::SoundTouch];

pub fn tables(filters: &[String]) {
    let table = |title, columns| Table { title, columns, filters, has_begun: false };
    quality(table("Stretching: quality", &["figure", "music", "solo", "R3", "SoundTouch"]));
    let columns = &["unit", "ns", "PitchShifts", "first block, µs", "mean", "worst", "kB"];
    costs(table("Stretching: cost", columns));
}

/// Each cell is the worst of the shifts, and then the worst of the stretches.
fn quality(mut table: Table) {
    let shift = |semitones: f64| Change { pitch: (semitones / 12.0).exp2(), length: 1.0 };
    let stretch = |length| Change { pitch: 1.0, length };
    let groups =
        [[-12.0, -5.0, 7.0].map(shift).to_vec(), [0.75, 1.5, 2.0, 4.0].map(stretch).to_vec()];
    let all = |system, group: &[Change]| -> Vec<_> {
        group.iter().map(|&change| scores::score(system, change)).collect()
    };
    let scores =
        LazyCell::new(|| SYSTEMS.map(|system| groups.each_ref().map(|group| all(system, group))));
    for (index, (name, more_is_better)) in FIGURES.into_iter().enumerate() {
        let worst = |group: &Vec<[f64; 17]>| {
            let figures = group.iter().map(|figures| figures[index]);
            let worst = if more_is_better { lowest(figures) } else { highest(figures) };
            format!("{worst:.0$}", if worst.abs() < 1.0 { 2 } else { 1 })
        };
        table.row(name, || {
            scores.iter().map(|groups| groups.each_ref().map(worst).join(", ")).collect()
        });
    }
}

fn costs(mut table: Table) {
    let input = |channels, buffer| format!("PlayBuf.ar({channels}, {buffer}, loop: 1)");
    let (mono, stereo) = (input(1, MONO), input(2, STEREO));
    for mode in ["music", "solo"] {
        let shift = |more: &str| format!("GrainShift.ar(in, 7.midiratio, {more}, \\{mode})");
        let stretch = |ratios: &str| {
            format!("GrainStretch.ar(2, {STEREO}, {ratios}, loop: 1, mode: \\{mode})")
        };
        let units = [
            ("up a fifth", &mono, shift("nil")),
            ("up a fifth, with formants", &mono, shift("1")),
            ("up a fifth, stereo", &stereo, shift("nil")),
            ("half speed, stereo", &mono, stretch("0.5")),
        ];
        for (name, input, unit) in units {
            let copies =
                |count, unit: &str| format!("var in = {input}; {count}.collect {{ {unit} }}.last");
            table.row(&format!("{mode}, {name}"), || {
                let costs = timing::costs(&Workload {
                    name: name.into(),
                    ours: copies(8, &unit),
                    peer_name: "PitchShift",
                    peer: copies(64, "PitchShift.ar([in].flat[0], 0.1, 1.5)"),
                    voices: 8.0,
                    peer_voices: 64.0,
                    warm_up: 0.4,
                    target: None,
                });
                let times = blocks::block_times(&copies(1, &unit));
                let kilobytes = memory::kilobytes_per_unit(&copies(1, &unit));
                let [first, mean, worst] = [times.first, times.mean, times.worst].map(f64::from);
                [costs.ours, costs.ratio().recip(), first, mean, worst, kilobytes]
                    .map(|figure| format!("{figure:.1}"))
                    .to_vec()
            });
        }
    }
}
