//! Jumps, loops, ends, pointers and heads.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

use crate::{figures, in_both_modes, music};

fn assert_clean(patch: Patch, from: f64) {
    let out = patch.render();
    for channel in 0..out.channels() {
        let signal = out.after(channel, from);
        at_most(&format!("click level of channel {channel}"), click_level(signal), -60.0);
        at_least(&format!("level of channel {channel}"), rms(signal), 0.4);
    }
}

#[test]
fn jumps_seams_holds_turns_and_leaps_do_not_click() {
    let patch = in_both_modes(
        "var play = { |time = 1, pitch = 1, trigger = 0, pos, buffer = 0|
            GrainStretch.ar(1, buffer, time, pitch, TRand.ar(0.1, 0.6, Impulse.ar(9)), trigger, 1,
                mode: mode, pos: pos)
        };
        var in = SinOsc.ar(219.3), leaps = { 2 ** LFNoise0.ar(6).range(-3, 3) };
        [play.(), play.(0.6, 1.3), play.(-1.7, 0.7), play.(0), play.(0.8, 1.2, Dust.ar(12)),
        play.(SinOsc.kr(0.7, 0, 3)), play.(LFNoise0.kr(7, 4)), play.(1, leaps.()),
        play.(0.5, 2 ** SinOsc.kr(0.9, 0, 3)), play.(pos: LFNoise0.kr(5).range(0, 1)),
        play.(pos: LFSaw.ar(0.9).range(0, 1)), play.(0.7, buffer: 1), play.(buffer: LFPulse.kr(3)),
        GrainShift.ar(in * Line.ar(0, 1, 0.1), [leaps.(), 2 ** SinOsc.kr(0.9, 0, 3)], nil, mode)]",
    );
    let patch = patch.samples(0, &sine(219.3, 40000)).samples(1, &sine(219.3, 5000));
    assert_clean(patch.seconds(4.0), 0.2);
    let stock = Patch::new("PlayBuf.ar(1, 0, loop: 1)").samples(0, &sine(219.3, 40000)).render();
    at_least("PlayBuf's click level", click_level(&stock[0]), -30.0);
}

#[test]
fn playback_never_crosses_a_head() {
    let patch = Patch::new(
        "var run = (Sweep.kr < 1.6) + (Sweep.kr > 2.9);
        var head = CircularRec.ar(SinOsc.ar(219.3), 0, run);
        [\\music, \\solo].collect { |mode| [0, 1].collect { |loop|
            GrainStretch.ar(1, 0, [1, 0, 0.3, 2.5, -1], [1, 1.5, 0.6, 2, 1], loop: loop, mode: mode,
                head: head)
        } }",
    );
    assert_clean(patch.empty_buffer(0, 24001, 1).seconds(4.0), 0.9);
}

/// As a tape's head is, while its sound is changed.
#[test]
fn a_parked_head_fades_it_out_and_it_comes_back_as_far_behind() {
    let patch = Patch::new(
        "var time = Sweep.kr, in = SinOsc.ar(Line.ar(200, 300, 2));
        var head = CircularRec.ar(in, 0, InRange.kr(time, 0.9, 1.1) < 1);
        var parked = Select.ar(InRange.kr(time, 0.95, 1.05), [head, Phasor.ar(0, 1, 0, 5).min(3) % 2]);
        [parked, head].collect { |head|
            [\\music, \\solo].collect { |mode| GrainStretch.ar(1, 0, mode: mode, head: head) }
        }",
    );
    let out = patch.empty_buffer(0, 30000, 1).seconds(2.0).render();
    for mode in 0..2 {
        let (parked, unparked) = (out.after(mode, 0.7), out.after(2 + mode, 0.7));
        at_most("click level", click_level(parked), -60.0);
        at_most("while parked", peak(&parked[13000..16000]), 0.0);
        at_most("null afterwards", null(&parked[40000..], &unparked[40000..]), -60.0);
    }
}

