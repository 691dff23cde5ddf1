//! `cargo xtask demo`. Its arguments are the folder, the input or an empty word, and any names.

use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use sc_driver::{
    folder::Build,
    process::in_parallel,
    progress,
    sclang::{Sclang, quoted},
    supercollider::Server,
};
use scsynth_tests::{
    offline::Options,
    piece::{self, Piece},
    sound::Sound,
    spectrogram,
};

/// An example takes as long as it plays, but leaves the processor idle meanwhile.
const AT_ONCE: usize = 10;

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1);
    let [folder, input] = [(); 2].map(|()| PathBuf::from(arguments.next().unwrap_or_default()));
    let names: Vec<String> = arguments.map(|name| name.to_string_lossy().into()).collect();
    let input = Some(input.as_path()).filter(|input| !input.as_os_str().is_empty());
    if let Err(error) = run(input, &folder, &names) {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(input: Option<&Path>, folder: &Path, names: &[String]) -> Result<()> {
    let mut examples = piece::pieces()?;
    let known: Vec<String> = examples.iter().map(|example| example.name.clone()).collect();
    examples
        .retain(|example| names.is_empty() || names.iter().any(|name| example.name.contains(name)));
    ensure!(!examples.is_empty(), "no example has such a name. They are: {}", known.join(", "));
    if let Some(input) = input {
        ensure!(!input.is_dir(), "{} is a folder, not a sound file", input.display());
        File::open(input).with_context(|| format!("could not open {}", input.display()))?;
    }

    progress::run(
        "Building the plugin for scsynth",
        &mut Build::For(Server::Scsynth).command(None),
    )?;
    let options = Options::new(Server::Scsynth, Build::For(Server::Scsynth).stage()?);
    let converter = Sclang::new(&[])?;
    let variables = match input {
        Some(input) => format!("~sound = {}", quoted(convert(&converter, input)?)),
        None => "nil".into(),
    };
    fs::create_dir_all(folder).with_context(|| format!("could not make {}", folder.display()))?;

    let render = |example: &Piece| -> Result<String> {
        let wav = std::path::absolute(folder.join(&example.name).with_extension("wav"))?;
        piece::render(example, &variables, &options, &wav)?;
        let sound = Sound::read(&wav)?;
        spectrogram::draw(&sound, &example.name, &wav.with_extension("png"))?;
        let peak = 20.0 * sound.peak().log10();
        Ok(format!("{:>5.1} s, peak {peak:>5.1} dB  {}", sound.seconds(), wav.display()))
    };
    let title = format!("Rendering {} examples through sclang and scsynth", examples.len());
    let outcomes = progress::step(&title, |bar| {
        let count = || bar.set_message(format!("{} of {} done", bar.position(), examples.len()));
        count();
        in_parallel(&examples, AT_ONCE, |example| -> Result<()> {
            let summary = render(example)?;
            bar.suspend(|| println!("{summary}"));
            bar.inc(1);
            count();
            Ok(())
        })
    });
    let failures: Vec<String> = examples
        .iter()
        .zip(outcomes)
        .filter_map(|(example, outcome)| Some(format!("{}: {:#}", example.name, outcome.err()?)))
        .collect();
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

/// Makes a mono copy of the start of any sound that SuperCollider reads, as the examples expect.
fn convert(sclang: &Sclang, input: &Path) -> Result<PathBuf> {
    let mono = sclang.home().join("input.wav");
    let code =
        format!("DemoInput.convert({}, {})", quoted(std::path::absolute(input)?), quoted(&mono));
    let log = sclang.run(&code, Duration::from_secs(120))?;
    match log.lines().find_map(|line| line.strip_prefix("unusable: ")) {
        Some(cause) => anyhow::bail!("{} {cause}", input.display()),
        None => Ok(mono),
    }
}
