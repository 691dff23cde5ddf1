//! SafeGrainBuf behind a moving head: no clicks, and starts where the formula puts them.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

const INPUT: &str = "SinOsc.ar(219.3)";
/// Just under a second, and not a multiple of the block.
const FRAMES: i32 = 47_903;

/// Name, `dur`, `rate` and `gliss`.
const GRAINS: [(&str, &str, &str, &str); 8] = [
    ("fast", "0.1", "Dwhite(1.0, 4.0)", "1"),
    ("slow", "0.2", "Dwhite(0.0, 1.0)", "1"),
    ("reversed", "0.15", "Dwhite(-2.0, -0.1)", "1"),
    ("gliding", "0.2", "Dwhite(0.4, 1.6)", "Dwhite(0.25, 2.5)"),
    ("turning round", "0.2", "Dwhite(-2.0, 2.0)", "Dwhite(-1.5, 0.0)"),
    ("near unison", "0.3", "Dwhite(0.999, 1.001)", "1"),
    ("unison", "0.1", "1", "1"),
    ("too long", "3", "Drand([-2, -1, 0.25, 2.5, 3], inf)", "1"),
];

const PLACEMENTS: [&str; 4] =
    ["delay: 0", "delay: Dwhite(0.0, 1.2)", "delay: 10", "pos: Dwhite(0.0, 1.0)"];

/// A unit for each kind of grain and each placement, and their names.
fn every_unit(interp: u32, whole_rates: bool) -> (String, Vec<String>) {
    let (mut units, mut names) = (Vec::new(), Vec::new());
    for (name, dur, rate, gliss) in GRAINS {
        let (rate, gliss) =
            if whole_rates { (format!("({rate}).round"), "1") } else { (rate.into(), gliss) };
        for placement in PLACEMENTS {
            units.push(format!(
                "SafeGrainBuf.ar(1, Impulse.ar(17.3), {dur}, 0, {rate}, interp: {interp}, head: head, gliss: {gliss}, {placement})"
            ));
            names.push(format!("{name}, {placement}, interp {interp}"));
        }
    }
    (format!("[{}]", units.join(",\n")), names)
}

/// The worst click level once the first lap and the grains that heard its start have passed.
fn worst_click(patch: Patch, names: &[String]) -> (f64, &str) {
    let out = patch.empty_buffer(0, FRAMES, 1).seconds(6.0).render();
    let level = |channel: usize| {
        let signal = out.after(channel, 2.5);
        assert!(peak(signal) > 0.1, "{} is silent", names[channel]);
        (click_level(signal), names[channel].as_str())
    };
    (0..out.channels()).map(level).max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are units")
}

fn assert_no_clicks(wiring: impl Fn(&str) -> Patch) {
    for interp in [1, 2, 4, 32] {
        // With no interpolation a fractional rate is itself a fault, whatever the placement.
        let (units, names) = every_unit(interp, interp == 1);
        let (level, name) = worst_click(wiring(&units), &names);
        at_most(&format!("click level of {name}"), level, -80.0);
    }
}

#[test]
fn no_clicks_with_the_head_wired_directly() {
    assert_no_clicks(|units| {
        Patch::new(&format!("var head = CircularRec.ar({INPUT}, 0); {units}"))
    });
}

#[test]
fn no_clicks_with_the_head_over_a_bus() {
    assert_no_clicks(|units| {
        Patch::new(&format!("var head = In.ar(100); {units}"))
            .behind(&format!("Out.ar(100, CircularRec.ar({INPUT}, 0))"))
    });
}

#[test]
fn no_clicks_with_a_phasor_and_buf_wr() {
    assert_no_clicks(|units| {
        Patch::new(&format!(
            "var head = Phasor.ar(0, 1, 0, BufFrames.ir(0)); BufWr.ar({INPUT}, 0, head); {units}"
        ))
    });
}

#[test]
fn no_clicks_at_other_block_sizes() {
    let (units, names) = every_unit(4, false);
    let patch = Patch::new(&format!("var head = CircularRec.ar({INPUT}, 0); {units}"));
    for block in [1, 100, 1024] {
        let (level, name) = worst_click(patch.clone().block_size(block), &names);
        at_most(&format!("click level of {name} in blocks of {block}"), level, -80.0);
    }
}

