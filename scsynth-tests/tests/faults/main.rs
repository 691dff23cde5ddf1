//! What every UGen must survive, on both servers and in the checked build.

mod bad_buffers;
mod bad_values;
mod endurance;
mod guards;
mod released;
mod surroundings;

use scsynth_tests::{Build, Server};

/// The checked build aborts on any use of the heap, overflow or stray index.
const BUILDS: [Build; 3] =
    [Build::For(Server::Scsynth), Build::For(Server::Supernova), Build::Checked];

/// Runs the server with at most this much address space and processor time.
fn capped(mut patch: scsynth_tests::Patch, megabytes: u32, seconds: u32) -> scsynth_tests::Patch {
    let script = format!("ulimit -v {}; ulimit -t {seconds}; exec \"$@\"", megabytes * 1024);
    patch.options.wrapper = ["sh", "-c", &script, "sh"].map(Into::into).to_vec();
    patch
}
