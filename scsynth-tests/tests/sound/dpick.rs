//! Dpick's orders, and its tables in GrainerSpat.

use scsynth_tests::{Patch, assert_refused, measure::*, near};

/// One value of each stream for each millisecond.
fn values(patch: Patch) -> Vec<Vec<i32>> {
    let out = patch.render();
    out.sound
        .channels
        .iter()
        .map(|channel| channel.iter().skip(24).step_by(48).map(|&value| value as i32).collect())
        .collect()
}

fn polling(streams: &str) -> Patch {
    Patch::new(&format!("Demand.ar(Phasor.ar(0, 1, 0, 48) > 1, \\reset.tr, {streams})"))
}

fn sorted(items: &[i32]) -> Vec<i32> {
    let mut items = items.to_vec();
    items.sort();
    items
}

#[test]
fn the_three_modes_pick_at_random_in_turn_and_shuffled() {
    let streams =
        values(polling("[\\random, \\cycle, \\shuffle, 1].collect(Dpick([1, 2, 3, 4, 5], _))"));
    for item in 1..=5 {
        near(
            "a random item's count",
            streams[0].iter().filter(|&&value| value == item).count() as f64,
            200.0,
            45.0,
        );
    }
    assert!(streams[0].chunks(5).any(|round| sorted(round) != [1, 2, 3, 4, 5]));
    assert!(streams[1] == [1, 2, 3, 4, 5].repeat(200) && streams[3] == streams[1]);
    assert!(streams[2].chunks(5).all(|round| sorted(round) == [1, 2, 3, 4, 5]));
    let orders: std::collections::HashSet<_> = streams[2].chunks(5).collect();
    assert!(orders.len() > 80, "{} of 120 orders in 200 rounds", orders.len());
}

#[test]
fn items_mode_and_size_may_change_while_playing() {
    let patch = polling("Dpick([\\first.kr(1), 2, 3, 4], \\mode.kr(1), \\size.kr(4))");
    let stream = values(
        patch
            .set(0.2, "first", 9.0)
            .set(0.4, "size", 2.0)
            .set(0.6, "mode", 2.0)
            .set(0.6, "size", 3.0),
    )
    .remove(0);
    assert_eq!(sorted(&stream[100..104]), [1, 2, 3, 4]);
    assert_eq!(sorted(&stream[300..304]), [2, 3, 4, 9]);
    assert_eq!(sorted(&stream[500..504]), [2, 2, 9, 9]);
    assert!(
        stream[700..].iter().all(|item| [9, 2, 3].contains(item))
            && stream[700..850] != stream[703..853]
    );
}

#[test]
fn rows_stay_together_in_every_mode_and_through_changes() {
    for (mode, seed) in [(0, -1), (1, -1), (2, -1), (2, 4)] {
        let patch = polling(&format!(
            "Dpick.rows((1..7).collect {{ |row| row * [1, 10, 100] }}, {mode}, \\size.kr(7), \\seed.kr({seed}))"
        ));
        let columns = values(patch.set(0.3, "size", 3.0).set(0.6, "seed", 8.0));
        assert!((0..1000).all(|pick| columns[1][pick] == 10 * columns[0][pick]
            && columns[2][pick] == 100 * columns[0][pick]));
        assert!((1..=7).all(|row| columns[0].contains(&row)));
    }
}

#[test]
fn a_seed_repeats_and_a_reset_starts_again() {
    let streams = values(
        polling("[3, 3, 4, -1, -1].collect { |seed| Dpick((1..50), seed: seed) }")
            .set(0.5, "reset", 1.0),
    );
    assert!(streams[0] == streams[1] && streams[0] != streams[2] && streams[3] != streams[4]);
    assert!(streams[0][490..530].windows(20).any(|window| window == &streams[0][..20]));
}

#[test]
fn items_that_are_streams_start_again_when_they_end() {
    let stream = values(polling("Dpick([Dseq([1, 2]), 7], \\cycle)")).remove(0);
    assert_eq!(stream[..8], [1, 7, 2, 7, 1, 7, 2, 7]);
}

#[test]
fn pitches_1_4_2_7_turn_c5_into_c_sharp_e_d_and_g() {
    let patch = Patch::new(
        "GrainerSpat.ar(1, 0, 0.25, 0.25, pitch: Dpick([1, 4, 2, 7], \\cycle), distanceDelay: 0)",
    );
    let out = patch.samples(0, &sine(523.2511, 48000)).render();
    for (grain, hertz) in out[0].chunks(12000).zip([554.365, 659.255, 587.330, 783.991]) {
        near("cents", cents(Spectrum::new(grain).strongest() / hertz), 0.0, 0.1);
    }
}

#[test]
fn mistakes_that_sclang_can_see_are_errors_there() {
    assert_refused(&[
        ("Dpick([])", "list is empty"),
        ("Dpick([1], \\sorted)", "\\random, \\cycle or \\shuffle"),
        ("Dpick.rows([[1, 2], [3]])", "arrays of one length"),
        ("Dpick.rows([[1, 2]], Dseq([1]))", "cannot be demand rate"),
        ("Demand.ar(Impulse.ar, 0, Dpick([1, nil]))", "'list' has bad input"),
    ]);
}
