//! A graph in sclang's words, rendered offline.

use std::{
    fs,
    ops::Index,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError},
};

use crate::{
    message,
    offline::{Options, Program, Score, complaints, osc_path},
    sound::Sound,
    spectrogram,
};
use rosc::OscMessage;
use sc_driver::{
    folder::Build,
    sclang::{Sclang, Session, quoted},
    supercollider::{self, Server},
    target_dir,
};
use tempfile::TempDir;

/// Unwraps with the whole chain of causes, as text.
#[track_caller]
pub fn must<T>(result: anyhow::Result<T>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error:#}"),
    }
}

/// A folder with a fresh build of the plugin.
pub fn plugins(build: Build) -> PathBuf {
    static FOLDERS: [OnceLock<PathBuf>; 4] = [const { OnceLock::new() }; 4];
    let index = match build {
        Build::For(Server::Scsynth) => 0,
        Build::For(Server::Supernova) => 1,
        Build::Checked => 2,
        Build::Stopwatch => 3,
    };
    FOLDERS[index].get_or_init(|| must(build.stage())).clone()
}

/// The tests' own, beside Granary's.
pub fn test_classes() -> Vec<PathBuf> {
    vec![sc_driver::project_root().join("scsynth-tests/sc")]
}

/// With sc3-plugins too, which make sclang a third slower to start.
pub fn all_classes() -> Vec<PathBuf> {
    [vec![must(supercollider::resource("Extensions/SC3plugins"))], test_classes()].concat()
}

fn evaluate(code: &str) -> anyhow::Result<String> {
    static SESSION: LazyLock<Mutex<Session>> =
        LazyLock::new(|| Mutex::new(must(Sclang::new(&all_classes()).and_then(Session::start))));
    SESSION.lock().unwrap_or_else(PoisonError::into_inner).evaluate(code)
}

/// Runs `code` in sclang and returns what it posted.
#[track_caller]
pub fn sclang(code: &str) -> String {
    must(evaluate(code))
}

/// Fails unless building a SynthDef from each graph throws an error with the words beside it.
#[track_caller]
pub fn assert_refused(cases: &[(&str, &str)]) {
    for (graph, words) in cases {
        let error = build_error(graph);
        assert!(error.contains(words), "{graph}: {error}");
    }
}

#[track_caller]
fn build_error(graph: &str) -> String {
    match evaluate(&format!("SynthDef(\\bad, {{ {graph} }})")) {
        Ok(_) => panic!("{graph} was accepted"),
        Err(error) => error.to_string().lines().last().unwrap_or_default().to_owned(),
    }
}

#[derive(Clone)]
pub struct Patch {
    folder: Arc<TempDir>,
    /// Comes before the synth is made.
    setup: Score,
    commands: Score,
    start: f64,
    pub(crate) seconds: f64,
    pub options: Options,
}

impl Patch {
    /// The id of the patch's synth, and the name of its SynthDef.
    pub const NODE: i32 = 1000;
    pub const DEF: &str = "patch";

