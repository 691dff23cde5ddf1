//! The files in `examples`, and the guides' pieces. `GRANARY_PIECE=word` renders only those whose
//! names hold the word.

use std::env;

use sc_driver::process::in_parallel;
use scsynth_tests::{
    Build, Server, Sound,
    offline::Options,
    patch::{must, plugins},
    piece,
};

#[test]
fn every_piece_renders_neither_silent_nor_clipping() {
    let (mut pieces, folder) = (must(piece::pieces()), tempfile::tempdir().unwrap());
    assert!(pieces.len() >= 19);
    let word = env::var("GRANARY_PIECE").unwrap_or_default();
    pieces.retain(|piece| piece.name.contains(&word));
    assert!(!pieces.is_empty(), "no piece is named {word}");
    let options = Options::new(Server::Scsynth, plugins(Build::For(Server::Scsynth)));
    // A piece mostly waits, and plays into its score in logical time, which no load upsets.
    in_parallel(&pieces, pieces.len(), |piece| {
        let wav = folder.path().join(&piece.name);
        must(piece::render(piece, "nil", &options, &wav));
        let peak = must(Sound::read(&wav)).peak();
        assert!((0.01..1.0).contains(&peak), "{} peaks at {peak}", piece.name);
    });
}
