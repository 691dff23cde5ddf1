//! Sounds and settings on which stretchers are known to fail.

use std::f64::consts::TAU;

use scsynth_tests::{Patch, Rendering, Sound, at_least, at_most, measure::*, near};

use crate::{
    figures, in_both_modes,
    music::{self, Change, Chord},
    scores::{System, play},
};

fn with_edges(signal: &[f32], rise: usize, fall: usize) -> Vec<f32> {
    let edge = |at: usize, length: usize| (0.25 * TAU * (at as f64 / length as f64).min(1.0)).sin();
    let gain = |at| (edge(at + 1, rise + 1) * edge(signal.len() - at, fall + 1)).powi(2) as f32;
    signal.iter().enumerate().map(|(at, sample)| sample * gain(at)).collect()
}

fn saw(hertz: f64, count: usize) -> Vec<f32> {
    let harmonics = || (1..).map(f64::from).take_while(|k| k * hertz < 8000.0);
    let sample =
        |at: f64| harmonics().map(|k| (TAU * k * hertz * at / SAMPLE_RATE).sin() / k).sum();
    generate(count, sample)
}

/// The pitch of each unit that `through_all` makes.
const PITCHES: [f64; 8] = [1.0, 1.0, 1.5, 0.75, 1.0, 1.0, 1.5, 0.75];

/// Three seconds of stereo, slowed, hurried, raised live and lowered live, in each mode.
fn through_all(left: Vec<f32>, right: Vec<f32>) -> Rendering {
    let patch = in_both_modes(
        "[GrainStretch.ar(2, 0, [0.7, 1.3], mode: mode),
        GrainShift.ar(PlayBuf.ar(2, 0), [1.5, 0.75], nil, mode)]",
    );
    patch
        .buffer(0, &Sound { channels: vec![left, right], sample_rate: 48000 })
        .seconds(2.2)
        .render()
}

#[test]
fn a_tone_that_fades_at_the_very_end_is_freed_without_a_click() {
    let patch = in_both_modes(
        "[[0.1, 1], [0.5, 1], [0.8, 1.3], [1, 0.7], [2, 1], [-0.7, 1]].collect { |ratios|
            var unit = GrainStretch.ar(1, 0, ratios[0], ratios[1], mode: mode);
            unit * (1 - Done.kr(unit))
        }",
    );
    for hertz in [110.0, 440.0, 1000.0] {
        let tone = with_edges(&sine(hertz, 7200), 240, 240);
        let out = patch.clone().samples(0, &tone).seconds(1.6).render();
        at_most("click level", highest(out.each(0.01, click_level)), -60.0);
    }
}

#[test]
fn a_sound_that_is_slowed_far_down_does_not_dip_after_its_start() {
    let patch = in_both_modes("GrainStretch.ar(1, 0, [0, 0.02, 0.05, 0.2], mode: mode)");
    for (hertz, rise) in [(100.0, 0), (440.0, 0), (1000.0, 240)] {
        let tone = with_edges(&sine(hertz, 24000), rise, 0);
        let out = patch.clone().samples(0, &tone).render();
        for channel in 0..out.channels() {
            let runs = out.after(channel, 0.05).chunks_exact(1200);
            at_most(
                "change of level",
                greatest(runs.map(|run| decibels(rms(run) / rms(&tone)))),
                1.0,
            );
        }
    }
    let patch = in_both_modes("GrainStretch.ar(1, 0, 0.05, mode: mode)");
    let choir = music::recording("ambi_choir");
    let out = patch.samples(0, &choir).seconds(0.6).render();
    // The choir's own level swings, so the reference is its quietest once it has begun.
    let quietest = |signal: &[f32]| lowest(signal.windows(1440).step_by(480).map(rms));
    let dips = out.each(0.03, |signal| decibels(quietest(signal) / quietest(&choir[480..3840])));
    at_least("the choir's dip", lowest(dips), -1.0);
}

#[test]
fn a_different_bass_note_in_each_channel_stays_in_tune() {
    for (notes, harmonics) in [(&[55.0, 61.74], 6), (&[92.5, 82.41], 1), (&[110.0, 123.47], 4)] {
        let [left, right] =
            [&notes[..1], &notes[1..]].map(|note| Chord(note, harmonics).sound(3.0));
        let out = through_all(left, right);
        for (channel, found) in out.each(0.3, |x| Spectrum::new(x).strongest()).iter().enumerate() {
            near("cents", cents(found / notes[channel % 2] / PITCHES[channel / 2]), 0.0, 1.0);
        }
    }
}

#[test]
fn drums_on_one_side_leave_a_note_on_the_other_alone() {
    let note: Vec<f32> = sine(110.0, 144_000).iter().map(|sample| 0.15 * sample).collect();
    for (side, name) in ["loop_amen_full", "loop_tabla"].into_iter().enumerate() {
        let (note, drums) = (note.clone(), music::recording(name)[..144_000].to_vec());
        let out = if side == 0 { through_all(note, drums) } else { through_all(drums, note) };
        for (unit, pitch) in PITCHES.into_iter().enumerate() {
            let signal = out.after(2 * unit + side, 0.3);
            at_least("purity", Spectrum::new(signal).purity(110.0 * pitch, 4.0), 45.0);
            let crossings = rising_crossings(signal);
            let errors = crossings.windows(5).map(|at| (at[4] - at[0]) * 110.0 * pitch / 192_000.0);
            at_most("wavering, cents", greatest(errors.map(cents)), 5.0);
        }
    }
}