    /// `graph` is the body of a function that returns the signals to output. The synth's random
    /// generator is seeded, so that every run is the same.
    #[track_caller]
    pub fn new(graph: &str) -> Self {
        let patch = Self::empty();
        let posted = sclang(&format!(
            "var count, def = SynthDef({:?}, {{
                var signals; RandSeed.ir(1, 1956); signals = [SynthDef.wrap({{ {graph} }})].flat;
                count = signals.size; Out.ar(0, signals)
            }}); File.use({}, \"wb\", _.write(def.asBytes)); \"outputs=%\".format(count).postln",
            Self::DEF,
            quoted(patch.def_file()),
        ));
        let outputs = posted.split("outputs=").nth(1).and_then(|count| count.trim().parse().ok());
        let file = patch.def_file();
        patch.load(&file, outputs.expect("sclang posts the count"))
    }

    /// From a compiled file whose SynthDef is named [`Self::DEF`].
    pub fn from_def_file(file: &Path, outputs: usize) -> Self {
        Self::empty().load(file, outputs)
    }

    fn empty() -> Self {
        Self {
            folder: Arc::new(TempDir::new().expect("a temporary folder")),
            setup: Score::default(),
            commands: Score::default(),
            start: 0.0,
            seconds: 1.0,
            options: Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth))),
        }
    }

    fn load(mut self, file: &Path, outputs: usize) -> Self {
        self.options.outputs = outputs;
        self.first(message!("/d_load", osc_path(file)))
    }

    pub fn def_file(&self) -> PathBuf {
        self.folder.path().join(Self::DEF).with_extension("scsyndef")
    }

    fn fresh_file(&self, ending: &str) -> PathBuf {
        let file = tempfile::Builder::new().suffix(ending).tempfile_in(self.folder.path());
        file.and_then(|file| Ok(file.keep()?.1)).expect("a temporary file")
    }

    /// Makes the SynthDef `name`, from the body of its function, known to the server.
    pub fn with_def(self, name: &str, graph: &str) -> Self {
        self.with_def_from(&format!("SynthDef({name:?}, {{ {graph} }})"))
    }

    /// As `with_def`, from any code that returns a SynthDef.
    pub fn with_def_from(self, code: &str) -> Self {
        let file = self.fresh_file(".scsyndef");
        sclang(&format!(
            "var def = {{ {code} }}.value; File.use({}, \"wb\", _.write(def.asBytes))",
            quoted(&file)
        ));
        self.first(message!("/d_load", osc_path(&file)))
    }

    /// Runs another synth, node 999, ahead of the patch. Buses from 100 up are private.
    pub fn behind(self, graph: &str) -> Self {
        self.with_def("ahead", graph).first(message!("/s_new", "ahead", 999, 0, 0))
    }

    pub fn seconds(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    pub fn starting_at(self, start: f64) -> Self {
        Self { start, ..self }
    }

    pub fn sample_rate(mut self, sample_rate: u32) -> Self {
        self.options.sample_rate = sample_rate;
        self
    }

    pub fn block_size(mut self, block_size: u32) -> Self {
        self.options.block_size = block_size;
        self
    }

    pub fn memory_kb(mut self, memory_kb: u32) -> Self {
        self.options.memory_kb = memory_kb;
        self
    }

    pub fn build(mut self, build: Build) -> Self {
        (self.options.server, self.options.plugins) = (build.server(), vec![plugins(build)]);
        self
    }

    /// Renders with scsynth 3.14.1 in place of the installed one.
    pub fn on_3_14(mut self) -> Self {
        self.options.program = Program::Version3_14;
        self
    }

    /// A command for before the synth is made.
    pub fn first(mut self, message: OscMessage) -> Self {
        self.setup.add(0.0, message);
        self
    }

    pub fn at(mut self, time: f64, message: OscMessage) -> Self {
        self.commands.add(time, message);
        self
    }

    pub fn set(self, time: f64, control: &str, value: f32) -> Self {
        self.at(time, message!("/n_set", Self::NODE, control, value))
    }

    pub fn empty_buffer(self, number: i32, frames: i32, channels: i32) -> Self {
        self.first(message!("/b_alloc", number, frames, channels))
    }

    /// The command that fills a buffer with `sound`.
    pub fn loading(&self, number: i32, sound: &Sound) -> OscMessage {
        let file = self.fresh_file(".wav");
        must(sound.write(&file));
        message!("/b_allocRead", number, osc_path(&file), 0, 0)
    }

    pub fn buffer(self, number: i32, sound: &Sound) -> Self {
        let message = self.loading(number, sound);
        self.first(message)
    }

    /// A mono buffer at the server's rate.
    pub fn samples(self, number: i32, samples: &[f32]) -> Self {
        let sound =
            Sound { channels: vec![samples.to_vec()], sample_rate: self.options.sample_rate };
        self.buffer(number, &sound)
    }

    /// A short buffer of ones, whose grains are their windows.
    pub fn ones(self, number: i32) -> Self {
        self.samples(number, &[1.0; 100])
    }

    /// The stock speech: mono, 4.28 s at 44.1 kHz.
    pub fn speech(self, number: i32) -> Self {
        self.first(message!("/b_allocRead", number, osc_path(&must(supercollider::speech())), 0, 0))
    }

    pub(crate) fn frames(&self) -> usize {
        (self.seconds * f64::from(self.options.sample_rate)).round() as usize
    }

    pub fn score(&self) -> Score {
        let mut score = self.setup.clone();
        score.add(self.start, message!("/s_new", Self::DEF, Self::NODE, 1, 0));
        score.extend(&self.commands);
        score
    }

    /// Renders to `wav` and returns the log.
    pub fn run(&self, wav: &Path) -> anyhow::Result<String> {
        let file = self.fresh_file(".osc");
        // Supernova stops short of the last block.
        self.score().write(&file, self.seconds + 2.0 * self.options.block_seconds())?;
        self.options.render(&file, wav)
    }

    #[track_caller]
    pub fn render_with_warnings(&self) -> Rendering {
        let wav = self.fresh_file(".wav");
        let log = must(self.run(&wav));
        let mut sound = must(Sound::read(&wav));
        fs::remove_file(wav).expect("the file was just read");
        let frames = self.frames();
        assert!(sound.frames() >= frames, "the render is short:\n{log}");
        sound.channels.iter_mut().for_each(|channel| channel.truncate(frames));
        Rendering { sound, log }
    }

    /// Fails on any warning or error in the log.
    #[track_caller]
    pub fn render(&self) -> Rendering {
        self.render_with_warnings().without_warnings()
    }
}

