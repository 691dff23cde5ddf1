//! `cargo xtask test`.

use std::{env, path::PathBuf};

use anyhow::Result;
use xshell::cmd;

use crate::setup::{self, Purpose};

pub fn run(long: bool) -> Result<()> {
    setup::ensure(if long { Purpose::LongTest } else { Purpose::Test })?;
    setup::ensure_component("fmt", "rustfmt")?;
    setup::ensure_component("clippy", "clippy")?;
    let shell = crate::shell()?;

    cmd!(shell, "cargo fmt --all --check").run()?;
    cmd!(shell, "cargo clippy --workspace --all-targets -- -D warnings").run()?;
    cmd!(shell, "cargo clippy --package granary --all-features -- -D warnings").run()?;

    cmd!(shell, "clang-format --dry-run --Werror src/host/shim.h src/host/shim.cpp").run()?;
    let headers = env::var_os("SC_PATH")
        .map_or(PathBuf::from("/usr/include/SuperCollider"), |root| {
            PathBuf::from(root).join("include")
        });
    let [interface, common] = ["plugin_interface", "common"].map(|folder| headers.join(folder));
    for server in ["-USUPERNOVA", "-DSUPERNOVA"] {
        cmd!(shell, "clang-tidy --quiet src/host/shim.cpp -- -std=c++17 {server} -isystem {interface} -isystem {common}").run()?;
    }

    let slow = long.then_some("--include-ignored");
    Ok(cmd!(shell, "cargo test --workspace --no-fail-fast -- {slow...}").run()?)
}