#[test]
fn a_loop_stays_on_the_beat_and_its_first_hit_is_whole() {
    let first = (music::hit_time(0) * SAMPLE_RATE) as usize;
    let bar = &music::drums(true)[first..][..12000];
    let patch = in_both_modes(
        "[GrainStretch.ar(1, 0, 0.625, loop: 1, mode: mode, head: [-1, DC.ar(11999)]),
        GrainStretch.ar(1, 0, 0.625, trigger: Phasor.ar(0, 1, 0, 19200) < 1, mode: mode)]",
    );
    let out = patch.samples(0, bar).seconds(20.1).render();
    for channel in 0..out.channels() {
        at_most("first hit", null(&out[channel][..480], &bar[..480]), -90.0);
        // A trigger's crossfade takes the first 2 ms.
        let whole = if channel % 3 == 2 { 100..480 } else { 0..480 };
        let last = &out[channel][50 * 19200..][whole.clone()];
        at_most("last hit", null(last, &bar[whole]), -90.0);
    }
}

#[test]
fn a_hit_at_the_start_is_whole_and_on_its_sample_at_any_speed() {
    let (drums, first) = (music::drums(true), (music::hit_time(3) * SAMPLE_RATE) as usize);
    for start in [first, first - 96] {
        let patch = in_both_modes(&format!(
            "GrainStretch.ar(1, 0, [0.05, 0.25, 0.8, 1.3, 4], 1, {start} / 48000, mode: mode)"
        ));
        let out = patch.samples(0, &drums).seconds(0.02).render();
        let nulls = out.each(0.0, |signal| null(&signal[..384], &drums[start..][..384]));
        at_most("null", highest(nulls), -60.0);
    }
}

#[test]
fn a_pointer_leads_as_a_time_ratio_does() {
    let drums = music::drums(true);
    let seconds = 1.5 * drums.len() as f64 / SAMPLE_RATE;
    let patch = in_both_modes(&format!(
        "GrainStretch.ar(1, 0, mode: mode, pos: [Line.kr(0, 1, {seconds}), Line.ar(0, 1, {seconds})])"
    ));
    let out = patch.samples(0, &drums).seconds(seconds).render();
    for channel in 0..out.channels() {
        let hits = figures::hits(&out[channel], music::Change { pitch: 1.0, length: 1.5 });
        at_most("hits spoilt", hits.spoilt, 0.0);
        at_most("timing", hits.timing_ms, 1.0);
    }
}

#[test]
fn it_ends_on_time_either_way_and_backwards_is_the_buffer_reversed() {
    let mut sound = noise(1, 12000);
    let patch = in_both_modes(
        "[0.5, -1, 2].collect { |time|
            var unit = GrainStretch.ar(1, 0, time, mode: mode); [unit, K2A.ar(Done.kr(unit))]
        }",
    );
    let out = patch.samples(0, &sound).render();
    sound.reverse();
    for (unit, seconds) in [0.5, 0.25, 0.125].repeat(2).into_iter().enumerate() {
        near("the end", nonzero(&out[2 * unit + 1])[0] as f64 / SAMPLE_RATE, seconds, 0.003);
        at_most("after the end", peak(out.after(2 * unit, seconds + 0.2)), 1e-6);
        if seconds == 0.25 {
            at_most("null", null(&out[2 * unit][..12000], &sound), -120.0);
        }
    }
}

#[test]
fn sixteen_stereo_units_fit_in_the_default_memory() {
    for unit in [
        "GrainShift.ar(SinOsc.ar([200, 300]), 1.5, 1)",
        "GrainStretch.ar(2, 0, 0.5, formantRatio: 2)",
    ] {
        let patch = Patch::new(&format!("16.collect {{ {unit} }}.sum")).samples(0, &noise(1, 9999));
        at_least("level", rms(&patch.memory_kb(8192).seconds(0.2).render()[0]), 1.0);
    }
}
