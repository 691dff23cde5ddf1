//! The examples of the installed stock help pages sound the same when renamed.

use sc_driver::{process::in_parallel, sclang::quoted, supercollider};
use scsynth_tests::{
    Build, Server, Sound, at_least, at_most,
    measure::*,
    offline::Options,
    patch::{must, plugins},
    piece::{self, Piece},
};

use crate::renaming::{STOCK_UGENS, renamed};

/// Seconds that each step is heard.
const STEP: f64 = 0.5;

/// What a reader would evaluate, in order: blocks in brackets, and lines that load, start or set.
fn steps(page: &str) -> Vec<String> {
    let file = must(supercollider::resource(&format!("HelpSource/Classes/{page}.schelp")));
    let (mut steps, mut block) = (Vec::new(), None);
    for line in must(piece::code_blocks(&file)).iter().flat_map(|code| code.lines()) {
        match &mut block {
            None if line.trim() == "(" => block = Some(String::from("(")),
            None if ["Buffer.", "Synth(", "envbuf"].iter().any(|sign| line.contains(sign)) => {
                steps.push(line.to_owned());
            }
            None => {}
            Some(code) => {
                *code += &format!("\n{line}");
                let uncommented = code.lines().flat_map(|line| line.split("//").next());
                let uncommented: String = uncommented.collect();
                if uncommented.matches('(').count() == uncommented.matches(')').count() {
                    steps.extend(block.take());
                }
            }
        }
    }
    steps.iter().map(|step| with_no_devices(step)).collect()
}

/// There is no screen, mouse or microphone.
fn with_no_devices(code: &str) -> String {
    let code = match code.split_once("}.scope") {
        Some((function, _)) => format!("{function}}}.play)"),
        None => code.into(),
    };
    code.replace("MouseX.kr", "~mouse.value")
        .replace("MouseY.kr", "~mouse.value")
        .replace("SoundIn.ar", "~microphone.value")
}

fn starts_a_sound(step: &str) -> bool {
    ["play", "Synth("].iter().any(|sign| step.contains(sign))
}

fn play(steps: &[String]) -> Sound {
    let evaluate = |step: &String| {
        let hush = if starts_a_sound(step) {
            "s.sendMsg(\\g_freeAll, 1); s.sendMsg(\\s_new, \\seed, -1, 0, 0);"
        } else {
            ""
        };
        format!("{hush} {}.interpret; {STEP}.wait;\n", quoted(step))
    };
    // One example reads a buffer 10 that its page never loads. With this seed no Dust fires in
    // its constructor, which TGrains alone would miss.
    let code = format!(
        "s.waitForBoot {{
            var speech = Buffer.read(s, Platform.resourceDir +/+ \"sounds/a11wlk01.wav\", bufnum: 10);
            ~mouse = {{ |low = 0, high = 1| LFTri.kr(1).linlin(-1.5, 1.5, low, high) }};
            ~microphone = {{ |channels| PlayBuf.ar(1, speech, 1, 1, channels + 1 * 20000) }};
            SynthDef(\\seed, {{ RandSeed.ir(1, 1957) }}).add;
            {}
        }}",
        steps.iter().map(evaluate).collect::<String>()
    );
    let folder = tempfile::tempdir().unwrap();
    let wav = folder.path().join("examples.wav");
    let options = Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth)));
    must(piece::render(&Piece { name: "the stock help".into(), code }, "nil", &options, &wav));
    must(Sound::read(&wav))
}

#[test]
fn every_example_sounds_the_same_when_renamed() {
    let stock = STOCK_UGENS.map(steps).concat();
    let ours: Vec<_> = stock.iter().map(|step| renamed(step)).collect();
    assert!(ours.concat().matches("Safe").count() >= 19, "examples were missed");
    let sounds = in_parallel(&[&ours, &stock], 2, |steps| play(steps));
    let length = (STEP * SAMPLE_RATE) as usize;
    for (index, step) in ours.iter().enumerate() {
        let [ours, stock] = [0, 1].map(|form| {
            let part = |channel: &Vec<f32>| channel[index * length..][..length - 64].to_vec();
            sounds[form].channels.iter().flat_map(part).collect::<Vec<_>>()
        });
        if starts_a_sound(step) || peak(&stock) > 0.0 {
            println!("step {index}: null {:.1}", null(&ours, &stock));
            at_least(&format!("the peak of step {index}"), peak(&ours), 1e-3);
            at_most("its error of level", decibels(rms(&ours) / rms(&stock)).abs(), 0.5);
        }
    }
}
