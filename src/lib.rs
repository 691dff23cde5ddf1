//! Granary: granular and delay-line UGens for SuperCollider.

mod dsp;
mod host;
mod ugen_kit;
mod ugens;

use std::ffi::{c_int, c_void};

#[unsafe(no_mangle)]
extern "C" fn api_version() -> c_int {
    host::api_version()
}

#[unsafe(no_mangle)]
extern "C" fn server_type() -> c_int {
    host::server_type()
}

/// # Safety
/// Only the server may call this, with its interface table.
#[unsafe(no_mangle)]
unsafe extern "C" fn load(interface_table: *mut c_void) {
    // SAFETY: the caller's promise.
    let registry = unsafe { host::Registry::attach(interface_table) };
    host::initialise();
    if cfg!(feature = "stopwatch") {
        #[cfg(feature = "stopwatch")]
        ugens::stopwatch::define(&registry);
        return;
    }
    dsp::prepare();
    ugens::define(&registry);
    host::local_buffer::define(&registry);
    #[cfg(feature = "checked")]
    host::probes::define(&registry);
}
