//! Renders the examples, which are written for a live server, offline.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, ensure};

use crate::{
    files_under,
    offline::{Options, complaints},
    project_root,
    sclang::{Sclang, quoted},
};

pub fn examples() -> Result<Vec<PathBuf>> {
    files_under(&project_root().join("examples"))
}

/// Plays `example` into a score, which takes as long as the piece, and renders that to `wav`.
/// `setup` is sclang code that runs first, to set variables such as `~sound`.
pub fn render(
    sclang: &Sclang,
    example: &Path,
    setup: &str,
    options: &Options,
    wav: &Path,
) -> Result<()> {
    let score = sclang.home().join("score.osc");
    let code = format!("{setup}; OfflineServer.capture({}, {})", quoted(example), quoted(&score));
    let log = sclang.run(&code, Duration::from_secs(180))? + &options.render(&score, wav)?;
    ensure!(complaints(&log).is_empty(), "{} did not run cleanly:\n{log}", example.display());
    Ok(())
}

/// Calls `work` on each item, on up to `threads` threads, and keeps the order.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let queue = std::sync::Mutex::new(items.iter().enumerate());
    let next = || queue.lock().ok()?.next();
    let mut results: Vec<_> = std::thread::scope(|scope| {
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
