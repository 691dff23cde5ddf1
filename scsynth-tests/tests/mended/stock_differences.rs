//! Rows of the guide's table of differences from the stock UGens, on both UGens.

use scsynth_tests::{Patch, at_least, at_most, measure::*, near};

#[test]
fn a_change_of_buffer_moves_warp1s_sounding_grains_but_not_ours() {
    let patch = Patch::new("[SafeWarp1, Warp1].collect(_.ar(1, Sweep.kr > 0.5, 0, 1, 0.1, -1, 4))");
    let levels = patch.ones(0).samples(1, &[-1.0; 100]).render().each(0.2, click_level);
    at_most("our click level", levels[0], -80.0);
    at_least("Warp1's click level", levels[1], -20.0);
}

#[test]
fn an_envbufnum_just_below_zero_is_buffer_0_to_warp1_and_hann_to_us() {
    let patch = Patch::new("[SafeWarp1, Warp1].collect(_.ar(1, 0, 0, 1, 0.1, -0.5, 1))");
    let levels = patch.ones(0).render().each(0.2, mean);
    near("the mean of our window", levels[0], 0.5, 0.01);
    near("the mean of Warp1's", levels[1], 1.0, 0.01);
}

#[test]
fn dispersion_at_a_high_ratio_overruns_pitch_shifts_line_but_not_ours() {
    let patch = Patch::new(
        "RandSeed.ir(1, 1);
        [SafePitchShift, PitchShift].collect(_.ar(SinOsc.ar(219.3), 0.11, 4, 0, 0.11))",
    );
    let levels = patch.seconds(3.0).render().each(1.0, click_level);
    at_most("our click level", levels[0], -55.0);
    at_least("PitchShift's click level", levels[1], -30.0);
}
