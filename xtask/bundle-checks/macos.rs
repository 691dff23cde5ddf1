//! The macOS bundle, which can only be read here.

use std::fs;

use sha2::{Digest, Sha256};

use crate::{ENTRY_POINTS, Unzipped, inspect, values};

#[test]
fn each_slice_exports_only_its_entry_points_and_needs_only_macos_11() {
    let bundle = Unzipped::new("macos");
    for plugin in bundle.plugins() {
        let table = inspect("llvm-objdump --macho --universal-headers", &plugin);
        assert_eq!(values(&table, "architecture"), ["arm64", "x86_64"]);
        for arch in ["arm64", "x86_64"] {
            let show =
                |part| inspect(&format!("llvm-objdump --macho --arch={arch} {part}"), &plugin);
            let exports = show("--exports-trie");
            let mut names: Vec<_> = (values(&exports, "0x").into_iter())
                .map(|line| line.split_once(" _").expect("a C name").1)
                .collect();
            names.sort();
            assert_eq!(names, ENTRY_POINTS, "{arch}");

            let commands = show("--private-headers");
            assert_eq!(values(&commands, "minos"), ["11.0"], "{arch}");
            let loads = commands.split("Load command").filter(|part| part.contains("LC_LOAD_"));
            let libraries: Vec<_> = loads.flat_map(|load| values(load, "name")).collect();
            println!("{arch} links {libraries:?}");
            assert!(
                !libraries.is_empty() && libraries.iter().all(|at| at.starts_with("/usr/lib/"))
            );
        }
    }
}

/// A big-endian word, as in fat files and signatures.
fn word(bytes: &[u8], index: usize) -> usize {
    u32::from_be_bytes(bytes.as_chunks().0[index]) as usize
}

/// Whether the signature at `offset` is ad hoc and has the right hash of every page before it.
fn is_signed(slice: &[u8], offset: usize) -> bool {
    const CODE_DIRECTORY: usize = 0xfade_0c02;
    const AD_HOC: usize = 2;
    let signature = &slice[offset..];
    let mut blobs = (0..word(signature, 2)).map(|at| &signature[word(signature, 4 + 2 * at)..]);
    let directory = blobs.find(|blob| word(blob, 0) == CODE_DIRECTORY).expect("a code directory");
    let [flags, hashes, count, limit] = [3, 4, 7, 8].map(|index| word(directory, index));
    let pages = slice[..limit].chunks(1 << directory[39]);
    (flags & AD_HOC != 0 && limit == offset && pages.len() == count)
        && (pages.zip(directory[hashes..].chunks(32)))
            .all(|(page, hash)| Sha256::digest(page)[..] == *hash)
}

#[test]
fn each_slice_has_a_valid_ad_hoc_signature() {
    let bundle = Unzipped::new("macos");
    for plugin in bundle.plugins() {
        let file = fs::read(&plugin).unwrap();
        for (index, arch) in ["arm64", "x86_64"].into_iter().enumerate() {
            let commands =
                inspect(&format!("llvm-objdump --macho --arch={arch} --private-headers"), &plugin);
            let command = commands.split_once("LC_CODE_SIGNATURE").expect("a signature").1;
            let offset = command.split_whitespace().skip_while(|word| *word != "dataoff").nth(1);
            let offset = offset.unwrap().parse().unwrap();
            let [start, size] = [4, 5].map(|field| word(&file, field + 5 * index));
            let mut slice = file[start..][..size].to_vec();
            assert!(is_signed(&slice, offset), "{arch}");
            slice[offset / 2] ^= 1;
            assert!(!is_signed(&slice, offset), "a changed bit goes unnoticed");
        }
    }
}
