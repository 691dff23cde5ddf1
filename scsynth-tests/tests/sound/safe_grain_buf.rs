//! SafeGrainBuf's arguments, each against its formula.

use std::f64::consts::{FRAC_PI_2, PI};

use scsynth_tests::{
    Build, Patch, Server, Sound, assert_refused, at_least, at_most, measure::*, near,
};

fn constant(levels: &[f32]) -> Sound {
    Sound { channels: levels.iter().map(|&level| vec![level; 100]).collect(), sample_rate: 48000 }
}

#[test]
fn channels_are_matched_balanced_or_averaged() {
    let half = 0.5f32.sqrt();
    let cases: [(&[f32], f32, &[f32]); 8] = [
        (&[0.2, 0.6], 0.0, &[0.2, 0.6]),
        (&[0.2, 0.6], 0.5, &[0.2 * half, 0.6]),
        (&[0.2, 0.6], -1.0, &[0.2, 0.0]),
        (&[0.2, 0.6], 0.3, &[0.4]),
        (&[0.1, 0.2, 0.3, 0.4], 0.7, &[0.1, 0.2, 0.3, 0.4]),
        (&[0.1, 0.2, 0.6], 0.0, &[0.3 * half, 0.3 * half]),
        (&[0.2, 0.6], 0.25, &[0.0, 0.4, 0.0, 0.0]),
        (&[0.5], -2.5, &[0.5 * half, 0.0, 0.0, 0.5 * half]),
    ];
    for (source, pan, wanted) in cases {
        let graph =
            format!("SafeGrainBuf.ar({}, 1, 1, 0, 1.3, pan: {pan}, plateau: 1)", wanted.len());
        let out = Patch::new(&graph).buffer(0, &constant(source)).seconds(0.1).render();
        for (channel, &wanted) in wanted.iter().enumerate() {
            near(
                &graph,
                greatest(out[channel].iter().map(|sample| f64::from(sample - wanted))),
                0.0,
                1e-6,
            );
        }
    }
}

#[test]
fn each_channel_of_a_wide_buffer_plays_as_it_would_alone() {
    for channels in [2, 6] {
        let sound = Sound {
            channels: (0..channels).map(|seed| noise(seed, 3001)).collect(),
            sample_rate: 48000,
        };
        for interp in [1, 2, 4, 32] {
            let patch = Patch::new(&format!(
                "var trigger = Impulse.ar(40), rate = Demand.ar(trigger, 0, Dseq([0.7, -1.9, 1, 30.5], inf));
                [[{channels}, 0], [1, 1]].collect {{ |pair| SafeGrainBuf.ar(pair[0], trigger, 0.1, pair[1], rate, 0.9, {interp}) }}"
            ));
            let last = channels as usize - 1;
            let out =
                patch.buffer(0, &sound).samples(1, &sound.channels[last]).seconds(0.5).render();
            at_most("null", null(&out[last], &out[last + 1]), -70.0);
        }
    }
}

#[test]
fn local_buffers_serve_as_sound_window_and_tape() {
    let patch = Patch::new(
        "var window = LocalBuf.newFrom([0, 1, 0.5, 0]), tape = SafeLocalBuf(5000), in = WhiteNoise.ar;
        [[tape, window], [0, 1]].collect { |pair|
            SafeGrainBuf.ar(1, Impulse.ar(30), 0.05, pair[0], 1.5, envbufnum: pair[1], head: CircularRec.ar(in, pair[0]), delay: 0.01)
        }",
    );
    for server in Server::BOTH {
        let out = patch
            .clone()
            .empty_buffer(0, 5000, 1)
            .samples(1, &[0.0, 1.0, 0.5, 0.0])
            .build(Build::For(server))
            .render();
        at_least("level", rms(&out[0]), 0.1);
        assert!(out[0] == out[1]);
    }
}

#[test]
fn demand_inputs_give_one_value_a_grain_in_argument_order_from_the_first() {
    // One stream feeds dur and then amp.
    let patch = Patch::new(
        "var values = Dseq([0.001, 0.5, 0.002, 0.25, 0.003, 0.125], inf);
        SafeGrainBuf.ar(1, Impulse.ar(100), values, Dseq([0, 1], inf), amp: values, plateau: 1)",
    );
    let out =
        patch.buffer(0, &constant(&[1.0])).buffer(1, &constant(&[-1.0])).seconds(0.03).render();
    for (grain, (length, level)) in [(48, 0.5), (96, -0.25), (144, 0.125)].into_iter().enumerate() {
        let samples = &out[0][grain * 480..][..480];
        assert_eq!(nonzero(samples).len(), length);
        near("level", f64::from(samples[10]), level, 1e-6);
    }
}

#[test]
fn audio_rate_inputs_are_read_at_the_grains_own_sample() {
    let patch = Patch::new(
        "var time = Phasor.ar(0, 1, 0, 1e6), trigger = Impulse.ar(48000 / 37);
        [trigger, SafeGrainBuf.ar(1, trigger, 0.0001, 0, amp: time, plateau: 1)]",
    );
    for block in [64, 256] {
        let out =
            patch.clone().buffer(0, &constant(&[1.0])).block_size(block).seconds(0.02).render();
        for onset in nonzero(&out[0]) {
            near("amp", f64::from(out[1][onset]), onset as f64, 1e-3);
        }
    }
}

#[test]
fn the_first_output_sample_is_initialised() {
    // DC takes its input as it is constructed, when wires still hold other units' values.
    let patch = Patch::new(
        "DC.ar(SafeGrainBuf.ar(2, 1, 0.1, 0, amp: DC.ar(7) * DC.ar(3), plateau: 1)) + 1",
    );
    let out = patch.buffer(0, &constant(&[1.0])).seconds(0.01).render();
    assert_eq!((out[0][5], out[1][5]), (1.0, 1.0));
}

