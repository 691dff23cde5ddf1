//! The Windows bundle, under Wine.

use std::{fs, path::Path, process::Command};

use sc_driver::{
    project_root,
    pypi::{NANOSYNTH, ZIG},
    supercollider::header_arguments,
};
use scsynth_tests::{
    Patch, at_most, catalogue, measure::null, offline::Program, released, render_in_turn,
};

use crate::{ENTRY_POINTS, Unzipped, fetched, inspect, output, values};

fn zig(words: &str) -> Command {
    let mut command = Command::new(ZIG.folder().join("ziglang/zig"));
    command.args(words.split(' ')).current_dir(project_root());
    command
}

/// The C++ compiler that built the plugins.
fn compiler(words: &str, made: &Path) -> Command {
    let mut command = zig(&format!("c++ -target x86_64-windows-gnu -std=c++17 -O2 {words}"));
    command.args(header_arguments().unwrap()).arg("-o").arg(made);
    command
}

#[test]
fn the_plugins_export_only_their_entry_points_and_import_only_windows_itself() {
    // Each has been part of Windows since version 10 at the latest.
    let system = ["kernel32.", "ntdll.", "bcryptprimitives.", "userenv.", "ws2_32.", "api-ms-win-"];
    let bundle = Unzipped::new("windows-x86_64");
    for plugin in bundle.plugins() {
        assert_eq!(values(&inspect("llvm-readobj --coff-exports", &plugin), "Name:"), ENTRY_POINTS);
        let imports = inspect("llvm-readobj --coff-imports", &plugin).to_lowercase();
        let libraries = values(&imports, "name:");
        println!("imports {libraries:?}");
        let is_windows = |library: &&str| system.iter().any(|name| library.starts_with(name));
        assert!(!libraries.is_empty() && libraries.iter().all(is_windows));
    }
}

#[test]
fn each_plugin_defines_every_ugen_and_stays_loaded() {
    let (bundle, folder) = (Unzipped::new("windows-x86_64"), tempfile::tempdir().unwrap());
    let [object, loader] = ["loader.obj", "loader.exe"].map(|name| folder.path().join(name));
    // Linked as C, which spares Zig building a C++ library.
    output(&mut compiler("-fno-exceptions -c xtask/bundle-checks/loader.cpp", &object));
    output(zig("cc -target x86_64-windows-gnu -O2 -o").args([&loader, &object]));
    for (server, plugin) in ["0", "1"].into_iter().zip(bundle.plugins()) {
        let path = format!("Z:{}", plugin.display()).replace('/', "\\");
        let log = output(Command::new("wine").arg(&loader).arg(path));
        assert_eq!([values(&log, "server "), values(&log, "pinned ")], [[server], ["yes"]]);
        let defined = values(&log, "defines ");
        println!("defines {defined:?}");
        assert!(catalogue::ugens().iter().all(|ugen| defined.contains(&ugen.as_str())));
    }
}

/// Both servers are 3.14.1 with its own stock plugins, which MSVC built for Windows.
#[test]
fn every_ugen_and_the_released_synth_defs_sound_in_its_scsynth_as_on_linux() {
    let (bundle, server) = (Unzipped::new("windows-x86_64"), fetched("windows-scsynth"));
    let ugens = catalogue::ugens().into_iter().map(|ugen| (catalogue::patch(&ugen), ugen));
    let released = released::def_files()
        .into_iter()
        .map(|def| (released::patch(&def), def.display().to_string()));
    let (mut patches, names): (Vec<Patch>, Vec<String>) = ugens.chain(released).unzip();
    for patch in &mut patches {
        *patch = patch.clone().seconds(0.3).on_3_14();
        patch.options.stock_plugins = Some(NANOSYNTH.folder().join("nanosynth/plugins"));
    }
    let linux = render_in_turn(&patches);
    for Patch { options, .. } in &mut patches {
        options.program = Program::Windows(server.join("python/python.exe"));
        options.stock_plugins = Some(server.join("wheel/nanosynth/plugins"));
        options.plugins = vec![bundle.folder()];
    }
    for (name, (windows, linux)) in
        names.iter().zip(render_in_turn(&patches).into_iter().zip(linux))
    {
        let [windows, linux] = [windows, linux].map(|out| out.without_warnings().sound.channels);
        at_most(name, null(&windows.concat(), &linux.concat()), -80.0);
    }
}

/// SuperCollider's own servers are built with MSVC, whose rules of layout clang also knows.
#[test]
fn the_structs_that_the_shim_shares_are_laid_out_as_msvc_lays_them_out() {
    let shared = "World Graph Node Unit GranaryUnit Wire Rate SndBuf RGen FifoMsg InterfaceTable";
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("shim.ii");
    for server in ["-USUPERNOVA", "-DSUPERNOVA"] {
        output(&mut compiler(&format!("{server} -E src/host/shim.cpp"), &source));
        // Only MinGW puts a field into its base's padding, which shows that the check can fail.
        let unlike = "struct Base { Base(); int a; char b; }; struct Unlike : Base { char c; } u;";
        fs::write(&source, fs::read_to_string(&source).unwrap() + unlike).unwrap();
        let [ours, theirs] = ["gnu", "msvc"].map(|abi| {
            let options = "-std=c++17 -w -c -o /dev/null -Xclang -fdump-record-layouts-simple";
            let mut clang = zig(&format!("clang -target x86_64-pc-windows-{abi} {options}"));
            output(clang.arg("-fno-ms-extensions").arg(&source))
        });
        for name in shared.split(' ') {
            assert_eq!(layout(&ours, name), layout(&theirs, name), "{name} with {server}");
        }
        assert_ne!(layout(&ours, "Unlike"), layout(&theirs, "Unlike"));
    }
}

/// A struct's size, alignment and offsets, from clang's dump.
fn layout<'a>(dump: &'a str, name: &str) -> [&'a str; 3] {
    let after = dump.split_once(&format!("Type: struct {name}\n")).expect(name).1;
    let record = after.split("***").next().unwrap();
    ["Size:", "Alignment:", "FieldOffsets:"].map(|label| values(record, label)[0])
}
