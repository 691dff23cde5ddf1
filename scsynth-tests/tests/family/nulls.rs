//! Renaming a triggered granulator changes nothing.

use scsynth_tests::{Patch, at_least, measure::null};

use crate::renaming::{assert_nulls, play, with_sources};

/// The inputs that the triggered UGens have between them, in sclang's words.
#[derive(Clone, Copy)]
struct Inputs<'a> {
    channels: u32,
    trigger: &'a str,
    dur: &'a str,
    sound: &'a str,
    /// Also scales the frequencies.
    rate: &'a str,
    /// Also the amplitude and the index.
    pos: &'a str,
    pan: &'a str,
    window: &'a str,
    interp: &'a str,
}

const PLAIN: Inputs = Inputs {
    channels: 2,
    trigger: "Impulse.ar(23.7, 0.5)",
    dur: "0.11",
    sound: "0",
    rate: "1.37",
    pos: "0.31",
    pan: "0.3",
    window: "-1",
    interp: "2",
};

/// Cycles of unlike lengths, so that no two grains are alike.
const VARIED: Inputs = Inputs {
    dur: "Dseq([0.2, 0.0023, 0.071, 0.3, 0.019], inf)",
    rate: "Dseq([1.93, -0.41, 1, 0.77, -1.618, 0.103, 2.9], inf)",
    pos: "Dseq([0.99, -0.37, 1.21, 0.003], inf)",
    pan: "Dseq([-1, 0.61, -0.2], inf)",
    ..PLAIN
};

impl Inputs<'_> {
    /// The first two read a buffer.
    fn graphs(self) -> [String; 5] {
        let Self { channels, trigger, dur, sound, rate, pos, pan, window, interp } = self;
        let start = format!("{channels}, {trigger}");
        [
            format!(
                "GrainBuf.ar({start}, {dur}, {sound}, {rate}, {pos}, {interp}, {pan}, {window})"
            ),
            format!("TGrains.ar({start}, {sound}, {rate}, {pos}, {dur}, {pan}, {pos}, {interp})"),
            format!("GrainIn.ar({start}, {dur}, PlayBuf.ar(1, 0, loop: 1), {pan}, {window})"),
            format!("GrainSin.ar({start}, {dur}, {rate} * 3001, {pan}, {window})"),
            format!(
                "GrainFM.ar({start}, {dur}, {rate} * 701, {rate} * 293, {pos} * 5, {pan}, {window})"
            ),
        ]
    }
}

fn all<'a>(cases: impl IntoIterator<Item = Inputs<'a>>) -> Vec<String> {
    cases.into_iter().flat_map(Inputs::graphs).collect()
}

/// SafeGrainBuf plays its first grain whole, and reads its inputs in the order of its arguments.
fn all_but_grain_buf<'a>(cases: impl IntoIterator<Item = Inputs<'a>>) -> Vec<String> {
    cases.into_iter().flat_map(|inputs| inputs.graphs().into_iter().skip(1)).collect()
}

fn buffer_readers<'a>(cases: impl IntoIterator<Item = Inputs<'a>>) -> Vec<String> {
    cases.into_iter().flat_map(|inputs| inputs.graphs().into_iter().take(2)).collect()
}

#[test]
fn with_triggers_of_every_rate() {
    let triggers = [
        "Impulse.ar(23.7, 0.5)",
        "Impulse.kr(31, 0.5)",
        "Dust.ar(40)",
        "Dust.kr(40) * (Sweep.kr > 0.01)",
        "LFPulse.ar(19, 0.7)",
        "LFSaw.kr(21, -0.5)",
        "T2A.ar(Impulse.kr(17, 0.5), 13)",
    ];
    assert_nulls(&all(triggers.map(|trigger| Inputs { trigger, ..PLAIN })), |patch| patch);
}

