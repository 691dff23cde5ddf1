//! What a `\grains` event costs the server and sclang, beside a note that plays the same grains
//! from the smallest SynthDef that could.

use std::{path::Path, thread, time::Duration};

use sc_driver::{
    sclang::quoted,
    supercollider::{self, Server},
};
use scsynth_tests::{
    Build, Sound,
    offline::Options,
    patch::{must, plugins},
    sclang,
};

use crate::Table;

const COMMON: &str = "source: 0, pos: 0.3, rate: 1.5, amp: 0.01, dur: 0.01, sustain: 0.25";
const NOTE: &str = "type: \\note, instrument: \\bare";
const BARE_DEF: &str = "SynthDef(\\bare, { |out, source, pos, rate, amp, sustain|
    var time = Line.kr(0, sustain + 0.05, sustain + 0.05, doneAction: 2);
    var trigger = Impulse.ar(20) * (time < sustain);
    OffsetOut.ar(out, SafeGrainBuf.ar(2, trigger, 0.1, source, rate, pos, amp: amp))
}).add";

/// A name, the event's further keys, and the most that it should cost the server, in notes.
const EVENTS: [(&str, &str, f64); 8] = [
    ("a plain event", "", 1.6),
    ("with a list and spreads", "pitch: [[0, 7]], posDev: 0.1, panDev: 1", 2.0),
    ("with attack and baseNote", "attack: 0.1, baseNote: 60, degree: 2", 2.0),
    ("with scan", "scan: 1", 2.0),
    ("with seed", "seed: 1", 2.0),
    ("with filter", "filter: \\lowpass", 2.0),
    ("with normalize", "normalize: true", 2.5),
    ("the \\grains SynthDef", SYNTH, 2.0),
];
/// As a stock event, which is not how `Synth(\grains)` passes through sclang.
const SYNTH: &str = "type: \\note, instrument: \\grains, sustain: 0.249";
const IN_SCLANG: f64 = 1.7;

const ROUNDS: usize = 12;

pub fn tables(filters: &[String]) {
    let columns =
        &["event", "server, µs", "in notes", "target", "sclang, µs", "in notes", "target"];
    let mut table = Table { title: "Events", columns, filters, has_begun: false };
    for (name, keys, on_server) in EVENTS {
        let targets = [Some(on_server), (keys != SYNTH).then_some(IN_SCLANG)];
        table.row(name, || {
            let events = [keys, NOTE].map(|keys| format!("(type: \\grains, {COMMON}) ++ ({keys})"));
            let costs = [server_costs(&events), language_costs(&events)];
            let cells = |(side, [ours, note]): (usize, [f64; 2])| {
                let verdict = targets[side].map(|limit| {
                    format!("{limit}{}", if ours / note > limit { ", missed" } else { "" })
                });
                let figures = [format!("{:.0}", ours * 1e6), format!("{:.2}", ours / note)];
                figures.into_iter().chain([verdict.unwrap_or_default()])
            };
            costs.into_iter().enumerate().flat_map(cells).collect()
        });
    }
}

fn best_of_rounds(mut round: impl FnMut() -> [f64; 2]) -> [f64; 2] {
    let rounds = [(); ROUNDS].map(|()| round());
    [0, 1].map(|side| rounds.iter().map(|round| round[side]).fold(f64::MAX, f64::min))
}

/// Writes a score of a hundred events a second, with a reading of the clock at 0.5 s and 2.5 s.
fn write_score(event: &str, file: &Path) {
    sclang(&format!(
        "var stamp = SynthDef(\\stamp, {{ ReplaceOut.ar(2, GranaryTimeStamp.ar) }});
        var bare = {BARE_DEF}, defs = [stamp, bare, SynthDescLib.global[\\grains] !? _.def];
        var bundles = Pn({event}).asScore(2.6).score;
        var isDef = {{ |message| message[0] == \"/d_recv\" }};
        var first = defs.reject(_.isNil).collect {{ |def| [\"/d_recv\", def.asBytes] }};
        first = first ++ bundles.collect(_[1]).select(isDef).keep(1) ++ [[\"/b_allocRead\", 0, {}]];
        bundles = bundles.collect {{ |bundle| bundle.keep(1) ++ bundle.drop(1).reject(isDef) }};
        bundles = [[0] ++ first] ++ bundles
            ++ [0.5, 2.5].collect {{ |time| [time, [\"/s_new\", \\stamp, -1, 1, 0]] }};
        Score.write(bundles.mergeSort {{ |a, b| a[0] <= b[0] }}, {})",
        quoted(must(supercollider::speech())),
        quoted(file)
    ));
}

/// Seconds of processor time over the whole life of each event's synth.
fn server_costs(events: &[String; 2]) -> [f64; 2] {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let [ours, note, wav] =
        ["ours.osc", "note.osc", "out.wav"].map(|name| folder.path().join(name));
    let scores = [ours, note];
    events.iter().zip(&scores).for_each(|(event, score)| write_score(event, score));
    let mut options = Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth)));
    options.plugins.push(plugins(Build::Stopwatch));
    options.stock_plugins = Some(must(supercollider::everyday_plugins()));
    (options.outputs, options.memory_kb) = (3, 1 << 16);
    best_of_rounds(|| {
        scores.each_ref().map(|score| {
            let log = must(options.render(score, &wav));
            let channels = must(Sound::read(&wav)).channels;
            // An event that is silent would look cheap.
            assert!(channels[0][96000..].iter().any(|&sample| sample.abs() > 1e-3), "{log}");
            f64::from(channels[2][120_064] - channels[2][24064]) / 200.0
        })
    })
}

/// Seconds to play each event on a stand-in for a live server, but for sending its message.
fn language_costs(events: &[String; 2]) -> [f64; 2] {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let code = format!(
        "var server = Server.named[\\standIn] ?? {{
            OfflineServer(\\standIn, OfflineAddr(\"127.0.0.1\", 0)).scorePath_(\"\")
        }};
        var sent = 0, rounds, keys = (server: server, schedBundleArray: {{ sent = sent + 1 }});
        var events = [{}].collect(_ ++ keys);
        var play = {{ |event| event.copy.play; thisThread.beats = thisThread.beats + 0.01 }};
        var time = {{ |event| {{ 50.do {{ play.value(event) }} }}.bench(false) / 50 }};
        Server.all.remove(server);
        server.addr.folder = {};
        Routine {{
            thisThread.clock = TempoClock.new;
            rounds = {{ events.collect(time) }} ! 20;
            thisThread.clock.stop
        }}.next;
        if(sent < 2000) {{ rounds = [[inf, inf]] }};
        \"took % %\".format(*rounds.flop.collect(_.minItem)).postln",
        events.join(", "),
        quoted(folder.path())
    );
    best_of_rounds(|| {
        // In the first round an event waits for its SynthDef, and that round does not count.
        thread::sleep(Duration::from_millis(20));
        let posted = sclang(&code);
        let mut times = posted.rsplit("took ").next().unwrap_or_default().split_whitespace();
        [(); 2].map(|()| times.next().and_then(|time| time.parse().ok()).expect("a time"))
    })
}