#[test]
fn the_same_grains_click_without_the_head() {
    let out = Patch::new(&format!(
        "CircularRec.ar({INPUT}, 0); GrainBuf.ar(1, Impulse.ar(17.3), 0.15, 0, Dwhite(-2.0, 2.0), Dwhite(0.0, 1.0), 4)"
    ));
    let out = out.empty_buffer(0, FRAMES, 1).seconds(6.0).render();
    out.draw(0, "live-grains-grainbuf");
    at_least("GrainBuf's click level", click_level(out.after(0, 2.5)), -30.0);
}

/// Skipping and repeating frames is the only roughness: a jump across the head would be far larger.
#[test]
fn uninterpolated_grains_at_fractional_rates_never_cross() {
    let units = PLACEMENTS.map(|placement| {
        format!("SafeGrainBuf.ar(1, Impulse.ar(5), 0.19, 0, Dwhite(-2.0, 2.0), interp: 1, head: head, gliss: Dwhite(0.5, 1.4), plateau: 1, {placement})")
    });
    let patch = Patch::new(&format!(
        "var head = CircularRec.ar(Phasor.ar(0, 1, 1, 1e7), 0); [{}]",
        units.join(",")
    ));
    let out = patch.empty_buffer(0, FRAMES, 1).seconds(30.0).render();
    for channel in 0..out.channels() {
        let pairs =
            out.after(channel, 1.2).windows(2).filter(|pair| pair[0] != 0.0 && pair[1] != 0.0);
        at_most(
            "the greatest step in frames",
            greatest(pairs.map(|pair| f64::from(pair[1] - pair[0]))),
            3.0,
        );
    }
}

#[test]
fn a_reader_written_after_its_buf_wr_runs_after_it() {
    // Left to itself, the SynthDef would sort the reader ahead of the input and the BufWr.
    let patch = Patch::new(&format!(
        "var trigger = Impulse.ar(20), head = Phasor.ar(0, 1, 0, {FRAMES});
        BufWr.ar({INPUT}, 0, head);
        SafeGrainBuf.ar(1, trigger, 0.1, 0, head: head, delay: 0)"
    ));
    let out = patch.empty_buffer(0, FRAMES, 1).seconds(0.5).render();
    at_least("the level within the first lap", peak(&out[0]), 0.9);
}

#[test]
fn stopping_and_resuming_at_random_does_not_click() {
    for (toggles, block) in
        [("Dust.kr(6)", 64), ("Dust.ar(150)", 64), ("Dust.ar(20)", 1), ("Dust.ar(20)", 1024)]
    {
        for interp in [2, 4, 32] {
            let (units, names) = every_unit(interp, false);
            let patch = Patch::new(&format!(
                "var toggles = {toggles} * (Sweep.kr > 1.1), run = 1 - ToggleFF.perform(UGen.methodSelectorForRate(toggles.rate), toggles);
                var head = CircularRec.ar({INPUT} * Line.ar(0, 0.5pi, 0.5).sin.squared, 0, run); {units}"
            ));
            if block == 64 || interp == 4 {
                let (level, name) = worst_click(patch.block_size(block), &names);
                at_most(
                    &format!("click level of {name}, toggled by {toggles} in blocks of {block}"),
                    level,
                    -60.0,
                );
            }
        }
    }
}

/// A Phasor that stops leaves a step at the head, so here the fade has to end before it.
#[test]
fn a_grain_that_a_stop_puts_in_danger_fades_out_before_the_head() {
    let patch = Patch::new(&format!(
        "var head = Phasor.ar(0, \\speed.kr(1), 0, {FRAMES});
        BufWr.ar(Gate.ar({INPUT}, \\speed.kr(1)), 0, head);
        SafeGrainBuf.ar(1, TDelay.ar(Impulse.ar(0), 1.5), 0.5, 0, head: head, delay: 0.05, plateau: 0.5)"
    ));
    let out = patch.empty_buffer(0, FRAMES, 1).set(1.7, "speed", 0.0).seconds(2.2).render();
    at_least("the level while there is room", peak(out.between(0, 1.73, 1.74)), 0.99);
    assert_eq!(peak(out.after(0, 1.751)), 0.0);
    at_most("click level", click_level(&out[0]), -80.0);
}

