//! A case's formulas as a Cargo package.

mod code;
mod system;

use crate::case::custom::{self, Formulas};
use crate::case::document::Entry;
use crate::case::sources::SOURCES;
use crate::failure::{Failure, Result};
use crate::report::files::write_file;
use std::path::Path;

/// Where the package keeps its copy of this library.
const VENDOR: &str = "vendor/aleweno";
/// The sections of our manifest that a dependent does not need, and whose files it does not get.
const UNNEEDED: [&str; 4] = ["[[", "[dev-dependencies", "[lints", "[profile"];

/// A checksum of the code that these formulas become.
pub fn fingerprint(formulas: &Formulas) -> u32 {
    crc32fast::hash(system::items(formulas).as_bytes())
}

/// Writes the package of the case called `name`, with this `[system]` table. Returns the name of its program.
pub fn write(name: &str, table: &Entry, folder: &Path) -> Result<String> {
    let files = files(name, &custom::parse(table)?);
    let failure = |error| Failure::input(error).at(folder.display());
    if folder.exists() && folder.read_dir().map_err(failure)?.next().is_some() {
        return Err(Failure::input(format!(
            "{} is not empty; choose a new folder",
            folder.display()
        )));
    }
    for (path, text) in &files {
        let path = folder.join(path);
        path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(failure)?;
        write_file(&path, text.as_bytes())?;
    }
    Ok(package_name(name))
}

fn package_name(case: &str) -> String {
    let words = case.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.collect::<Vec<_>>().join("-").to_lowercase();
    format!("aleweno-{}", if name.is_empty() { "system" } else { &name })
}

fn files(name: &str, formulas: &Formulas) -> Vec<(String, String)> {
    let (package, items) = (package_name(name), system::items(formulas));
    let libm = if items.contains("libm::") { "libm = \"0.2\"\n" } else { "" };
    let parameters = formulas
        .symbols
        .parameters
        .iter()
        .map(|(name, value)| format!("//! - `{name} = {value:?}`\n"));
    let parameters = match parameters.collect::<String>() {
        list if list.is_empty() => list,
        list => format!("//!\n//! Its parameters are part of the numbers below:\n//!\n{list}"),
    };
    let manifest = format!(
        r#"[package]
name = "{package}"
version = "0.1.0"
edition = "2024"

[[bin]]
name = "{package}"
path = "src/main.rs"
required-features = ["command"]

[features]
# A host that needs only the system can turn this off.
default = ["command"]
command = ["aleweno/cli"]

[dependencies]
aleweno = {{ path = "{VENDOR}", default-features = false }}
{libm}"#
    );
    let library = format!(
        "//! A system that `aleweno export` wrote from formulas.\n{parameters}\n#![allow(non_snake_case)]\n\npub use aleweno;\n\n{items}"
    );
    let main = format!(
        "//! The whole `aleweno` command, for the case files that have these formulas.

fn main() -> std::process::ExitCode {{
    aleweno::Command::default().exported({}::Equations, {:#010x}).run()
}}
",
        package.replace('-', "_"),
        fingerprint(formulas)
    );
    let own = [("Cargo.toml", manifest), ("src/lib.rs", library), ("src/main.rs", main)];
    let vendored = SOURCES.iter().map(|&(path, text)| {
        (format!("{VENDOR}/{path}"), if path == "Cargo.toml" { trimmed(text) } else { text.into() })
    });
    vendored.chain(own.map(|(path, text)| (path.into(), text))).collect()
}

fn trimmed(manifest: &str) -> String {
    let mut is_kept = true;
    let lines = manifest.split_inclusive('\n').filter(|line| {
        if line.starts_with('[') {
            is_kept = !UNNEEDED.iter().any(|start| line.starts_with(start));
        }
        is_kept && !line.starts_with('#')
    });
    lines.collect()
}