#[test]
fn skew_and_plateau_shape_the_window() {
    for (skew, plateau) in [(0.5, 0.0), (0.1, 0.0), (0.8, 0.5), (0.0, 0.0), (1.0, 0.25), (0.5, 1.0)]
    {
        let graph = format!("SafeGrainBuf.ar(1, 1, 0.125, 0, skew: {skew}, plateau: {plateau})");
        let out = Patch::new(&graph).buffer(0, &constant(&[1.0])).seconds(0.2).render();
        let (rise, fall): (f64, f64) = (skew * (1.0 - plateau), (1.0 - skew) * (1.0 - plateau));
        let wanted = generate(9600, |sample| match (sample + 1.0) / 6000.0 {
            phase if phase > 1.0 => 0.0,
            phase if phase < rise => 0.5 - 0.5 * (PI * phase / rise).cos(),
            phase if phase > 1.0 - fall => (FRAC_PI_2 * (1.0 - phase) / fall).sin().powi(2),
            _ => 1.0,
        });
        at_most(&graph, peak(&difference(&out[0], &wanted)), 1e-5);
    }
}

#[test]
fn gliss_changes_the_rate_linearly() {
    for (rate, gliss) in [(0.5, 4.0), (-2.0, 0.25), (1.0, 0.0), (1.5, -1.0)] {
        let graph =
            format!("SafeGrainBuf.ar(1, 1, 0.25, 0, {rate}, 0.5, gliss: {gliss}, plateau: 1)");
        let out = Patch::new(&graph).samples(0, &sine(100.0, 48000)).seconds(0.25).render();
        let wanted = generate(12000, |time| {
            let frames = rate * (time + 0.5 * (gliss - 1.0) * time * time / 12000.0);
            (2.0 * PI * 100.0 * frames / 48000.0).sin()
        });
        at_most(&graph, null(&out[0], &wanted), -100.0);
    }
}

#[test]
fn all_of_max_grains_are_usable_and_more_are_dropped_with_one_warning() {
    let patch = Patch::new("SafeGrainBuf.ar(1, Impulse.ar(1000), 10, 0, maxGrains: 7, plateau: 1)");
    let out = patch.buffer(0, &constant(&[1.0])).render_with_warnings();
    near("grains", peak(&out[0]), 7.0, 1e-4);
    out.assert_one_warning(&["SafeGrainBuf", "maxGrains (7)", "Raise"]);
}

#[test]
fn a_grain_frees_its_place_on_the_sample_that_it_ends() {
    let patch = Patch::new(
        "SafeGrainBuf.ar(1, Phasor.ar(0, 1, 0, 10) < 1, 10.5 / 48000, 0, maxGrains: 1, plateau: 1)",
    );
    let out = patch.buffer(0, &constant(&[1.0])).seconds(0.1).render();
    assert!(out[0].iter().all(|sample| (sample - 1.0).abs() < 1e-5));
}

#[test]
fn a_grain_keeps_the_buffer_that_it_started_with() {
    let patch = Patch::new("SafeGrainBuf.ar(1, Impulse.ar(2), 1, \\sound.kr(0), plateau: 1)");
    let out = patch
        .buffer(0, &constant(&[1.0]))
        .buffer(1, &constant(&[0.25]))
        .set(0.2, "sound", 1.0)
        .render();
    near("the first grain", mean(out.between(0, 0.3, 0.4)), 1.0, 1e-5);
    near("both grains", mean(out.between(0, 0.6, 0.9)), 1.25, 1e-5);
}

#[test]
fn a_unit_of_512_grains_takes_less_memory_than_grain_buf() {
    // Each unit that sounds adds 1 at the middle of its grain.
    let units_that_sound = |ugen| {
        let graph = format!("Mix.fill(64, {{ {ugen}.ar(1, 1, 0.01, 0) }})");
        let patch = Patch::new(&graph).buffer(0, &constant(&[1.0])).memory_kb(64 * 32);
        peak(&patch.seconds(0.01).render_with_warnings()[0])
    };
    near("units in 32 KiB each", units_that_sound("SafeGrainBuf"), 64.0, 0.01);
    at_most("GrainBufs", units_that_sound("GrainBuf"), 63.0);
}

#[test]
fn mistakes_that_sclang_can_see_are_errors_there() {
    assert_refused(&[
        ("SafeGrainBuf.ar(2, Impulse.ar(1))", "SafeGrainBuf sndbuf is nil"),
        ("SafeGrainBuf.ar(0, 0, 1, 0)", "numChannels must be"),
        ("SafeGrainBuf.ar(\\n.kr(2), 0, 1, 0)", "numChannels must be"),
        ("SafeGrainBuf.ar(2, 0, 1, 0, head: Phasor.kr)", "head must be audio rate"),
        ("SafeGrainBuf.ar(2, Dseq([1]), 1, 0)", "trigger cannot be demand rate"),
        ("SafeGrainBuf.ar(2, 0, 1, 0, maxGrains: Dseq([1]))", "maxGrains is read once"),
        ("SafeGrainBuf.ar(2, 0, 1, 0, skew: \\high)", "skew must be a number"),
        ("CircularRec.ar(SinOsc.kr, 0)", "CircularRec in must be an audio-rate"),
        ("CircularRec.ar(SinOsc.ar)", "bufnum is nil"),
        ("CircularRec.ar([], 0)", "in is an empty array"),
    ]);
}
