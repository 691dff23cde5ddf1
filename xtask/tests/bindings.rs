//! The Rust side of the shim is kept in the repository, so that a user's build needs no libclang.

use std::fs;

use sc_driver::project_root;

const PREAMBLE: &str = "//! Generated from `shim.h` by `cargo xtask test bindings`.

#![allow(non_camel_case_types, dead_code)]";

#[test]
fn the_bindings_match_the_header() {
    let host = project_root().join("src/host");
    let generated = bindgen::builder()
        .header(host.join("shim.h").to_string_lossy())
        .clang_arg("-ffreestanding")
        .allowlist_item("(granary_|Granary|GRANARY_).*")
        // They would hold this machine's sizes, and the file serves every system.
        .layout_tests(false)
        .merge_extern_blocks(true)
        .disable_header_comment()
        .raw_line(PREAMBLE)
        .rustfmt_configuration_file(Some(project_root().join("rustfmt.toml")))
        .generate()
        .expect("shim.h is plain C")
        .to_string();
    // Without its layout, which depends on whether rustfmt is installed.
    let tokens = |code: &str| code.replace(|c: char| c.is_whitespace() || c == ',', "");
    let file = host.join("shim.rs");
    if tokens(&fs::read_to_string(&file).unwrap_or_default()) != tokens(&generated) {
        fs::write(&file, generated).unwrap();
        panic!("{} was out of date. It has been written again: commit it", file.display());
    }
}
