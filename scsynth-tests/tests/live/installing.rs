//! Installing Granary changes nothing for a program that does not use it.

use std::{env, path::PathBuf, time::Duration};

use sc_driver::{
    process::in_parallel,
    project_root,
    sclang::{Sclang, free_port, quoted},
    supercollider,
};
use scsynth_tests::{
    Build, Server,
    live::Jack,
    offline::complaints,
    patch::{must, plugins},
    sclang,
};

const LIMIT: Duration = Duration::from_secs(60);
const NAMES: &str = "[\\grains, \\delayGrain, \\zcGrain, \\grainerSpat]";
const ADVICE: &str = "has not loaded Granary's plugin";

/// One user's home folder, classes and server.
struct Machine {
    sclang: Sclang,
    server: Server,
    plugins: Vec<PathBuf>,
}

impl Machine {
    fn new(has_classes: bool, has_plugin: bool, server: Server) -> Self {
        let mut classes = vec![project_root().join("scsynth-tests/sc/installing")];
        classes.extend(has_classes.then(|| project_root().join("sc-classes")));
        let mut folders = vec![must(supercollider::stock_plugins())];
        folders.extend(has_plugin.then(|| plugins(Build::For(server))));
        Self { sclang: must(Sclang::with_classes(&classes)), server, plugins: folders }
    }

    fn installed() -> Self {
        Self::new(true, true, Server::Scsynth)
    }

    fn run_without_server(&self, code: &str) {
        must(self.sclang.run(&format!("{code}; 0.exit"), LIMIT));
    }

    /// Runs `before`, boots, runs `after` in a routine, and returns the log until then.
    fn run(&self, before: &str, after: &str) -> String {
        let mut command = must(self.sclang.command());
        Jack::join(&mut command);
        let script = format!(
            "InstallRig.prepare({}, [{}], {}); {{ {before} }}.value; InstallRig.run {{ {after} }}",
            quoted(must(supercollider::program(self.server.name()))),
            quoted(env::join_paths(&self.plugins).expect("plain paths")),
            must(free_port()),
        );
        let log = must(self.sclang.run_with(command, &script, LIMIT));
        log.split_once("FINISHED").unwrap_or_else(|| panic!("it stopped early:\n{log}")).0.into()
    }
}

/// Uses the words and control names that Granary does, but nothing of Granary's.
const OTHER_PROGRAM: &str = r#"
    var buffer;
    InstallRig.mark("BEGIN", true);
    buffer = Buffer.alloc(s, 512);
    SynthDef(\mine, { |buf, source, filter, order, lowpass, gate = 1| FreeSelf.kr(gate <= 0) }).add;
    s.sync;
    Pbind(\instrument, \mine, \buf, buffer, \order, Pseq([\random, 1]), \dur, 0.05).play;
    0.5.wait;
    Pmono(\mine, \source, \voice, \filter, Pseq([1, 2]), \dur, 0.05).play;
    0.5.wait;
    Synth(\mine, [\source, \filter, \lowpass, 1, \order, [\filter, \lowpass]]).release;
    Ndef(\a, { |azimuth = -30, start = 22050, overlap = 0.5| DC.ar([0, 0]) });
    0.5.wait;
    Ndef(\a)[1] = \filter -> { |in, feedback = 3| in };
    0.5.wait;
    Ndef(\b, \mine).set(\source, 2);
    0.5.wait;
    [\a, \b].do { |name|
        Ndef(name).controlKeys.do { |key| [key, Ndef(name).findFirstSpecFor(key), key.asSpec].postln }
    };
    buffer.free
"#;

/// The lines after BEGIN, sorted since two programs post them, less clock times and made-up names.
fn comparable(log: &str) -> Vec<String> {
    let steady = |line: &str| {
        let varies = |word: &&str| word.contains("temp__") || word.contains("DATA[");
        let line = if line.contains("#bundle") { "#bundle" } else { line };
        line.split(' ').filter(|word| !varies(word)).collect::<Vec<_>>().join(" ")
    };
    let mut lines: Vec<_> =
        log.split_once("BEGIN").expect("a start").1.lines().map(steady).collect();
    lines.sort();
    lines
}

