//! The three Linux bundles as files, and the one for x86-64 in use.

use std::{fs, time::Duration};

use sc_driver::{project_root, sclang::quoted};
use scsynth_tests::{Patch, Server, live::Jack, patch::must, piece, released};

use crate::{ENTRY_POINTS, Unzipped, inspect, values};

fn assert_stands_alone(system: &'static str, format: &str) {
    let bundle = Unzipped::new(system);
    for plugin in bundle.plugins() {
        let exports = inspect("llvm-nm --dynamic --defined-only --format=just-symbols", &plugin);
        assert_eq!(values(&exports, ""), ENTRY_POINTS);
        let headers = inspect("llvm-objdump --private-headers", &plugin);
        assert!(headers.contains(format), "{headers}");
        let glibc = ["libc.so", "libm.so", "libdl.so", "libpthread.so", "ld-linux"];
        for library in values(&headers, "NEEDED") {
            assert!(glibc.iter().any(|part| library.starts_with(part)), "{system} needs {library}");
        }
        let minor = |rest: &str| rest.split(['.', '\n']).next().unwrap().trim().parse().unwrap();
        let newest: u32 = headers.split("GLIBC_2.").skip(1).map(minor).max().unwrap();
        println!("{} needs glibc 2.{newest}", plugin.display());
        assert!(newest <= 28);
    }
}

#[test]
fn x86_64_exports_only_its_entry_points_and_needs_only_an_old_glibc() {
    assert_stands_alone("linux-x86_64", "elf64-x86-64");
}

#[test]
fn aarch64_exports_only_its_entry_points_and_needs_only_an_old_glibc() {
    assert_stands_alone("linux-aarch64", "elf64-littleaarch64");
}

#[test]
fn armv7_exports_only_its_entry_points_and_needs_only_an_old_glibc() {
    assert_stands_alone("linux-armv7", "elf32-littlearm");
}

#[test]
fn x86_64_plays_the_examples_of_the_readme() {
    let (bundle, folder) = (Unzipped::new("linux-x86_64"), tempfile::tempdir().unwrap());
    let write = |(index, code): (usize, String)| {
        let file = folder.path().join(format!("{index}.scd"));
        fs::write(&file, code).unwrap();
        quoted(file)
    };
    let blocks = must(piece::code_blocks(&project_root().join("README.md")));
    let quiet = fs::read_to_string(project_root().join("scsynth-tests/quiet-examples/README.txt"));
    let quiet = quiet.unwrap();
    let is_quiet =
        |&index: &usize| quiet.lines().any(|line| blocks[index].lines().next() == Some(line));
    let quiet: Vec<usize> = (0..blocks.len()).filter(is_quiet).collect();
    let files: Vec<String> = blocks.into_iter().enumerate().map(write).collect();
    let code = format!("LiveRig.runExamples([{}], {quiet:?})", files.join(","));
    let log = Jack::start().run_installed(&bundle.folder(), &code, Duration::from_secs(300));
    assert!(log.matches("peak ").count() >= 2, "{log}");
}

#[test]
fn x86_64_plays_the_released_synth_defs_on_3_13_and_3_14_and_sounds_on_supernova() {
    let bundle = Unzipped::new("linux-x86_64");
    let from_bundle = |mut patch: Patch, server| {
        (patch.options.server, patch.options.plugins) = (server, vec![bundle.folder()]);
        patch
    };
    released::assert_sound_as_they_did(|patch| from_bundle(patch, Server::Scsynth));
    released::assert_sound_as_they_did(|patch| from_bundle(patch, Server::Scsynth).on_3_14());
    let patch = Patch::new("DelayGrain.ar(SinOsc.ar)");
    assert!(from_bundle(patch, Server::Supernova).render().sound.peak() > 0.5);
}