/// Indexing gives a channel.
pub struct Rendering {
    pub sound: Sound,
    pub log: String,
}

impl Index<usize> for Rendering {
    type Output = [f32];

    fn index(&self, channel: usize) -> &[f32] {
        &self.sound.channels[channel]
    }
}

impl Rendering {
    pub fn channels(&self) -> usize {
        self.sound.channels.len()
    }

    /// A figure for each channel, from `seconds` on.
    pub fn each(&self, seconds: f64, measure: impl Fn(&[f32]) -> f64) -> Vec<f64> {
        (0..self.channels()).map(|channel| measure(self.after(channel, seconds))).collect()
    }

    pub fn sample_at(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.sound.sample_rate)).round() as usize
    }

    pub fn after(&self, channel: usize, seconds: f64) -> &[f32] {
        &self[channel][self.sample_at(seconds)..]
    }

    pub fn between(&self, channel: usize, from: f64, to: f64) -> &[f32] {
        &self[channel][self.sample_at(from)..self.sample_at(to)]
    }

    pub fn warnings(&self) -> Vec<&str> {
        complaints(&self.log)
    }

    /// Fails on any warning or error in the log.
    #[track_caller]
    pub fn without_warnings(self) -> Self {
        assert!(self.warnings().is_empty(), "{}", self.log);
        self
    }

    /// Fails unless there is exactly one warning, which has all of `words`.
    #[track_caller]
    pub fn assert_one_warning(&self, words: &[&str]) {
        let warnings = self.warnings();
        let is_right = warnings.len() == 1 && words.iter().all(|word| warnings[0].contains(word));
        assert!(is_right, "wanted one warning with {words:?}:\n{}", self.log);
    }

    /// Draws a channel into `target/spectrograms`, for a person to look at.
    pub fn draw(&self, channel: usize, name: &str) {
        let folder = target_dir().join("spectrograms");
        fs::create_dir_all(&folder).expect("target is writable");
        let sound = Sound { channels: vec![self[channel].to_vec()], ..self.sound };
        must(spectrogram::draw(&sound, name, &folder.join(name).with_extension("png")));
    }
}
