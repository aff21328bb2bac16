//! This library's own files. The example cases are among them, and an exported package builds on them.

use super::builtin::Builtin;

/// Each path within the package, and its text.
pub static SOURCES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// The cases of `examples/cases/`.
pub fn examples() -> impl Iterator<Item = Builtin> {
    SOURCES.iter().filter_map(|&(path, text)| {
        Some(Builtin { name: path.strip_prefix("examples/cases/")?.strip_suffix(".toml")?, text })
    })
}
