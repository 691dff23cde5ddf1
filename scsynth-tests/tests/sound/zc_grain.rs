//! ZCGrain and ZCGrainBuf: pure splices, no windows, and no sticking.

use scsynth_tests::{Patch, Sound, at_least, at_most, measure::*, near};

#[test]
fn randomly_spliced_sines_stay_pure() {
    let tones = [1000.0, 997.3, 441.3];
    for (pitch, bound) in [(3.0f64, 85.0), (-3.0, 80.0), (-1.0, 80.0)] {
        for interp in [4, 32] {
            let mut patch = Patch::new(&format!(
                "[ZCGrain.ar(SinOsc.ar({tones:?}), 100, {pitch}, 1, {{ Dwhite(0.0, 1.5) }} ! 3, interp: {interp}),
                ZCGrainBuf.ar([0, 1, 2], 100, {pitch}, {{ Dwhite(0.1, 0.9) }} ! 3, {interp})]"
            ));
            for (buffer, hertz) in (0..).zip(tones) {
                patch = patch.samples(buffer, &sine(hertz, 96000));
            }
            let out = patch.seconds(6.0).render();
            let purities = (0..6).map(|channel| {
                let (spectrum, wanted) =
                    (Spectrum::new(out.after(channel, 2.0)), tones[channel % 3] * pitch.abs());
                near("the peak", spectrum.strongest(), wanted, 0.1);
                spectrum.purity(wanted, 150.0)
            });
            at_least(&format!("purity at pitch {pitch}, interp {interp}"), lowest(purities), bound);
        }
    }
}

#[test]
fn splicing_anywhere_is_impure() {
    let patch =
        Patch::new("PlayBuf.ar(1, 0, 3, Impulse.ar(100), TRand.ar(0, 80000, Impulse.ar(100)))");
    let out = patch.samples(0, &sine(997.3, 96000)).seconds(2.0).render();
    at_most("purity", Spectrum::new(&out[0]).purity(2991.9, 150.0), 20.0);
}

fn catmull_rom(source: &[f32], position: f64) -> f64 {
    let (t, frame) = (position - position.floor(), position.floor() as usize);
    let [a, b, c, d] =
        [frame - 1, frame, frame + 1, frame + 2].map(|frame| f64::from(source[frame]));
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}

/// The zero between two positions, by bisection.
fn zero_between(source: &[f32], mut from: f64, mut to: f64) -> f64 {
    let rises = catmull_rom(source, to) > 0.0;
    for _ in 0..30 {
        let middle = 0.5 * (from + to);
        *(if (catmull_rom(source, middle) > 0.0) == rises { &mut to } else { &mut from }) = middle;
    }
    to
}

/// Where the source crosses zero, and whether it rises there.
fn crossings(source: &[f32]) -> Vec<(f64, bool)> {
    let level = |frame: usize| if source[frame] == 0.0 { source[frame - 1] } else { source[frame] };
    let frames = (2..source.len() - 4).filter(|&frame| level(frame) * source[frame + 1] < 0.0);
    frames
        .map(|frame| {
            (zero_between(source, frame as f64, frame as f64 + 1.0), source[frame + 1] > 0.0)
        })
        .collect()
}

/// Follows the method grain by grain in f64, from positions that the test chose.
#[test]
fn speech_is_joined_at_like_crossings_with_no_window_and_no_short_grain() {
    let speech =
        Sound::read(&sc_driver::supercollider::speech().unwrap()).unwrap().channels.remove(0);
    // Smoothed, so that no frame holds two crossings and the model has one answer.
    let speech: Vec<f32> = speech
        .windows(5)
        .map(|five| five.iter().zip([0.11, 0.23, 0.31, 0.22, 0.13]).map(|(a, b)| a * b).sum())
        .collect();
    let places: Vec<f32> = noise(3, 120).iter().map(|draw| 0.5 + 0.4 * draw).collect();
    let crossings = crossings(&speech);
    for pitch in [1.0, 0.75, -1.25] {
        let patch = Patch::new(&format!("ZCGrainBuf.ar(0, 100, {pitch}, Dseq({places:?}))"));
        let out = patch.samples(0, &speech).render();
        let wanted = |grain: usize| f64::from(places[grain]) * speech.len() as f64;
        let (mut start_time, mut start, mut grain, mut model) = (0.0, wanted(0), 0, Vec::new());
        for sample in 0..48000 {
            let at = |time: f64| start + pitch * (time - start_time);
            let now = f64::from(sample);
            let [from, to] = [now - 1.0, now].map(|time| catmull_rom(&speech, at(time)));
            if from * to < 0.0 {
                let end = zero_between(&speech, at(now - 1.0), at(now));
                let end_time = start_time + (end - start) / pitch;
                if end_time - start_time >= 480.0 {
                    grain += 1;
                    let must_rise = (to > 0.0) == (pitch > 0.0);
                    let before = crossings
                        .iter()
                        .rfind(|(place, rises)| *place <= wanted(grain) && *rises == must_rise);
                    (start_time, start) = (end_time, before.unwrap().0);
                }
            }
            model.push(catmull_rom(&speech, start + pitch * (now - start_time)) as f32);
        }
        at_least("grains", grain as f64, 70.0);
        // The stream as a whole fades in over 5 ms.
        at_most(&format!("null at pitch {pitch}"), null(&out[0][240..], &model[240..]), -60.0);
    }
}

