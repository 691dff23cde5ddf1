//! The graphs that are timed, ours and the peer's.

use crate::rig::{MONO, STEREO, TAPE, TEN_MINUTES, WINDOW};

pub struct Workload {
    pub name: String,
    pub ours: String,
    pub peer_name: &'static str,
    pub peer: String,
    /// Grains, units or taps that sound at once.
    pub voices: f64,
    pub peer_voices: f64,
    /// Seconds until they all sound and their lines are full.
    pub warm_up: f64,
    /// The least ratio of the peer's time to ours.
    pub target: Option<f64>,
}

impl Workload {
    fn new(name: &str, ours: String, peer_name: &'static str, peer: String, voices: f64) -> Self {
        Self {
            name: name.into(),
            ours,
            peer_name,
            peer,
            voices,
            peer_voices: voices,
            warm_up: 0.2,
            target: None,
        }
    }

    fn at_least(self, target: f64) -> Self {
        Self { target: Some(target), ..self }
    }
}

const RATE: &str = "Dwhite(0.5, 2.0)";

/// A stereo cloud, with `more` named arguments.
pub fn cloud(ugen: &str, density: f64, dur: f64, more: &str) -> String {
    let room = (density * dur * 2.0).clamp(512.0, 65536.0);
    let rate = if more.contains("rate:") { String::new() } else { format!("rate: {RATE},") };
    let interp = if more.contains("interp:") { "" } else { "interp: 4," };
    let sound = if more.contains("sndbuf:") { String::new() } else { format!("sndbuf: {MONO},") };
    format!(
        "{ugen}.ar(2, Impulse.ar({density}), {dur}, {sound} {rate} {interp} pos: Dwhite(0.0, 1.0), \
         pan: Dwhite(-1.0, 1.0), maxGrains: {room}, {more})"
    )
}

fn beside_grain_buf(name: &str, density: f64, dur: f64, more: &str) -> Workload {
    let [ours, peer] = [("SafeGrainBuf", more), ("GrainBuf", "")]
        .map(|(ugen, more)| cloud(ugen, density, dur, more));
    Workload::new(name, ours, "GrainBuf, cubic", peer, density * dur)
}

/// `count` units on one input. Only the last is heard, since mixing them is no part of their cost.
fn copies(count: u32, graph: &str) -> String {
    format!("var in = PlayBuf.ar(1, {MONO}, loop: 1); {count}.collect {{ {graph} }}.last")
}

fn recorder() -> Workload {
    let ours = copies(128, "CircularRec.ar(in, LocalBuf(24000))");
    let peer = copies(128, "BufWr.ar(in, LocalBuf(24000), Phasor.ar(0, 1, 0, 24000)); in");
    Workload { warm_up: 0.6, ..Workload::new("recorder", ours, "Phasor with BufWr", peer, 128.0) }
}

fn sphere(name: &str, channels: u32, more: &str) -> Workload {
    let ours = format!(
        "GrainerSpat.ar({channels}, {MONO}, 1 / 2560, 0.1, 1.25, 2, rateDev: 0.75, startDev: 2, \
         azimuthDev: 180, elevationDev: 90, {more})"
    );
    let peer = format!(
        "BufGrainBF.ar(Impulse.ar(2560), 0.1, {MONO}, {RATE}, Dwhite(0.0, 1.0), Dwhite(-pi, pi), \
         Dwhite(-0.5pi, 0.5pi), 1, 4)"
    );
    Workload::new(name, ours, "BufGrainBF, first order", peer, 256.0)
}

fn shifter(name: &str, ours: &str) -> Workload {
    let peer = copies(64, "PitchShift.ar(in, 0.1, 1.5)");
    Workload { warm_up: 2.3, ..Workload::new(name, copies(64, ours), "PitchShift", peer, 64.0) }
}

/// `lines` lines of `count` taps. The delays are controls, and fall between samples.
fn taps(count: u32, lines: u32) -> [String; 2] {
    let delays = format!("\\delays.kr((1..{count}) / {count} * 0.9 + 0.00001)");
    [
        format!("CircularTap.ar(1, line, CircularRec.ar(in, line), {delays})"),
        format!("DelTapRd.ar(line, DelTapWr.ar(line, in), {delays}, 4).sum"),
    ]
    .map(|taps| format!("var in = PlayBuf.ar(1, {MONO}, loop: 1); Mix.fill({lines}, {{ var line = SafeLocalBuf(48000); {taps} }})"))
}