#[test]
fn another_program_sends_and_posts_the_same_with_and_without_granary() {
    let _jack = Jack::start();
    let set_ups = [(false, false), (true, true), (true, false)];
    let logs = in_parallel(&set_ups, set_ups.len(), |&(has_classes, has_plugin)| {
        Machine::new(has_classes, has_plugin, Server::Scsynth).run("", OTHER_PROGRAM)
    });
    assert!(logs[0].matches("\"mine\"").count() >= 5, "no messages were shown:\n{}", logs[0]);
    for log in &logs[1..] {
        assert_eq!(complaints(log), complaints(&logs[0]), "{log}");
        assert_eq!(comparable(log), comparable(&logs[0]));
    }
}

const SOURCE: &str = "b = Buffer.alloc(s, 48000).sine1(0 ! 200 ++ [1], asWavetable: false)";

#[test]
fn a_users_synth_def_wins_however_it_reaches_the_server() {
    let each = |action: &str| format!("{NAMES}.do {{ |name| InstallRig.userDef(name).{action} }}");
    let startup = format!(
        "File.mkdir(Platform.userConfigDir);
        File.use(Platform.userConfigDir +/+ \"startup.scd\", \"w\", _.write({:?}))",
        each("add")
    );
    let one_file = format!("{NAMES}.collect(InstallRig.userDef(_)).writeDefFile(\"mine\")");
    let at_boot = format!("ServerBoot.add({{ {} }}, s)", each("send(s)"));
    let none = String::new;
    // An earlier session, before the boot, after it, and whether events then know its controls.
    let ways = [
        (startup, none(), none(), true),
        (each("writeDefFile"), none(), none(), false),
        (one_file, none(), none(), false),
        (none(), each("add"), none(), true),
        (none(), each("store"), none(), true),
        (none(), at_boot, none(), false),
        (none(), none(), each("add"), true),
        (none(), none(), each("load(s)"), true),
        (none(), none(), each("send(s)"), false),
    ];
    let _jack = Jack::start();
    in_parallel(&ways, 3, |(earlier, before, after, is_described)| {
        let machine = Machine::installed();
        if !earlier.is_empty() {
            machine.run_without_server(earlier);
        }
        let checks = format!(
            "{SOURCE}; {{ {after} }}.value; s.sync;
            {NAMES}.do(InstallRig.checkUserDef(_, {is_described}));
            \"described: %\".format({NAMES}.count {{ |name| SynthDescLib.at(name).notNil }}).postln;
            InstallRig.checkSounds(\\event, {{ |out| (type: \\grains, source: b, out: out).play }})"
        );
        let log = machine.run(before, &checks);
        let way = format!("{earlier}{before}{after}:\n{log}");
        assert_eq!(log.matches("is the user's: true").count(), 4, "{way}");
        assert!(log.contains(if *is_described { "described: 4" } else { "described: 0" }), "{way}");
        assert!(log.contains("event sounds: true") && complaints(&log).is_empty(), "{way}");
    });
}

#[test]
fn granarys_synth_defs_are_there_as_soon_as_the_server_has_booted() {
    let _jack = Jack::start();
    let private = "GranarySynthDesc.register(\\granary_tone, {
        SynthDef(\\granary_tone, { |out| Out.ar(out, DelayGrain.ar(SinOsc.ar)) }) })";
    let uses = format!(
        "Synth(\\granary_tone, [out: 100]); Synth(\\delayGrain); {SOURCE}; s.sync;
        InstallRig.checkSounds(\\private, {{ |out| Synth(\\granary_tone, [out: out]) }});
        InstallRig.checkSounds(\\Synth, {{ |out| Synth(\\grains, [source: b, out: out]) }});
        InstallRig.checkSounds(\\Pmono, {{ |out| Pmono(\\grains, \\source, b, \\out, out).play }});
        InstallRig.checkSounds(\\Ndef, {{ |out| Ndef(\\x, \\grains).set(\\source, b).play(out) }})"
    );
    in_parallel(&Server::BOTH, 2, |&server| {
        let log = Machine::new(true, true, server).run(private, &uses);
        assert_eq!(log.matches("sounds: true").count(), 4, "{log}");
        assert_eq!(complaints(&log), [""; 0], "{log}");
    });
}

