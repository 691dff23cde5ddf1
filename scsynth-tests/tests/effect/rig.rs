//! The effect on a sine or on real recordings.

use scsynth_tests::{Patch, measure::*, message};

/// Speech, a guitar and drums, as looped stereo signals whose peaks are near full scale.
pub const RECORDINGS: [(&str, &str); 3] = [
    ("speech", "(PlayBuf.ar(1, 0, BufRateScale.ir(0), loop: 1) ! 2)"),
    ("guitar", "PlayBuf.ar(2, 1, BufRateScale.ir(1), Impulse.kr(0.3))"),
    ("drums", "PlayBuf.ar(2, 2, BufRateScale.ir(2), loop: 1)"),
];

pub const SINE: &str = "SinOsc.ar([400, 400], 0, 0.3)";

pub fn with_recordings(patch: Patch) -> Patch {
    let read = |patch: Patch, (number, name): (i32, &str)| {
        let file = format!("/usr/share/sonic-pi/samples/{name}.flac");
        patch.first(message!("/b_allocRead", number, file))
    };
    [(1, "guit_em9"), (2, "loop_amen")].into_iter().fold(patch.speech(0), read)
}

/// Outputs `input`, and then the effect on it with each case's keys.
pub fn side_by_side(input: &str, cases: &[impl AsRef<str>]) -> Patch {
    let cases: Vec<_> = cases.iter().map(|keys| format!("({})", keys.as_ref())).collect();
    let graph = format!(
        "var in = {input};
        [in] ++ [{}].collect {{ |keys|
            keys.collect(GrainPreset.prControlValue(_, _)).use {{ GranaryDefs.grainCloud.valueEnvir(in) }} }}",
        cases.join(", ")
    );
    Patch::new(&graph).memory_kb(1 << 16)
}

/// The effect with all its controls.
pub fn wrapped(input: &str) -> Patch {
    Patch::new(&format!("SynthDef.wrap(GranaryDefs.grainCloud, nil, [{input}])"))
}

/// The level in dB of each piece of a signal.
pub fn levels(signal: &[f32], seconds: f64) -> Vec<f64> {
    let pieces = signal.chunks_exact((seconds * SAMPLE_RATE) as usize);
    pieces.map(|piece| decibels(rms(piece))).collect()
}

/// The level of a case over the input's, in dB, for a stereo `side_by_side`.
pub fn gain(out: &scsynth_tests::Rendering, case: usize, from: f64) -> f64 {
    let level = |first| rms(out.after(first, from)).hypot(rms(out.after(first + 1, from)));
    decibels(level(2 * case + 2) / level(0))
}
