//! The benchmark's figures, held to bounds.

use scsynth_tests::{at_least, at_most};

use crate::{
    likeness,
    music::Change,
    scores::{FIGURES, System, score},
};

/// Each figure's bound for `\music` and for `\solo`, which makes no promise of chords.
const BOUNDS: [[Option<f64>; 2]; 17] = [
    [Some(35.0), None],
    [Some(15.0), None],
    [None, None],
    [Some(0.5), None],
    [Some(30.0), Some(60.0)],
    [Some(28.0), Some(15.0)],
    [Some(0.0), Some(0.0)],
    [Some(1.0), Some(4.0)],
    [Some(-40.0), Some(-40.0)],
    [Some(2.0), Some(2.0)],
    [Some(30.0), None],
    [Some(2.0), Some(1.5)],
    [Some(-50.0), None],
    [Some(0.1), Some(0.05)],
    [Some(-4.0), Some(-1.5)],
    [Some(3.0), None],
    [Some(0.5), Some(0.5)],
];

#[test]
fn music_shifted_and_stretched_is_near_its_ideal() {
    let changes = [(1.5, 1.0), (0.84, 1.7)].map(|(pitch, length)| Change { pitch, length });
    for (index, mode) in crate::MODES.into_iter().enumerate() {
        for change in changes {
            let figures = score(System::Granary(mode), change);
            for (((name, more_is_better), bounds), figure) in
                FIGURES.into_iter().zip(BOUNDS).zip(figures)
            {
                let check = if more_is_better { at_least } else { at_most };
                bounds[index].inspect(|&bound| check(&format!("{mode}: {name}"), figure, bound));
            }
        }
    }
}

#[test]
fn the_peers_miss_those_bounds() {
    let change = Change { pitch: 1.0, length: 2.0 };
    let [.., doubled, _, pre_echo, _, pad, _, _, _, _, _, _] = score(System::SoundTouch, change);
    assert!(doubled > 0.0 && pad < 30.0, "{doubled}, {pad}");
    let [open_chord, .., attacks, _, _] =
        score(System::RubberBand, Change { length: 0.75, ..change });
    assert!(pre_echo > -40.0 && (open_chord < 35.0 || attacks < -4.0), "{open_chord}, {attacks}");
}

#[test]
fn real_recordings_come_out_more_like_themselves_than_through_rubber_band() {
    let (names, changes) = (["loop_garzul", "guit_e_slide", "speech"], &likeness::CHANGES[1..3]);
    let [ours, theirs] = [System::Granary("\\music"), System::RubberBand]
        .map(|system| likeness::score(system, &names, changes));
    for (index, name) in likeness::FIGURES.into_iter().enumerate() {
        at_most(name, ours[index], theirs[index]);
    }
}
