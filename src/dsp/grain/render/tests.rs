//! The whole vector path against a sample-by-sample model of each grain.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::*;
use crate::dsp::{
    base::Onset,
    grain::{
        state::Plan,
        window::{Curve, Shape},
    },
    read::{Interp, Loop, Pick},
    space::Route,
    tape::Course,
    testing::{any_interp, any_rate, levels, noise, seeded},
};

const OUTPUTS: usize = 3;
const SPREAD: [f32; OUTPUTS] = [0.3, -0.2, 0.9];
const LENGTH: usize = 640;

/// Buffer `n` has `n + 1` channels. One of them may be gone.
struct Shelf {
    buffers: Vec<Vec<f32>>,
    gone: Option<u32>,
}

impl Library for Shelf {
    type Open<'a> = Source<'a>;

    fn open(&self, SoundId { number, .. }: SoundId) -> Option<Source<'_>> {
        let (samples, channels) = (&self.buffers[number as usize], number as usize + 1);
        (self.gone != Some(number))
            .then(|| Source::new(samples, channels, samples.len() / channels))
    }
}

fn id(number: u32) -> SoundId {
    SoundId { number, fingerprint: 0 }
}

fn any_plan() -> impl Strategy<Value = Plan> {
    let routes = vec![
        Route::Single { output: 2, gain: 0.7 },
        Route::Pair { outputs: [2, 0], gains: [0.6, -0.8] },
        Route::Parallel { gains: [0.5, 0.25] },
        Route::Spread,
    ];
    let shapes = vec![Shape::Curve(Curve::HANN), Shape::Table(id(0))];
    let part =
        prop::option::of(any::<bool>().prop_map(|bounces| Loop { first: 3, frames: 17, bounces }));
    let timing = (0.0..200.0, 4.0..400.0, 0.0..17.0, any_rate(), prop_oneof![Just(1.0), -1.0..2.0]);
    (
        timing,
        0..3u32,
        part,
        any_interp(),
        prop::sample::select(shapes),
        prop::sample::select(routes),
    )
        .prop_map(
            |((time, length, start, first_rate, gliss), sound, part, interp, shape, route)| {
                // A gliding sinc changes filters chunk by chunk, which the reader's own test covers.
                let last_rate = first_rate * if interp == Interp::Sinc { 1.0 } else { gliss };
                let course = Course { length, first_rate, last_rate };
                Plan {
                    onset: Onset::at(time),
                    sound: id(sound),
                    part,
                    start,
                    course,
                    interp,
                    shape,
                    route,
                }
            },
        )
}

fn model(plan: &Plan, shelf: &Shelf, output: usize, sample: usize) -> f32 {
    let age = sample as f64 - plan.onset.time();
    let whole = shelf.open(plan.sound).unwrap();
    let source = plan.part.map_or(whole, |part| whole.looped(part).unwrap());
    let (pick, gain) = match plan.route {
        _ if !(0.0..=plan.course.length * (1.0 - f64::from(f32::EPSILON))).contains(&age) => {
            return 0.0;
        }
        Route::Single { output: to, gain } if usize::from(to) == output => (Pick::Mean, gain),
        Route::Pair { gains, .. } if output != 1 => (Pick::Mean, gains[usize::from(output == 0)]),
        Route::Parallel { gains } if output < source.channels() => {
            (Pick::Channel(output), gains[output.min(1)])
        }
        Route::Spread => (Pick::Mean, SPREAD[output]),
        _ => return 0.0,
    };
    let phase = age / plan.course.length;
    let window = match plan.shape {
        Shape::Curve(_) => (PI * phase).sin().powi(2) as f32,
        Shape::Table(id) => {
            let table = shelf.open(id).unwrap();
            Interp::Linear.sample(&table, Pick::Mean, phase * table.frames() as f64, 1.0)
        }
    };
    let path = plan.course.from(plan.start).after(age);
    gain * window * plan.interp.sample(&source, pick, path.position, path.rate.abs())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_cloud_in_any_chunks_matches_the_model_and_outlives_a_lost_buffer(
        plans in prop::collection::vec(any_plan(), 1..6),
        frames in prop::collection::vec(20..900usize, 3),
        counts in prop::collection::vec(prop_oneof![Just(CHUNK), 1..=CHUNK], 1..8),
        loss in prop::option::of(1..3u32),
    ) {
        let buffers: Vec<_> = frames.iter().zip(1..).map(|(frames, channels)| noise(frames * channels)).collect();
        let intact = Shelf { buffers: buffers.clone(), gone: None };
        let tolerance: f64 = plans.iter().map(|plan| 1e-4 * (2.0 + plan.course.top_speed())).sum();
        for level in levels() {
            let mut renderer = Renderer { level, ..Renderer::new(48000.0) };
            let mut grains: Vec<Grain> = plans.iter().copied().map(Grain::new).collect();
            let (mut spreads, mut start) = (SPREAD.repeat(grains.len()), 0);
            let mut library = Shelf { buffers: buffers.clone(), gone: None };
            for &count in counts.iter().cycle() {
                library.gone = loss.filter(|_| start > LENGTH / 3);
                let scene = Scene { grains: &mut grains, spreads: &mut spreads, spread_width: OUTPUTS, library: &library, head: None, count };
                let mut rows = [Row::SILENT; OUTPUTS];
                let survivors = renderer.render(scene, &mut rows).survivors;
                grains.truncate(survivors);
                for (output, time) in (0..OUTPUTS).flat_map(|output| (0..count).map(move |time| (output, time))) {
                    let heard = plans.iter().filter(|plan| Some(plan.sound.number) != library.gone);
                    let wanted: f32 = heard.map(|plan| model(plan, &intact, output, start + time)).sum();
                    prop_assert!(f64::from(rows[output].0[time] - wanted).abs() < tolerance, "sample {}", start + time);
                }
                start += count;
                if start > LENGTH {
                    break;
                }
            }
            prop_assert!(grains.is_empty());
        }
    }
}
