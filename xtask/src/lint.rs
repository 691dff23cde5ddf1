//! The checks of format and style, for Rust, C++ and sclang.

use std::fs;

use anyhow::{Result, ensure};
use sc_driver::{files_under, project_root, supercollider::header_arguments};
use xshell::cmd;

use crate::setup::{self, Purpose};

const SCLANG_FOLDERS: [&str; 4] = ["sc-classes", "examples", "sc-driver/sc", "scsynth-tests"];
const COLUMNS: usize = 100;

const CPP_FILES: [&str; 2] = ["src/host/shim.cpp", "xtask/bundle-checks/loader.cpp"];

pub fn run() -> Result<()> {
    setup::ensure(Purpose::Build)?;
    setup::ensure_all([&setup::CLANG_TOOLS])?;
    setup::ensure_component("fmt", "rustfmt")?;
    setup::ensure_component("clippy", "clippy")?;
    let (shell, headers) = (crate::shell()?, &header_arguments()?);

    cmd!(shell, "cargo fmt --all --check").run()?;
    check_sclang_width()?;
    cmd!(shell, "clang-format --dry-run --Werror src/host/shim.h {CPP_FILES...}").run()?;
    for server in ["-USUPERNOVA", "-DSUPERNOVA"] {
        cmd!(shell, "clang-tidy --quiet {CPP_FILES...} -- -std=c++17 {server} {headers...}")
            .run()?;
    }
    cmd!(shell, "cargo clippy --workspace --all-targets -- -D warnings").run()?;
    cmd!(shell, "cargo clippy --workspace --test *-checks -- -D warnings").run()?;
    cmd!(shell, "cargo clippy --workspace --lib --all-features -- -D warnings").run()?;
    Ok(())
}

fn check_sclang_width() -> Result<()> {
    let mut too_wide = String::new();
    for folder in SCLANG_FOLDERS {
        for file in files_under(&project_root().join(folder))? {
            if file.extension().is_some_and(|ending| ending == "sc" || ending == "scd") {
                let name = file.strip_prefix(project_root())?.display();
                for line in wide_lines(&fs::read_to_string(&file)?) {
                    too_wide += &format!("\n  {name}:{line}");
                }
            }
        }
    }
    ensure!(too_wide.is_empty(), "these lines pass {COLUMNS} columns, a tab being 4:{too_wide}");
    Ok(())
}

/// Their numbers, from 1.
fn wide_lines(text: &str) -> Vec<usize> {
    let width = |line: &str| line.chars().count() + 3 * line.matches('\t').count();
    (1..).zip(text.lines()).filter(|(_, line)| width(line) > COLUMNS).map(|(at, _)| at).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_tab_is_four_columns_and_an_accent_one() {
        let lines = ["é".repeat(100), "x".repeat(101), "\t".repeat(25), "\t".repeat(25) + "x"];
        assert_eq!(super::wide_lines(&lines.join("\n")), [2, 4]);
    }
}
