//! CircularRec, by what it leaves in its buffer.

use scsynth_tests::{
    Patch, Rendering, Sound, at_least, at_most, measure::*, message, near, offline::osc_path,
};

/// Renders, and returns the buffers `numbers` as they are after `seconds`.
fn record<const N: usize>(
    patch: Patch,
    seconds: f64,
    numbers: [i32; N],
) -> (Rendering, [Vec<Vec<f32>>; N]) {
    let folder = tempfile::tempdir().unwrap();
    let file = |number| folder.path().join(format!("{number}.wav"));
    let write = |patch: Patch, number: i32| {
        patch.at(seconds, message!("/b_write", number, osc_path(&file(number)), "wav", "float"))
    };
    let out = numbers.into_iter().fold(patch, write).seconds(seconds).render_with_warnings();
    (out, numbers.map(|number| Sound::read(&file(number)).unwrap().channels))
}

fn bits(signal: &[f32]) -> Vec<u32> {
    signal.iter().map(|sample| sample.to_bits()).collect()
}

#[test]
fn buffer_and_head_equal_those_of_phasor_with_buf_wr() {
    for (frames, channels, block) in
        [(4801, 1, 64), (1, 1, 64), (37, 2, 64), (1000, 3, 1), (4801, 2, 1024)]
    {
        let patch = Patch::new(&format!(
            "var in = {{ WhiteNoise.ar * LFPulse.ar(100) }} ! {channels}, phase = Phasor.ar(0, 1, 0, {frames});
            BufWr.ar(in, 1, phase); [CircularRec.ar(in, 0), phase]"
        ));
        let patch = patch
            .empty_buffer(0, frames, channels)
            .empty_buffer(1, frames, channels)
            .block_size(block);
        let (out, [ours, theirs]) = record(patch, 0.513, [0, 1]);
        assert_eq!(out.warnings(), [""; 0]);
        assert!(out[0] == out[1]);
        at_least("level", peak(&ours[0]), 0.01);
        assert!(ours.iter().zip(&theirs).all(|(ours, theirs)| bits(ours) == bits(theirs)));
    }
}

#[test]
fn mismatched_channels_are_spread_averaged_or_cut() {
    let cases: [(&str, &[f32], bool); 4] = [
        ("0.5", &[0.5, 0.5, 0.5], false),
        ("[0.5, 0.25, 0, 0.25]", &[0.25], false),
        ("[0.5, 0.25]", &[0.5, 0.25, 0.0], true),
        ("[0.5, 0.25, 1]", &[0.5, 0.25], true),
    ];
    for (input, wanted, warns) in cases {
        let patch = Patch::new(&format!("CircularRec.ar(DC.ar({input}), 0)")).empty_buffer(
            0,
            100,
            wanted.len() as i32,
        );
        let (out, [buffer]) = record(patch, 0.1, [0]);
        assert_eq!(buffer, wanted.iter().map(|&level| vec![level; 100]).collect::<Vec<_>>());
        match warns {
            true => out.assert_one_warning(&["CircularRec: in has", "channels"]),
            false => assert_eq!(out.warnings(), [""; 0]),
        }
    }
}

#[test]
fn overdub_is_the_gain_of_the_old_sound_and_decays_to_true_silence() {
    for overdub in ["0.5", "DC.ar(0.5)"] {
        let patch = Patch::new(&format!(
            "var head = CircularRec.ar(Impulse.ar(0), 0, overdub: {overdub}); BufRd.ar(1, 0, head, 1, 1)"
        ));
        let out = patch.empty_buffer(0, 200, 1).render();
        assert_eq!(
            [0, 200, 400, 600, 601].map(|sample| out[0][sample]),
            [1.0, 0.5, 0.25, 0.125, 0.0]
        );
        assert!(out[0].iter().all(|sample| !sample.is_subnormal()));
        assert_eq!(peak(out.after(0, 0.5)), 0.0);
    }
}

#[test]
fn the_head_runs_on_for_the_fade_time_then_holds_then_resumes() {
    let patch = Patch::new(
        "var time = Phasor.ar(0, 1, 0, 1e6); CircularRec.ar(DC.ar(1), 0, (time < 1000) + (time >= 5000), fadeTime: 0.01)",
    );
    let (out, [buffer]) = record(patch.samples(0, &[-1.0; 48000]), 0.2, [0]);
    assert_eq!(
        [999, 1479, 1480, 4999, 5000, 6000].map(|sample| out[0][sample]),
        [999.0, 1479.0, 1479.0, 1479.0, 1480.0, 2480.0]
    );
    for (frame, level) in [(999, 1.0), (1239, 0.0), (1479, -1.0), (1719, 0.0), (1960, 1.0)] {
        near("the crossfade", f64::from(buffer[0][frame]), level, 1e-4);
    }
}

#[test]
fn freezing_leaves_no_step_in_the_buffer() {
    let click = |fade_time| {
        let patch = Patch::new(&format!(
            "CircularRec.ar(SinOsc.ar(219.3), 0, \\run.kr(1), fadeTime: {fade_time})"
        ));
        let patch = patch
            .empty_buffer(0, 24001, 1)
            .set(1.1, "run", 0.0)
            .set(1.2, "run", 1.0)
            .set(1.3, "run", 0.0);
        let (_, [buffer]) = record(patch, 1.5, [0]);
        click_level(&buffer[0].repeat(2))
    };
    at_most("click level", click(0.005), -80.0);
    at_least("click level with no fade", click(0.0), -40.0);
}

#[test]
fn a_recorder_that_starts_stopped_leaves_the_buffer_alone() {
    let patch = Patch::new("CircularRec.ar(SinOsc.ar, 0, 0)").samples(0, &noise(1, 500));
    let (out, [buffer]) = record(patch, 0.1, [0]);
    assert_eq!((peak(&out[0]), &buffer[0]), (0.0, &noise(1, 500)));
}

#[test]
fn what_is_not_finite_is_recorded_as_zero_and_never_stays() {
    let patch = Patch::new("CircularRec.ar(DC.ar(1) / (Phasor.ar(0, 1, 0, 2)), 0, overdub: 0.5)");
    let (out, [buffer]) = record(patch.samples(0, &[f32::NAN; 100]), 0.2, [0]);
    out.assert_one_warning(&["CircularRec: in is inf", "zero is recorded"]);
    assert_eq!(buffer[0], [0.0, 2.0].repeat(50));
}

#[test]
fn start_frame_carries_on_from_an_earlier_recorder() {
    let patch = Patch::new("CircularRec.ar(DC.ar(1), 0, [1, 0, 1], startFrame: [990, 990, 1000])");
    let out = patch.empty_buffer(0, 1000, 1).seconds(0.01).render();
    assert_eq!(
        [0, 1, 2].map(|unit| [out[unit][0], out[unit][10]]),
        [[990.0, 0.0], [989.0; 2], [0.0, 10.0]]
    );
}
