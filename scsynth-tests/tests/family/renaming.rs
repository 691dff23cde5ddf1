//! Plays graphs as they are written, with stock UGens, and again with `Safe` before each name.

use std::fmt::Write;

use scsynth_tests::{Patch, Sound, measure::*, message};

pub const STOCK_UGENS: [&str; 7] =
    ["GrainBuf", "TGrains", "Warp1", "PitchShift", "GrainIn", "GrainSin", "GrainFM"];

pub fn renamed(code: &str) -> String {
    STOCK_UGENS.iter().fold(code.into(), |code, name| {
        code.replace(&format!("{name}.ar"), &format!("Safe{name}.ar"))
    })
}

/// Buffers 0 to 6: noise, a triangle window, a decay, speech at 44.1 kHz, noise at 96 kHz, noise
/// in three channels, and more noise.
pub fn with_sources(patch: Patch) -> Patch {
    let channels = (2..5).map(|seed| noise(seed, 30_011)).collect();
    patch
        .samples(0, &noise(1, 70_001))
        .samples(1, &generate(1000, |frame| 1.0 - (frame / 500.0 - 1.0).abs()))
        .samples(2, &generate(257, |frame| (-frame / 40.0).exp()))
        .speech(3)
        .buffer(4, &Sound { channels: vec![noise(5, 50_021)], sample_rate: 96000 })
        .buffer(5, &Sound { channels, sample_rate: 48000 })
        .samples(6, &noise(6, 9001))
}

/// A graph's channels, mixed with unlike gains so that a swap of two would show.
pub struct Renaming {
    pub graph: String,
    pub ours: Vec<f32>,
    pub stock: Vec<f32>,
}

impl Renaming {
    pub fn null(&self) -> f64 {
        null(&self.ours, &self.stock)
    }
}

/// Both forms of each graph, in one render that must give no warning. Each synth has a random
/// generator of its own, and `seeds` are those of ours and of the stock one.
pub fn play_seeded(
    graphs: &[String],
    seeds: [i32; 2],
    prepare: impl FnOnce(Patch) -> Patch,
) -> Vec<Renaming> {
    let mut patch = Patch::new("DC.ar(0)").memory_kb(1 << 17);
    let forms =
        graphs.iter().flat_map(|graph| [renamed(graph), graph.clone()].into_iter().zip(seeds));
    for (index, (graph, seed)) in (0..).zip(forms) {
        let body = format!(
            "RandID.ir({index}); RandSeed.ir(1, {seed});
            Out.ar({index}, [SynthDef.wrap({{ {graph} }})].flat.sum {{ |each, place| each * (place + 1) }})"
        );
        let name = index.to_string();
        patch = patch.with_def(&name, &body).at(0.0, message!("/s_new", name, 2000 + index, 1, 0));
    }
    patch.options.outputs = 2 * graphs.len();
    patch.options.extra = vec!["-r".into(), patch.options.outputs.to_string()];
    let out = prepare(with_sources(patch)).render();
    let renaming = |(index, graph): (usize, &String)| Renaming {
        graph: graph.clone(),
        ours: out[2 * index].to_vec(),
        stock: out[2 * index + 1].to_vec(),
    };
    graphs.iter().enumerate().map(renaming).collect()
}

pub fn play(graphs: &[String], prepare: impl FnOnce(Patch) -> Patch) -> Vec<Renaming> {
    play_seeded(graphs, [1956; 2], prepare)
}

/// Fails, naming all that do not, unless every graph nulls to -60 dB.
#[track_caller]
pub fn assert_nulls(graphs: &[String], prepare: impl FnOnce(Patch) -> Patch) {
    let (renamings, mut failures) = (play(graphs, prepare), String::new());
    for renaming in &renamings {
        let null = renaming.null();
        if null.is_nan() || null > -60.0 {
            writeln!(failures, "{null:.1} dB: {}", renaming.graph).unwrap();
        }
    }
    assert!(failures.is_empty(), "these do not null:\n{failures}");
    println!(
        "worst of {} nulls: {:.1}",
        graphs.len(),
        highest(renamings.iter().map(Renaming::null))
    );
}

/// The errors in dB of the level, and of the worst third of an octave from 400 Hz to 16 kHz.
pub fn level_and_spectrum_errors(Renaming { ours, stock, .. }: &Renaming) -> (f64, f64) {
    let spectra = |signal: &[f32]| -> Vec<_> {
        signal.windows(8192).step_by(2048).map(Spectrum::new).collect()
    };
    let spectra = [spectra(ours), spectra(stock)];
    let band_error = |band: i32| {
        let [low, high] = [-0.5, 0.5].map(|edge| 1000.0 * ((f64::from(band) + edge) / 3.0).exp2());
        let [ours, stock] = spectra.each_ref().map(|spectra| {
            spectra.iter().map(|each| each.power(|hertz| (low..high).contains(&hertz))).sum::<f64>()
        });
        10.0 * (ours / stock).log10()
    };
    (decibels(rms(ours) / rms(stock)).abs(), greatest((-4..=12).map(band_error)))
}
