//! Compiles the shim against SuperCollider's headers, once for each server.

#[path = "sc-driver/src/headers.rs"]
mod headers;

use std::env;

fn main() {
    println!("cargo::rerun-if-env-changed=SC_PATH");
    println!("cargo::rerun-if-changed=src/host/shim.h");
    println!("cargo::rerun-if-changed=src/host/shim.cpp");

    println!("cargo::rustc-check-cfg=cfg(armv7)");
    if env::var("TARGET").is_ok_and(|target| target.contains("v7") && target.ends_with("gnueabihf"))
    {
        println!("cargo::rustc-cfg=armv7");
    }

    let folders = match headers::include_folders() {
        Ok(folders) => folders,
        Err(message) => return println!("cargo::error={message}"),
    };
    let mut shim = cc::Build::new();
    shim.cpp(true).std("c++17").file("src/host/shim.cpp").define("NDEBUG", None);
    shim.warnings_into_errors(env::var_os("CARGO_FEATURE_CHECKED").is_some());
    if shim.get_compiler().is_like_msvc() {
        shim.includes(folders);
    } else {
        for folder in folders {
            // As system headers, so that warnings are about the shim alone.
            shim.flag("-isystem").flag(folder);
        }
        // The shim needs no C++ runtime, so the plugin does not depend on one.
        shim.flag("-fno-exceptions").flag("-fno-rtti");
        // Not every linker keeps to Rust's list of exports.
        shim.flag("-fvisibility=hidden");
    }

    // Each crate in `plugins` names the shim that it links, so cargo is told only where they are.
    shim.cargo_metadata(false);
    shim.clone().compile("granary_shim_scsynth");
    shim.define("SUPERNOVA", None).compile("granary_shim_supernova");
    println!("cargo::rustc-link-search=native={}", env::var("OUT_DIR").expect("cargo sets it"));
}
