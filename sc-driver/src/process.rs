//! Runs programs that might otherwise wait for ever, and work side by side.

use std::{
    fs,
    process::{Child, Command, ExitStatus, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

/// A child whose output goes to one log. Dropping it ends it.
pub struct Running {
    pub child: Child,
    name: String,
    log: NamedTempFile,
}

pub struct Finished {
    pub status: ExitStatus,
    pub log: String,
}

impl Running {
    pub fn start(command: &mut Command) -> Result<Self> {
        let name = command.get_program().to_string_lossy().into_owned();
        let log = NamedTempFile::new()?;
        // sclang quits at the end of its input, so that stays open.
        command
            .stdin(Stdio::piped())
            .stdout(log.as_file().try_clone()?)
            .stderr(log.as_file().try_clone()?);
        let child = command.spawn().with_context(|| format!("could not start {name}"))?;
        Ok(Self { child, name, log })
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).unwrap_or_default()).into_owned()
    }

    /// Waits until `ready` gives a value, which it must before the program ends.
    pub fn wait_for<T>(
        &mut self,
        limit: Duration,
        mut ready: impl FnMut(&mut Self) -> Option<T>,
    ) -> Result<T> {
        let start = Instant::now();
        loop {
            let ended = self.child.try_wait()?;
            if let Some(value) = ready(self) {
                return Ok(value);
            } else if let Some(status) = ended {
                bail!("{} ended early ({status}):\n{}", self.name, self.log());
            } else if start.elapsed() > limit {
                bail!("{} took more than {limit:?}:\n{}", self.name, self.log());
            }
            thread::sleep(
                (start.elapsed() / 20).clamp(Duration::from_millis(1), Duration::from_millis(50)),
            );
        }
    }

    pub fn finish(mut self, limit: Duration) -> Result<Finished> {
        let status = self.wait_for(limit, |running| running.child.try_wait().ok().flatten())?;
        Ok(Finished { status, log: self.log() })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail harmlessly if it has already ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Finished {
    /// The log, if the program succeeded.
    pub fn successful(self, name: &str) -> Result<String> {
        if !self.status.success() {
            bail!("{name} failed ({}):\n{}", self.status, self.log);
        }
        Ok(self.log)
    }
}

/// Calls `work` on each item, on up to `threads` threads, and keeps the order.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let queue = std::sync::Mutex::new(items.iter().enumerate());
    let next = || queue.lock().ok()?.next();
    let mut results: Vec<_> = thread::scope(|scope| {
        let worker = || {
            std::iter::from_fn(next).map(|(index, item)| (index, work(item))).collect::<Vec<_>>()
        };
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(worker)).collect();
        let joined = workers.into_iter().map(|worker| worker.join());
        joined
            .flat_map(|results| results.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
