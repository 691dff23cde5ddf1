//! Compiles the shim against SuperCollider's headers and binds its C interface.

use std::{env, path::PathBuf};

const SYSTEM_HEADERS: [&str; 3] = [
    "/usr/include/SuperCollider",
    "/usr/local/include/SuperCollider",
    "/opt/homebrew/include/SuperCollider",
];

fn main() {
    println!("cargo::rerun-if-env-changed=SC_PATH");
    println!("cargo::rerun-if-changed=src/host/shim.h");
    println!("cargo::rerun-if-changed=src/host/shim.cpp");

    let headers = match find_headers() {
        Ok(headers) => headers,
        Err(message) => return println!("cargo::error={message}"),
    };
    let mut shim = cc::Build::new();
    shim.cpp(true).std("c++17").file("src/host/shim.cpp");
    let is_msvc = shim.get_compiler().is_like_msvc();
    for folder in ["plugin_interface", "common"] {
        if is_msvc {
            shim.include(headers.join(folder));
        } else {
            // As system headers, so that warnings are about the shim alone.
            shim.flag("-isystem").flag(headers.join(folder));
        }
    }
    if !is_msvc {
        // The shim needs no C++ runtime, so the plugin does not depend on one.
        shim.flag("-fno-exceptions").flag("-fno-rtti").cpp_link_stdlib(None);
        // Not every linker keeps to Rust's list of exports.
        shim.flag("-fvisibility=hidden");
    }
    if env::var_os("CARGO_FEATURE_SUPERNOVA").is_some() {
        shim.define("SUPERNOVA", None);
    }
    shim.define("NDEBUG", None)
        .warnings_into_errors(env::var_os("CARGO_FEATURE_CHECKED").is_some())
        .compile("granary_shim");

    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    bindgen::builder()
        .header("src/host/shim.h")
        .clang_arg("-ffreestanding")
        .allowlist_item("(granary_|Granary|GRANARY_).*")
        .generate()
        .expect("shim.h is plain C")
        .write_to_file(out_dir.join("shim.rs"))
        .expect("OUT_DIR is writable");
}

/// The folder that holds `plugin_interface` and `common`.
fn find_headers() -> Result<PathBuf, String> {
    let has_headers = |folder: &PathBuf| folder.join("plugin_interface/SC_Unit.h").is_file();
    match env::var_os("SC_PATH").map(PathBuf::from) {
        Some(root) => [root.join("include"), root.clone()]
            .into_iter()
            .find(has_headers)
            .ok_or(format!("SC_PATH is {}, which has no include/plugin_interface", root.display())),
        None => SYSTEM_HEADERS.into_iter().map(PathBuf::from).find(has_headers).ok_or(
            "SuperCollider's headers were not found: run `cargo xtask install`, or set SC_PATH \
             to a SuperCollider source folder"
                .into(),
        ),
    }
}
