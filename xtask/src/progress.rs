//! Shows that a long step is still under way.

use std::{
    process::Command,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use sc_driver::process::Running;

/// Where there is no terminal for a spinner, a line is printed this often.
const HEARTBEAT: Duration = Duration::from_secs(10);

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

/// Runs a program as a step, showing its latest line, and returns all that it printed.
pub fn run(title: &str, command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    step(title, |bar| {
        let mut running = Running::start(command)?;
        running.wait_for(Duration::MAX, |running| {
            // Probing a compiler leaves warnings that read like failures.
            let log = running.log();
            let latest = log.lines().rfind(|line| !line.starts_with("warning"));
            bar.set_message(latest.unwrap_or_default().trim().to_owned());
            running.child.try_wait().ok().flatten()
        })?;
        running.finish(Duration::MAX)?.successful(&name)
    })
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
    fn silent_work_is_reported_until_it_ends() {
        let (beat, beats) = mpsc::channel();
        let report = move |_| beat.send(()).unwrap();
        let work = || (0..3).all(|_| beats.recv_timeout(Duration::from_secs(20)).is_ok());
        assert!(with_heartbeat(Duration::from_millis(5), report, work));
    }
}
