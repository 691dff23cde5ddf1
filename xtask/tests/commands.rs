//! The commands, run as a user runs them.
#![cfg(target_os = "linux")]

use std::{
    fs::{self, File},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    process::Command,
    thread,
    time::Duration,
};

use sc_driver::{
    files_under,
    process::Running,
    project_root,
    sclang::{Sclang, quoted},
    supercollider,
};
use scsynth_tests::{
    Patch, Server, Sound, at_least,
    measure::*,
    message,
    offline::{Options, Score, complaints, osc_path},
    patch::must,
};
use tempfile::tempdir;

/// Whether it succeeded, and what it printed. `data` stands in for the user's data folder.
fn xtask(data: &Path, arguments: &[&dyn AsRef<std::ffi::OsStr>]) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let finished = must(
        must(Running::start(command.args(arguments).env("XDG_DATA_HOME", data)))
            .finish(Duration::from_secs(1200)),
    );
    (finished.status.success(), finished.log)
}

#[track_caller]
fn succeed(data: &Path, arguments: &[&dyn AsRef<std::ffi::OsStr>]) -> String {
    let (succeeded, log) = xtask(data, arguments);
    assert!(succeeded, "{log}");
    log
}

/// Renders with only what sclang and the servers find by themselves, in a user's data folder.
fn assert_renders_from(data: &Path) {
    for server in Server::BOTH {
        let (sclang, wav) = (must(Sclang::with_classes(&[])), data.join("out.wav"));
        let mut command = must(sclang.bare_command());
        command.env("XDG_DATA_HOME", data);
        let code = format!(
            "var def = SynthDef(\\test, {{ Out.ar(0, DelayGrain.ar(SinOsc.ar(400), 10, 1.5, align: 1)) }});
            Server.{}; Score.program = Server.program;
            Score([[0, [\"/d_recv\", def.asBytes], [\"/s_new\", \\test, 1000]], [1.1, [\"/g_freeAll\", 0]]]).recordNRT(
                Platform.userAppSupportDir +/+ \"score.osc\", {}, nil, 48000, \"wav\", \"float\", ServerOptions(), duration: 1.1, action: {{ 0.exit }})",
            server.name(),
            quoted(&wav)
        );
        let log = must(sclang.run_with(command, &code, Duration::from_secs(100)));
        assert_eq!(complaints(&log), [""; 0], "{log}");
        at_least(
            "purity",
            Spectrum::new(&must(Sound::read(&wav)).channels[0][9600..48000]).purity(600.0, 20.0),
            60.0,
        );
        fs::remove_file(wav).unwrap();
    }
}

#[test]
fn install_puts_one_working_folder_into_extensions_and_uninstall_removes_it() {
    let data = tempdir().unwrap();
    let extensions = data.path().join("SuperCollider/Extensions");
    let names = || -> Vec<_> {
        extensions.read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect()
    };
    succeed(data.path(), &[&"install"]);
    assert_eq!(names(), ["Granary"]);
    assert_renders_from(data.path());
    succeed(data.path(), &[&"uninstall"]);
    assert_eq!(names(), [""; 0]);
}

#[test]
fn reinstalling_does_not_crash_a_running_server() {
    let folder = tempdir().unwrap();
    let (plugin, score_file) =
        (folder.path().join("Granary/Granary.so"), folder.path().join("score.osc"));
    let install = || succeed(folder.path(), &[&"install", &"--to", &folder.path()]);
    install();
    let patch = Patch::new("DelayGrain.ar(SinOsc.ar)");
    let mut score = Score::default();
    score.add(0.0, message!("/d_load", osc_path(&patch.def_file())));
    score.add(0.0, message!("/s_new", Patch::DEF, 1000, 0, 0));
    must(score.write(&score_file, 1e7));
    let mut command = must(Options::new(Server::Scsynth, folder.path().into()).command());
    let mut server = must(Running::start(command.arg("-N").arg(score_file).args([
        "_",
        "/dev/null",
        "48000",
        "raw",
        "float",
    ])));
    let maps = format!("/proc/{}/maps", server.child.id());
    must(server.wait_for(Duration::from_secs(30), |_| {
        fs::read_to_string(&maps).ok().filter(|maps| maps.contains("Granary.so"))
    }));

    let mapped = plugin.metadata().unwrap().ino();
    install();
    thread::sleep(Duration::from_millis(500));
    assert!(server.child.try_wait().unwrap().is_none(), "{}", server.log());
    assert_ne!(plugin.metadata().unwrap().ino(), mapped);
}

#[test]
fn the_bundle_works_when_unzipped_into_an_empty_extensions_folder() {
    let data = tempdir().unwrap();
    succeed(data.path(), &[&"bundle", &"--to", &data.path()]);
    let name =
        format!("Granary-{}-linux-{}.zip", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH);
    let extensions = data.path().join("SuperCollider/Extensions");
    zip::ZipArchive::new(File::open(data.path().join(name)).unwrap())
        .unwrap()
        .extract(&extensions)
        .unwrap();
    for part in [
        "LICENSE",
        "examples/live-grains.scd",
        "declarations/granary.tidal",
        "HelpSource/Overviews/Granary.schelp",
    ] {
        assert!(extensions.join("Granary").join(part).is_file(), "{part}");
    }
    assert_renders_from(data.path());
}

#[test]
#[ignore = "builds everything again: cargo xtask test --long"]
fn installing_from_a_fresh_clone_works() {
    let data = tempdir().unwrap();
    let (clone, url) =
        (data.path().join("a clone"), format!("file://{}", project_root().display()));
    assert!(
        Command::new("git")
            .args(["clone", "--quiet", &url])
            .arg(&clone)
            .status()
            .unwrap()
            .success()
    );
    let mut cargo = sc_driver::folder::cargo();
    cargo.current_dir(&clone).env("XDG_DATA_HOME", data.path()).env_remove("CARGO_TARGET_DIR");
    assert!(cargo.args(["xtask", "install"]).status().unwrap().success());
    fs::remove_dir_all(clone).unwrap();
    assert_renders_from(data.path());
}

#[test]
fn the_demo_takes_any_format_rate_and_channels_and_leaves_extensions_alone() {
    let data = tempdir().unwrap();
    let (input, out) = (data.path().join("my \"take\" é.flac"), data.path().join("out"));
    let tone =
        generate(30000, |frame| 0.2 * (std::f64::consts::TAU * 500.0 * frame / 22050.0).sin());
    let inverse = tone.iter().map(|sample| -sample).collect();
    let sound = Sound { channels: vec![tone, inverse, vec![0.0; 30000]], sample_rate: 22050 };
    Patch::new("DC.ar(0)")
        .buffer(0, &sound)
        .at(0.1, message!("/b_write", 0, osc_path(&input), "flac", "int24"))
        .render();

    succeed(data.path(), &[&"demo", &"--input", &input, &"--to", &out, &"live-grains"]);
    let written: Vec<PathBuf> =
        ["png", "wav"].map(|ending| out.join("live-grains").with_extension(ending)).into();
    assert_eq!(must(files_under(&out)), written);
    let heard = &must(Sound::read(&written[1])).channels[0][9600..57600];
    at_least("the share at the input's pitch", Spectrum::new(heard).purity(500.0, 60.0), 30.0);
    assert!(!data.path().join("SuperCollider").exists());
}

#[test]
fn a_bad_input_gets_a_message_that_names_the_cause() {
    let data = tempdir().unwrap();
    let file = |name: &str| data.path().join(name);
    fs::write(file("empty.wav"), "").unwrap();
    fs::write(file("notes.wav"), "not a sound").unwrap();
    fs::write(file("cut.wav"), &fs::read(must(supercollider::speech())).unwrap()[..20]).unwrap();
    for (name, samples) in
        [("none.wav", vec![]), ("silent.wav", vec![0.0; 99]), ("nan.wav", vec![0.5, f32::NAN])]
    {
        must(Sound { channels: vec![samples], sample_rate: 48000 }.write(&file(name)));
    }
    for (name, cause) in [
        ("missing.wav", "No such file"),
        ("", "is a folder"),
        ("empty.wav", "is an empty file"),
        ("notes.wav", "not in a format"),
        ("cut.wav", "or is damaged"),
        ("none.wav", "no sound"),
        ("silent.wav", "is silent"),
        ("nan.wav", "NaN"),
    ] {
        let (succeeded, log) =
            xtask(data.path(), &[&"demo", &"--input", &file(name), &"--to", &file("out")]);
        assert!(
            !succeeded
                && log
                    .lines()
                    .last()
                    .is_some_and(|line| line.contains(cause) && line.contains(name)),
            "{log}"
        );
    }
    assert!(!file("out").exists());
}

#[test]
fn headers_of_another_plugin_interface_get_one_line_before_anything_is_built() {
    let data = tempdir().unwrap();
    let folder = data.path().join("include/plugin_interface");
    fs::create_dir_all(&folder).unwrap();
    for (header, found) in [
        ("// sc_api_version is checked\nstatic const int sc_api_version = 6;", "version 6"),
        ("#pragma once", "an unknown version"),
    ] {
        fs::write(folder.join("SC_InterfaceTable.h"), header).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
        command.arg("install").env("XDG_DATA_HOME", data.path()).env("SC_PATH", data.path());
        let output = command.output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && log.lines().count() == 1, "{log}");
        assert!(log.contains(found) && log.contains("3.13 or 3.14"), "{log}");
    }
    assert!(!data.path().join("SuperCollider").exists());
}