#[test]
fn a_file_at_four_times_the_rate_is_in_tune_at_any_pitch() {
    let tone = Sound { channels: vec![sine(200.0 / 4.0, 192_000)], sample_rate: 192_000 };
    let patch = in_both_modes("GrainStretch.ar(1, 0, 0.9, [3, 5, 8], mode: mode)");
    let out = patch.buffer(0, &tone).seconds(0.6).render();
    for (channel, found) in out.each(0.1, |x| Spectrum::new(x).strongest()).iter().enumerate() {
        near("cents", cents(found / 200.0 / [3.0, 5.0, 8.0][channel % 3]), 0.0, 1.0);
    }
}

#[test]
fn a_short_buffer_is_slowed_to_its_length() {
    let patch = in_both_modes("GrainStretch.ar(1, 0, [0.5, 0.1], mode: mode)");
    for frames in [960, 1440, 2400] {
        let out = patch.clone().samples(0, &sine(440.0, frames)).seconds(0.6).render();
        for channel in 0..4 {
            let wanted = frames * [2, 10][channel % 2];
            let last = out[channel].iter().rposition(|sample| sample.abs() > 0.3).unwrap_or(0);
            near("length, ms", last as f64 / 48.0, wanted as f64 / 48.0, 20.0);
            near("level", decibels(rms(&out[channel][..wanted]) / 0.707), 0.0, 3.0);
        }
    }
}

#[test]
fn the_lowest_notes_are_in_tune() {
    const PITCHES: [f64; 6] = [0.5, 1.06, 1.5, 2.0, 1.0, 1.0];
    let patch = in_both_modes(
        "[GrainShift.ar(PlayBuf.ar(1, 0), [0.5, 1.06, 1.5, 2], nil, mode),
        GrainStretch.ar(1, 0, [0.5, 1.4], mode: mode)]",
    );
    for note in [&[27.5], &[30.87], &[36.71]] {
        for harmonics in [1, 6] {
            let patch = patch.clone().samples(0, &Chord(note, harmonics).sound(3.0));
            let found = patch.seconds(2.0).render().each(0.3, |x| Spectrum::new(x).strongest());
            for (found, pitch) in found.into_iter().zip(PITCHES.repeat(2)) {
                near("cents", cents(found / note[0] / pitch), 0.0, 5.0);
            }
        }
    }
}

#[test]
fn slowed_drums_keep_their_level() {
    for name in ["loop_amen", "loop_tabla", "loop_safari", "loop_compus"] {
        let drums = &music::recording(name);
        let seconds = drums.len() as f64 / SAMPLE_RATE;
        let patch = in_both_modes("GrainStretch.ar(1, 0, [0.8, 0.5, 0.25], mode: mode)");
        let out = patch.samples(0, drums).seconds(4.0 * seconds).render();
        for channel in 0..out.channels() {
            let played = out.between(channel, 0.0, seconds / [0.8, 0.5, 0.25][channel % 3]);
            near("level", decibels(rms(played) / rms(drums)), 0.0, 1.0);
        }
    }
}

#[test]
fn a_decay_that_is_raised_does_not_become_a_second_hit() {
    for change in [2.0, 4.0].map(|length| Change { pitch: 1.0, length }) {
        let out = play(System::Granary("\\solo"), &[vec![music::drums(true)]], change);
        at_most("hits spoilt", figures::hits(&out[0][0], change).spoilt, 0.0);
    }
}

#[test]
fn solo_breaks_no_held_chord_to_put_a_hit_on_time() {
    for length in [0.75, 1.5, 4.0] {
        let change = Change { pitch: 1.0, length };
        let out = play(System::Granary("\\solo"), &[vec![music::drums_on_pad()]], change);
        at_least("purity", figures::chord_purity(&out[0][0], music::PAD, 1.0, 1200.0), 9.0);
    }
}

#[test]
fn peaks_stay_near_the_input() {
    let patch = in_both_modes(
        "[GrainStretch.ar(1, 0, 0.2, mode: mode),
        [[1.5, 1], [0.67, 1], [1, 1.3], [1, 0.75]].collect { |ratios| [
            GrainShift.ar(PlayBuf.ar(1, 0), ratios[0], ratios[1], mode),
            GrainStretch.ar(1, 0, 0.6, ratios[0], formantRatio: ratios[1], mode: mode)
        ] }]",
    );
    for note in [sine(523.0, 12000), saw(55.0, 12000), saw(220.0, 12000)] {
        let sound = [vec![0.0; 4800], with_edges(&note, 192, 192), vec![0.0; 2400]].concat();
        let out = patch.clone().samples(0, &sound).seconds(2.0).render();
        at_most("rise of the peak", decibels(highest(out.each(0.0, peak)) / peak(&sound)), 3.0);
    }
}

#[test]
fn a_limited_master_peaks_no_higher_than_through_rubber_band() {
    let limit = Patch::new("Limiter.ar(PlayBuf.ar(1, 0) * 8, 0.25, 0.003)");
    let master = limit.samples(0, &music::recording("loop_mika")).seconds(2.0).render();
    let master = [master.sound.channels];
    for change in [Change { pitch: 1.0, length: 1.02 }, Change { pitch: 0.98, length: 1.0 }] {
        let out = |system| play(system, &master, change).remove(0).remove(0);
        let theirs = peak(&out(System::RubberBand));
        for ours in crate::MODES.map(|mode| out(System::Granary(mode))) {
            at_most("peak over R3's", decibels(peak(&ours) / theirs), 0.0);
            near("level", decibels(rms(&ours) / rms(&master[0][0])), 0.0, 1.0);
        }
    }
}

#[test]
fn white_noise_is_not_held_down_with_its_peaks() {
    let (sound, patch) = (noise(1, 48000), in_both_modes("GrainStretch.ar(1, 0, 0.8, mode: mode)"));
    let levels = patch.samples(0, &sound).render().each(0.1, |x| decibels(rms(x) / rms(&sound)));
    at_most("change of level", greatest(levels), 1.0);
}
