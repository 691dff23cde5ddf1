//! The Safe family beside the stock UGens, on the settings that most SynthDefs use.

mod graphs;
mod players;
mod room;
mod sweep;
mod turns;

use graphs::{Class, Setting};
use turns::{Entrant, Pair, Speeds};

use crate::{
    Table,
    rig::{MONO, WINDOW},
    workloads::cloud,
};

const SPEED_COLUMNS: &[&str] = &["workload", "ns", "its ns", "speed ratio", "typical", "target"];

struct Row {
    name: String,
    pair: Pair,
    block_size: u32,
    /// The least ratio of the peer's time to ours.
    target: Option<f64>,
}

impl Row {
    fn new(name: &str, pair: Pair, target: impl Into<Option<f64>>) -> Self {
        Self { name: name.into(), pair, block_size: 64, target: target.into() }
    }

    fn in_blocks_of(self, block_size: u32) -> Self {
        Self { block_size, ..self }
    }
}

fn verdict(figure: f64, target: f64) -> String {
    format!("{target}{}", if figure < target { ", missed" } else { "" })
}

fn speed_cells(speeds: Speeds, target: Option<f64>) -> Vec<String> {
    let figures = [speeds.ours, speeds.peer, speeds.ratio(), speeds.typical_ratio];
    let verdict = target.map(|target| verdict(speeds.ratio(), target)).unwrap_or_default();
    figures.iter().map(|figure| format!("{figure:.2}")).chain([verdict]).collect()
}

fn grain_buf_rows() -> Vec<Row> {
    let both = |graph: &dyn Fn(&str) -> String| ["SafeGrainBuf", "GrainBuf"].map(graph);
    let clouds = |density: f64, dur: f64, more: &str| {
        Pair::new(both(&|ugen| cloud(ugen, density, dur, more)).map(Entrant::One), density * dur)
    };
    let dense = |more: &str| clouds(2560.0, 0.1, more);
    let synths = |density: f64, dur: f64| {
        let graphs = both(&|ugen| {
            format!(
                "{ugen}.ar(2, Impulse.kr({density}, Rand(0, 1)), {dur}, {MONO}, Dwhite(0.5, 2.0), \
                 Dwhite(0.0, 1.0), 2, Dwhite(-1.0, 1.0))"
            )
        });
        let pair = Pair::new(graphs.map(|graph| Entrant::Many(64, graph)), 64.0 * density * dur);
        Pair { seconds: (1.0 / density).max(0.2), ..pair }
    };
    vec![
        Row::new("256 grains, cubic", dense("interp: 4"), 7.0),
        Row::new("256 grains, linear", dense("interp: 2"), 5.0),
        Row::new("256 grains, no interpolation", dense("interp: 1"), 4.0),
        Row::new("256 grains, at rate 1", dense("interp: 2, rate: 1"), 6.0),
        Row::new("256 grains, in small blocks of 16", dense("interp: 2"), 2.5).in_blocks_of(16),
        Row::new("256 grains, in single samples", dense("interp: 2"), 1.0).in_blocks_of(1),
        Row::new("64 synths of two grains", synths(20.0, 0.1), 2.5),
        Row::new("64 synths between grains", synths(1.0, 0.01), 1.0),
        Row::new("16,000 cubic grains of 2 ms a second", clouds(16000.0, 0.002, "interp: 4"), 4.5),
    ]
}

fn family_rows() -> Vec<Row> {
    let dense = Setting { grains: 250, outputs: 2, interp: 2, is_stereo: false };
    let row = |class: Class, detail: &str, setting: Setting, target: f64| {
        Row::new(&format!("{}, {detail}", class.name()), class.pair(setting), target)
    };
    let warp = |interp| Setting { grains: 8, outputs: 1, interp, ..dense };
    vec![
        row(Class::TGrains, "five of 50 cubic grains", Setting { interp: 4, ..dense }, 5.0),
        row(Class::TGrains, "five of 50 linear grains", dense, 5.0),
        row(Class::Warp1, "8 overlaps, no interpolation", warp(1), 4.0),
        row(Class::Warp1, "8 overlaps, linear", warp(2), 4.0),
        row(Class::Warp1, "8 overlaps, cubic", warp(4), 4.0),
        row(Class::GrainSin, "250 grains", dense, 3.0),
        row(Class::GrainFM, "250 grains", dense, 3.0),
        row(Class::GrainIn, "250 grains", dense, 3.0),
        row(Class::PitchShift, "64 shifters", Setting { grains: 256, outputs: 1, ..dense }, 1.5),
        pulsar_row(),
    ]
}