#[test]
fn with_a_trigger_on_the_first_sample() {
    let triggers = ["Impulse.ar(20)", "Impulse.kr(20)", "Impulse.ar(0)", "1", "\\go.tr(1)"];
    let cases = triggers.map(|trigger| [Inputs { trigger, ..PLAIN }, Inputs { trigger, ..VARIED }]);
    assert_nulls(&all_but_grain_buf(cases.into_iter().flatten()), |patch| patch.seconds(0.4));
}

#[test]
fn with_a_first_grain_that_reads_signals_as_the_synth_is_made() {
    let moving = Inputs {
        trigger: "Impulse.ar(5)",
        dur: "LFNoise1.kr(9).range(0.05, 0.2)",
        rate: "SinOsc.kr(3, 1)",
        pos: "Dwhite(0.0, 1.0)",
        pan: "WhiteNoise.kr",
        ..PLAIN
    };
    assert_nulls(&all_but_grain_buf([moving]), |patch| patch.seconds(0.4));
}

#[test]
fn with_demand_inputs_read_in_the_same_order() {
    // Every stream draws from one generator, so reading two in another order swaps their values.
    let drawn = Inputs {
        sound: "Drand([0, 6], inf)",
        window: "Drand([-1, 1], inf)",
        interp: "Drand([2, 4], inf)",
        dur: "Dwhite(0.002, 0.3)",
        rate: "Dwhite(-2.0, 2.0)",
        pos: "Dwhite(-0.5, 1.5)",
        pan: "Dwhite(-1.0, 1.0)",
        ..PLAIN
    };
    let at_control_rate = Inputs { trigger: "Impulse.kr(31, 0.5)", ..drawn };
    assert_nulls(&all_but_grain_buf([drawn, at_control_rate]), |patch| patch);
}

#[test]
fn with_signals_for_inputs_in_any_block_size() {
    let audio = Inputs {
        dur: "SinOsc.ar(311).range(0.01, 0.2)",
        rate: "SinOsc.ar(97, 0, 2)",
        pos: "LFTri.ar(131).unipolar",
        pan: "LFTri.ar(203)",
        ..PLAIN
    };
    let control = Inputs { rate: "SinOsc.kr(3, 0, 2)", pan: "LFTri.kr(5)", ..audio };
    let cases = [audio, control, Inputs { trigger: "Impulse.kr(31, 0.5)", ..audio }];
    for (block_size, sample_rate) in [(64, 48000), (7, 44100), (512, 96000)] {
        assert_nulls(&all(cases), |patch| {
            patch.block_size(block_size).sample_rate(sample_rate).seconds(0.5)
        });
    }
}

#[test]
fn with_any_number_of_outputs_and_pans_out_of_range() {
    let cases =
        [1, 2, 3, 5, 16].map(|channels| Inputs { channels, pan: "Dseries(-3, 0.27)", ..VARIED });
    assert_nulls(&all(cases), |patch| patch);
}

#[test]
fn with_one_output_whatever_the_pan() {
    let pan = "Dseq([0.5, inf, -7], 1)";
    assert_nulls(&all([Inputs { channels: 1, pan, ..PLAIN }]), |patch| patch);
}

#[test]
fn with_window_buffers() {
    assert_nulls(&all(["1", "2", "-2"].map(|window| Inputs { window, ..VARIED })), |patch| patch);
}

#[test]
fn with_each_interpolator_and_buffers_at_other_rates() {
    let cases = ["0", "1", "2", "3", "4", "8"]
        .map(|interp| ["0", "3", "4"].map(|sound| Inputs { interp, sound, ..VARIED }));
    let mono = Inputs { channels: 1, interp: "1", ..VARIED };
    assert_nulls(&buffer_readers(cases.into_iter().flatten().chain([mono])), |patch| patch);
}

