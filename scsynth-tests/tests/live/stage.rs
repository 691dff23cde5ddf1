//! Runs the UnitTests in `scsynth-tests/sc`.

use std::{
    env,
    panic::{self, AssertUnwindSafe},
    time::{Duration, Instant},
};

use sc_driver::{files_under, process::in_parallel, project_root};
use scsynth_tests::{Server, live::Jack, patch::must};

use crate::display;

const LIMIT: Duration = Duration::from_secs(400);
const MOST_SERVERS: usize = 8;

/// The classes in `scsynth-tests/sc` that are called `Test…`.
fn test_classes() -> Vec<String> {
    let files = must(files_under(&project_root().join("scsynth-tests/sc")));
    let names = files.iter().filter_map(|file| file.file_name()?.to_str()?.strip_suffix(".sc"));
    names.filter(|name| name.starts_with("Test")).map(String::from).collect()
}

/// Each class has a server of its own, and they run side by side since they mostly wait. A dropout
/// in one server moves the messages of all, so a class that fails there must pass alone instead.
///
/// `GRANARY_ONLY=TestA,TestB:word` runs only TestA, and TestB's tests with `word` in their names.
#[test]
fn the_unit_tests_pass() {
    let only = env::var("GRANARY_ONLY").map(|list| list.split(',').map(String::from).collect());
    let choices: Vec<String> = only.unwrap_or_else(|_| test_classes());
    assert!(!choices.is_empty());
    let jack = Jack::start();
    let run = |choice: &String| {
        let (class, word) = choice.split_once(':').unwrap_or((choice, "test"));
        let started = Instant::now();
        let code = format!("LiveRig.runTests({class}, {word:?})");
        let log = if class.ends_with("Views") {
            display::run(&jack, &code, LIMIT)
        } else {
            jack.run(Server::Scsynth, &code, LIMIT)
        };
        let count = log.lines().find(|line| line.contains("assertions passed")).expect("a count");
        println!("{class}, {} s: {count}", started.elapsed().as_secs());
        assert_posted_as_promised(&log);
    };
    let has_failed = in_parallel(&choices, MOST_SERVERS, |choice| {
        panic::catch_unwind(AssertUnwindSafe(|| run(choice))).is_err()
    });
    for (choice, _) in choices.iter().zip(has_failed).filter(|(_, has_failed)| *has_failed) {
        println!("{choice} failed beside the others, and now runs alone");
        run(choice);
    }
}

/// Checks what `LiveRig.expectPost` asked for.
fn assert_posted_as_promised(log: &str) {
    for promise in log.lines().filter_map(|line| line.strip_prefix("POSTS ")) {
        let (times, text) = promise.split_once(' ').expect("a count and a text");
        let found = log.lines().filter(|line| *line == text).count();
        assert_eq!(found.to_string(), times, "lines that say {text:?}:\n{log}");
    }
}

fn play_a_set(server: Server, seconds: u32) {
    let code = format!("RandomSet.play({seconds})");
    let log = Jack::start().run(server, &code, LIMIT + Duration::from_secs(seconds.into()));
    assert!(log.contains("synths left: 0, sounded: true"), "{log}");
}

#[test]
fn a_short_set_on_supernova_ends_with_every_node_freed() {
    play_a_set(Server::Supernova, 10);
}

#[test]
#[ignore = "takes minutes: cargo xtask test --long"]
fn a_long_set_ends_with_every_node_freed() {
    play_a_set(Server::Scsynth, 180);
}

/// Offline, supernova takes its memory from the heap, so only here can its pool run out.
#[test]
fn running_out_of_memory_in_real_time_silences_one_unit() {
    let code = "LiveRig.expect(\"DelayGrain: the server is out of real-time memory\");
        { DelayGrain.ar(SinOsc.ar, maxDelay: [1, 600]) }.play; 0.5.wait;
        \"peaks: %\".format(LiveRig.listen(0.3, 2).collect { |channel| channel.peak > 0 }.join(\" \")).postln";
    for server in Server::BOTH {
        let log = Jack::start().run(server, code, LIMIT);
        assert!(log.contains("peaks: true false"), "{log}");
    }
}
