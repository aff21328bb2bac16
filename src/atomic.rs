//! Files that appear whole or not at all.

use crate::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

/// Lets `write` fill a temporary file beside `path`, syncs it, and renames it to `path`.
///
/// A crash or an error leaves the previous file as it was. A symbolic link is followed, and a
/// device or a pipe is written directly. `/dev/stdout` and `/dev/stderr` continue their streams.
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
    let result = if let Some(stream) = existing.as_ref().and_then(|found| own_stream(path, found)) {
        fill(stream).map(drop)
    } else if existing.as_ref().is_some_and(|found| !found.is_file()) {
        File::create(path).and_then(fill).map(drop)
    } else {
        let target = follow_links(path);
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

/// The file that `path` leads to, which need not exist yet.
pub(crate) fn follow_links(path: &Path) -> PathBuf {
    /// Linux's own limit, which ends a circle of links.
    const MAX_LINKS: usize = 40;
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.into()), next).take(MAX_LINKS).last().unwrap_or_default()
}

/// Standard output or error, if `path` is a device name for it. It may be redirected to a log, and
/// only the open stream writes after what the log already holds.
#[cfg(unix)]
fn own_stream(path: &Path, found: &fs::Metadata) -> Option<File> {
    use std::os::{fd::AsFd, unix::fs::MetadataExt};
    if !path.starts_with("/dev") && !path.starts_with("/proc") {
        return None;
    }
    let streams = [io::stdout().as_fd(), io::stderr().as_fd()].map(|fd| fd.try_clone_to_owned());
    streams.into_iter().flatten().map(File::from).find(|stream| {
        stream.metadata().is_ok_and(|open| (open.dev(), open.ino()) == (found.dev(), found.ino()))
    })
}

#[cfg(not(unix))]
fn own_stream(_: &Path, _: &fs::Metadata) -> Option<File> {
    None
}
