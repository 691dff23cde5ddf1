//! Each line of the guide, through real Tidal and real Strudel.

use std::{fs, net::UdpSocket, process::Command, thread, time::Duration};

use rosc::{OscPacket, OscType, decoder};
use sc_driver::{
    process::Running,
    project_root,
    sclang::{free_port, quoted},
    target_dir,
};
use scsynth_tests::{at_least, at_most, measure::*, patch::must};

use crate::rig::*;

/// Both clients play four cycles of two seconds.
const SECONDS: f64 = 8.0;

/// The line that sent it, its time in seconds, and its keys and values in sclang's words.
struct Message(usize, f64, Vec<(String, String)>);

fn lines(is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let guide = project_root().join("HelpSource/Guides/Tidal-And-Strudel.schelp");
    let guide = fs::read_to_string(guide).unwrap();
    let lines: Vec<_> = guide.lines().filter(|line| is_wanted(line)).map(String::from).collect();
    assert!(lines.len() >= 8, "{lines:?}");
    lines
}

fn output(command: &mut Command) -> String {
    let finished = must(must(Running::start(command)).finish(Duration::from_secs(300)));
    must(finished.successful(&format!("{:?}", command.get_program())))
}

fn from_tidal(lines: &[String]) -> Vec<Message> {
    let (socket, folder) = (UdpSocket::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
    let (address, script) = (socket.local_addr().unwrap(), folder.path().join("guide.ghci"));
    let play = |(line, index): (&String, usize)| {
        format!("let {{ d1 = streamReplace tidal \"{index}\" . four {index} }} in {line}")
    };
    let played: Vec<_> = lines.iter().zip(0..).map(play).map(|line| format!("({line})")).collect();
    let code = format!(
        ":set -XOverloadedStrings\nimport Sound.Tidal.Context\n:script {}\n\
        let four line = rotR 2 . playFor 0 4 . (# (orbit line # cps 0.5))\n\
        let target = superdirtTarget {{oPort = {}, oBusPort = Nothing, oHandshake = False}}\n\
        let config = defaultConfig {{cCtrlListen = False, cTempoPort = {}, cSkipTicks = 1000}}\n\
        do {{ tidal <- startTidal target config; sequence_ [{}]; Control.Concurrent.threadDelay 13000000 }}\n",
        quoted(project_root().join("declarations/granary.tidal")),
        address.port(),
        must(free_port()),
        played.join(", "),
    );
    fs::write(&script, code).unwrap();
    let listener = thread::spawn(move || {
        let (mut packets, mut bytes) = (Vec::new(), [0; 4096]);
        while let size @ 1.. = socket.recv(&mut bytes).unwrap() {
            packets.push(decoder::decode_udp(&bytes[..size]).unwrap().1);
        }
        packets
    });
    let run = format!(":script {}", quoted(script));
    let log = output(Command::new("ghc").args(["-ignore-dot-ghci", "-e", &run]));
    assert!(!log.contains("error"), "{log}");
    // An empty packet ends the listener.
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&[], address).unwrap();
    let mut messages: Vec<_> = listener.join().unwrap().iter().map(tidal_message).collect();
    let first = lowest(messages.iter().map(|message| message.1));
    messages.iter_mut().for_each(|message| message.1 -= first);
    messages
}

fn tidal_message(packet: &OscPacket) -> Message {
    let OscPacket::Bundle(bundle) = packet else { panic!("{packet:?} has no time") };
    let OscPacket::Message(message) = &bundle.content[0] else { panic!("{packet:?}") };
    let word = |value: &OscType| match value {
        OscType::String(text) => format!("'{text}'"),
        OscType::Float(number) => format!("{number:?}"),
        OscType::Int(number) => number.to_string(),
        other => panic!("Tidal sent {other:?}"),
    };
    let pairs: Vec<_> = message.args.chunks(2).map(|at| (word(&at[0]), word(&at[1]))).collect();
    let line = pairs.iter().find(|pair| pair.0 == "'orbit'").unwrap().1.parse().unwrap();
    let time = bundle.timetag;
    Message(line, f64::from(time.seconds) + f64::from(time.fractional) / 2f64.powi(32), pairs)
}

