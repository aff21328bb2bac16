//! Writing files, and users' text in them.

use crate::failure::{Failure, Result};
use std::{io::Write, path::Path};

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    crate::write_atomically(path, |file| file.write_all(bytes)).map_err(Failure::run)
}

/// Users' text with its control characters made visible.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}', "\u{fffd}")
}
