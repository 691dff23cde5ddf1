//! Granary: granular and delay-line UGens for SuperCollider.
//!
//! This crate is the same for both servers. Each crate in `plugins` links it with one server's shim.

#![cfg_attr(not(feature = "ugens"), allow(dead_code, unused_imports))]

#[cfg(feature = "ugens")]
mod dsp;
mod host;
#[cfg(feature = "ugens")]
mod ugen_kit;
#[cfg(feature = "ugens")]
mod ugens;

pub use host::{OutOfMemory, Registry, Ugen, Unit, api_version, server_type};

/// Makes the tables and defines every UGen.
#[cfg(feature = "ugens")]
pub fn define(registry: &Registry) {
    #[cfg(armv7)]
    if !dsp::base::neon::is_present() {
        return eprintln!("Granary needs a processor with NEON, so its UGens are not installed.");
    }
    dsp::prepare();
    ugens::define(registry);
    host::local_buffer::define(registry);
    #[cfg(feature = "checked")]
    host::probes::define(registry);
}

/// Links one of the shims that `build.rs` compiles, and exports a plugin's entry points.
#[macro_export]
macro_rules! plugin {
    ($shim:literal, $define:path) => {
        // Whole, because the linker meets the shim before the crate that calls it.
        #[link(name = $shim, kind = "static", modifiers = "+whole-archive")]
        unsafe extern "C" {}

        #[unsafe(no_mangle)]
        extern "C" fn api_version() -> std::ffi::c_int {
            $crate::api_version()
        }

        #[unsafe(no_mangle)]
        extern "C" fn server_type() -> std::ffi::c_int {
            $crate::server_type()
        }

        /// # Safety
        /// Only the server may call this, with its interface table.
        #[unsafe(no_mangle)]
        unsafe extern "C" fn load(interface_table: *mut std::ffi::c_void) {
            // SAFETY: the caller's promise.
            $define(&unsafe { $crate::Registry::attach(interface_table) });
        }
    };
}
