//! Loop points, slices, and loops on a tape whose head has stopped.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

use crate::{in_both_modes, music};

/// Five hits, cut to begin on the first and to end in the ring of the last.
fn bar() -> Vec<f32> {
    let [first, last] = [0, 4].map(|hit| (music::hit_time(hit) * SAMPLE_RATE) as usize);
    music::drums(true)[first..last + 3000].to_vec()
}

#[test]
fn at_its_own_tempo_a_loop_is_the_buffer_on_every_lap() {
    let bar = bar();
    let frames = bar.len();
    let patch = in_both_modes(&format!(
        "[-1, DC.ar(0), DC.ar({frames} - 1), DC.ar(20000)].collect {{ |head| [
            GrainStretch.ar(1, 0, loop: 1, mode: mode, head: head),
            GrainStretch.ar(1, 0, loop: 1, mode: mode, head: head,
                pos: Phasor.ar(0, 1, 0, {frames}) / {frames})
        ] }}"
    ));
    let out = patch.samples(0, &bar).seconds(4.1 * frames as f64 / SAMPLE_RATE).render();
    for channel in 0..out.channels() {
        let laps = out[channel].chunks_exact(frames).map(|lap| null(lap, &bar));
        at_most(&format!("null of channel {channel}"), highest(laps), -100.0);
    }
}

#[test]
fn it_plays_up_to_the_loop_points_and_then_goes_round_them_either_way() {
    let sound = noise(1, 48000);
    let patch = in_both_modes(
        "[1, -1].collect { |time|
            GrainStretch.ar(1, 0, time, loop: 1, mode: mode, loopStart: 0.25, loopEnd: 0.375)
        }",
    );
    let out = patch.samples(0, &sound).render();
    let part = &sound[12000..18000];
    let forwards = [&sound[..12000], &part.repeat(6)].concat();
    let backwards: Vec<f32> = part.repeat(8).into_iter().rev().collect();
    for channel in 0..4 {
        at_most("null", null(&out[channel], [&forwards, &backwards][channel % 2]), -120.0);
    }
}

#[test]
fn loop_points_that_move_or_cross_do_not_click() {
    let patch = in_both_modes(
        "var play = { |time, from, to|
            GrainStretch.ar(1, 0, time, 1, 0.3, loop: 1, mode: mode, loopStart: from, loopEnd: to)
        };
        [1, 0.7, -1.3].collect { |time| [
            play.(time, 0.21, 0.53),
            play.(time, SinOsc.kr(0.7).range(0.1, 0.3), SinOsc.kr(1.1).range(0.4, 0.8)),
            play.(time, LFNoise0.kr(5).range(0, 0.35), LFNoise0.kr(7).range(0.4, 0.8)),
            play.(time, 0.6, 0.2)
        ] }",
    );
    let out = patch.samples(0, &sine(219.3, 40000)).seconds(3.0).render();
    at_most("click level", highest(out.each(0.1, click_level)), -60.0);
    at_least("level", lowest(out.each(0.1, rms)), 0.6);
}

#[test]
fn a_slice_ends_on_time_with_none_of_the_next_hit() {
    // A quiet tone, and then a loud hit.
    let sound = [generate(12000, |at| 0.1 * (at / 35.0).sin()), noise(1, 12000)].concat();
    for (time, pitch) in [(1.0, 1.0), (0.4, 1.0), (1.7, 1.0), (1.0, 1.5), (0.8, 0.6)] {
        let patch = in_both_modes(&format!(
            "var unit = GrainStretch.ar(1, 0, {time}, {pitch}, 0.05, mode: mode, loopEnd: 0.25);
            [unit, K2A.ar(Done.kr(unit))]"
        ));
        let (out, seconds) = (patch.samples(0, &sound).seconds(0.7).render(), 0.2 / time);
        for unit in [0, 2] {
            near("the end", nonzero(&out[unit + 1])[0] as f64 / SAMPLE_RATE, seconds, 0.002);
            at_most("after the end", peak(out.after(unit, seconds + 1e-4)), 0.0);
            at_most("click level", click_level(out.after(unit, 0.02)), -60.0);
            at_least("near the end", peak(out.between(unit, seconds - 0.015, seconds)), 0.07);
        }
    }
}

#[test]
fn a_held_sound_makes_a_keyboard_that_is_in_tune() {
    let notes = [-19.0, -12.0, -5.0, 1.0, 7.0, 16.0];
    let patch = Patch::new(&format!(
        "[\\music, \\solo].collect {{ |mode|
            GrainStretch.ar(1, 0, 0, {notes:?}.midiratio, 0.4, mode: mode)
        }}"
    ));
    let out = patch.samples(0, &music::Chord(&[261.63], 8).sound(1.0)).seconds(2.0).render();
    for (channel, note) in notes.repeat(2).into_iter().enumerate() {
        let found = Spectrum::new(out.after(channel, 0.2)).strongest();
        near("cents", cents(found / 261.63), 100.0 * note, 1.0);
    }
}
