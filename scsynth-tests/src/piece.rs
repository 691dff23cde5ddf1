//! Renders the examples, which are written for a live server, offline.

use std::{fs, path::Path, time::Duration};

use anyhow::{Result, ensure};

use crate::offline::{Options, complaints};
use sc_driver::{
    files_under, project_root,
    sclang::{Sclang, quoted},
};

/// Code that plays for a while inside `s.waitForBoot`.
pub struct Piece {
    pub name: String,
    pub code: String,
}

/// The files in `examples`, and the code blocks of the guides that open with `// name: `.
pub fn pieces() -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    for file in files_under(&project_root().join("examples"))? {
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        pieces.push(Piece { name, code: fs::read_to_string(file)? });
    }
    for guide in files_under(&project_root().join("HelpSource/Guides"))? {
        for code in code_blocks(&guide)? {
            let title = code.strip_prefix("// ").and_then(|text| text.split_once(": "));
            if let Some((name, _)) =
                title.filter(|(name, _)| name.contains('-') && !name.contains(char::is_whitespace))
            {
                pieces.push(Piece { name: name.into(), code });
            }
        }
    }
    Ok(pieces)
}

/// The sclang code blocks of a help page or a Markdown file.
pub fn code_blocks(page: &Path) -> Result<Vec<String>> {
    let is_markdown = page.extension().is_some_and(|ending| ending == "md");
    let (opening, closing) =
        if is_markdown { ("\n```supercollider\n", "\n```") } else { ("\ncode::\n", "\n::") };
    let text = String::from_utf8_lossy(&fs::read(page)?).replace('\r', "");
    Ok(text
        .split(opening)
        .skip(1)
        .filter_map(|rest| Some(rest.split_once(closing)?.0.to_owned()))
        .collect())
}

/// Plays `piece` into a score, which takes as long as it lasts, and renders that to `wav`.
/// `setup` is sclang code that runs first, to set variables such as `~sound`.
pub fn render(piece: &Piece, setup: &str, options: &Options, wav: &Path) -> Result<()> {
    let sclang = Sclang::new(&[])?;
    let [file, score] = ["piece.scd", "score.osc"].map(|name| sclang.home().join(name));
    fs::write(&file, &piece.code)?;
    let code = format!("{setup}; OfflineServer.capture({}, {})", quoted(&file), quoted(&score));
    let log = sclang.run(&code, Duration::from_secs(180))? + &options.render(&score, wav)?;
    ensure!(complaints(&log).is_empty(), "{} did not run cleanly:\n{log}", piece.name);
    Ok(())
}
