//! Everything that the command writes.

pub mod cells;
pub mod figures;
pub mod history;
pub mod paths;
pub mod plot;
pub mod summary;

use super::failure::{Failure, Result};
use std::io::{self, Write};
use std::path::Path;

/// Prints a result. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::run(error).at("standard output"))
        }
        _ => Ok(()),
    }
}

/// Prints to standard error, if it is still open.
pub fn message(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    aleweno::write_atomically(path, |file| file.write_all(bytes)).map_err(Failure::run)
}

/// Users' text with its control characters made visible.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}', "\u{fffd}")
}
