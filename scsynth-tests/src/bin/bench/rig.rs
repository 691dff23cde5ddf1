//! The server and the buffers that the timed graphs run with.

use std::{f64::consts::PI, path::PathBuf, sync::LazyLock};

use sc_driver::{replace_file, supercollider};
use scsynth_tests::{
    Patch, Sound,
    measure::{generate, noise},
    patch::must,
};

/// Buffer numbers. The sources last 4 s, except the long one.
pub const MONO: i32 = 0;
pub const STEREO: i32 = 1;
pub const WINDOW: i32 = 2;
pub const TAPE: i32 = 3;
pub const TEN_MINUTES: i32 = 4;
pub const EIGHT_CHANNELS: i32 = 5;

/// Only the stock plugins that the graphs use, since loading all takes as long as a render.
static FEW_PLUGINS: LazyLock<PathBuf> = LazyLock::new(|| {
    let (stock, few) =
        (must(supercollider::stock_plugins()), sc_driver::target_dir().join("plugins/stock"));
    let wanted = [
        "BinaryOp",
        "UnaryOp",
        "MulAdd",
        "Delay",
        "Demand",
        "FFT_",
        "Grain",
        "IO",
        "JoshGrain",
        "LF",
        "Noise",
        "Osc",
        "Trigger",
    ];
    for file in must(sc_driver::files_under(&stock)) {
        let name = file.file_name().unwrap_or_default();
        if wanted.iter().any(|plugin| name.to_string_lossy().starts_with(&format!("{plugin}UGens")))
        {
            must(replace_file(&file, &few.join(name)));
        }
    }
    few
});

/// The graph with the buffers that it names. Only its first channel goes to the file.
pub fn patch(graph: &str) -> Patch {
    static SOURCE: LazyLock<Vec<f32>> = LazyLock::new(|| noise(1, 4 * 48000));
    let stereo = Sound { channels: vec![SOURCE.clone(); 2], sample_rate: 48000 };
    let window = generate(1024, |frame| (PI * frame / 1024.0).sin().powi(2));
    let mut patch = Patch::new(graph).samples(MONO, &SOURCE).buffer(STEREO, &stereo);
    patch = patch.samples(WINDOW, &window).samples(TAPE, &SOURCE).memory_kb(1 << 18);
    if graph.contains(&format!("sndbuf: {TEN_MINUTES}")) {
        patch = patch.samples(TEN_MINUTES, &SOURCE.repeat(150));
    }
    patch.options.outputs = 1;
    patch.options.stock_plugins = Some(FEW_PLUGINS.clone());
    patch
}

/// Adds the source of that many channels, which few graphs need.
pub fn with_eight_channels(patch: Patch) -> Patch {
    let channels = vec![noise(1, 4 * 48000); 8];
    patch.buffer(EIGHT_CHANNELS, &Sound { channels, sample_rate: 48000 })
}