pub fn beside_peers() -> Vec<Workload> {
    let [our_taps, peer_taps] = taps(32, 8);
    vec![
        beside_grain_buf("cloud", 2560.0, 0.1, "").at_least(7.0),
        beside_grain_buf("dust", 16000.0, 0.002, "").at_least(4.5),
        beside_grain_buf("clean", 2560.0, 0.1, "interp: 32").at_least(0.8),
        sphere("sphere, first order", 4, "").at_least(4.5),
        sphere("sphere, third order", 16, "").at_least(3.0),
        shifter("shifter", "DelayGrain.ar(in, 10, 1.5)").at_least(2.0),
        shifter("shifter with align", "DelayGrain.ar(in, 10, 1.5, align: 1)").at_least(0.6),
        shifter("shifter with ZCGrain", "ZCGrain.ar(in, 100, 1.5)").at_least(1.0),
        Workload {
            warm_up: 1.1,
            ..Workload::new("taps", our_taps, "32 DelTapRd", peer_taps, 256.0)
        }
        .at_least(4.0),
        recorder().at_least(2.0),
    ]
}

/// Each is beside a smaller or simpler graph of our own, and compares the cost per voice.
pub fn scaling() -> Vec<Workload> {
    let [few_taps, many_taps] =
        [(32, 32), (1024, 1)].map(|(count, lines)| taps(count, lines)[0].clone());
    let idle = |room: u32| {
        copies(16, &format!("SafeGrainBuf.ar(2, DC.ar(0), 1, {MONO}, maxGrains: {room}); in"))
    };
    let searching = |seconds: u32| {
        copies(16, &format!("DelayGrain.ar(in, 10, 1.5, maxDelay: {seconds}, align: 1)"))
    };
    let echoing = |level: u32| {
        copies(16, &format!("DelayGrain.ar(in * Line.kr(1, {level}, 0.5), 10, 1.5, feedback: 0.6)"))
    };
    let denser = |name: &str, density: f64| Workload {
        peer_voices: 256.0,
        ..beside_the_cloud(name, cloud("SafeGrainBuf", density, 0.1, ""), density * 0.1)
    };
    vec![
        denser("2,560 grains", 25600.0),
        // One grain a sample is the most that can start, so these are longer.
        Workload {
            peer_voices: 256.0,
            warm_up: 1.2,
            ..beside_the_cloud("25,600 grains", cloud("SafeGrainBuf", 23272.7, 1.1, ""), 25600.0)
        },
        Workload {
            warm_up: 1.1,
            ..Workload::new("1,024 taps on one line", many_taps, "32 lines of 32", few_taps, 1024.0)
        },
        Workload::new("idle, maxGrains 65,536", idle(65536), "idle, maxGrains 16", idle(16), 16.0),
        // Until a line is full, its first use of each page of memory would count as searching.
        Workload {
            warm_up: 22.0,
            ..Workload::new(
                "align, maxDelay 20",
                searching(20),
                "align, maxDelay 2",
                searching(2),
                16.0,
            )
        },
        // By then, a decay that nothing ended would be down among the denormal numbers.
        Workload {
            warm_up: 30.0,
            ..Workload::new(
                "feedback, long after the input",
                echoing(0),
                "with input",
                echoing(1),
                16.0,
            )
        },
        Workload {
            peer_name: "with no send",
            peer: sphere("", 4, "").ours,
            ..sphere("sphere with its send, which is earlier", 4, "aux: true")
        },
        Workload {
            peer_name: "with no send",
            peer: sphere("", 4, "distanceDelay: 0").ours,
            ..sphere("sphere with its send, and no delay", 4, "distanceDelay: 0, aux: true")
        }
        .at_least(0.77),
    ]
}