/// Settings off the beaten track, where renaming must still lose nothing.
fn corner_rows() -> Vec<Row> {
    let row = |detail: &str, voices: f64, stock_unit: String| {
        let graphs = ["Safe", ""].map(|prefix| {
            let input = format!("in = PlayBuf.ar(1, {MONO}, loop: 1), trigger = Impulse.ar(100)");
            format!("var {input}; 16.collect {{ {prefix}{stock_unit} }}.last")
        });
        let class = stock_unit.split('.').next().unwrap_or_default();
        let pair = Pair::new(graphs.map(Entrant::One), 16.0 * voices);
        Row::new(&format!("Safe{class}, {detail}"), pair, 1.0)
    };
    let warp = |rest: &str| format!("Warp1.ar(1, {MONO}, Dwhite(0.0, 1.0), {rest})");
    vec![
        row("windows of 1 ms", 4.0, "PitchShift.ar(in, 0.001, 1.5)".into()),
        row("windows of 5 ms", 4.0, "PitchShift.ar(in, 0.005, 1.5)".into()),
        row("up two octaves", 4.0, "PitchShift.ar(in, 0.1, 4)".into()),
        row("windows of 2 ms", 8.0, warp("1.5, 0.002")),
        row("with a window buffer", 8.0, warp(&format!("1.5, 0.1, {WINDOW}"))),
        row("up three octaves", 8.0, warp("8, 0.1")),
        row(
            "with a window buffer",
            4.0,
            format!("GrainSin.ar(2, trigger, 0.04, 440, 0, {WINDOW})"),
        ),
        row("with a window buffer", 4.0, format!("GrainIn.ar(2, trigger, 0.04, in, 0, {WINDOW})")),
        row(
            "with a window buffer",
            4.0,
            format!("GrainFM.ar(2, trigger, 0.04, envbufnum: {WINDOW})"),
        ),
    ]
}

fn pulsar_row() -> Row {
    let graphs = ["SafeGrainSin", "GrainSin"].map(|ugen| {
        format!("var trigger = Impulse.ar(230); 16.collect {{ {ugen}.ar(2, trigger, 0.0015, 1000) }}.last")
    });
    let pair = Pair::new(graphs.map(Entrant::One), 16.0 * 230.0 * 0.0015);
    Row::new("SafeGrainSin, pulsars: 230 grains a second of 1.5 ms", pair, 2.0)
}

/// Each class with a few grains and with hundreds.
fn small_blocks(mut table: Table) {
    for (block_size, target) in [(1, 1.0), (2, 1.0), (4, 1.5), (8, 1.5)] {
        for class in Class::ALL {
            table.row(&format!("{} in tiny blocks of {block_size}", class.name()), || {
                let outputs = if matches!(class, Class::Warp1 | Class::PitchShift) { 1 } else { 2 };
                let setting = |grains| Setting { grains, outputs, interp: 2, is_stereo: false };
                let pairs =
                    [4, 250].map(|grains| Pair { seconds: 0.1, ..class.pair(setting(grains)) });
                let ratios: Vec<_> =
                    turns::race(&pairs, block_size, 8).iter().map(Speeds::ratio).collect();
                let verdict = verdict(ratios[0].min(ratios[1]), target);
                ratios.iter().map(|ratio| format!("{ratio:.2}")).chain([verdict]).collect()
            });
        }
    }
}

fn per_grain_rows() -> Vec<Row> {
    let row = |name: &str, more: &str, target: Option<f64>| {
        let graphs = [more, ""].map(|more| cloud("SafeGrainBuf", 2560.0, 0.1, more));
        Row::new(name, Pair::new(graphs.map(Entrant::One), 256.0), target)
    };
    let filter = "filter: \\bandpass, filterFreq: Dwhite(200.0, 8000.0), rq: 0.3";
    vec![
        row("filtered", filter, Some(0.4)),
        row("bent at control rate", "bend: LFTri.kr(5, 0, 0.1, 1)", None),
        row("bent at audio rate", "bend: LFTri.ar(200, 0, 0.1, 1)", None),
        row("with a send", "numBuses: 2, bus: Dwhite(0.0, 1.0)", None),
    ]
}

fn short_synth_rows() -> Vec<Row> {
    let row = |class: Class| Row::new(&format!("notes of {}", class.name()), class.notes(), 1.0);
    Class::ALL.map(row).into()
}

pub fn tables(filters: &[String]) {
    let table = |title, columns| Table { title, columns, filters, has_begun: false };
    for (title, rows) in [
        ("Everyday speed: SafeGrainBuf beside GrainBuf", grain_buf_rows()),
        ("The family beside the stock UGens", family_rows()),
        ("Corners", corner_rows()),
        ("SafePlayBuf beside PlayBuf", players::rows()),
        ("For each grain, beside the plain cloud", per_grain_rows()),
        ("1,000 short synths a second", short_synth_rows()),
    ] {
        let mut table = table(title, SPEED_COLUMNS);
        for Row { name, pair, block_size, target } in rows {
            table.row(&name, || speed_cells(turns::race(&[pair], block_size, 40)[0], target));
        }
    }

    small_blocks(table("Blocks of 1 to 8", &["speed ratio", "4 grains", "250 grains", "target"]));

    let mut fitting =
        table("Synths that fit in the default memory", &["", "synths", "stock synths", "target"]);
    for class in Class::ALL {
        fitting.row(&format!("room for {}", class.name()), || {
            let [ours, stock] = class.with_equal_room().map(|graph| room::synths_that_fit(&graph));
            vec![ours.to_string(), stock.to_string(), verdict(ours, stock)]
        });
    }

    sweep::tables(filters);
}
