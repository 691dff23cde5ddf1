//! GrainerSpat's timing, distance cues, deviations and loops.

use std::f64::consts::{PI, TAU};

use scsynth_tests::{Patch, Sound, at_least, at_most, measure::*, message, near};

/// A mono unit with flat windows and no distance delay.
fn flat(arguments: &str) -> String {
    format!("GrainerSpat.ar(1, 0, {arguments}, plateau: 1, distanceDelay: 0)")
}

/// Each frame is its own number, plus one so that none is silent.
fn ramp() -> Vec<f32> {
    generate(48000, |frame| frame + 1.0)
}

/// The first sample and the samples of each run that is not silent.
fn grains(signal: &[f32]) -> Vec<(usize, &[f32])> {
    let runs = signal.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0));
    let placed =
        runs.scan(0, |start, run| Some((std::mem::replace(start, *start + run.len()), run)));
    placed.filter(|(_, run)| run[0] != 0.0).collect()
}

fn onsets(signal: &[f32]) -> Vec<usize> {
    grains(signal).iter().map(|(start, _)| *start).collect()
}

#[test]
fn distance_scales_and_delays_the_direct_sound_and_not_the_send() {
    for (distance, exponent, speed, delays) in [
        (1.0, 1.0, 340.0, 1),
        (7.3, 2.0, 300.0, 1),
        (0.1, 0.5, 1500.0, 1),
        (20.0, 1.0, 340.0, 0),
        (10000.0, 0.0, 9000.0f64, 1),
    ] {
        let patch = Patch::new(&format!(
            "GrainerSpat.ar(1, 0, 10, 0.05, amp: 0.5, distance: {distance}, distanceExp: {exponent}, distanceDelay: {delays}, soundSpeed: {speed}, aux: true, interp: 32)"
        ));
        let out = patch.samples(0, &sine(3000.0, 48000)).seconds(1.3).render();
        let grain = |delay: f64, gain: f64| {
            generate(62400, |sample| {
                let time = (sample - delay).clamp(0.0, 2400.0);
                gain * (PI * time / 2400.0).sin().powi(2) * (TAU * time / 16.0).sin()
            })
        };
        let delay = f64::from(delays) * distance / speed * SAMPLE_RATE;
        at_most("direct", null(&out[0], &grain(delay, 0.5 / f64::powf(distance, exponent))), -85.0);
        at_most("send", null(&out[1], &grain(0.0, 0.5)), -85.0);
    }
}

#[test]
fn tick_fires_on_every_count_th_grain() {
    let patch = Patch::new(
        "[0, 1, 3].collect { |count| GrainerSpat.ar(4, 0, 0.01, 0.002, distance: 50, count: count, aux: true)[2] }",
    );
    let out = patch.ones(0).seconds(0.1).render();
    assert_eq!(nonzero(&out[0]), []);
    assert_eq!(nonzero(&out[1]), (0..10).map(|grain| grain * 480).collect::<Vec<_>>());
    assert_eq!(nonzero(&out[2]), [960, 2400, 3840]);
}

/// Kolmogorov and Smirnov's test at the 0.1% level, and that the draws reach both ends.
#[track_caller]
fn assert_uniform(what: &str, mut draws: Vec<f64>, low: f64, high: f64) {
    draws.sort_by(f64::total_cmp);
    let count = draws.len() as f64;
    at_least("draws", count, 900.0);
    let distance = greatest(
        draws
            .iter()
            .zip(0..)
            .map(|(draw, rank)| (draw - low) / (high - low) - f64::from(rank) / count),
    );
    at_most(what, distance, 1.95 / count.sqrt());
    near(what, draws[0], low, 0.01 * (high - low));
    near(what, draws[draws.len() - 1], high, 0.01 * (high - low));
}

fn measured(arguments: &str, source: &[f32], measure: impl Fn(&[f32]) -> f64) -> Vec<f64> {
    let out = Patch::new(&flat(&format!("0.02, 0.01, {arguments}")))
        .samples(0, source)
        .seconds(20.0)
        .render();
    grains(&out[0]).into_iter().map(|(_, grain)| measure(grain)).collect()
}