#[test]
fn live_speech_keeps_its_level_and_its_peaks() {
    let patch = Patch::new(
        "var in = PlayBuf.ar(1, 0, BufRateScale.ir(0), loop: 1); [in, ZCGrain.ar(in, 100, 1.5, 1, Dwhite(0.0, 0.3))]",
    );
    let out = patch.speech(0).seconds(8.6).render();
    out.draw(1, "speech-zcgrain");
    near("the level", decibels(rms(&out[1]) / rms(&out[0])), 0.0, 1.0);
    near("the peak", peak(&out[1]) / peak(&out[0]), 1.0, 0.1);
}

const AWKWARD: [&str; 6] = [
    "DC.ar(0.5)",
    "SinOsc.ar(219.3, 0, 0.3, 0.6)",
    "SinOsc.ar(3.1)",
    "SinOsc.ar(0.4, 0, 0.5) + SinOsc.ar(11, 0, 0.3)",
    // A tone that lands exactly on zero, and bursts between stretches of exact silence.
    "(Phasor.ar(0, 1, 0, 192) * (2pi / 192)).sin.round(1e-6)",
    "SinOsc.ar(55) * SinOsc.ar(2.3).max(0).squared",
];

#[test]
fn input_with_few_or_no_crossings_does_not_click() {
    for input in AWKWARD {
        let patch = Patch::new(&format!(
            "var in = {input} * Line.ar(0, 0.5pi, 0.2).sin.squared, pitches = [-1, 0.5, 1, 1.5, 3];
            RecordBuf.ar(in, 0, loop: 0);
            [ZCGrain.ar(in, 100, pitches), ZCGrain.ar(in, 100, pitches, 0.9, {{ Dwhite(0.0, 1.0) }} ! 5), ZCGrainBuf.ar(0, 100, pitches, {{ Dwhite(0.2, 0.9) }} ! 5)]"
        ));
        let out = patch.empty_buffer(0, 96100, 1).seconds(8.0).render();
        at_most(&format!("click level of {input}"), highest(out.each(2.5, click_level)), -45.0);
    }
}

/// A ramp never crosses zero, and its level tells which moment is being played.
#[test]
fn with_no_crossings_it_keeps_up_and_stays_behind_the_write_point() {
    let patch = Patch::new(
        "var time = Sweep.ar + 1; time - ZCGrain.ar(time, 100, [0, 0.5, 1, 3, -2], maxDelay: 0.3)",
    );
    let out = patch.seconds(6.0).render();
    let lags = |bound: fn(Vec<f64>) -> f64| {
        bound(out.each(1.0, |lags| bound(lags.iter().map(|&lag| f64::from(lag)).collect())))
    };
    at_least("the least lag in seconds", lags(lowest), 0.0);
    at_most("the greatest lag in seconds", lags(highest), 0.13);
}

#[test]
fn silence_stays_silent_and_sound_follows_it_promptly() {
    let out =
        Patch::new("ZCGrain.ar(SinOsc.ar(440) * (Sweep.ar > 1), 100, 1.5)").seconds(1.3).render();
    assert_eq!(peak(out.between(0, 0.0, 1.0)), 0.0);
    at_least("level", rms(out.between(0, 1.06, 1.1)), 0.65);
}

#[test]
fn freezing_at_random_leaves_no_step() {
    let patch = Patch::new(
        "ZCGrain.ar(SinOsc.ar(219.3) * Line.ar(0, 0.5pi, 0.2).sin.squared, [100, 3], [1, 1, 2, 2, -1, 0.5], freeze: ToggleFF.ar(Dust.ar(10) * (Sweep.ar > 2.5)))",
    );
    // Within a crossfade the tone is weaker, so a splice there is a corner, of up to -33 dB at pitch 2.
    at_most("click level", highest(patch.seconds(12.0).render().each(2.5, click_level)), -33.0);
}

#[test]
fn pitch_and_time_are_independent() {
    let patch = Patch::new(
        "ZCGrain.ar(SinOsc.ar(Sweep.ar(0, 200) + 1000), 100, [2, -1, 0.5], [-1, 2, 0.5].collect { |time| Select.kr(Sweep.kr > 4, [1, time]) }, 1.5, maxDelay: 4)",
    );
    let out = patch.seconds(5.1).render();
    for (channel, (pitch, time)) in [(2.0, -1.0), (1.0, 2.0), (0.5, 0.5)].into_iter().enumerate() {
        let heard = Spectrum::new(out.between(channel, 4.96, 5.04)).strongest() / pitch;
        near("the time heard", (heard - 1000.0) / 200.0, 2.5 + time, 0.06);
    }
}

#[test]
fn the_buffer_form_follows_changing_content_and_the_buffers_own_rate() {
    let patch = Patch::new(
        "RecordBuf.ar(SinOsc.ar(997.3), 0, run: Sweep.kr > 2); ZCGrainBuf.ar(0, 100, 2, Dwhite(0.3, 0.6))",
    );
    let at_44100 = Sound { channels: vec![sine(480.0, 48000); 1], sample_rate: 44100 };
    let out = patch.buffer(0, &at_44100).seconds(3.0).render();
    at_least("purity before", Spectrum::new(out.between(0, 0.5, 2.0)).purity(882.0, 150.0), 85.0);
    at_least(
        "purity after",
        Spectrum::new(out.between(0, 2.75, 2.99)).purity(2.0 * 997.3 * 44100.0 / 48000.0, 150.0),
        80.0,
    );
}
