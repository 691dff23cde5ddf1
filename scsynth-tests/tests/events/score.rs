//! Renders events and patterns through `asScore`, over a few stock sources.

use std::{f64::consts::TAU, sync::LazyLock};

use sc_driver::{sclang::quoted, supercollider};
use scsynth_tests::{
    Build, Rendering, Server, Sound,
    measure::{generate, noise, sine},
    offline::Options,
    patch::{must, plugins},
    sclang,
};
use tempfile::TempDir;

/// Each frame is its own number, for a second.
pub const RAMP: usize = 0;
pub const ONES: usize = 1;
/// 440 Hz.
pub const SINE: usize = 2;
pub const NOISE: usize = 3;
pub const SPEECH: usize = 4;
/// A drum break, in stereo.
pub const AMEN: usize = 5;
/// Two seconds of a rising tone with harmonics, at 44.1 kHz.
pub const GLIDE: usize = 6;
/// The same on the left, and a lower one on the right.
pub const GLIDES: usize = 7;
pub const AMEN_FILE: &str = "/usr/share/sonic-pi/samples/loop_amen.flac";

/// Keys under which a grain is a plain copy of its source, on the left.
pub const BARE: &str = "density: 100, grainDur: 0.005, plateau: 1, pan: -1, amp: 1";

fn glide(hertz: f64) -> Vec<f32> {
    generate(88200, |frame| {
        let seconds = frame / 44100.0;
        let phase = TAU * hertz * seconds * (1.0 + 0.25 * seconds);
        (1..=6).map(f64::from).map(|harmonic| 0.4 * (harmonic * phase).sin() / harmonic).sum()
    })
}

/// sclang's commands to read the sources.
fn loading() -> &'static str {
    static SOURCES: LazyLock<(TempDir, String)> = LazyLock::new(|| {
        let folder = tempfile::tempdir().unwrap();
        let made =
            [generate(48000, |frame| frame), vec![1.0; 100], sine(440.0, 48000), noise(1, 96000)];
        let write = |name: usize, channels: Vec<Vec<f32>>, sample_rate| {
            let file = folder.path().join(format!("{name}.wav"));
            must(Sound { channels, sample_rate }.write(&file));
            file
        };
        let files = (0..).zip(made).map(|(name, samples)| write(name, vec![samples], 48000));
        let files = files.chain([
            must(supercollider::speech()),
            AMEN_FILE.into(),
            write(GLIDE, vec![glide(170.0)], 44100),
            write(GLIDES, vec![glide(170.0), glide(110.0)], 44100),
        ]);
        let read = |(number, file)| format!("[\"/b_allocRead\", {number}, {}]", quoted(file));
        let commands = files.enumerate().map(read).collect::<Vec<_>>().join(", ");
        (folder, commands)
    });
    &SOURCES.1
}

/// `code` returns a pattern, and may add timed commands to `more`. The last output is the number
/// of synths that the pattern has running. The log is sclang's and then the server's.
pub fn render_with_warnings(code: &str, seconds: f64, outputs: usize) -> Rendering {
    render_on(options_for(Server::Scsynth), code, seconds, outputs)
}

pub fn options_for(server: Server) -> Options {
    Options::new(server, plugins(Build::For(server)))
}

pub fn render_on(mut options: Options, code: &str, seconds: f64, outputs: usize) -> Rendering {
    let folder = tempfile::tempdir().unwrap();
    let [score, wav] = ["score.osc", "out.wav"].map(|name| folder.path().join(name));
    let posted = sclang(&format!(
        "var more = List.new, pattern = {{ {code} }}.value;
        var score = Pseq([(type: \\set, id: 0, args: [\\amp], amp: 0.1, delta: 0), pattern])
            .asScore({seconds});
        var counter = SynthDef(\\counter, {{ Out.ar({outputs}, DC.ar(1) * NumRunningSynths.kr - 1) }});
        score = [[0, {}, [\"/d_recv\", counter.asBytes], [\"/s_new\", \\counter, 2, 1, 0]]]
            ++ score.score.reject {{ |bundle| bundle[1][0] == 15 and: {{ bundle[1][1] == 0 }} }}
            ++ more ++ [[{seconds} + 0.01, [\"/g_freeAll\", 0]], [{seconds} + 0.02, [\"/c_set\", 0, 0]]];
        Score.write(score.mergeSort {{ |a, b| a[0] <= b[0] }}, {})",
        loading(),
        quoted(&score)
    ));
    (options.outputs, options.memory_kb) = (outputs + 1, 1 << 16);
    let log = posted + &must(options.render(&score, &wav));
    let mut sound = must(Sound::read(&wav));
    sound.channels.iter_mut().for_each(|channel| channel.truncate((seconds * 48000.0) as usize));
    Rendering { sound, log }
}

#[track_caller]
pub fn render(code: &str, seconds: f64, outputs: usize) -> Rendering {
    let rendering = render_with_warnings(code, seconds, outputs);
    assert!(rendering.warnings().is_empty(), "{}", rendering.log);
    rendering
}

/// A pattern that starts an event for each case at once, each on its own pair of outputs.
pub fn side_by_side(common: &str, cases: &[impl AsRef<str>]) -> String {
    let events: Vec<_> = cases.iter().map(|keys| format!("({})", keys.as_ref())).collect();
    format!(
        "Pseq([{}].collect {{ |keys, index|
            (type: \\grains, delta: 0, out: 2 * index) ++ ({common}) ++ keys }})",
        events.join(", ")
    )
}

/// The left channel of each case.
#[track_caller]
pub fn clouds<const N: usize>(common: &str, cases: [&str; N], seconds: f64) -> [Vec<f32>; N] {
    let out = render(&side_by_side(common, &cases), seconds, 2 * N);
    std::array::from_fn(|case| out[2 * case].to_vec())
}

pub fn span(signal: &[f32], from: f64, to: f64) -> &[f32] {
    &signal[(from * 48000.0).round() as usize..(to * 48000.0).round() as usize]
}

/// A run of samples that are not zero.
pub struct Grain<'a> {
    pub onset: usize,
    pub samples: &'a [f32],
}

impl Grain<'_> {
    /// Of a bare grain of the ramp.
    pub fn rate(&self) -> f64 {
        f64::from(self.samples[110] - self.samples[10]) / 100.0
    }

    pub fn level(&self) -> f64 {
        self.samples[self.samples.len() / 2].into()
    }
}

pub fn grains(signal: &[f32]) -> Vec<Grain<'_>> {
    let mut next = 0;
    let runs = signal.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)).map(|samples| {
        next += samples.len();
        Grain { onset: next - samples.len(), samples }
    });
    runs.filter(|grain| grain.samples[0] != 0.0).collect()
}

/// The time of the last sample that is not zero.
pub fn end_of(signal: &[f32]) -> f64 {
    signal.iter().rposition(|&sample| sample != 0.0).expect("there is sound") as f64 / 48000.0
}

#[track_caller]
pub fn assert_all_near(what: &str, values: &[f64], wanted: &[f64], tolerance: f64) {
    let is_near = values.len() >= wanted.len()
        && values.iter().zip(wanted).all(|(value, wanted)| (value - wanted).abs() <= tolerance);
    assert!(is_near, "{what}: {:?}, not {wanted:?}", &values[..values.len().min(wanted.len())]);
}

pub fn rates(signal: &[f32]) -> Vec<f64> {
    grains(signal).iter().map(Grain::rate).collect()
}

pub fn levels(signal: &[f32]) -> Vec<f64> {
    grains(signal).iter().map(Grain::level).collect()
}