#[test]
fn each_deviation_is_uniform_over_its_range() {
    let first = |grain: &[f32]| f64::from(grain[0]);
    let slope = |grain: &[f32], from: usize| f64::from(grain[from + 100] - grain[from]) / 100.0;
    assert_uniform(
        "dur",
        measured("durDev: 0.005", &[1.0], |grain| grain.len() as f64),
        240.0,
        720.0,
    );
    assert_uniform("amp", measured("amp: 2, ampDev: 0.5", &[1.0], first), 1.5, 2.5);
    assert_uniform(
        "distance",
        measured("distance: 5, distanceDev: 3", &[1.0], |grain| 1.0 / first(grain)),
        2.0,
        8.0,
    );
    assert_uniform(
        "start",
        measured("start: 0.5, startDev: 0.25", &ramp(), first),
        12001.0,
        36001.0,
    );
    assert_uniform(
        "rate",
        measured("start: 0.1, rate: 0.5, rateDev: 1", &ramp(), |grain| slope(grain, 0)),
        -0.5,
        1.5,
    );
    let gliss = |grain: &[f32]| 1.0 + (slope(grain, 370) - 1.0) * 480.0 / 420.0;
    assert_uniform(
        "gliss",
        measured("start: 0.1, gliss: 2, glissDev: 1", &ramp(), gliss),
        1.0,
        3.0,
    );
    assert_uniform(
        "end",
        measured("loop: 1, end: 0.005, endDev: 0.004, interp: 1", &ramp(), peak),
        48.0,
        432.0,
    );

    let out = Patch::new(&flat("0.02, 0.001, gapDev: 0.01")).ones(0).seconds(20.0).render();
    assert_uniform(
        "gap",
        onsets(&out[0]).windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect(),
        480.0,
        1440.0,
    );

    let patch = Patch::new(
        "GrainerSpat.ar(4, 0, 0.001, 0.001, azimuth: 120, azimuthDev: 100, elevation: 10, elevationDev: 40, plateau: 1, distanceDelay: 0)",
    );
    let out = patch.ones(0).render();
    let each = |angle: &dyn Fn([f64; 3]) -> f64| {
        (0..1000)
            .map(|grain| {
                angle([1, 2, 3].map(|axis| f64::from(out[axis][grain * 48 + 9]))).to_degrees()
            })
            .collect()
    };
    assert_uniform("azimuth", each(&|[x, y, _]| y.atan2(x) + PI / 2.0), 20.0, 220.0);
    assert_uniform("elevation", each(&|[_, _, z]| z.asin()), -30.0, 50.0);
}

#[test]
fn a_deviation_that_would_make_a_value_non_positive_leaves_it_plain() {
    let share = |values: Vec<f64>, plain: f64| {
        values.iter().filter(|&&value| (value - plain).abs() < 1e-3).count() as f64
            / values.len() as f64
    };
    near(
        "distance",
        share(measured("distance: 2, distanceDev: 8", &[1.0], |grain| f64::from(grain[0])), 0.5),
        0.375,
        0.05,
    );
    near(
        "gliss",
        share(
            measured("start: 0.1, glissDev: 4", &ramp(), |grain| f64::from(grain[400] - grain[0])),
            400.0,
        ),
        0.375,
        0.05,
    );
    let out = Patch::new(&format!(
        "[{}, {}]",
        flat("0.01, 0.001, durDev: 0.004"),
        flat("0.01, 0.0001, gapDev: 0.04")
    ))
    .ones(0)
    .seconds(20.0)
    .render();
    near(
        "dur",
        share(grains(&out[0]).iter().map(|(_, grain)| grain.len() as f64).collect(), 48.0),
        0.375,
        0.05,
    );
    near(
        "gap",
        share(onsets(&out[1]).windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect(), 480.0),
        0.375,
        0.05,
    );
}

#[test]
fn gaps_run_from_onset_to_onset_and_do_not_drift_in_ten_minutes() {
    for (gap, samples) in [("0.1", 4800.0), ("(2 ** -6) + (2 ** -13)", 755.859375)] {
        let patch =
            Patch::new(&format!("GrainerSpat.ar(1, 0, {gap}, 0.25, count: 1, aux: true)[2]"));
        let ticks = nonzero(&patch.ones(0).seconds(600.0).render()[0]);
        let wanted: Vec<usize> = (0..)
            .map(|grain| (f64::from(grain) * samples).ceil() as usize)
            .take_while(|&onset| onset < 28_800_000)
            .collect();
        assert!(
            ticks == wanted,
            "a gap of {gap} ends at {:?}, not {:?}",
            ticks.last(),
            wanted.last()
        );
    }
}

