//! SliceRepeat against slices cut and repeated by the test.

use std::f64::consts::PI;

use scsynth_tests::{Patch, Sound, at_least, at_most, measure::*};

#[test]
fn slices_of_441_frames_repeat_15_times_exactly() {
    let source = noise(1, 441 * 5 + 100);
    let patch =
        Patch::new("SliceRepeat.ar(1, 0, window: [0, 1])").sample_rate(44100).samples(0, &source);
    let plain: Vec<f32> = source.chunks(441).flat_map(|slice| slice.repeat(15)).collect();
    let window = |slice: &[f32]| {
        generate(slice.len(), |frame| {
            f64::from(slice[frame as usize]) * (PI * frame / slice.len() as f64).sin()
        })
    };
    let windowed: Vec<f32> =
        source.chunks(441).flat_map(|slice| window(slice).repeat(15)).collect();
    for block in [1, 64, 1000] {
        let out = patch.clone().block_size(block).render();
        assert!(out[0][..plain.len()] == plain && peak(&out[0][plain.len()..]) == 0.0);
        at_most("the windowed error", peak(&difference(&out[1][..plain.len()], &windowed)), 5e-6);
    }
}

#[test]
fn length_and_repeats_are_read_for_each_slice_and_the_walk_may_loop() {
    let source = noise(2, 663);
    let patch = Patch::new(
        "SliceRepeat.ar(1, 0, Dseq([60, 600, 1, 2], inf) / 48000, Dseq([3, 1, 4, 2], inf), 0, 1)",
    );
    let out = patch.samples(0, &source).render();
    let lap = [
        source[..60].repeat(3),
        source[60..660].to_vec(),
        source[660..661].repeat(4),
        source[661..].repeat(2),
    ]
    .concat();
    assert!(out[0][..lap.len() * 3] == lap.repeat(3));
}

#[test]
fn done_action_fires_at_the_end_unless_it_loops() {
    for (loops, wanted) in [(0, 14400..=14464), (1, 48000..=48000)] {
        let patch = Patch::new(&format!(
            "var slices = SliceRepeat.ar(1, 0, 0.01, 3, loop: {loops}, doneAction: 2); DC.ar(1)"
        ));
        let alive = nonzero(&patch.samples(0, &noise(1, 4800)).render()[0]).len();
        assert!(wanted.contains(&alive), "the synth lived for {alive} samples");
    }
    let out = Patch::new("K2A.ar(Done.kr(SliceRepeat.ar(1, 0, 0.01, 3)))")
        .samples(0, &noise(1, 4800))
        .render();
    assert_eq!((out[0][14000], out[0][15000]), (0.0, 1.0));
}

#[test]
fn a_buffer_at_another_rate_keeps_its_pitch_and_its_channels() {
    // Ten and twenty whole cycles in each slice, so the joins are seamless.
    let channels = [44.1, 22.05]
        .map(|period| generate(4410, |frame| (2.0 * PI * frame / period).sin()))
        .to_vec();
    let out = Patch::new("SliceRepeat.ar(2, 0, window: 0)")
        .buffer(0, &Sound { channels, sample_rate: 44100 })
        .render();
    at_least(
        "purity",
        Spectrum::new(&out[0])
            .purity(1000.0, 10.0)
            .min(Spectrum::new(&out[1]).purity(2000.0, 10.0)),
        90.0,
    );
}
