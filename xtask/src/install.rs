//! `cargo xtask install` and `uninstall`.

use std::{
    env, fs,
    path::{Component, Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use sc_driver::{
    folder::{self, Build, FOLDER_NAME},
    project_root, replace_file,
    supercollider::Server,
};

use crate::setup::{self, Purpose};

/// Lists what is ours in the folder, so that a user's own files there are never touched.
pub const MANIFEST: &str = "installed-files.txt";

/// Each file's path in the folder, with slashes, and where it is now.
pub type Contents = Vec<(String, PathBuf)>;

/// All that goes into the folder on `os`, with plugins from `build`.
pub fn contents(os: &str, build: impl Fn(Build) -> Result<PathBuf>) -> Result<Contents> {
    setup::ensure(Purpose::Build)?;
    let with_slashes =
        |(name, file): (PathBuf, PathBuf)| (name.to_string_lossy().replace('\\', "/"), file);
    let mut contents: Contents = folder::contents()?.into_iter().map(with_slashes).collect();
    for server in Server::BOTH {
        contents.push((Build::For(server).file_name(os), build(Build::For(server))?));
    }
    Ok(contents)
}

pub fn manifest<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    names.into_iter().map(|name| format!("{name}\n")).collect()
}

/// sclang's `Platform.userExtensionDir`.
pub fn user_extensions() -> Result<PathBuf> {
    let variable =
        |name: &str| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    extensions_on(env::consts::OS, variable)
        .context("your Extensions folder is unknown: name it with --to")
}

fn extensions_on(os: &str, variable: impl Fn(&str) -> Option<PathBuf>) -> Option<PathBuf> {
    let data = match (os, variable("XDG_DATA_HOME")) {
        ("windows", _) => variable("LOCALAPPDATA")?,
        (_, Some(data)) => data,
        ("macos", None) => variable("HOME")?.join("Library/Application Support"),
        (_, None) => variable("HOME")?.join(".local/share"),
    };
    Some(data.join("SuperCollider").join("Extensions"))
}

pub fn install(extensions: &Path) -> Result<()> {
    let folder = extensions.join(FOLDER_NAME);
    let holds_checkout =
        extensions.canonicalize().is_ok_and(|extensions| project_root().starts_with(extensions));
    ensure!(
        !holds_checkout && !folder.join("Cargo.toml").exists(),
        "{} holds a checkout of Granary, so sclang would find every class twice. Keep the checkout somewhere else",
        extensions.display()
    );
    place(&contents(env::consts::OS, |build| crate::build_stripped(build, None))?, &folder)?;
    println!(
        "Installed {}\nIn SuperCollider, recompile the class library and reboot the server.",
        folder.display()
    );
    Ok(())
}

fn place(contents: &Contents, folder: &Path) -> Result<()> {
    let names = || contents.iter().map(|(name, _)| name);
    let mut outdated = installed_files(folder).unwrap_or_default();
    outdated.retain(|old| names().all(|name| name != old));
    let write_manifest =
        |text| fs::create_dir_all(folder).and_then(|()| fs::write(folder.join(MANIFEST), text));
    // First, so that an install that is cut short can still be removed.
    write_manifest(manifest(names().chain(&outdated)))
        .with_context(|| format!("could not write to {}", folder.display()))?;
    for (name, file) in contents {
        replace_file(file, &folder.join(name))?;
    }
    remove(&outdated, folder)?;
    Ok(write_manifest(manifest(names()))?)
}

pub fn uninstall(extensions: &Path) -> Result<()> {
    let folder = extensions.join(FOLDER_NAME);
    let Some(mut names) = installed_files(&folder) else {
        ensure!(
            !folder.exists(),
            "{} has no {MANIFEST}, so install did not make it, and it is left alone",
            folder.display()
        );
        println!("Granary is not installed in {}", extensions.display());
        return Ok(());
    };
    names.push(MANIFEST.into());
    remove(&names, &folder)?;
    match folder.exists() {
        true => {
            println!("Removed Granary. Files that are not Granary's remain in {}", folder.display())
        }
        false => println!("Removed {}", folder.display()),
    }
    Ok(())
}

fn installed_files(folder: &Path) -> Option<Vec<String>> {
    let is_inside = |name: &&str| {
        !name.is_empty()
            && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
    };
    Some(
        fs::read_to_string(folder.join(MANIFEST))
            .ok()?
            .lines()
            .filter(is_inside)
            .map(String::from)
            .collect(),
    )
}

/// Removes files, and the folders that this leaves empty.
fn remove(names: &[String], folder: &Path) -> Result<()> {
    for file in names.iter().map(|name| folder.join(name)) {
        if file.is_file() {
            fs::remove_file(&file)
                .with_context(|| format!("could not remove {}", file.display()))?;
        }
        for parent in file.ancestors().skip(1).take_while(|parent| parent.starts_with(folder)) {
            // Fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(parent);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_has_its_extensions_folder_and_plugin_names() {
        let variable = |name: &str| (name != "XDG_DATA_HOME").then(|| PathBuf::from(name));
        for (os, data, plugin) in [
            ("linux", "HOME/.local/share", "Granary_supernova.so"),
            ("macos", "HOME/Library/Application Support", "Granary_supernova.scx"),
            ("windows", "LOCALAPPDATA", "Granary_supernova.scx"),
        ] {
            assert_eq!(
                extensions_on(os, variable),
                Some(Path::new(data).join("SuperCollider/Extensions"))
            );
            assert_eq!(Build::For(Server::Supernova).file_name(os), plugin);
        }
        assert_eq!(
            extensions_on("linux", |name| Some(name.into())),
            Some("XDG_DATA_HOME/SuperCollider/Extensions".into())
        );
    }

    #[test]
    fn upgrading_and_uninstalling_touch_only_installed_files() -> Result<()> {
        let extensions = tempfile::tempdir()?;
        let (folder, outside) =
            (extensions.path().join(FOLDER_NAME), extensions.path().join("outside"));
        let version = |names: [&str; 2]| {
            names.map(|name| (name.to_owned(), project_root().join("LICENSE"))).to_vec()
        };
        place(&version(["Classes/Kept.sc", "Old/Gone.sc"]), &folder)?;
        fs::write(folder.join("Classes/Mine.sc"), "")?;
        fs::write(&outside, "")?;
        place(&version(["Classes/Kept.sc", "New.sc"]), &folder)?;
        assert!(folder.join("New.sc").exists() && !folder.join("Old").exists());

        fs::write(
            folder.join(MANIFEST),
            fs::read_to_string(folder.join(MANIFEST))? + "../outside\n",
        )?;
        uninstall(extensions.path())?;
        assert_eq!(
            sc_driver::files_under(extensions.path())?,
            [folder.join("Classes/Mine.sc"), outside]
        );
        assert!(uninstall(extensions.path()).is_err());
        Ok(())
    }
}