#[test]
fn onsets_fall_between_samples() {
    let out = Patch::new("GrainerSpat.ar(1, 0, 1 / 1234.5, 0.0015, interp: 32)")
        .samples(0, &sine(3000.0, 48000))
        .seconds(2.1)
        .render();
    let harmonic = Spectrum::new(out.after(0, 0.1))
        .ratio(|hertz| (hertz - (hertz / 1234.5).round() * 1234.5).abs() < 5.0);
    at_most("inharmonic power", -harmonic, -60.0);
}

fn assert_plays(arguments: &str, frame_at: impl Fn(f64) -> f64) {
    let out = Patch::new(&flat(&format!("1, 0.1, interp: 2, {arguments}")))
        .samples(0, &ramp())
        .seconds(0.1)
        .render();
    at_most(
        arguments,
        peak(&difference(&out[0], &generate(4800, |time| frame_at(time) + 1.0))),
        0.02,
    );
}

#[test]
fn glissando_pitch_and_both_loops_follow_their_paths() {
    assert_plays("start: 0.25, gliss: 3", |time| 12000.0 + time + time * time / 4800.0);
    assert_plays("start: 0.5, rate: -0.5, pitch: 12", |time| 24000.0 - time);
    assert_plays("start: 0.95", |time| (45600.0 + time) % 48000.0);
    assert_plays("start: 0.25, end: 0.26, loop: 1", |time| 12000.0 + time % 480.0);
    assert_plays("start: 0.25, end: 0.26, loop: 1, rate: -2", |time| {
        12000.0 + (-2.0 * time).rem_euclid(480.0)
    });
    assert_plays("start: 0.25, end: 0.26, loop: 2, rate: 1.3", |time| {
        12480.0 - (1.3 * time % 960.0 - 480.0).abs()
    });
    for impossible in ["end: 0.2", "end: 0.25", "end: 1.5"] {
        assert_plays(&format!("start: 0.25, loop: 1, {impossible}"), |time| 12000.0 + time);
    }
}

#[test]
fn start_and_end_are_seconds_at_the_buffers_own_rate() {
    let sound = Sound { channels: vec![ramp(); 2], sample_rate: 24000 };
    let out = Patch::new(&flat("1, 0.1, start: 0.5, end: 0.51, loop: 2, interp: 2"))
        .buffer(0, &sound)
        .seconds(0.1)
        .render();
    assert_eq!(
        [0, 100, 480, 960].map(|sample| out[0][sample].round()),
        [12001.0, 12051.0, 12241.0, 12001.0]
    );
}

#[test]
fn pause_stops_new_grains_and_restart_restarts_the_count() {
    let time = "var time = Phasor.ar(0, 1, 0, 1e6);";
    let out =
        Patch::new(&format!("{time} {}", flat("0.1, 0.05, pause: (time > 5000) * (time < 20000)")))
            .ones(0)
            .seconds(0.6)
            .render();
    let lengths: Vec<_> =
        grains(&out[0]).iter().map(|(start, grain)| (*start, grain.len())).collect();
    assert_eq!(lengths, [(0, 2400), (4800, 2400), (20000, 2400), (24800, 2400)]);
    let out = Patch::new(&format!("{time} {}", flat("0.1, 0.01, restart: time >= 7001")))
        .ones(0)
        .seconds(0.3)
        .render();
    assert_eq!(onsets(&out[0]), [0, 4800, 7001, 11801]);
}

