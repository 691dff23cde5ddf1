//! GrainStretch and GrainShift beside their peers.

mod figures;
mod likeness;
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
    recordings(table("Stretching: recordings", &["figure", "music", "R3"]));
    let columns = &["unit", "ns", "PitchShifts", "first block, µs", "mean", "worst", "kB"];
    costs(table("Stretching: cost", columns));
    let columns = &["unit", "ns", "stock, ns", "speed ratio", "worst block, µs", "kB"];
    washes(table("Stretching: wash", columns));
}

fn recordings(mut table: Table) {
    const NAMES: [&str; 12] = [
        "loop_amen",
        "loop_breakbeat",
        "loop_compus",
        "loop_tabla",
        "loop_garzul",
        "loop_mika",
        "loop_electric",
        "guit_em9",
        "guit_e_slide",
        "bass_voxy_c",
        "ambi_choir",
        "speech",
    ];
    let systems = [SYSTEMS[0], System::RubberBand];
    let scores =
        LazyCell::new(|| systems.map(|system| likeness::score(system, &NAMES, &likeness::CHANGES)));
    for (index, name) in likeness::FIGURES.into_iter().enumerate() {
        table.row(name, || scores.iter().map(|figures| format!("{:.2}", figures[index])).collect());
    }
}

/// The peer is Paulstretch as it is usually built: two streams of grains, half a window apart, each
/// through an FFT whose phases are randomised, and windowed again.
fn washes(mut table: Table) {
    for size in [4096, 16384, 72000] {
        let window = f64::from(size) / 48000.0;
        let unit = format!(
            "GrainStretch.ar(1, {MONO}, 0.02, loop: 1, mode: \\wash, windowSize: {window})"
        );
        let stock = format!(
            "[0, 0.5].sum {{ |offset|
                var trigger = Impulse.ar(1 / {window});
                var grain = GrainBuf.ar(1, trigger, {window}, {MONO}, 1, Rand(0, 0.5), 1);
                var chain = PV_Diffuser(FFT(LocalBuf({size}), grain, 1, -1), 1 - trigger);
                var sound = IFFT(chain, -1) * SinOsc.ar(0.5 / {window});
                if(offset > 0) {{ DelayN.ar(sound, {window} / 2, {window} / 2) }} {{ sound }}
            }}"
        );
        table.row(&format!("wash, {window:.2} s"), || {
            let copies = |unit: &str| format!("4.collect {{ {unit} }}.sum");
            // The stock FFT takes only powers of two.
            let costs = u32::is_power_of_two(size).then(|| {
                timing::costs(&Workload {
                    name: "wash".into(),
                    ours: copies(&unit),
                    peer_name: "FFT",
                    peer: copies(&stock),
                    voices: 4.0,
                    peer_voices: 4.0,
                    warm_up: 1.0,
                    target: None,
                })
            });
            let stereo = unit.replace(&format!("(1, {MONO}"), &format!("(2, {STEREO}"));
            let speeds = costs.map(|costs| [costs.ours, costs.peer, costs.ratio()]);
            let sizes =
                [blocks::block_times(&stereo).worst.into(), memory::kilobytes_per_unit(&stereo)];
            let cell = |figure: f64| format!("{figure:.1}");
            [&speeds.map(|speeds| speeds.map(cell)).unwrap_or_default()[..], &sizes.map(cell)]
                .concat()
        });
    }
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
