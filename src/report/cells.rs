//! The cells as CSV, as tab-separated text or as NumPy's `.npz`.

use super::paths::has_extension;
use crate::dynamic::{Physics, Simulation};
use crate::failure::{Failure, Result};
use std::io::{self, Seek, Write};
use std::path::Path;
use zip::write::{SimpleFileOptions, ZipWriter};

/// Names that promise a format which we do not write. Any other name gets CSV.
const OTHER_FORMATS: &str = "arrow bin bz2 feather fits gz h5 hdf hdf5 he5 html jpeg jpg json mat nc \
    nc4 npy ods parquet pdf pickle pkl png silo svg tar toml vtk vtr vtu xdmf xls xlsx xml xz yaml \
    zarr zip zst";

pub fn check_format(path: &Path) -> Result<()> {
    match OTHER_FORMATS.split(' ').find(|format| has_extension(path, format)) {
        Some(format) => Err(Failure::input(format!(
            "cannot write {} as .{format}; the cells' formats are .csv, .tsv and .npz",
            path.display()
        ))),
        None => Ok(()),
    }
}

pub fn save(path: &Path, simulation: &Simulation, physics: &Physics) -> Result<()> {
    let result = crate::write_atomically(path, |file| {
        if !has_extension(path, "npz") {
            text(file, if has_extension(path, "tsv") { "\t" } else { "," }, simulation, physics)
        } else if file.stream_position().is_ok() {
            npz(ZipWriter::new(file), simulation, physics)
        } else {
            npz(ZipWriter::new_stream(file), simulation, physics)
        }
    });
    match result {
        Err(crate::Error::Io { source, .. }) if source.kind() == io::ErrorKind::BrokenPipe => {
            Ok(())
        }
        result => result.map_err(Failure::run),
    }
}

fn text(
    file: &mut impl Write,
    gap: &str,
    simulation: &Simulation,
    physics: &Physics,
) -> io::Result<()> {
    writeln!(file, "x_left{gap}x_right{gap}{}", Vec::from_iter(physics.columns()).join(gap))?;
    let (time, mut row) = (simulation.status().time, Vec::new());
    for cell in simulation.cells() {
        write!(file, "{:?}{gap}{:?}", cell.left, cell.right)?;
        physics.fill_row(&cell, time, &mut row);
        for value in row.drain(..) {
            write!(file, "{gap}{value:?}")?;
        }
        writeln!(file)?;
    }
    Ok(())
}

/// One array for each of the CSV's columns, and the scalar `time`.
fn npz(
    mut archive: ZipWriter<impl Write + Seek>,
    simulation: &Simulation,
    physics: &Physics,
) -> io::Result<()> {
    let mut add = |name: &str, shape: &str, values: &mut dyn Iterator<Item = f64>| {
        archive.start_file(format!("{name}.npy"), SimpleFileOptions::default())?;
        let mut array = io::BufWriter::new(&mut archive);
        // Version 1.0 of the format, with the header padded so that the data starts at byte 128.
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
        array.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
        writeln!(array, "{header:117}")?;
        for value in values {
            array.write_all(&value.to_le_bytes())?;
        }
        array.flush()
    };
    let shape = format!("{},", simulation.cell_count());
    add("time", "", &mut [simulation.status().time].into_iter())?;
    add("x_left", &shape, &mut simulation.cells().map(|cell| cell.left))?;
    add("x_right", &shape, &mut simulation.cells().map(|cell| cell.right))?;
    for name in physics.columns() {
        let mut column = physics.column(name, simulation.status().time);
        add(name, &shape, &mut simulation.cells().map(|cell| column(&cell)))?;
    }
    Ok(archive.finish().map(drop)?)
}
