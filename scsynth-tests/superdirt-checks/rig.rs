//! Sends events to SuperDirt, and renders what it tells the server.

use std::{env, fs, path::PathBuf, time::Duration};

use sc_driver::{
    project_root,
    sclang::{Sclang, quoted},
    supercollider,
};
use scsynth_tests::{
    Build, Server, Sound,
    measure::*,
    offline::{Options, complaints},
    patch::{must, plugins},
};

/// Where in the score `DirtRig` starts to play, in frames.
const START: usize = 24000;

/// Of the four quarters of the sample `tones`, which lasts two seconds.
pub const TONES: [f64; 4] = [300.0, 700.0, 1100.0, 1900.0];
pub const MIDDLE_C: f64 = 261.6256;

pub fn quarks() -> Vec<PathBuf> {
    let folders = env::var_os("GRANARY_QUARKS").expect("run this with `cargo xtask superdirt`");
    env::split_paths(&folders).collect()
}

/// The samples, under names that the guide uses too. `beat` has eight hits in two seconds.
fn samples(folder: &std::path::Path) -> String {
    let hiss = noise(3, 96000);
    let drums =
        |gap: f64| generate(96000, |at| f64::from(hiss[at as usize]) * (-(at % gap) / 400.0).exp());
    let partials = |at: f64| {
        let phase = std::f64::consts::TAU * MIDDLE_C * at / SAMPLE_RATE;
        0.5 * phase.sin() + 0.2 * (2.0 * phase).sin() + 0.1 * (3.0 * phase).sin()
    };
    let made = [
        ("tones", TONES.map(|hertz| sine(hertz, 24000)).concat()),
        ("beat", drums(12000.0)),
        ("breaks165", drums(9000.0)[..72000].to_vec()),
        ("late", delayed(&drums(12000.0), 768)),
        ("kick", generate(14400, |at| (at / 60.0).sin() * (-at / 2000.0).exp())),
        ("held", generate(96000, partials)),
        ("arpy", generate(19200, |at| partials(at) * (-at / 9000.0).exp())),
    ];
    let made = made.map(|(name, samples)| {
        let file = folder.join(name).with_extension("wav");
        must(Sound { channels: vec![samples], sample_rate: 48000 }.write(&file));
        (name, file)
    });
    let recorded = [("hat", "drum_cymbal_closed"), ("snare", "drum_snare_hard")];
    let recorded = recorded.into_iter().chain([("tick", "elec_tick"), ("amen", "loop_amen")]);
    let recorded = recorded
        .map(|(name, file)| (name, format!("/usr/share/sonic-pi/samples/{file}.flac").into()));
    let all = made.into_iter().chain(recorded).chain([("bev", must(supercollider::speech()))]);
    all.map(|(name, file)| format!("{name}: {}, ", quoted(file))).collect()
}

/// The left channel of each case, which is an event's keys, or an array of events.
#[track_caller]
pub fn play(seconds: f64, cases: &[impl AsRef<str>]) -> Vec<Vec<f32>> {
    play_after("", seconds, cases)
}

/// `change` is code that runs after the install, with `dirt` set.
#[track_caller]
pub fn play_after(change: &str, seconds: f64, cases: &[impl AsRef<str>]) -> Vec<Vec<f32>> {
    let rig = project_root().join("scsynth-tests/superdirt-checks");
    let sclang = must(Sclang::new(&[quarks(), vec![rig]].concat()));
    let [file, score, wav] = ["play.scd", "play.osc", "out.wav"].map(|at| sclang.home().join(at));
    let events: String = cases.iter().map(|case| format!("{{ ({}) }},", case.as_ref())).collect();
    let (samples, events) = (samples(sclang.home()), format!("[{events}].collect(_.value)"));
    let code =
        format!("DirtRig.play(({samples}), {seconds} + 0.01, {events}, {{ |dirt| {change} }})");
    fs::write(&file, code).unwrap();
    let capture = format!("OfflineServer.capture({}, {})", quoted(&file), quoted(&score));
    let mut options = Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth)));
    (options.outputs, options.memory_kb) = (2 * cases.len(), 1 << 18);
    options.extra = vec!["-n".into(), "8192".into()];
    let log = must(sclang.run(&capture, Duration::from_secs(300)));
    let log = log + &must(options.render(&score, &wav));
    // SuperDirt starts sooner without sc3-plugins, and says that it lacks them.
    let is_fine = |line: &&str| line.to_lowercase().contains("sc3");
    assert!(complaints(&log).iter().all(is_fine), "{log}");
    let channels = must(Sound::read(&wav)).channels.into_iter().step_by(2);
    channels.map(|channel| channel[START..][..(seconds * SAMPLE_RATE) as usize].to_vec()).collect()
}

pub fn span(signal: &[f32], from: f64, to: f64) -> &[f32] {
    &signal[(from * SAMPLE_RATE).round() as usize..(to * SAMPLE_RATE).round() as usize]
}

pub fn pitch(signal: &[f32], from: f64, to: f64) -> f64 {
    Spectrum::new(span(signal, from, to)).strongest()
}

/// Seconds up to the last sample that is not silent.
pub fn length(signal: &[f32]) -> f64 {
    signal.iter().rposition(|sample| sample.abs() > 1e-6).map_or(0.0, |at| at as f64 / SAMPLE_RATE)
}

/// The times, in ms, at which the level leaps.
pub fn hits(signal: &[f32]) -> Vec<f64> {
    let mut hits: Vec<f64> = Vec::new();
    for at in (0..signal.len()).filter(|&at| signal[at].abs() > 0.15) {
        let time = at as f64 / 48.0;
        let before = || &signal[at.saturating_sub(1200)..at.saturating_sub(96)];
        let leaps = || before().iter().all(|sample| 3.0 * sample.abs() < signal[at].abs());
        if hits.last().is_none_or(|last| time > last + 10.0) && leaps() {
            hits.push(time);
        }
    }
    hits
}

/// Fails unless there are `count` hits, `gap` ms apart from `first`, each within 1 ms.
#[track_caller]
pub fn assert_on_grid(what: &str, signal: &[f32], count: usize, [first, gap]: [f64; 2]) {
    let hits = hits(signal);
    assert_eq!(hits.len(), count, "{what}: {hits:?}");
    let errors = hits.iter().zip(0..).map(|(hit, index)| hit - first - gap * f64::from(index));
    scsynth_tests::at_most(
        &format!("{what}: ms off the grid, of {hits:.1?}"),
        greatest(errors),
        1.0,
    );
}
