//! Music that can be synthesised at any pitch and tempo, so that a stretcher's ideal is known.

use std::{f64::consts::TAU, process::Command};

use scsynth_tests::{Sound, measure::*, patch::must};

/// A change of pitch and of length.
#[derive(Clone, Copy)]
pub struct Change {
    pub pitch: f64,
    pub length: f64,
}

pub const UNCHANGED: Change = Change { pitch: 1.0, length: 1.0 };
pub const SECONDS: f64 = 4.0;
pub const HITS: usize = 24;

/// Notes in hertz, each with that many harmonics.
#[derive(Clone, Copy)]
pub struct Chord(pub &'static [f64], pub u32);

/// No two partials are within 37 Hz.
pub const OPEN: Chord = Chord(&[220.0, 311.13, 369.99], 3);
/// Some partials are 1 to 9 Hz apart.
pub const TRIAD: Chord = Chord(&[220.0, 277.18, 329.63], 6);
pub const PAD: Chord = Chord(TRIAD.0, 3);
pub const LOW: Chord = Chord(&[110.0, 130.81, 164.81, 196.0], 6);
pub const BASS: Chord = Chord(&[41.2], 6);

fn sampled(seconds: f64, value: impl Fn(f64) -> f64) -> Vec<f32> {
    generate((seconds * SAMPLE_RATE) as usize, |sample| value(sample / SAMPLE_RATE))
}

impl Chord {
    /// Each one's frequency and harmonic number.
    pub fn partials(self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().flat_map(move |note| (1..=self.1).map(f64::from).map(move |k| (note * k, k)))
    }

    pub fn sound(self, seconds: f64) -> Vec<f32> {
        let partial = |time: f64, (hertz, k): (f64, f64)| (hertz * (TAU * time + k)).cos() / k;
        sampled(seconds, |time| 0.06 * self.partials().map(|each| partial(time, each)).sum::<f64>())
    }
}

/// The cycles so far, at each sample, of a voice that glides up a fifth with vibrato.
pub fn voice_cycles(Change { pitch, length }: Change) -> Vec<f64> {
    let hertz = |time: f64| 130.0 * ((1.4 * time + 0.5 * (TAU * 5.5 * time).sin()) / 12.0).exp2();
    let step = |cycles: &mut f64, sample: usize| {
        *cycles += pitch * hertz(sample as f64 / SAMPLE_RATE / length) / SAMPLE_RATE;
        Some(*cycles)
    };
    (0..(SECONDS * length * SAMPLE_RATE) as usize).scan(0.0, step).collect()
}

pub fn voice() -> Vec<f32> {
    let wave = |cycles: f64| (1..=20).map(f64::from).map(|k| (TAU * k * cycles).cos() / k).sum();
    voice_cycles(UNCHANGED).into_iter().map(wave).map(|sum: f64| 0.08 * sum as f32).collect()
}

/// Seconds. They are 0.3 to 0.4 apart.
pub fn hit_time(hit: usize) -> f64 {
    0.3 + 0.35 * hit as f64 + 0.025 * (2.4 * hit as f64).sin()
}

/// Bursts of bright noise. With `bodies`, two in three also have a low tone.
pub fn drums(bodies: bool) -> Vec<f32> {
    let mut out = vec![0.0; (hit_time(HITS) * SAMPLE_RATE) as usize];
    for hit in 0..HITS {
        let hiss = band(&noise(hit as u64, 9600), 2000.0, 12000.0);
        let body = if bodies { [60.0, 190.0, 0.0][hit % 3] } else { 0.0 };
        let first = (hit_time(hit) * SAMPLE_RATE) as usize;
        for (index, (sample, hiss)) in out[first..].iter_mut().zip(hiss).enumerate() {
            let time = index as f64 / SAMPLE_RATE;
            let tone = 0.2 * (TAU * body * time).sin() * (-time / 0.025).exp();
            *sample = (0.3 * f64::from(hiss) * (-time / 0.012).exp() + tone) as f32;
        }
    }
    out
}

pub fn drums_on_pad() -> Vec<f32> {
    let drums = drums(false);
    drums.iter().zip(PAD.sound(hit_time(HITS))).map(|(drum, pad)| drum + pad).collect()
}

pub fn hiss(seed: u64) -> Vec<f32> {
    let hiss = band(&noise(seed, (SECONDS * SAMPLE_RATE) as usize), 20.0, 12000.0);
    hiss.iter().map(|sample| 0.2 * sample).collect()
}

/// The open chord with its first note on the left alone, and the others on the right.
pub fn panned() -> Vec<Vec<f32>> {
    [&OPEN.0[..1], &OPEN.0[1..]].map(|notes| Chord(notes, OPEN.1).sound(SECONDS)).to_vec()
}

/// Noise whose channels have a correlation of 0.5.
pub fn wide() -> Vec<Vec<f32>> {
    let shared = hiss(4);
    [5, 6].map(|seed| hiss(seed).iter().zip(&shared).map(|(a, b)| a + b).collect()).to_vec()
}

/// One of Sonic Pi's, or SuperCollider's `speech`: up to 4 s, in mono at 48 kHz and at half its
/// level.
pub fn recording(name: &str) -> Vec<f32> {
    recording_at_speed(name, 1.0)
}

pub fn recording_at_speed(name: &str, speed: f64) -> Vec<f32> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let file = match name {
        "speech" => "/usr/share/SuperCollider/sounds/a11wlk01.wav".into(),
        _ => format!("/usr/share/sonic-pi/samples/{name}.flac"),
    };
    let wav = folder.path().join("a.wav");
    let mut sox = Command::new("sox");
    sox.args(["-v", "0.5", &file, "-e", "float", "-r", "48000", "-c", "1"]).arg(&wav);
    sox.args(["trim", "0", "4", "speed", &speed.to_string()]);
    assert!(sox.output().expect("sox runs").status.success(), "no {file}");
    must(Sound::read(&wav)).channels.remove(0)
}

/// Through 16th-order Butterworth filters at each edge.
pub fn band(signal: &[f32], low: f64, high: f64) -> Vec<f32> {
    let mut out = signal.to_vec();
    for (hertz, is_low_edge) in [(low, true), (high, false)] {
        let slope = (0.5 * TAU * hertz / SAMPLE_RATE).tan();
        for section in (0..8).filter(|_| hertz < 0.5 * SAMPLE_RATE) {
            let damping = 2.0 * (TAU * f64::from(2 * section + 1) / 64.0).sin() + slope;
            let (mut first, mut second) = (0.0, 0.0);
            for sample in &mut out {
                let above =
                    (f64::from(*sample) - damping * first - second) / (1.0 + slope * damping);
                let middle = slope * above + first;
                let below = slope * middle + second;
                (first, second) = (middle + slope * above, below + slope * middle);
                *sample = if is_low_edge { above } else { below } as f32;
            }
        }
    }
    out
}