#[test]
fn a_seed_repeats_on_each_run_and_at_each_block_size() {
    let cloud = "GrainerSpat.ar(4, 0, 0.004, 0.03, 1, 0.5, gapDev: 0.003, durDev: 0.02, rateDev: 0.5, startDev: 0.4, azimuthDev: 180, distance: 3, distanceDev: 2, seed: \\seed.kr(5))[1]";
    let patch = Patch::new(&format!("RandSeed.kr(1, \\synthSeed.kr(0)); {cloud}"))
        .samples(0, &noise(1, 48000));
    let with = |settings: &[(&str, f32)]| {
        settings
            .iter()
            .fold(patch.clone(), |patch, (name, value)| patch.set(0.0, name, *value))
            .render()
    };
    let first = with(&[]);
    assert!(first[0] == with(&[("synthSeed", 9.0)])[0]);
    for block in [1, 37, 1024] {
        at_most(
            "null at another block size",
            null(&patch.clone().block_size(block).render()[0], &first[0]),
            -90.0,
        );
    }
    at_least("null with another seed", null(&with(&[("seed", 6.0)])[0], &first[0]), -3.0);
    let unseeded = with(&[("seed", -1.0)]);
    assert!(unseeded[0] == with(&[("seed", -1.0)])[0]);
    at_least(
        "null with another RandSeed",
        null(&with(&[("seed", -1.0), ("synthSeed", 9.0)])[0], &unseeded[0]),
        -3.0,
    );

    let reseeded =
        Patch::new(&flat("0.01, 0.005, ampDev: 0.5, seed: Dstutter(4, Dseq([1, 2], inf))"))
            .ones(0)
            .seconds(0.12)
            .render();
    let amps: Vec<f32> = grains(&reseeded[0]).iter().map(|(_, grain)| grain[0]).collect();
    assert!(amps[..4] == amps[8..] && amps[..4] != amps[4..8]);
}

#[test]
fn sounding_grains_keep_their_sound_and_window_when_those_change() {
    let patch = Patch::new(
        "GrainerSpat.ar(1, \\sound.kr(0), 0.5, 1, envbufnum: \\window.kr(2), distanceDelay: 0)",
    );
    let patch = (0..)
        .zip([1.0, 3.0, 1.0, 0.5])
        .fold(patch, |patch, (number, level)| patch.samples(number, &[level; 10]));
    let out = patch.at(0.2, message!("/n_set", Patch::NODE, "sound", 1, "window", 3)).render();
    near("the first grain", mean(out.between(0, 0.3, 0.4)), 1.0, 1e-5);
    near("both grains", mean(out.between(0, 0.6, 0.9)), 2.5, 1e-5);
}

#[test]
fn with_a_head_neither_the_direct_sound_nor_the_send_clicks() {
    let patch = Patch::new(
        "var head = CircularRec.ar(SinOsc.ar(219.3) * Line.ar(0, 0.5pi, 0.2).sin.squared, 0);
        [0.1, 30, 150, 340, 2000].collect { |distance| [[0, 0], [0.6, 0.6], [5, 0]].collect { |start| [0.2, 3].collect { |dur|
            GrainerSpat.ar(1, 0, 0.03, dur, 0.8, start[0], distance: distance, rateDev: 2, startDev: start[1], distanceDev: distance / 2,
                gliss: 1.2, glissDev: 0.8, loop: 1, end: 0.3, distanceExp: 0, aux: true, head: head).keep(2)
        } } }",
    );
    let out = patch.empty_buffer(0, 47903, 1).seconds(12.0).render();
    at_least("the quietest", lowest(out.each(9.0, rms)), 0.3);
    at_most("click level", highest(out.each(0.0, click_level)), -80.0);
}

#[test]
fn with_a_head_start_is_a_delay_and_the_direct_sound_is_the_send_later() {
    let patch = Patch::new(
        "var in = WhiteNoise.ar; [in] ++ GrainerSpat.ar(1, 0, 0.05, 0.1, 1, 0.25, distance: 34, distanceExp: 0, aux: true, head: CircularRec.ar(in, 0)).keep(2)",
    );
    let out = patch.empty_buffer(0, 48000, 1).seconds(3.0).render();
    at_most("send", null(&out[2], &delayed(&out[0], 12002)), -100.0);
    at_most("direct", null(&out[1], &delayed(&out[2], 4800)), -100.0);
}

#[test]
fn max_grains_counts_a_grain_once_and_default_units_fit_the_pool_many_times() {
    let patch = Patch::new("GrainerSpat.ar(1, 0, 0.001, 10, plateau: 1, aux: true, maxGrains: 9)");
    let out = patch.ones(0).render_with_warnings();
    out.assert_one_warning(&["GrainerSpat: maxGrains (9)"]);
    assert_eq!([0, 1].map(|channel| peak(&out[channel]).round()), [9.0, 9.0]);
    let out = Patch::new("{ GrainerSpat.ar(64, 0, format: \\n3d)[0] } ! 24")
        .ones(0)
        .seconds(0.1)
        .render();
    at_least("the quietest of 24 at seventh order", lowest(out.each(0.0, peak)), 0.99);
}
