//! What the command prints.

use crate::failure::{Failure, Result};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, Write};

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

pub fn warn(warnings: impl IntoIterator<Item = impl std::fmt::Display>) {
    warnings.into_iter().for_each(|warning| message(&format!("warning: {warning}")));
}

/// A bar that draws itself only on a terminal.
pub fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left");
    ProgressBar::new(length as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Follows a job for its warnings alone.
pub struct Warnings;

impl crate::job::Watcher for Warnings {
    fn warn(&mut self, text: String) {
        warn([text]);
    }
}
