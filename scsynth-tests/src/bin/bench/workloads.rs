//! The graphs that are timed, ours and the peer's.

/// Buffer numbers. The sources last 4 s, except the long one.
pub const MONO: i32 = 0;
pub const STEREO: i32 = 1;
pub const WINDOW: i32 = 2;
pub const TAPE: i32 = 3;
pub const TEN_MINUTES: i32 = 4;

pub struct Workload {
    pub name: String,
    pub ours: String,
    pub peer_name: &'static str,
    pub peer: String,
    /// Grains, units or taps that sound at once.
    pub voices: f64,
    /// The least ratio of the peer's time to ours.
    pub target: Option<f64>,
}

impl Workload {
    fn new(name: &str, ours: String, peer_name: &'static str, peer: String, voices: f64) -> Self {
        Self { name: name.into(), ours, peer_name, peer, voices, target: None }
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

fn copies(count: u32, graph: &str) -> String {
    format!("var in = PlayBuf.ar(1, {MONO}, loop: 1); Mix.fill({count}, {{ |index| {graph} }})")
}

fn recorder() -> Workload {
    // Nothing is mixed, because summing the heads would cost more than making them.
    let [ours, peer] = [
        "CircularRec.ar(in, buffer)",
        "BufWr.ar(in, buffer, Phasor.ar(0, 1, 0, 24000))",
    ]
    .map(|graph| format!("var in = PlayBuf.ar(1, {MONO}, loop: 1); 128.do {{ var buffer = LocalBuf(24000); {graph} }}; in"));
    Workload::new("recorder", ours, "Phasor with BufWr", peer, 128.0)
}

pub fn beside_peers() -> Vec<Workload> {
    vec![
        beside_grain_buf("cloud", 2560.0, 0.1, "").at_least(5.0),
        beside_grain_buf("dust", 16000.0, 0.002, "").at_least(2.5),
        beside_grain_buf("clean", 2560.0, 0.1, "interp: 32").at_least(0.8),
        recorder().at_least(2.0),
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
        with("with a ten-minute source", &format!("sndbuf: {TEN_MINUTES}")),
    ]
}