/// One unit of each UGen, busy. The last few are there for their spikes.
pub fn single_units() -> Vec<(&'static str, String)> {
    let one = |graph: &str| copies(1, graph);
    vec![
        ("CircularRec", one(&format!("CircularRec.ar(in, {TAPE})"))),
        ("SafeGrainBuf, cloud", cloud("SafeGrainBuf", 2560.0, 0.1, "")),
        ("GrainBuf, cloud (the peer)", cloud("GrainBuf", 2560.0, 0.1, "")),
        ("GrainerSpat, third-order sphere", sphere("", 16, "").ours),
        ("DelayGrain", one("DelayGrain.ar(in, 10, 1.5)")),
        ("DelayGrain with align", one("DelayGrain.ar(in, 10, 1.5, align: 1)")),
        ("PitchShift (the peer)", one("PitchShift.ar(in, 0.1, 1.5)")),
        ("ZCGrain", one("ZCGrain.ar(in, 100, 1.5)")),
        ("ZCGrainBuf", format!("ZCGrainBuf.ar({MONO}, 100, 1.5, Dwhite(0.0, 1.0))")),
        (
            "CircularTap, 32 taps",
            one(&format!("CircularTap.ar(1, {TAPE}, CircularRec.ar(in, {TAPE}), (1..32) / 33)")),
        ),
        ("SliceRepeat", format!("SliceRepeat.ar(1, {MONO})")),
        ("KarplusString", "KarplusString.ar(Impulse.ar(5), 27.5)".into()),
        ("Dpick, shuffling 128", "Demand.ar(Impulse.ar(1000), 0, Dpick((1..128), 2))".into()),
        ("DelayGrain, maxDelay 600", one("DelayGrain.ar(in, 10, 1.5, maxDelay: 600)")),
        ("ZCGrain, with no crossings", "ZCGrain.ar(DC.ar(1), 100, 1.5)".into()),
        (
            "SafeGrainBuf, bursts of 32 onsets a block",
            format!(
                "SafeGrainBuf.ar(2, Impulse.ar(24000) * LFPulse.kr(1, 0, 0.01), 0.1, {MONO}, {RATE}, maxGrains: 65536)"
            ),
        ),
    ]
}

/// Default units of ours beside their peers.
pub fn memory_users() -> Vec<[(&'static str, String); 2]> {
    let grains = |ugen: &'static str| (ugen, format!("{ugen}.ar(2, 0, 1, {MONO})"));
    let shifter = ("PitchShift of 2 s", "PitchShift.ar(DC.ar(0), 2)".to_owned());
    let sphere = ("BufGrainBF", format!("BufGrainBF.ar(0, 1, {MONO})"));
    vec![
        [grains("SafeGrainBuf"), grains("GrainBuf")],
        [("GrainerSpat, first order", format!("GrainerSpat.ar(4, {MONO})")), sphere.clone()],
        [
            ("GrainerSpat, seventh order", format!("GrainerSpat.ar(64, {MONO}, format: \\n3d)")),
            sphere,
        ],
        [("DelayGrain", "DelayGrain.ar(0)".into()), shifter.clone()],
        [("ZCGrain", "ZCGrain.ar(0)".into()), shifter],
    ]
}

fn beside_the_cloud(name: &str, ours: String, voices: f64) -> Workload {
    Workload::new(name, ours, "the plain cloud", cloud("SafeGrainBuf", 2560.0, 0.1, ""), voices)
}

/// Each is beside our own plain cloud.
pub fn variations() -> Vec<Workload> {
    let with = |name: &str, more: &str| {
        beside_the_cloud(name, cloud("SafeGrainBuf", 2560.0, 0.1, more), 256.0)
    };
    let live =
        format!("sndbuf: {TAPE}, head: CircularRec.ar(PlayBuf.ar(1, {MONO}, loop: 1), {TAPE})");
    vec![
        with("with a head", &live).at_least(0.5),
        with("with a window buffer", &format!("envbufnum: {WINDOW}")).at_least(0.5),
        with("with a stereo source", &format!("sndbuf: {STEREO}")).at_least(0.5),
        with("reversed", &format!("rate: {RATE}.neg")).at_least(0.5),
        with("with glissando", "gliss: Dwhite(0.5, 2.0)").at_least(0.5),
        with("from two buffers", &format!("sndbuf: Drand([{MONO}, {TAPE}], inf)")),
        with("with a ten-minute source", &format!("sndbuf: {TEN_MINUTES}")),
    ]
}
