//! Runs sclang with no display, apart from the user's extensions and settings.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use crate::{process::Running, project_root, supercollider};

/// A throw-away home folder with a class path.
pub struct Sclang {
    home: TempDir,
}

/// `text` as a string in sclang's source.
pub fn quoted(text: impl AsRef<Path>) -> String {
    format!("\"{}\"", text.as_ref().to_string_lossy().replace('\\', "\\\\").replace('"', "\\\""))
}

impl Sclang {
    /// With the stock classes, the checkout's, and those in `more`.
    pub fn new(more: &[PathBuf]) -> Result<Self> {
        let own = ["sc-classes", "sc-driver/sc"].map(|folder| project_root().join(folder));
        Self::with_classes(&[&own, more].concat())
    }

    /// With the stock classes and those in `folders`.
    pub fn with_classes(folders: &[PathBuf]) -> Result<Self> {
        let home = TempDir::new()?;
        let stock = supercollider::resource("SCClassLibrary")?;
        let paths: Vec<_> = [&stock].into_iter().chain(folders).map(quoted).collect();
        let settings = format!("includePaths: [{}]\nexcludeDefaultPaths: true\n", paths.join(", "));
        fs::write(home.path().join("classes.yaml"), settings)?;
        Ok(Self { home })
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    pub fn command(&self) -> Result<Command> {
        let mut command = self.bare_command()?;
        command.arg("-l").arg(self.home().join("classes.yaml"));
        Ok(command)
    }

    /// With sclang's own class path.
    pub fn bare_command(&self) -> Result<Command> {
        let mut command = Command::new(supercollider::program("sclang")?);
        // Naming an editor turns off readline. By default only ten sclangs could find a port.
        command.args(["-i", "none_at_all", "-u", &free_port()?.to_string()]);
        command.env("HOME", self.home()).env("XDG_RUNTIME_DIR", self.home());
        for name in ["XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"] {
            command.env_remove(name);
        }
        if cfg!(target_os = "linux") {
            command.env("QT_QPA_PLATFORM", "offscreen");
        }
        // As root, Qt's web engine will not start otherwise. No page is ever opened.
        command.env("QTWEBENGINE_DISABLE_SANDBOX", "1");
        Ok(command)
    }

    /// Runs `code`, which must call `exit`, and returns the log.
    pub fn run(&self, code: &str, limit: Duration) -> Result<String> {
        self.run_with(self.command()?, code, limit)
    }

    pub fn run_with(&self, mut command: Command, code: &str, limit: Duration) -> Result<String> {
        let script = self.home().join("script.scd");
        fs::write(&script, self.guarded(code, "1.exit")?)?;
        let mut running = Running::start(command.arg(script))?;
        let is_over = |running: &mut Running| {
            let has_ended = matches!(running.child.try_wait(), Ok(Some(_)));
            (has_ended || running.log().contains(LIBRARY_FAILED)).then_some(has_ended)
        };
        ensure!(
            running.wait_for(limit, is_over)?,
            "the classes did not compile:\n{}",
            running.log()
        );
        let mut finished = running.finish(limit)?;
        // What comes before the welcome is Qt's and the compiler's chatter.
        if let Some((_, posted)) = finished.log.split_once("Welcome to") {
            finished.log = posted.split_once('\n').unwrap_or_default().1.to_owned();
        }
        finished.successful("sclang")
    }
}

const LIBRARY_FAILED: &str = "Library has not been compiled successfully";

impl Sclang {
    /// Code that runs `code`, and `on_error` if that does not parse or throws.
    fn guarded(&self, code: &str, on_error: &str) -> Result<String> {
        let file = self.home().join("code.scd");
        fs::write(&file, code)?;
        let function = format!("thisProcess.interpreter.compileFile({})", quoted(file));
        let unparsed = "{ Error(\"the code does not parse\").throw }";
        Ok(format!(
            "({function} ? {unparsed}).try {{ |error| error.errorString.postln; {on_error} }};"
        ))
    }
}

/// A port that is free for now.
pub fn free_port() -> Result<u16> {
    Ok(std::net::UdpSocket::bind("127.0.0.1:0")?.local_addr()?.port())
}

/// An sclang that stays up, to save its start-up on each of many small jobs.
pub struct Session {
    running: Running,
    sclang: Sclang,
}

impl Session {
    const PATIENCE: Duration = Duration::from_secs(120);

    pub fn start(sclang: Sclang) -> Result<Self> {
        let mut running = Running::start(&mut sclang.command()?)?;
        let log = running.wait_for(Self::PATIENCE, |running| {
            Some(running.log())
                .filter(|log| log.contains("Welcome to") || log.contains(LIBRARY_FAILED))
        })?;
        ensure!(!log.contains(LIBRARY_FAILED), "the classes did not compile:\n{log}");
        Ok(Self { running, sclang })
    }

    /// Runs `code` and returns what it posted, which is also the text of the error if it threw.
    pub fn evaluate(&mut self, code: &str) -> Result<String> {
        const INTERPRET: char = '\x1b';
        let (done, failed) = ("<<done>>", "<<failed>>");
        let job = self.sclang.guarded(code, &format!("\"{failed}\".postln"))?;
        let start = self.running.log().len();
        let input = self.running.child.stdin.as_mut().context("sclang has no input")?;
        write!(input, "{job} \"{done}\".postln;{INTERPRET}")?;
        let posted = self.running.wait_for(Self::PATIENCE, |running| {
            Some(running.log().get(start..)?.split_once(done)?.0.to_owned())
        })?;
        if posted.contains(failed) {
            bail!("{}", posted.replace(failed, "").trim());
        }
        Ok(posted)
    }
}