#[test]
fn with_grains_that_are_tiny_dense_or_long() {
    let cases = [
        Inputs { dur: "Dseq([0, -1, 0.00005], inf)", ..VARIED },
        Inputs {
            dur: "Dseq([0.0001, 0.00093, 0.0004], inf)",
            trigger: "Impulse.ar(3001, 0.5)",
            ..VARIED
        },
        Inputs { dur: "0.01", trigger: "Impulse.ar(4001, 0.5)", ..VARIED },
        Inputs { dur: "0.9", ..VARIED },
    ];
    assert_nulls(&all(cases), |patch| patch);
}

#[test]
fn with_grains_of_a_quarter_of_a_minute() {
    let long = Inputs { trigger: "Sweep.ar > 0.01", dur: "15", ..PLAIN };
    assert_nulls(&all([long]), |patch| patch.seconds(15.0));
}

#[test]
fn with_rates_that_are_still_or_in_the_thousands() {
    let rates = ["0", "3000", "-12345.5"];
    let cases = rates.map(|rate| Inputs { rate, dur: "0.02", ..PLAIN });
    assert_nulls(&buffer_readers(cases), |patch| patch);
}

#[test]
fn with_frequencies_that_are_zero_negative_or_past_nyquist() {
    let graphs = [
        "GrainSin.ar(2, Impulse.ar(23.7, 0.5), 0.05, Dseq([0, -440, 0.5, 23999, 30001, 70001], inf))",
        "GrainFM.ar(2, Impulse.ar(23.7, 0.5), 0.05, Dseq([0, -440, 30001], inf), Dseq([0, -3, 0.5, 9001], inf), 2)",
        "GrainFM.ar(2, Impulse.ar(23.7, 0.5), 0.05, 440, Dwhite(1.0, 900.0), Dseq([0, -3, 20, 100], inf))",
    ];
    assert_nulls(&graphs.map(String::from), |patch| patch);
}

#[test]
fn with_defaults_keywords_mul_add_and_arrays() {
    let graphs = [
        "TGrains.ar(2, Impulse.ar(9, 0.5))",
        "GrainIn.ar(trigger: Impulse.ar(9, 0.5), in: SinOsc.ar)",
        "GrainSin.ar(trigger: Impulse.ar(9, 0.5))",
        "GrainFM.ar(trigger: Impulse.ar(9, 0.5))",
        "GrainIn.ar(2, Impulse.ar(9, 0.5), 0.1, SinOsc.ar([300, 400]), 0, -1, 64, 0.5, 0.1)",
        "GrainSin.ar(1, Impulse.ar([9, 11], 0.5), 0.1, [300, 400, 500], 0, -1, 64, [0.5, 2], 0.1)",
        "GrainFM.ar(2, Impulse.ar(9, 0.5), 0.1, [300, 400], 200, 3, 0, -1, 64, SinOsc.kr(3), 0.1)",
        "GrainBuf.ar(2, Impulse.ar(9, 0.5), 0.1, 0, [1, 2], 0.1, 2, 0, -1, 64, 0.5, 0.1)",
        "TGrains.ar(2, Impulse.ar(9, 0.5), [0, 6], centerPos: 0.1, pan: [-1, 1])",
        "TGrains.ar(2, Impulse.ar(9, 0.5), LocalBuf.newFrom([0, 1, -1, 0.5]), 0.1)",
        "Pan2.ar(GrainSin.ar(1, Impulse.ar(9, 0.5)), 0.5)",
    ];
    assert_nulls(&graphs.map(String::from), |patch| patch);
}

#[test]
fn a_difference_does_not_null() {
    // GrainBuf's default is linear interpolation, and SafeGrainBuf's is cubic.
    let graph = "GrainBuf.ar(1, Impulse.ar(23.7, 0.5), 0.1, 0, 0.77)".into();
    at_least("null", play(&[graph], |patch| patch)[0].null(), -30.0);

    let graph = "[GrainSin, SafeGrainSin].collect(_.ar(1, LFSaw.ar(23.7, 1), 0.1, 3001))";
    let out = with_sources(Patch::new(graph)).render();
    at_least("null with onsets between samples", null(&out[1], &out[0]), -30.0);
}
