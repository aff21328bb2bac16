//! Files that appear whole or not at all.

use crate::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

/// Lets `write` fill a temporary file beside `path`, syncs it, and renames it to `path`.
///
/// A crash or an error leaves the previous file as it was. A symbolic link is followed, and a
/// device or a pipe is written directly.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Error> {
    let fill = |file: File| {
        let mut file = BufWriter::new(file);
        write(&mut file)?;
        file.into_inner().map_err(io::IntoInnerError::into_error)
    };
    let existing = fs::metadata(path).ok();
    let result = if existing.as_ref().is_some_and(|found| !found.is_file()) {
        File::create(path).and_then(fill).map(drop)
    } else {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        create_beside(&target).and_then(|(temporary, file)| {
            let replace = || {
                if let Some(existing) = existing {
                    file.set_permissions(existing.permissions())?;
                }
                fill(file)?.sync_all()?;
                fs::rename(&temporary, &target)
            };
            replace().inspect_err(|_| drop(fs::remove_file(&temporary)))
        })
    };
    result.map_err(|source| Error::Io { path: path.into(), source })
}

/// A new file in the same folder, since a rename cannot cross file systems.
fn create_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0;
    loop {
        let path = target.with_file_name(format!(".aleweno-{}-{attempt}.tmp", std::process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            result => return result.map(|file| (path, file)),
        }
    }
}
