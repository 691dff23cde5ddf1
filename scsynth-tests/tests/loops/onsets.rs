//! The search for hits, on an offline server.

use scsynth_tests::{Patch, Sound, measure::*, message};

use crate::signals::drums;

/// The frames that the server finds.
fn hits(samples: &[f32], sample_rate: u32, sensitivity: f32) -> Vec<usize> {
    let sound = Sound { channels: vec![samples.to_vec()], sample_rate };
    let patch = Patch::new("Index.ar(1, Phasor.ar(0, 1, 0, 1e6))").buffer(0, &sound);
    let out =
        patch.first(message!("/b_gen", 1, "granary", 0, 3, sensitivity)).seconds(0.01).render();
    let places = out[0].iter().take_while(|&&place| place < 1.0);
    places.map(|&place| (f64::from(place) * samples.len() as f64).round() as usize).collect()
}

#[test]
fn every_hit_is_found_once_and_starts_within_two_milliseconds_after_its_place() {
    // The shortest gaps are sixteenths at 180 beats a minute.
    for (seed, least_gap, level, sample_rate) in
        [(1, 4000.0, 1.0, 48000), (2, 3675.0, 0.01, 44100), (3, 9000.0, 0.5, 96000)]
    {
        let gaps =
            noise(seed, 30).into_iter().map(|x| (least_gap * (1.0 + 2.0 * x.abs())) as usize);
        let starts: Vec<usize> =
            gaps.scan(0, |sum, gap| Some(std::mem::replace(sum, *sum + gap))).collect();
        let sound: Vec<f32> = drums(&starts, starts[29] + 9000).iter().map(|x| x * level).collect();
        let found = hits(&sound, sample_rate, 0.5);
        let is_just_before = |(&found, &start): (&usize, &usize)| {
            (found..=found + sample_rate as usize / 500).contains(&start)
        };
        assert!(
            found.len() == starts.len() && found.iter().zip(&starts).all(is_just_before),
            "{found:?}, not {starts:?}"
        );
    }
}

#[test]
fn silence_a_held_tone_and_steady_noise_have_no_hits() {
    for sound in [vec![0.0; 48000], sine(219.3, 48000), noise(1, 96000)] {
        assert_eq!(hits(&sound, 48000, 0.5), [0; 0]);
    }
}

#[test]
fn a_higher_sensitivity_finds_softer_hits() {
    let (loud, soft) = (drums(&[0, 48000], 96000), drums(&[90000, 24000, 72000], 96000));
    let hiss = noise(5, 96000);
    let mix: Vec<f32> =
        (0..96000).map(|frame| loud[frame] + 0.03 * soft[frame] + 0.002 * hiss[frame]).collect();
    let counts = [0.0, 0.5, 1.0].map(|sensitivity| hits(&mix, 48000, sensitivity).len());
    assert!(counts[0] < counts[1] && counts[1] <= counts[2] && counts[2] <= 6, "{counts:?}");
}
