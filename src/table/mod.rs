//! Tables of numbers with a header, as programs and spreadsheets save them.

pub mod edges;
mod fields;
mod header;
mod npy;
mod npz;
pub mod text;

use crate::failure::{Failure, Result};
use crate::formula::number;
use fields::DecimalMarks;
use header::Header;
use std::path::Path;

/// The limit on a table's file.
const MAX_MIB: u64 = 1024;

/// The text of the table in a file, which may be an archive of NumPy arrays. Scalars in that may
/// stand for these `variables`.
pub fn load(path: &Path, variables: &[&str], warnings: &mut Vec<String>) -> Result<String> {
    let bytes = text::read_bytes(path, MAX_MIB)?;
    let text = if bytes.starts_with(b"PK\x03\x04") {
        npz::to_text(bytes, variables, warnings)
    } else {
        text::decode(bytes)
    };
    text.map_err(|failure| failure.at(path.display()))
}

/// Calls `row` with the line number and the values of each row, in the order of `names`. A column
/// that the file lacks gives `None`.
pub fn read(
    text: &str,
    names: &[&'static str],
    warnings: &mut Vec<String>,
    row: impl FnMut(usize, &[Option<f64>]) -> Result<()>,
) -> Result<()> {
    let mut lines = (1..).zip(text.lines());
    let header = Header::find(&mut lines, names)?;
    warnings.extend(header.check(names).map_err(at_line(header.line))?);
    read_rows(lines, &header, names, true, row)
}

/// The line numbers and the rows of a table of two columns, whatever they are called.
pub fn read_pairs(text: &str) -> Result<Vec<(usize, [f64; 2])>> {
    let (mut lines, mut pairs) = ((1..).zip(text.lines()), Vec::new());
    let header = Header::of_pairs(&mut lines)?;
    read_rows(lines, &header, &["the first column", "the second column"], false, |line, row| {
        pairs.push((line, [0, 1].map(|column| row[column].unwrap_or(f64::NAN))));
        Ok(())
    })?;
    Ok(pairs)
}

fn at_line(line: usize) -> impl Fn(Failure) -> Failure {
    move |failure| failure.at(format_args!("line {line}"))
}

fn read_rows<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    Header { splitter, columns, .. }: &Header,
    names: &[&'static str],
    mut may_be_units: bool,
    mut row: impl FnMut(usize, &[Option<f64>]) -> Result<()>,
) -> Result<()> {
    let (mut marks, mut rows) = (DecimalMarks::default(), 0);
    let mut values = vec![None; names.len()];
    for (line, text) in lines {
        let fields = splitter.split(text);
        let is_comment =
            text.trim_start().starts_with('#') && !opens_with_error(&fields, columns.len());
        if is_comment || fields.iter().all(|field| field.is_empty()) {
            continue;
        }
        if std::mem::take(&mut may_be_units) && are_units(&fields) {
            continue;
        }
        let mut parse_row = || {
            if fields.iter().skip(columns.len()).any(|field| !field.is_empty()) {
                let (found, expected) = (fields.len(), columns.len());
                return Err(Failure::input(format!(
                    "{found} values under {expected} columns; decimal commas need semicolons between the values"
                )));
            }
            for (index, column) in columns.iter().enumerate() {
                let Some(column) = *column else {
                    match fields.get(index).filter(|field| is_error(field)) {
                        Some(error) => {
                            return Err(Failure::input(format!(
                                "the row holds the error {error:?}"
                            )));
                        }
                        None => continue,
                    }
                };
                let value = match fields.get(index).filter(|field| !field.is_empty()) {
                    Some(field) => marks.parse(field, line),
                    None => Err(Failure::input("the value is missing")),
                };
                values[column] = Some(value.map_err(|failure| failure.at(names[column]))?);
            }
            row(line, &values)
        };
        parse_row().map_err(at_line(line))?;
        rows += 1;
    }
    if rows == 0 {
        return Err(Failure::input("there are no rows under the header"));
    }
    marks.check()
}

/// Whether a field is a spreadsheet's error value, such as `#DIV/0!` or `#N/A`, in any language.
fn is_error(field: &str) -> bool {
    field.strip_prefix('#').is_some_and(|name| {
        let is_marked = name.ends_with(['!', '?']) || name.starts_with("N/") || name == "NV";
        is_marked && name.len() > 1 && !name.contains(|c: char| c.is_lowercase() || c == ' ')
    })
}

/// Whether a line that starts with `#` is a row. A full one may also start with the `####` of a
/// narrow column, or with an error that has no mark.
fn opens_with_error(fields: &csv::StringRecord, columns: usize) -> bool {
    let is_shouted = |field: &str| {
        let name = field.strip_prefix('#').unwrap_or("no");
        name.starts_with(|first: char| first.is_uppercase() || first == '#')
            && !name.contains(char::is_lowercase)
    };
    let is_value =
        |field: &str| is_shouted(field) || number::parse(&field.replace(',', ".")).is_ok();
    let is_full = fields.len() >= columns && fields.iter().take(columns).all(is_value);
    fields.get(0).is_some_and(|first| is_error(first) || (is_shouted(first) && is_full))
}

fn is_missing(field: &str) -> bool {
    ["na", "n/a", "null", "none"].iter().any(|word| word.eq_ignore_ascii_case(field))
}

/// Whether a row holds units, and not values that are faulty or missing.
fn are_units(fields: &csv::StringRecord) -> bool {
    let is_value = |field: &str| {
        is_missing(field)
            || field.starts_with('#')
            || field.parse::<f64>().is_ok()
            || number::parse(&field.replace(',', ".")).is_ok()
    };
    fields.iter().all(|field| field == "1" || !is_value(field))
        && fields.iter().any(|field| field.contains(|c: char| c.is_alphabetic() || c == '-'))
}
