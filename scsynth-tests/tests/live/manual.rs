//! The help renders, is complete, and its examples run.
//!
//! A page's code blocks run in order on one server, with Cmd-period after each, and each must
//! sound. Those that need not, because they only load, set or stop something, are listed in
//! `scsynth-tests/quiet-examples/PAGE.txt`. Each line there is a block's first line, not counting
//! a lone `(`. A line that matches no block, or a file that matches no page, fails the test.
//!
//! Internal classes have no page. A class needs one if it is a UGen or an example uses it.
//!
//! `GRANARY_PAGE=word` runs the examples of only those pages whose names hold the word.

use std::{
    cmp::Reverse,
    collections::HashMap,
    env, fs,
    path::{Path, PathBuf},
    time::Duration,
};

use sc_driver::{
    files_under, folder,
    process::in_parallel,
    project_root,
    sclang::{Sclang, quoted},
};
use scsynth_tests::{Server, live::Jack, offline::complaints, patch::must, piece};

/// Each page has a server of its own, which mostly waits.
const SIDE_BY_SIDE: usize = 10;

fn wanted_word() -> String {
    env::var("GRANARY_PAGE").unwrap_or_default().to_lowercase()
}

fn is_wanted(name: &str) -> bool {
    name.to_lowercase().contains(&wanted_word())
}

fn pages() -> Vec<PathBuf> {
    let files = must(files_under(&project_root().join("HelpSource")));
    files
        .into_iter()
        .filter(|file| file.extension().is_some_and(|ending| ending == "schelp"))
        .collect()
}

#[test]
fn every_page_renders_and_every_class_method_and_argument_is_documented() {
    let installed = tempfile::tempdir().unwrap();
    for (name, file) in must(folder::contents()) {
        must(sc_driver::replace_file(&file, &installed.path().join(name)));
    }
    let sclang = must(Sclang::with_classes(&[
        installed.path().into(),
        project_root().join("scsynth-tests/sc/manual"),
    ]));
    let log = must(sclang.run(
        &format!("ManualCheck.run({}); 0.exit", quoted(installed.path())),
        Duration::from_secs(200),
    ));
    let checked = log.split_once("checking Granary's pages").expect("the index was built").1;
    assert_eq!(complaints(checked), [""; 0], "{checked}");
    assert_eq!(checked.matches("rendered ").count(), pages().len(), "{checked}");
}

struct Example {
    code: String,
    must_sound: bool,
}

fn name_of(file: &Path) -> String {
    file.file_stem().unwrap().to_string_lossy().into_owned()
}

fn first_line(code: &str) -> &str {
    code.lines().map(str::trim).find(|line| !matches!(*line, "" | "(")).unwrap_or_default()
}

/// By page, the first lines of the blocks that need not sound.
fn quiet_lists() -> HashMap<String, String> {
    let files = must(files_under(&project_root().join("scsynth-tests/quiet-examples")));
    files.iter().map(|file| (name_of(file), fs::read_to_string(file).unwrap())).collect()
}

fn examples_of(page: &Path, quiet_list: &str, pieces: &[piece::Piece]) -> Vec<Example> {
    let mut blocks = must(piece::code_blocks(page));
    // The pieces among them play for longer, and have a test of their own.
    blocks.retain(|code| pieces.iter().all(|piece| piece.code != *code));
    let quiet: Vec<_> = quiet_list.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    for line in &quiet {
        let is_found = blocks.iter().any(|code| first_line(code) == *line);
        assert!(is_found, "no block of {} starts with the quiet line {line}", name_of(page));
    }
    let example = |code: String| Example { must_sound: !quiet.contains(&first_line(&code)), code };
    blocks.into_iter().map(example).collect()
}

/// The name and the examples of each wanted page that has any, the longest page first.
fn examples_by_page() -> Vec<(String, Vec<Example>)> {
    let (pieces, mut quiet_lists) = (must(piece::pieces()), quiet_lists());
    let named_examples = |page: PathBuf| {
        let quiet_list = quiet_lists.remove(&name_of(&page)).unwrap_or_default();
        (name_of(&page), examples_of(&page, &quiet_list, &pieces))
    };
    let pages = pages().into_iter().chain([project_root().join("README.md")]);
    let mut examples: Vec<_> = pages.map(named_examples).collect();
    assert!(quiet_lists.is_empty(), "no page is named {:?}", quiet_lists.keys());
    assert!(examples.iter().map(|(_, blocks)| blocks.len()).sum::<usize>() > 60);
    examples.retain(|(name, blocks)| is_wanted(name) && !blocks.is_empty());
    examples.sort_by_key(|(_, blocks)| Reverse(blocks.len()));
    examples
}

#[test]
fn every_example_in_the_help_and_the_readme_runs_and_sounds() {
    let (examples, folder) = (examples_by_page(), tempfile::tempdir().unwrap());
    assert!(!examples.is_empty(), "no page is named {}", wanted_word());
    let jack = Jack::start();
    in_parallel(&examples, SIDE_BY_SIDE, |(name, blocks)| {
        let write = |(index, example): (usize, &Example)| {
            let file = folder.path().join(format!("{name}-{index}.scd"));
            fs::write(&file, &example.code).unwrap();
            quoted(file)
        };
        let files: Vec<String> = blocks.iter().enumerate().map(write).collect();
        let quiet: Vec<_> = (0..blocks.len()).filter(|&index| !blocks[index].must_sound).collect();
        let code = format!("LiveRig.runExamples([{}], {quiet:?})", files.join(","));
        let log = jack.run(Server::Scsynth, &code, Duration::from_secs(300));
        assert!(name != "Testing-Headless" || log.contains("the shifter test passed"), "{log}");
        let peaks: Vec<_> = log.lines().filter_map(|line| line.strip_prefix("peak ")).collect();
        println!("{name} peaks at {}", peaks.join(", "));
    });
}