/// The frame at which each grain starts, with the head at 0.5 s of a 1 s buffer that holds a ramp.
fn starts(grains: &[&str]) -> Vec<f64> {
    let units = grains.iter().map(|grain| {
        format!("SafeGrainBuf.ar(1, trigger, 0.1, 0, head: head, plateau: 1, {grain})")
    });
    let patch = Patch::new(&format!(
        "var ramp = Phasor.ar(0, 1, 0, 48000), head = CircularRec.ar(ramp, 0);
        var trigger = Phasor.ar(0, 1, 0, 1e7) >= 72000; [{}]",
        units.collect::<Vec<_>>().join(",")
    ));
    let out = patch.empty_buffer(0, 48000, 1).seconds(1.7).render();
    (0..grains.len()).map(|channel| f64::from(out[channel][72000])).collect()
}

#[test]
fn the_worked_examples_hold() {
    let starts = starts(&[
        "rate: 2, delay: 0",
        "rate: 2, pos: 0.45",
        "rate: 2, delay: 0.125",
        "rate: 0.5, delay: 5",
        "rate: 0.5, pos: 0.54",
        "rate: 0.5, pos: 0.51",
        "rate: 0.5, pos: -0.25",
        "rate: 1, gliss: 3, delay: 0",
    ]);
    // Cubic reads two frames ahead; behind, it reads one, a block is written, and one is spare.
    let (latest, earliest) = (0.4 * 48000.0 - 2.0, 0.55 * 48000.0 + 1.0 + 64.0 + 1.0);
    let wanted = [latest, latest, latest - 6000.0, earliest, earliest, 23998.0, 36000.0, latest];
    for (index, (start, wanted)) in starts.into_iter().zip(wanted).enumerate() {
        near(&format!("start {index}"), start, wanted, 0.02);
    }
}

#[test]
fn at_rate_one_the_latency_is_the_interpolators_reach() {
    let patch = Patch::new(
        "var in = WhiteNoise.ar, head = CircularRec.ar(in, 0);
        [in] ++ SafeGrainBuf.ar(1, Impulse.ar(0), 5, 0, interp: [1, 2, 4, 32], head: head, delay: 0, plateau: 1)",
    );
    let out = patch.empty_buffer(0, 1001, 1).render();
    for (channel, reach) in [(1, 0), (2, 1), (3, 2), (4, 16)] {
        at_most("null", null(&out[channel], &delayed(&out[0], reach)), -120.0);
    }
}

#[test]
fn a_grain_too_long_to_fit_is_shortened() {
    let patch = Patch::new(
        "var head = CircularRec.ar(DC.ar(1), 0);
        SafeGrainBuf.ar(1, TDelay.ar(Impulse.ar(0), 0.5), 10, 0, [3, -1], head: head, delay: 0)",
    );
    let out = patch.empty_buffer(0, 24000, 1).render();
    for channel in 0..2 {
        // Either gains or loses two frames a sample, within the buffer less its margins.
        near(
            "the area of a whole Hann window",
            mean(&out[channel]) * 48000.0,
            (24000.0 - 68.0) / 4.0,
            1.0,
        );
    }
}

#[test]
fn with_a_head_a_frame_is_a_server_sample() {
    let patch = Patch::new(
        "SafeGrainBuf.ar(1, Impulse.ar(20), 0.1, 0, head: CircularRec.ar(SinOsc.ar(997.3), 0), delay: 0.1)",
    );
    let out = patch.speech(0).seconds(2.0).render();
    at_least("purity", Spectrum::new(out.after(0, 0.5)).purity(997.3, 10.0), 90.0);
}

#[test]
fn a_head_past_two_to_the_24th_frames_is_followed_exactly() {
    let frames = (1 << 24) + 72_001;
    let patch = Patch::new(&format!(
        "var head = CircularRec.ar({INPUT}, 0), trigger = Impulse.ar(20) * (Sweep.ar > 349);
        SafeGrainBuf.ar(1, trigger, 0.1, 0, Dseq([1, 1.5, -1], inf), head: head, delay: 0)"
    ));
    let out = patch.empty_buffer(0, frames, 1).seconds(352.5).render();
    at_most("click level through the wrap", click_level(out.after(0, 348.0)), -80.0);
    at_least("level", rms(out.between(0, 350.0, 351.0)), 0.4);
}
