//! GrainerSpat's gains, against formulas that share nothing with its recurrences.

use std::f64::consts::FRAC_PI_2;

use scsynth_tests::{Patch, assert_refused, at_most, measure::*};

/// Azimuth and elevation over the whole sphere, and past it.
fn directions() -> Vec<(f64, f64)> {
    let draws = noise(7, 400);
    let random =
        draws.chunks(2).map(|pair| (f64::from(pair[0] * 720.0), f64::from(pair[1] * 200.0)));
    let grid = (0..8)
        .flat_map(|turn| [-90.0, -35.0, 0.0, 45.0, 90.0].map(|up| (45.0 * f64::from(turn), up)));
    let across = (0..=20).map(|step| (40.0 + 5.0 * f64::from(step), 10.0));
    grid.chain(random).chain(across).collect()
}

/// The worst error of any channel in any direction. `wanted` takes degrees.
fn worst_error(channels: usize, format: &str, wanted: impl Fn(f64, f64) -> Vec<f64>) -> f64 {
    let (azimuths, elevations): (Vec<f64>, Vec<f64>) = directions().into_iter().unzip();
    let patch = Patch::new(&format!(
        "GrainerSpat.ar({channels}, 0, 0.001, 0.001, azimuth: Dseq({azimuths:?}, inf), elevation: Dseq({elevations:?}, inf),
            plateau: 1, distanceDelay: 0, format: \\{format})"
    ));
    let out = patch.ones(0).seconds(0.3).render();
    greatest(directions().into_iter().enumerate().flat_map(|(grain, (azimuth, elevation))| {
        let gains = wanted(azimuth, elevation);
        assert_eq!(gains.len(), channels);
        let out = &out;
        gains
            .into_iter()
            .enumerate()
            .map(move |(channel, gain)| f64::from(out[channel][grain * 48 + 20]) - gain)
    }))
}

fn factorial(n: i32) -> f64 {
    (1..=n).map(f64::from).product()
}

/// From the closed sum for the associated Legendre function.
fn sn3d(degree: i32, index: i32, azimuth: f64, elevation: f64) -> f64 {
    let (m, angle) = (index.abs(), (azimuth - 90.0).to_radians());
    let (z, level) = elevation.to_radians().sin_cos();
    let term = |k: i32| {
        let power = degree - 2 * k - m;
        (-1f64).powi(k) * factorial(2 * degree - 2 * k)
            / (factorial(k) * factorial(degree - k) * factorial(power))
            * z.powi(power)
    };
    let legendre =
        level.powi(m) * (0..=(degree - m) / 2).map(term).sum::<f64>() / 2f64.powi(degree);
    let norm =
        (if m == 0 { 1.0 } else { 2.0 } * factorial(degree - m) / factorial(degree + m)).sqrt();
    norm * legendre
        * if index < 0 { (f64::from(m) * angle).sin() } else { (f64::from(m) * angle).cos() }
}

#[test]
fn ambix_and_n3d_hold_to_seventh_order() {
    for (format, power) in [("ambix", 0.0), ("n3d", 0.5)] {
        let errors = (1..=7).map(|order: i32| {
            worst_error((order as usize + 1).pow(2), format, |azimuth, elevation| {
                let harmonics = (0..=order)
                    .flat_map(|degree| (-degree..=degree).map(move |index| (degree, index)));
                harmonics
                    .map(|(degree, index)| {
                        f64::from(2 * degree + 1).powf(power)
                            * sn3d(degree, index, azimuth, elevation)
                    })
                    .collect()
            })
        });
        at_most(format, highest(errors), 1e-4);
    }
}

/// The encoding equations as Furse and Malham publish them.
fn furse_malham(azimuth: f64, elevation: f64) -> [f64; 16] {
    let (a, e) = ((azimuth - 90.0).to_radians(), elevation.to_radians());
    let (sin, cos) = e.sin_cos();
    let (lm, no) = (
        (135.0f64 / 256.0).sqrt() * cos * (5.0 * sin * sin - 1.0),
        (27.0f64 / 4.0).sqrt() * sin * cos * cos,
    );
    let pair = |turns: f64, height: f64| [(turns * a).cos() * height, (turns * a).sin() * height];
    let first = [[0.5f64.sqrt()].as_slice(), &pair(1.0, cos), &[sin]].concat();
    let second =
        [[1.5 * sin * sin - 0.5].as_slice(), &pair(1.0, (2.0 * e).sin()), &pair(2.0, cos * cos)]
            .concat();
    let third = [
        [0.5 * sin * (5.0 * sin * sin - 3.0)].as_slice(),
        &pair(1.0, lm),
        &pair(2.0, no),
        &pair(3.0, cos.powi(3)),
    ]
    .concat();
    [first, second, third].concat().try_into().unwrap()
}

#[test]
fn fuma_holds_to_third_order() {
    let errors = [4, 9, 16].map(|channels| {
        worst_error(channels, "fuma", |a, e| furse_malham(a, e)[..channels].to_vec())
    });
    at_most("fuma", highest(errors), 1e-4);
}

#[test]
fn first_order_agrees_with_the_cores_encoder() {
    // PanB's azimuth runs clockwise from the front, in half turns, and it looks sines up in a table.
    let patch = Patch::new(
        "[[90, 0], [135, 0], [0, 0], [200, 45], [-22.5, -67.5]].collect { |place|
            GrainerSpat.ar(4, 0, 1, 1, azimuth: place[0], elevation: place[1], plateau: 1, distanceDelay: 0)
            - PanB.ar(DC.ar(1), (90 - place[0]) / 180, place[1] / 90)
        }",
    );
    at_most("the difference", highest(patch.ones(0).seconds(0.1).render().each(0.01, peak)), 1e-3);
}

#[test]
fn mono_stereo_and_rings_hold() {
    at_most("mono", worst_error(1, "ambix", |_, _| vec![1.0]), 1e-4);
    let stereo = |azimuth: f64, _| {
        let angle = (azimuth.clamp(45.0, 135.0) - 45.0).to_radians();
        vec![angle.sin(), angle.cos()]
    };
    at_most("stereo", worst_error(2, "fuma", stereo).max(worst_error(2, "ring", stereo)), 1e-4);
    for speakers in [3, 4, 8, 25] {
        let gain = |speaker: usize, azimuth: f64| {
            let spacing = 360.0 / speakers as f64;
            let apart =
                (90.0 - spacing * speaker as f64 - azimuth + 180.0).rem_euclid(360.0) - 180.0;
            (FRAC_PI_2 * (apart.abs() / spacing).min(1.0)).cos()
        };
        at_most(
            "ring",
            worst_error(speakers, "ring", |azimuth, _| {
                (0..speakers).map(|speaker| gain(speaker, azimuth)).collect()
            }),
            1e-4,
        );
    }
}

#[test]
fn impossible_layouts_are_errors_that_list_the_possible() {
    assert_refused(&[
        ("GrainerSpat.ar(5, 0)", "format fuma has 1, 2, 4, 9, 16 channels"),
        ("GrainerSpat.ar(25, 0)", "numChannels is 25"),
        ("GrainerSpat.ar(81, 0, format: \\n3d)", "1, 2, 4, 9, 16, 25, 36, 49, 64 channels"),
        ("GrainerSpat.ar(4, 0, format: \\quad)", "\\fuma, \\ambix, \\n3d or \\ring"),
        ("GrainerSpat.ar(0, 0, format: \\ring)", "numChannels must be"),
        ("GrainerSpat.ar(2)", "sndbuf is nil"),
        ("GrainerSpat.ar(2, 0, head: Phasor.kr)", "head must be audio rate"),
    ]);
}
