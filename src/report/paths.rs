//! Checks on output paths, made before a run spends any time.

use crate::failure::{Failure, Result};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Where the snapshot at `time` goes: `sod.csv` gives `sod_t0.1.csv`.
pub fn snapshot(output: &Path, time: f64) -> PathBuf {
    let mut name = output.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_t{time:?}."));
    name.push(output.extension().unwrap_or("csv".as_ref()));
    output.with_file_name(name)
}

/// Checks that each output can be written, and that none replaces an input or another output.
pub fn check(outputs: &[&Path], inputs: &[PathBuf]) -> Result<()> {
    let mut taken: Vec<PathBuf> = inputs.iter().map(|input| resolve(input)).collect();
    for &output in outputs {
        let cannot_write =
            |cause: String| Failure::input(format!("cannot write {}: {cause}", output.display()));
        probe(output).map_err(|error| cannot_write(error.to_string()))?;
        let resolved = resolve(output);
        if taken.contains(&resolved) {
            return Err(cannot_write("this run already reads or writes that file".into()));
        }
        taken.push(resolved);
    }
    Ok(())
}

fn resolve(path: &Path) -> PathBuf {
    let in_folder = || {
        let absolute = std::path::absolute(crate::atomic::follow_links(path)).ok()?;
        Some(fs::canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?))
    };
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.into())
}

fn probe(path: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(found) if !found.is_file() => Ok(()),
        Ok(found) if found.permissions().readonly() => {
            Err(io::Error::other("the file is read-only"))
        }
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        _ if path.file_name().is_none() || path.to_string_lossy().ends_with('/') => {
            Err(ErrorKind::IsADirectory.into())
        }
        // A write that gives up once its temporary file exists leaves nothing behind.
        _ => match crate::write_atomically(path, |_| Err(ErrorKind::Interrupted.into())) {
            Err(crate::Error::Io { source, .. }) if source.kind() != ErrorKind::Interrupted => {
                Err(source)
            }
            _ => Ok(()),
        },
    }
}
