//! Shows that a long step is still under way.

use std::{
    process::Command,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

use crate::process::{Finished, Running};

/// Where there is no terminal for a spinner, a line is printed this often.
const HEARTBEAT: Duration = Duration::from_secs(10);
const ERASE_LINE: &str = "\x1b[K";

/// Prints `title` and does `work`, which may say where it has got to in the bar's message.
pub fn step<T>(title: &str, work: impl FnOnce(&ProgressBar) -> T) -> T {
    eprintln!("{title}");
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
    let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(100));
    let beat = |seconds| {
        if bar.is_hidden() {
            eprintln!("{seconds:>5} s  {}", bar.message());
        }
    };
    let outcome = with_heartbeat(HEARTBEAT, beat, || work(&bar));
    bar.finish_and_clear();
    outcome
}

/// Runs a program as a step, showing what it is doing, and returns all that it printed.
pub fn run(title: &str, command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    // Only cargo's bar names the crates under way. Its last "Compiling" line may be long finished.
    command.env("CARGO_TERM_PROGRESS_WHEN", "always").env("CARGO_TERM_PROGRESS_WIDTH", "120");
    step(title, |bar| {
        let mut running = Running::start(command)?;
        running.wait_for(Duration::MAX, |running| {
            bar.set_message(activity(&running.log()));
            running.child.try_wait().ok().flatten()
        })?;
        let finished = running.finish(Duration::MAX)?;
        Finished { log: without_bars(&finished.log), ..finished }.successful(&name)
    })
}

/// The latest line of a log, with cargo's bar put into words.
fn activity(log: &str) -> String {
    // Probing a compiler leaves warnings that read like failures.
    let is_news = |line: &&str| !line.is_empty() && !line.starts_with("warning");
    let latest = log.split(['\r', '\n']).map(str::trim).rfind(is_news).unwrap_or_default();
    let bar = latest.split_once("Building [").and_then(|(_, bar)| {
        let (count, crates) = bar.split_once("] ")?.1.split_once(": ")?;
        Some(format!("Compiling {crates} ({} steps done)", count.trim().replace('/', " of ")))
    });
    bar.unwrap_or(latest.replace(ERASE_LINE, ""))
}

/// A log as a terminal would leave it.
fn without_bars(log: &str) -> String {
    let shown = log.lines().filter_map(|line| line.rsplit('\r').next());
    shown.map(|line| line.replace(ERASE_LINE, "") + "\n").collect()
}

fn with_heartbeat<T>(period: Duration, beat: impl Fn(u64) + Send, work: impl FnOnce() -> T) -> T {
    let (start, (working, ended)) = (Instant::now(), mpsc::channel::<()>());
    thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                beat(start.elapsed().as_secs());
            }
        });
        let _working = working;
        work()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crate_under_way_is_shown_and_not_the_last_to_start() {
        let log = "   Compiling granary\n   Compiling realfft\n\
            \x20   Building [==>  ] 20/24: realfft, granary\r    Building [===> ] 22/24: granary  \r";
        assert_eq!(activity(log), "Compiling granary (22 of 24 steps done)");
        let failed = format!("{log}{ERASE_LINE}error: no\nwarning: probe\n");
        assert_eq!(activity(&failed), "error: no");
        assert!(without_bars(&failed).ends_with("realfft\nerror: no\nwarning: probe\n"));
    }

    #[test]
    fn silent_work_is_reported_until_it_ends() {
        let (beat, beats) = mpsc::channel();
        let report = move |_| beat.send(()).unwrap();
        let work = || (0..3).all(|_| beats.recv_timeout(Duration::from_secs(20)).is_ok());
        assert!(with_heartbeat(Duration::from_millis(5), report, work));
    }
}
