//! `cargo xtask release`.

use std::fs;

use anyhow::{Context, Result, ensure};
use sc_driver::{
    folder::{Build, cargo},
    progress, project_root,
    supercollider::Server,
};

use crate::setup::{self, Purpose};

pub fn run(version: &str) -> Result<()> {
    let manifest = project_root().join("Cargo.toml");
    let raised = raised(&fs::read_to_string(&manifest)?, env!("CARGO_PKG_VERSION"), version)?;
    setup::ensure(Purpose::Test)?;
    fs::write(manifest, raised)?;
    crate::build(Build::For(Server::Scsynth), None)?;
    let keep = ["run", "--package", "scsynth-tests", "--bin", "keep-release"];
    progress::run("Keeping each UGen's SynthDef and sound", cargo().args(keep))?;
    println!("Commit Cargo.toml, Cargo.lock and scsynth-tests/released, and tag it v{version}.");
    Ok(())
}

/// The workspace's manifest with the new version, which may be the old so that a run that failed
/// can be repeated.
fn raised(manifest: &str, old: &str, new: &str) -> Result<String> {
    let numbers = |version: &str| -> Result<[u32; 3]> {
        let parts: Option<Vec<u32>> = version.split('.').map(|part| part.parse().ok()).collect();
        parts
            .and_then(|parts| parts.try_into().ok())
            .with_context(|| format!("a version is three numbers, such as {old}, not {version}"))
    };
    ensure!(numbers(new)? >= numbers(old)?, "{new} is lower than the present version, {old}");
    let [old, new] = [old, new].map(|version| format!("\nversion = \"{version}\""));
    ensure!(manifest.matches(&old).count() == 1, "Cargo.toml does not give its version once");
    Ok(manifest.replace(&old, &new))
}

#[cfg(test)]
mod tests {
    use super::raised;

    #[test]
    fn only_the_workspace_s_version_changes_and_never_downwards() {
        let manifest = |own| format!("a = {{ version = \"0.9.0\" }}\nversion = \"{own}\"\n");
        assert_eq!(raised(&manifest("0.9.0"), "0.9.0", "0.10.0").unwrap(), manifest("0.10.0"));
        for bad in ["0.8.9", "1.0", "v1.0.0", "1.0.0.0"] {
            assert!(raised(&manifest("0.9.0"), "0.9.0", bad).is_err(), "{bad}");
        }
    }
}
