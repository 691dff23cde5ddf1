//! The help renders, is complete, and its examples run.

use std::{fs, path::PathBuf, time::Duration};

use sc_driver::{
    files_under, folder,
    offline::{Options, complaints},
    piece, project_root,
    sclang::{Sclang, quoted},
};
use scsynth_tests::{
    Build, Server, Sound,
    live::Jack,
    patch::{must, plugins},
};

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
        must(folder::replace_file(&file, &installed.path().join(name)));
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

#[test]
fn every_example_in_the_help_and_the_readme_runs_and_sounds() {
    let (jack, folder) = (Jack::start(), tempfile::tempdir().unwrap());
    // The pieces among them play for longer, and have a test of their own.
    let pieces = must(piece::pieces());
    let pages = [pages(), vec![project_root().join("README.md")]].concat();
    let blocks_of = |page: &PathBuf| must(piece::code_blocks(page));
    let counts = piece::in_parallel(&pages, 5, |page| {
        let mut blocks = blocks_of(page);
        blocks.retain(|code| pieces.iter().all(|piece| piece.code != *code));
        let write = |(index, code): (usize, &String)| {
            let file =
                folder.path().join(format!("{}-{index}.scd", page.file_stem().unwrap().display()));
            fs::write(&file, code).unwrap();
            quoted(file)
        };
        let files: Vec<String> = blocks.iter().enumerate().map(write).collect();
        if !files.is_empty() {
            let log = jack.run(
                Server::Scsynth,
                &format!("LiveRig.runExamples([{}])", files.join(",")),
                Duration::from_secs(300),
            );
            assert!(
                !page.ends_with("Testing-Headless.schelp")
                    || log.contains("the shifter test passed"),
                "{log}"
            );
        }
        files.len()
    });
    assert!(counts.iter().sum::<usize>() > 60);
}

#[test]
fn every_piece_renders_neither_silent_nor_clipping() {
    // Holds JACK's turn, since this would crowd a real-time test.
    let (_turn, folder) = (Jack::start(), tempfile::tempdir().unwrap());
    let options = Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth)));
    let pieces = must(piece::pieces());
    assert!(pieces.len() >= 19);
    piece::in_parallel(&pieces, 10, |piece| {
        let wav = folder.path().join(&piece.name);
        must(piece::render(piece, "nil", &options, &wav));
        let peak = must(Sound::read(&wav)).peak();
        assert!((0.01..1.0).contains(&peak), "{} peaks at {peak}", piece.name);
    });
}