#[test]
fn a_server_without_the_plugin_says_nothing_until_granary_is_used_and_then_one_line() {
    let uses = [
        (Server::Scsynth, "3.do { Synth(\\grains).set(\\amp, 1).release }"),
        (Server::Supernova, "Ndef(\\x, \\delayGrain).play"),
        (Server::Scsynth, "Pbind(\\type, \\grains, \\source, 0, \\dur, Pn(0.05, 4)).play"),
        (Server::Scsynth, "try { GrainTape(\\voice) } { |error| error.errorString.postln }"),
        (Server::Scsynth, "2.do { SynthDef(\\a, { Out.ar(0, DelayGrain.ar(DC.ar(0))) }) }"),
    ];
    let _jack = Jack::start();
    in_parallel(&uses, 3, |(server, code)| {
        let code = format!("InstallRig.mark(\"BEGIN\"); {code}; 1.5.wait");
        let log = Machine::new(true, false, *server).run("", &code);
        let (boot, used) = log.split_once("BEGIN").expect("a start");
        assert!(complaints(boot).is_empty() && !boot.contains("not installed"), "{log}");
        assert!(matches!(complaints(used)[..], [line] if line.contains(ADVICE)), "{log}");
    });
}

/// As with a remote server, or a plugin that is there but does not load.
#[test]
fn where_the_disk_cannot_tell_the_server_is_asked_with_one_synth_def() {
    let _jack = Jack::start();
    let before =
        "Server.program = Server.program + \"-U\" + s.options.ugenPluginsPath[0].shellQuote;
        s.options.ugenPluginsPath = nil";
    let log = Machine::new(true, false, Server::Scsynth).run(before, "Synth(\\zcGrain); 1.wait");
    let counts = ["not installed", ADVICE].map(|words| log.matches(words).count());
    assert_eq!(counts, [1, 1], "{log}");
}

#[test]
fn one_line_brings_back_the_global_specs() {
    let machine = must(Sclang::new(&[]));
    let code = "var show = { [\\grainFreq, \\azimuth, \\delay].collect { |key|
            key.asSpec !? { |spec| spec.maxval.asInteger } }.join(\" \").postln };
        show.value; GranaryDefs.addGlobalSpecs; show.value; 0.exit";
    let log = must(machine.run(code, LIMIT));
    assert!(log.contains("1000 nil 1\n1000 135 1\n"), "{log}");
}

#[test]
fn a_word_becomes_a_number_only_as_the_value_of_its_key() {
    for (array, wanted) in [
        ("\\pitch, [0, 7], \\filter, \\lowpass", "pitch [ 0 7 ] filter 1"),
        ("\\mode, \\filter, \\lowpass, 1", "mode filter lowpass 1"),
        ("\\modes, [\\filter, \\lowpass]", "modes [ filter lowpass ]"),
        ("9, \\grains, 1, 0, 1, \\timing, \\random", "9 grains 1 0 1 timing 1"),
        ("9, \\mine, 1, 0, 1, \\timing, \\random", "9 mine 1 0 1 timing random"),
    ] {
        assert_eq!(sclang(&format!("[{array}].asOSCArgArray.join(\" \").postln")).trim(), wanted);
    }
}
