//! NumPy's `.npz`, as the text of a table.

use crate::failure::{Failure, Result};
use std::fmt::Write;
use std::io::{Cursor, Read};

/// One column for each array of numbers. Scalars, such as the time, are left out.
pub fn to_text(bytes: Vec<u8>) -> Result<String> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Failure::input(format!(
            "this archive is not a table from numpy.savez, without compression: {error}"
        ))
    };
    // Entries may overlap, so together they must not exceed the file.
    let mut room = bytes.len() as u64;
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| unreadable(&error))?;
    let (mut names, mut columns) = (Vec::new(), Vec::new());
    for index in 0..archive.len() {
        let (entry, mut array) =
            (archive.by_index(index).map_err(|error| unreadable(&error))?, Vec::new());
        let name = String::from_utf8_lossy(entry.name_raw())
            .trim_end_matches(".npy")
            .replace([',', ';', '\n'], " ");
        room -=
            entry.take(room).read_to_end(&mut array).map_err(|error| unreadable(&error))? as u64;
        let values = numbers(&array)
            .ok_or_else(|| unreadable(&format_args!("{name:?} is not a row of float64")))?;
        if let Some(values) = values {
            names.push(name);
            columns.push(values);
        }
    }
    let rows = columns.first().map_or(0, Vec::len);
    if let Some(odd) = columns.iter().position(|column| column.len() != rows) {
        return Err(Failure::input(format!(
            "the arrays {:?} and {:?} differ in length",
            names[0], names[odd]
        )));
    }
    let mut text = names.join(",");
    for row in 0..rows {
        for (index, column) in columns.iter().enumerate() {
            _ = write!(text, "{}{:e}", if index == 0 { '\n' } else { ',' }, column[row]);
        }
    }
    Ok(text)
}

/// The values of a `.npy` file of version 1 with one dimension; none within for a scalar.
fn numbers(array: &[u8]) -> Option<Option<Vec<f64>>> {
    let (length, rest) = array.strip_prefix(b"\x93NUMPY\x01\x00")?.split_first_chunk()?;
    let (header, data) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
    let header = std::str::from_utf8(header).ok()?;
    let shape = header.split_once("'shape': (")?.1.split_once(')')?.0;
    if shape.is_empty() {
        return Some(None);
    }
    let (count, values): (usize, _) =
        (shape.strip_suffix(',')?.parse().ok()?, data.as_chunks::<8>().0);
    (header.contains("'<f8'") && values.len() == count)
        .then(|| Some(values.iter().copied().map(f64::from_le_bytes).collect()))
}
