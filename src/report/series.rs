//! The file of the probes' readings. It grows as the run goes, and a restart continues it.

use super::paths::has_extension;
use crate::case::asked::Asked;
use crate::dynamic::Physics;
use crate::failure::{Failure, Result};
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

pub fn columns(physics: &Physics) -> Vec<&'static str> {
    ["time", "probe", "x"].into_iter().chain(physics.columns()).collect()
}

pub fn check_format(path: &Path) -> Result<()> {
    match has_extension(path, "npz") || super::cells::check_format(path).is_err() {
        true => Err(Failure::input(format!(
            "cannot write {}: a series grows row by row, so its formats are .csv and .tsv",
            path.display()
        ))),
        false => Ok(()),
    }
}

fn gap(path: &Path) -> &'static str {
    if has_extension(path, "tsv") { "\t" } else { "," }
}

pub struct SeriesFile {
    path: PathBuf,
    file: BufWriter<File>,
    columns: usize,
}

impl SeriesFile {
    /// Keeps the first `length` bytes of a file. A device or a pipe goes on where it is.
    fn open(path: &Path, columns: usize, length: u64) -> Result<Self> {
        let file = OpenOptions::new().append(true).create(true).open(path).and_then(|file| {
            let is_stream = ["/dev/std", "/dev/fd/", "/proc/"]
                .iter()
                .any(|start| path.to_string_lossy().starts_with(start));
            if file.metadata()?.is_file() && !is_stream {
                file.set_len(length)?;
            }
            Ok(BufWriter::new(file))
        });
        Ok(Self {
            path: path.into(),
            file: file.map_err(|error| Failure::run(error).at(path.display()))?,
            columns,
        })
    }

    pub fn create(path: &Path, columns: &[&str]) -> Result<Self> {
        let mut series = Self::open(path, columns.len(), 0)?;
        let written = writeln!(series.file, "{}", columns.join(gap(path)));
        series.report(written).map(|()| series)
    }

    /// Shows `visit` each reading up to this `time`, and returns the last. Later ones go, since the run will take them again.
    pub fn resume(
        path: &Path,
        columns: &[&str],
        asked: &Asked,
        time: f64,
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<(Self, Vec<f64>)> {
        let refuse = |cause: String| {
            Failure::input(format!(
                "cannot continue the series {}: {cause}; name another file",
                path.display()
            ))
        };
        let mut reader =
            BufReader::new(File::open(path).map_err(|error| refuse(error.to_string()))?);
        let (mut line, mut length, mut rows) = (String::new(), 0, Vec::new());
        for number in 1_usize.. {
            line.clear();
            length +=
                reader.read_line(&mut line).map_err(|error| refuse(error.to_string()))? as u64;
            if !line.ends_with('\n') {
                break;
            }
            let fields = line.trim_end().split(gap(path));
            if number == 1 {
                match fields.eq(columns.iter().copied()) {
                    true => continue,
                    false => return Err(refuse("it has other columns".into())),
                }
            }
            let probe = rows.len() / columns.len();
            let row: Vec<f64> =
                fields.map(str::parse).collect::<std::result::Result<_, _>>().unwrap_or_default();
            let is_own = row.len() == columns.len()
                && row[1] == probe as f64
                && asked.gauges.get(probe).is_none_or(|&x| x == row[2]);
            if !is_own {
                return Err(refuse(format!(
                    "line {number} is not a reading of this run's probe {probe}"
                )));
            }
            rows.extend(row);
            if probe + 1 == asked.probes() {
                visit(&rows);
                if rows[0] == time {
                    return Ok((Self::open(path, columns.len(), length)?, rows));
                }
                rows.clear();
            }
        }
        Err(refuse(format!("it has no reading at the checkpoint's time, {time}")))
    }

    pub fn write(&mut self, rows: &[f64]) -> Result<()> {
        let gap = gap(&self.path);
        let written = rows.chunks(self.columns).try_for_each(|row| {
            write!(self.file, "{:?}{gap}{}", row[0], row[1])?;
            row[2..].iter().try_for_each(|value| write!(self.file, "{gap}{value:?}"))?;
            writeln!(self.file)
        });
        self.report(written)
    }

    pub fn flush(&mut self) -> Result<()> {
        let flushed = self.file.flush();
        self.report(flushed)
    }

    /// A reader that has gone away is no error.
    fn report(&self, outcome: io::Result<()>) -> Result<()> {
        match outcome {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::run(error).at(self.path.display()))
            }
            _ => Ok(()),
        }
    }
}
