//! NumPy's `.npz`, as the text of a table.

use super::MAX_MIB;
use super::header::columns;
use super::npy::{self, Array};
use crate::failure::{Failure, Result};
use std::fmt::Write;
use std::io::{Cursor, Read};

/// One column for each row of numbers, and for each scalar that is one of the `variables`.
pub fn to_text(bytes: Vec<u8>, variables: &[&str], warnings: &mut Vec<String>) -> Result<String> {
    let arrays = unpack(bytes)?;
    let names: Vec<String> = arrays.iter().map(|(name, _)| name.clone()).collect();
    let (mut kept, mut ignored, mut first) = (Vec::new(), Vec::new(), None);
    for ((name, array), variable) in arrays.iter().zip(columns(&names, variables)) {
        match array {
            Array::Row(values) => {
                let &mut (other, rows) = first.get_or_insert((name, values.len()));
                if rows != values.len() {
                    let cause = format!("the arrays {other:?} and {name:?} differ in length");
                    return Err(Failure::input(cause));
                }
                kept.push((name.as_str(), &values[..]));
            }
            Array::Scalar(value) if variable.is_some() => {
                kept.push((name.as_str(), std::slice::from_ref(value)));
            }
            Array::Label if variable.is_some() => {
                return Err(Failure::input(format!("{name:?} is not a real number")));
            }
            Array::Scalar(_) if name != "time" => ignored.push(format!("{name:?}")),
            _ => {}
        }
    }
    if !ignored.is_empty() {
        ignored.truncate(20);
        warnings.push(format!("these scalars are ignored: {}", ignored.join(", ")));
    }
    let mut text = kept.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(",");
    for row in 0..first.map_or(0, |(_, rows)| rows) {
        for (index, (_, values)) in kept.iter().enumerate() {
            let value = values[row % values.len()];
            _ = write!(text, "{}{value:e}", if index == 0 { '\n' } else { ',' });
        }
        if text.len() as u64 > 4 * (MAX_MIB << 20) {
            return Err(too_large());
        }
    }
    Ok(text)
}

fn too_large() -> Failure {
    Failure::input(format!("unpacked, the archive is larger than the limit of {MAX_MIB} MiB"))
}

/// The arrays under their names.
fn unpack(bytes: Vec<u8>) -> Result<Vec<(String, Array)>> {
    let unreadable = |error: &dyn std::fmt::Display| {
        Failure::input(format!("this archive is not a table from numpy.savez: {error}"))
    };
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| unreadable(&error))?;
    let (mut room, mut arrays) = (MAX_MIB << 20, Vec::new());
    for index in 0..archive.len() {
        let (entry, mut file) =
            (archive.by_index(index).map_err(|error| unreadable(&error))?, Vec::new());
        let name = String::from_utf8_lossy(entry.name_raw())
            .trim_end_matches(".npy")
            .replace([',', ';', '\n'], " ");
        let size = entry.size();
        room = room.checked_sub(size).ok_or_else(too_large)?;
        entry.take(size + 1).read_to_end(&mut file).map_err(|error| unreadable(&error))?;
        let array = npy::parse(&file)
            .ok_or_else(|| unreadable(&format_args!("{name:?} is not a row of real numbers")))?;
        // Narrow numbers grow to eight bytes.
        if let Array::Row(values) = &array {
            room = (room + size)
                .checked_sub(size.max(8 * values.len() as u64))
                .ok_or_else(too_large)?;
        }
        arrays.push((name, array));
    }
    Ok(arrays)
}
