//! `cargo xtask test`.
//!
//! The real-time tests mostly wait, so the lints and the offline tests run meanwhile, at the lowest
//! priority. Those run in two halves side by side, so that no core waits for a program's last test.

use std::{env, fmt::Display, process::Command, time::Duration};

use anyhow::{Result, ensure};
use sc_driver::{
    folder::{Build, cargo},
    process::Running,
    progress, project_root,
    supercollider::Server,
};

use crate::setup::{self, Purpose};

const REAL_TIME: [&str; 2] = ["live", "loops"];
/// The offline programs that run beside the others.
const BESIDE: [&str; 2] = ["faults", "commands"];

pub fn run(long: bool, words: &[String], lints: bool) -> Result<()> {
    setup::ensure(if long { Purpose::LongTest } else { Purpose::Test })?;
    let slow = long.then_some("--include-ignored");
    let test = |programs: &[String], words: &[String]| {
        let mut command = cargo();
        // The crates in `plugins` have no tests, and would only compile the UGens once more.
        command.args(["test", "--workspace", "--exclude=granary-*", "--no-fail-fast"]);
        command.args(programs);
        command.arg("--").args(slow).args(words);
        command
    };
    if words.is_empty() {
        run_all(|programs| test(programs, &[]), lints)
    } else {
        run_some(test, words)
    }
}

fn run_all(test: impl Fn(&[String]) -> Command, lints: bool) -> Result<()> {
    let mut offline = programs()?;
    offline.retain(|name| ![REAL_TIME, BESIDE].as_flattened().contains(&name.as_str()));
    // It takes one core for a minute. The tests that need it wait for it, and tell of any failure.
    let _plugin = Running::start(&mut Build::For(Server::Scsynth).command(None))?;
    let mut real_time = Running::start(&mut test(&selecting(&REAL_TIME)))?;
    // Until then it needs cargo's lock, which the rest would hold for minutes.
    progress::step("Building the real-time tests", |_| {
        real_time.wait_for(Duration::MAX, |cargo| cargo.log().contains("\nrunning ").then_some(()))
    })?;

    let mut failed = Vec::new();
    let passes = |command: &Command| anyhow::Ok(at_low_priority(command).status()?.success());
    if lints && !passes(Command::new(env::current_exe()?).arg("lint"))? {
        failed.push("the lints");
    }
    let offline = [selecting(&offline), vec!["--lib".into(), "--bin=xtask".into()]].concat();
    let both = [&offline[..], &selecting(&BESIDE), &["--no-run".into()]].concat();
    ensure!(passes(&test(&both))?, "the tests did not build");
    let beside = Running::start(&mut at_low_priority(&test(&selecting(&BESIDE))))?;
    if !passes(&test(&offline))? {
        failed.push("the offline tests");
    }
    for (name, running) in
        [("the tests of faults and commands", beside), ("the real-time tests", real_time)]
    {
        let finished =
            progress::step(&format!("Waiting for {name}"), |_| running.finish(Duration::MAX))?;
        println!("{}", finished.log);
        if !finished.status.success() {
            failed.push(name);
        }
    }
    ensure!(failed.is_empty(), "{} failed", failed.join(" and "));
    Ok(())
}

/// The programs that `words` name, and the tests whose names hold one of the other words.
fn run_some(test: impl Fn(&[String], &[String]) -> Command, words: &[String]) -> Result<()> {
    let known = programs()?;
    let (programs, words): (Vec<_>, Vec<_>) =
        words.iter().cloned().partition(|word| known.contains(word));
    let mut commands = Vec::new();
    if !programs.is_empty() {
        commands.push(test(&selecting(&programs), &[]));
    }
    if !words.is_empty() {
        let listed = progress::run("Building the tests", test(&[], &words).arg("--list"))?;
        ensure!(
            listed.lines().any(|line| line.ends_with(": test")),
            "no test's name holds {}. The test programs are: {}",
            words.join(" or "),
            known.join(", ")
        );
        commands.push(test(&[], &words));
    }
    let mut passed = true;
    for mut command in commands {
        passed &= command.status()?.success();
    }
    ensure!(passed, "the tests failed");
    Ok(())
}

/// The names of the programs of integration tests.
fn programs() -> Result<Vec<String>> {
    let mut names = Vec::new();
    for package in project_root().read_dir()? {
        for entry in package?.path().join("tests").read_dir().into_iter().flatten() {
            let path = entry?.path();
            if path.join("main.rs").exists() || path.extension().is_some_and(|end| end == "rs") {
                names.extend(path.file_stem().map(|name| name.to_string_lossy().into_owned()));
            }
        }
    }
    names.sort();
    Ok(names)
}

fn selecting(programs: &[impl Display]) -> Vec<String> {
    programs.iter().map(|name| format!("--test={name}")).collect()
}

fn at_low_priority(command: &Command) -> Command {
    let mut nice = Command::new("nice");
    nice.args(["-n", "19"]).arg(command.get_program()).args(command.get_args());
    nice.current_dir(project_root());
    nice
}
