//! Runs sclang on an X server of its own, so that windows are real.

use std::{env, process::Command, time::Duration};

use sc_driver::{
    process::Running,
    sclang::{Sclang, free_port, quoted},
    supercollider,
};
use scsynth_tests::{
    Build, Server,
    live::Jack,
    offline::complaints,
    patch::{must, plugins, test_classes},
};

/// Runs `code` in a routine with scsynth booted, and returns the log. Fails on any warning.
pub fn run(_running: &Jack, code: &str, limit: Duration) -> String {
    let (xvfb, display) = start_xvfb();
    let sclang = must(Sclang::new(&test_classes()));
    let mut command = must(sclang.command());
    Jack::join(&mut command).env("QT_QPA_PLATFORM", "xcb").env("DISPLAY", display);

    let program = quoted(must(supercollider::program("scsynth")));
    let folders = [must(supercollider::stock_plugins()), plugins(Build::For(Server::Scsynth))];
    let (folders, port) = (quoted(env::join_paths(folders).unwrap()), must(free_port()));
    let script = format!("LiveRig.run({program}, {folders}, {port}, \"test{port}\", {{ {code} }})");
    let log = must(sclang.run_with(command, &script, limit));
    must(xvfb.finish(Duration::from_secs(10)));
    assert_eq!(complaints(&log), [""; 0], "{log}");
    log
}

/// It picks a free display and prints its number, and ends when its last client does.
fn start_xvfb() -> (Running, String) {
    let mut command = Command::new(must(supercollider::program("Xvfb")));
    command.args("-displayfd 1 -terminate -dpi 96 -nolisten tcp -screen 0 1280x800x24".split(' '));
    let mut xvfb = must(Running::start(&mut command));
    let number: u32 = must(xvfb.wait_for(Duration::from_secs(30), |xvfb| {
        xvfb.log().lines().find_map(|line| line.parse().ok())
    }));
    (xvfb, format!(":{number}"))
}
