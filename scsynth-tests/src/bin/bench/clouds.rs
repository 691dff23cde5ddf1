//! GrainCloud's graphs, beside SafeGrainBuf playing the same grains from demand UGens.

use crate::{rig::MONO, workloads::Workload};

/// Ours and the peer's, scattered over the whole source at one pitch unless `held`.
fn graphs(density: f64, dur: f64, is_held: bool, more: &str) -> [String; 2] {
    let (spread, pos) = if is_held { (0.0, "0.5") } else { (0.5, "Dwhite(0.0, 1.0)") };
    [
        format!(
            "GrainCloud.ar(2, {MONO}, {density}, {dur}, 0.5, {spread}, pitch: 3, panDev: 1, {more})"
        ),
        format!(
            "SafeGrainBuf.ar(2, LFSaw.ar({density}), {dur}, {MONO}, 3.midiratio, {pos}, \
             pan: Dwhite(-1.0, 1.0), amp: 0.1)"
        ),
    ]
}

pub fn workloads() -> Vec<Workload> {
    let rows = [
        ("GrainCloud, dense", 2560.0, 0.1, false, "align: 0", Some(1.0)),
        ("GrainCloud, dust", 16000.0, 0.002, false, "align: 0", Some(1.0)),
        ("GrainCloud, dense, aligned and held", 2560.0, 0.1, true, "align: 1", Some(0.5)),
        ("GrainCloud, dense, aligned and scattered", 2560.0, 0.1, false, "align: 1", Some(0.5)),
        ("GrainCloud, 20 ms, aligned and scattered", 2560.0, 0.02, false, "align: 1", None),
    ];
    let workload = |(name, density, dur, is_held, more, target): (&str, _, _, _, _, _)| {
        let ([ours, peer], voices) = (graphs(density, dur, is_held, more), density * dur);
        let (name, peer_name) = (name.into(), "SafeGrainBuf");
        Workload { name, ours, peer_name, peer, voices, peer_voices: voices, warm_up: 0.2, target }
    };
    rows.map(workload).into_iter().chain(EFFECTS.map(effect)).collect()
}

/// A name, the keys, and the least ratio to a stereo PitchShift.
const EFFECTS: [(&str, &str, Option<f64>); 2] = [
    ("\\grainCloud", "", Some(0.2)),
    ("\\grainCloud, with feedback and reverb", "feedback: 0.5, reverb: 0.5", None),
];

/// Sixteen of them, with every control that a filter has.
fn effect((name, keys, target): (&str, &str, Option<f64>)) -> Workload {
    let copies = |unit| format!("WhiteNoise.ar([0.1, 0.1]) !? {{ |in| {{ {unit} }}.dup(16).sum }}");
    let ours = format!(
        "GranaryCloudEffect.defaults.putAll(({keys})).collect {{ |value, name|
            name.kr(if(GranaryCloudEffect.listNames.includes(name)) {{ value ! 8 }} {{ value }})
        }}.use {{ {} }}",
        copies("GranaryDefs.grainCloud.valueEnvir(in)")
    );
    Workload {
        name: name.into(),
        ours,
        peer_name: "PitchShift, stereo",
        peer: copies("PitchShift.ar(in, 0.1, 1.5)"),
        voices: 16.0,
        peer_voices: 16.0,
        warm_up: 4.2,
        target,
    }
}

pub fn single_units() -> Vec<(&'static str, String)> {
    let ours = |more| graphs(2560.0, 0.1, false, more)[0].clone();
    vec![
        ("GrainCloud, dense", ours("align: 0")),
        ("GrainCloud, dense and aligned", ours("align: 1")),
    ]
}

pub fn memory_users() -> Vec<[(&'static str, String); 2]> {
    let peer = ("SafeGrainBuf", format!("SafeGrainBuf.ar(2, 0, 1, {MONO})"));
    vec![[("GrainCloud", format!("GrainCloud.ar(2, {MONO})")), peer]]
}
