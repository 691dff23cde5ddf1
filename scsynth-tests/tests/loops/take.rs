//! Plays code that is written for a live server, and finds the beats and the hits in what it played.

use std::{fs, time::Duration};

use sc_driver::sclang::{Sclang, quoted};
use scsynth_tests::{
    Rendering, Server, Sound,
    live::Jack,
    measure::*,
    offline::complaints,
    patch::{must, test_classes},
};

use crate::score::options_for;

const MILLISECOND: f64 = 48.0;
const MOST_TRIES: usize = 6;
const LIMIT: Duration = Duration::from_secs(200);

/// Where a script is played.
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    RealTime(&'a Jack),
    /// sclang's messages go into a score, with the drift of a poor sound card, and that is rendered.
    /// A busy machine hardly upsets it, but there are no inputs, and no replies except to `/sync`.
    Score,
}

pub type Case = (&'static str, fn(Stage));

macro_rules! cases {
    ($($case:ident,)*) => { &[$((stringify!($case), $case)),*] };
}
pub(crate) use cases;

pub struct Take {
    pub out: Rendering,
    /// The sample of each beat, from beat 0.
    pub beats: Vec<usize>,
}

/// Code that runs from beat 0 of the clock `c`, and waits in beats.
pub struct Script<'a> {
    pub server: Server,
    pub tempo: f64,
    /// It must end within this many.
    pub seconds: u32,
    /// Runs first, and is waited for.
    pub setup: &'a str,
    pub code: &'a str,
}

impl<'a> Script<'a> {
    pub fn new(tempo: f64, seconds: u32, code: &'a str) -> Self {
        Self { server: Server::Scsynth, tempo, seconds, setup: "", code }
    }

    pub fn after(self, setup: &'a str) -> Self {
        Self { setup, ..self }
    }

    /// Plays it again if a busy machine made sclang or the server itself miss the beat.
    pub fn play(&self, stage: Stage) -> Take {
        let mut take = self.play_once(stage);
        for _ in 1..MOST_TRIES {
            if take.is_steady() {
                break;
            }
            println!("the server missed a beat, so the take is played again");
            take = self.play_once(stage);
        }
        if let Stage::Score = stage {
            assert!(complaints(&take.out.log).is_empty(), "{}", take.out.log);
        }
        take
    }

    fn play_once(&self, stage: Stage) -> Take {
        let Self { server, tempo, seconds, setup, code } = *self;
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("take.wav");
        let script = format!(
            "var c = TempoClock({tempo}), s = Server.default, t; {{ {setup} }}.value; s.sync;
            LoopRig.take({}, {seconds} + 2, c, {{ {code} }})",
            quoted(&file)
        );
        let log = match stage {
            Stage::RealTime(jack) => jack.run(server, &script, LIMIT),
            Stage::Score => render_as_score(server, &script),
        };
        let out = Rendering { sound: must(Sound::read(&file)), log };
        Take { beats: nonzero(&out[2]), out }
    }
}

fn render_as_score(server: Server, script: &str) -> String {
    let sclang = must(Sclang::new(&test_classes()));
    let [file, score, wav] =
        ["take.scd", "score.osc", "out.wav"].map(|name| sclang.home().join(name));
    fs::write(&file, format!("s.waitForBoot {{ LoopRig.drift(s); {{ {script} }}.value }}"))
        .unwrap();
    let capture = format!("OfflineServer.capture({}, {})", quoted(&file), quoted(&score));
    let mut options = options_for(server);
    (options.outputs, options.memory_kb) = (4, 1 << 15);
    must(sclang.run(&capture, LIMIT)) + &must(options.render(&score, &wav))
}

impl Take {
    /// Whether the samples between its beats are those of the clock's own seconds.
    fn is_steady(&self) -> bool {
        let lines = self.out.log.lines();
        let times: Vec<f64> =
            lines.filter_map(|line| line.strip_prefix("beat at ")?.parse().ok()).collect();
        let is_true = |(samples, seconds): (&[usize], &[f64])| {
            let wanted = (seconds[1] - seconds[0]) * SAMPLE_RATE;
            ((samples[1] - samples[0]) as f64 - wanted).abs() < 2.0 + 2e-3 * wanted
        };
        !self.out.log.contains("\nlate ")
            && self.beats.windows(2).zip(times.windows(2)).all(is_true)
    }

    pub fn sample_of(&self, beat: f64) -> usize {
        let (from, to) = (self.beats[beat as usize], self.beats[beat.ceil() as usize]);
        from + (beat.fract() * (to - from) as f64).round() as usize
    }

    /// The first channel.
    pub fn between(&self, from: f64, to: f64) -> &[f32] {
        &self.out[0][self.sample_of(from)..self.sample_of(to)]
    }

    /// Milliseconds by which the hit that is nearest to a beat is late, and its peak.
    pub fn hit_at(&self, beat: f64) -> (f64, f64) {
        const REACH: usize = 1200;
        let around = &self.out[0][self.sample_of(beat) - REACH..][..2 * REACH];
        let level = peak(around);
        assert!(level > 0.02, "there is no hit at beat {beat}:\n{}", self.out.log);
        let first = around.iter().position(|sample| f64::from(sample.abs()) > 0.4 * level).unwrap();
        ((first as f64 - REACH as f64) / MILLISECOND, level)
    }

    /// The greatest lateness or earliness, in milliseconds, of a hit on each beat plus `offset`.
    pub fn worst_timing(&self, beats: std::ops::Range<usize>, offset: f64) -> f64 {
        greatest(beats.map(|beat| self.hit_at(beat as f64 + offset).0))
    }
}

/// The least peak of any 5 ms.
pub fn lowest_level(signal: &[f32]) -> f64 {
    lowest(signal.chunks_exact(240).map(peak))
}
