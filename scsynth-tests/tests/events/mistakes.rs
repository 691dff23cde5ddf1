//! A mistake gets one clear line, and the pattern plays on.

use scsynth_tests::{measure::peak, sclang};

use crate::score::*;

#[test]
fn each_mistake_is_named_once_beside_a_pattern_that_plays_on() {
    let cases = [
        ("\\source, \\nowhere", "\\source is \\nowhere, and no tape has that name"),
        ("\\source, \"a.wav\"", "\\source is \"a.wav\". Give it a GrainTape or a Buffer"),
        ("\\rate, \\fast", "\\rate must be a number, a list of numbers, a proxy or a mapped bus"),
        ("\\density, Pwhite(1, 99).collect(_.asString)", "\\density must be a number, a proxy"),
        ("\\grainDur, inf", "\\grainDur must be finite"),
        ("\\amp, 0 / 0", "\\amp must be finite"),
        ("\\pan, []", "\\pan is an empty array"),
        ("\\pitch, Pfunc { Env.perc }", "\\pitch must be a number"),
        ("\\pos, Pfunc { [(0..rrand(16, 30))] }", "a list for \\pos has 1 to 16 values"),
        ("\\posDev, [[0, 1]]", "\\posDev cannot have a value for each grain"),
        ("\\envbufnum, Pwhite(0.1, 0.9)", "Ref(Env.perc)"),
        ("\\timing, \\swing", "\\timing must be one of \\regular, \\random, but is \\swing"),
        ("\\filter, \\notch", "\\filter must be one of \\off, \\lowpass"),
        ("\\format, \\atmos", "\\format must be one of \\fuma"),
        ("\\format, \\fuma, \\numChannels, 5", "\\fuma has no layout for \\numChannels 5"),
        ("\\numChannels, 0", "\\numChannels must be a whole number"),
        ("\\sustain, \"c1\"", "\\sustain must be a number"),
        ("\\baseNote, 60, \\degree, \"c1\"", "\\degree takes numbers"),
        ("\\normalize, \\yes", "\\normalize must be true or false"),
        ("\\strum, \\up", "\\strum must be a number"),
        ("\\gliss, BinaryOpPlug('*', 1, 2)", "\\gliss must be a number"),
        ("\\source, \"b.wav\"", "\\source is \"b.wav\". Give it"),
        ("\\source, 0 / 0", "which is no buffer's number"),
        ("\\pos, { SinOsc.kr(1) }", "but is a SinOsc. Put a signal in an Ndef"),
        ("\\skew, { nil + 1 }", "\\skew raised"),
        ("\\legato, nil ! 2", "\\sustain raised"),
        ("\\baseNote, 60, \\scale, \"up\"", "one of its values raised"),
        ("\\group, \\band", "\\group must be a Group"),
        ("\\addAction, \\beside", "\\addAction is \\beside"),
        ("\\latency, \\low", "\\latency must be a number"),
        ("\\out, \\left", "\\out must be a Bus or its number"),
    ];
    let bad: Vec<_> = cases.iter().map(|(keys, _)| format!("Pbind({keys})")).collect();
    let out = render_with_warnings(
        &format!(
            "Ppar([{}, Pbind(\\out, 2)]) <> (type: \\grains, source: {ONES}, dur: 0.05, {BARE})",
            bad.join(", ")
        ),
        1.0,
        4,
    );
    let warnings = out.warnings();
    for (_, words) in cases {
        let count = warnings.iter().filter(|line| line.contains(words)).count();
        assert_eq!(count, 1, "{words}:\n{}", out.log);
    }
    assert_eq!(warnings.len(), cases.len(), "{}", out.log);
    assert_eq!([peak(&out[0]), peak(out.after(2, 0.9))], [0.0, 1.0]);
}

#[test]
fn no_value_of_any_key_stops_a_pattern() {
    let posted = sclang(&format!(
        "var names = GranaryCloudKeys.ofEvent.collect(_.name) ++ #[\\numChannels, \\sustain, \\lag,
            \\legato, \\strum, \\timingOffset, \\group, \\latency, \\degree, \\octave, \\scale];
        var values = [{{ SinOsc.kr }}, {{ Error().throw }}, \"text\", $a, [[[1]]], [nil], `nil, `[], 1@2,
            Complex(1, 1), (a: 1), Object, Set[1], Pwhite(), `Pseq([\\a]), Env.perc, -inf, 1e99, true];
        var sent = names.sum {{ |name| values.sum {{ |value|
            var event = (type: \\grains, source: {ONES}, dur: 0.1, baseNote: 60, filter: 1);
            var score = Pseq([event.copy.put(name, value), event.copy.put(\\chance, 0.123)]).asScore(1);
            score.score.flat.includesEqual(0.123).binaryValue
        }} }};
        CmdPeriod.run;
        \"% stopped\".format(names.size * values.size - sent).postln"
    ));
    assert!(posted.ends_with("\n0 stopped\n"), "{posted}");
}

#[test]
fn a_key_that_does_nothing_gets_one_hint_and_the_cloud_plays() {
    let posted = sclang(&format!(
        "Pbind(\\type, \\grains, \\source, {ONES}, \\dur, 0.1, \\densty, 5, \\pitchRatio, 2,
            \\graindur, 1, \\rq, 0.1, \\elevation, 9, \\counter, 1, \\fadeTime, 1, \\i, 0,
            \\position, 0, \\begin, 0, \\cutoff, 99, \\freeze, 1
        ).asScore(1).score.count {{ |bundle| bundle.last[0] == 9 }}.postln"
    ));
    let mut lines: Vec<_> =
        posted.lines().map(|line| line.replace("\\grains event: ", "")).collect();
    lines.retain(|line| !line.contains("clientID"));
    lines.sort();
    let wanted = [
        "11",
        "\\elevation is unused without \\format.",
        "\\rq is unused without \\filter.",
        "there is no key \\begin. Did you mean \\pos?",
        "there is no key \\cutoff. Did you mean \\filterFreq?",
        "there is no key \\densty. Did you mean \\density?",
        "there is no key \\freeze. Did you mean \\scan?",
        "there is no key \\graindur. Did you mean \\grainDur?",
        "there is no key \\pitchRatio. Did you mean \\rate?",
        "there is no key \\position. Did you mean \\pos?",
    ];
    assert_eq!(lines, wanted);
}