/// Evaluates the lines as Strudel's editor does, and prints what `osc` would send.
fn from_strudel(lines: &[String]) -> Vec<Message> {
    let declarations = fs::read_to_string(project_root().join("declarations/granary.strudel"));
    let (declarations, folder) = (declarations.unwrap(), target_dir().join("strudel"));
    let code = format!(
        "import * as core from '@strudel/core';
        import * as mini from '@strudel/mini';
        import {{ parseControlsFromHap }} from '@strudel/osc';
        import {{ transpiler }} from '@strudel/transpiler';
        await core.evalScope(core, mini);
        for (const [line, code] of {lines:?}.entries()) {{
            const {{ pattern }} = await core.evaluate({declarations:?} + code, transpiler);
            for (const hap of pattern.queryArc(0, 4, {{ _cps: 0.5 }}).filter((hap) => hap.hasOnset())) {{
                const words = Object.entries(parseControlsFromHap(hap, 0.5)).flat();
                const quoted = words.map((word) => typeof word === 'string' ? `'${{word}}'` : word);
                console.log('sends', line, 2 * hap.whole.begin, ...quoted.map(String));
            }}
        }}"
    );
    fs::write(folder.join("guide.mjs"), code).unwrap();
    let options = "guide.mjs --bundle --format=esm --outfile=bundled.mjs".split(' ');
    output(
        Command::new(folder.join("node_modules/.bin/esbuild")).current_dir(&folder).args(options),
    );
    let log = output(Command::new("node").arg(folder.join("bundled.mjs")));
    let message = |line: &str| {
        let words: Vec<_> = line.strip_prefix("sends ")?.split(' ').collect();
        let pairs = words[2..].chunks(2).map(|pair| (pair[0].into(), pair[1].into()));
        Some(Message(words[0].parse().unwrap(), words[1].parse().unwrap(), pairs.collect()))
    };
    log.lines().filter_map(message).collect()
}

fn is_granarys(key: &str) -> bool {
    ["'grain", "'tape", "'keeppitch", "'timescale"].iter().any(|start| key.starts_with(start))
}

/// Each line's sound, which must be other than it is without Granary's parameters.
fn heard(lines: &[String], messages: &[Message]) -> Vec<Vec<f32>> {
    let events = |line: usize, with_granary: bool| {
        let event = |Message(_, time, pairs): &Message| {
            let pairs = pairs.iter().filter(|pair| with_granary || !is_granarys(&pair.0));
            let pairs: String = pairs.map(|(key, value)| format!("{key}, {value}, ")).collect();
            format!("[{pairs} 'at', {time}].asEvent,")
        };
        let own = messages.iter().filter(|message| message.0 == line);
        format!("[{}]", own.map(event).collect::<String>())
    };
    let [ours, plain] = [true, false].map(|with_granary| {
        play(SECONDS, &(0..lines.len()).map(|line| events(line, with_granary)).collect::<Vec<_>>())
    });
    for (line, (ours, plain)) in lines.iter().zip(ours.iter().zip(plain)) {
        at_least(&format!("{line}: the level"), rms(span(ours, 4.0, SECONDS)), 0.005);
        at_least(&format!("{line}: the change"), null(&plain, ours), -10.0);
        if line.contains("keeppitch") {
            let gap =
                if line.contains("loopAt 2") || line.contains("loopAt(2)") { 500 } else { 250 };
            assert_on_grid(line, ours, 8000 / gap, [0.0, gap as f64]);
        }
    }
    ours
}

#[test]
#[ignore = "needs Tidal and Strudel: cargo xtask superdirt --clients"]
fn each_line_of_the_guide_plays_alike_from_tidal_and_strudel() {
    let (tidal, strudel) =
        (lines(|line| line.starts_with("d1 ")), lines(|line| line.ends_with(".osc()")));
    assert_eq!(tidal.len(), strudel.len());
    let sounds = [heard(&tidal, &from_tidal(&tidal)), heard(&strudel, &from_strudel(&strudel))];
    for (line, (first, second)) in tidal.iter().zip(sounds[0].iter().zip(&sounds[1])) {
        // The two draw other random numbers.
        if !line.contains("rand") {
            let levels =
                |signal: &[f32]| signal.chunks(9600).map(|part| rms(part) as f32).collect();
            let (first, second): (Vec<_>, Vec<_>) = (levels(first), levels(second));
            at_most(&format!("{line}: from Strudel's levels"), null(&first, &second), -12.0);
        }
    }
}
