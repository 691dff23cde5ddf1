//! What every UGen must survive, on both servers and in the checked build.

mod bad_buffers;
mod bad_values;
mod endurance;
mod guards;
mod released;
mod surroundings;
mod version_3_14;

use scsynth_tests::{Build, Patch, Rendering, Server, catalogue, render_in_turn};

/// The checked build aborts on any use of the heap, overflow or stray index.
const BUILDS: [Build; 3] =
    [Build::For(Server::Scsynth), Build::For(Server::Supernova), Build::Checked];

fn on_each_build(patch: &Patch) -> Vec<Patch> {
    BUILDS.map(|build| patch.clone().build(build)).into()
}

/// Each case with the renderings of its patches, from as few servers as can be.
fn for_each<T>(cases: Vec<T>, patches: impl Fn(&T) -> Vec<Patch>) -> Vec<(T, Vec<Rendering>)> {
    let patches: Vec<_> = cases.iter().map(patches).collect();
    let mut outs = render_in_turn(&patches.concat()).into_iter();
    cases
        .into_iter()
        .zip(patches.iter().map(|own| outs.by_ref().take(own.len()).collect()))
        .collect()
}

fn for_each_ugen(patches: impl Fn(&str) -> Vec<Patch>) -> Vec<(String, Vec<Rendering>)> {
    for_each(catalogue::ugens(), |ugen| patches(ugen))
}

/// Runs the server with at most this much address space and processor time.
fn capped(mut patch: Patch, megabytes: u32, seconds: u32) -> Patch {
    let script = format!("ulimit -v {}; ulimit -t {seconds}; exec \"$@\"", megabytes * 1024);
    patch.options.wrapper = ["sh", "-c", &script, "sh"].map(Into::into).to_vec();
    patch
}
