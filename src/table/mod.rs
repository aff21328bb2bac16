//! Tables of numbers with a header, as programs and spreadsheets save them.

pub mod text;

use crate::failure::{Failure, Result, choose};
use crate::formula::number;

/// The limit on a table's file.
pub const MAX_MIB: u64 = 1024;

/// Calls `row` with the line number and the values of each row, in the order of `names`. A column
/// that the file lacks gives `None`. The header is the first line made of these names.
pub fn read(
    text: &str,
    names: &[&'static str],
    mut row: impl FnMut(usize, &[Option<f64>]) -> Result<()>,
) -> Result<()> {
    let at_line = |line: usize| move |failure: Failure| failure.at(format_args!("line {line}"));
    let mut lines = (1..).zip(text.lines());
    let (header_line, header, splitter) = find_header(&mut lines, names)?;
    let columns = match_columns(&splitter.split(header), names).map_err(at_line(header_line))?;

    let (mut marks, mut rows) = (DecimalMarks::default(), 0);
    let mut values = vec![None; names.len()];
    for (line, text) in lines {
        let fields = splitter.split(text);
        let is_comment =
            text.trim_start().starts_with('#') && !opens_with_error(&fields, columns.len());
        if is_comment || fields.iter().all(|field| field.is_empty()) {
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
                let Some(column) = *column else { continue };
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

/// Whether a full row starts with a spreadsheet's error value, such as `#DIV/0!` or `#N/A`.
fn opens_with_error(fields: &csv::StringRecord, columns: usize) -> bool {
    let is_error = |field: &str| {
        field.strip_prefix('#').is_some_and(|name| {
            name.starts_with(|first: char| first.is_uppercase() || "#¡¿".contains(first))
                && !name.contains(char::is_lowercase)
        })
    };
    let is_value = |field: &str| is_error(field) || is_number(field);
    fields.len() >= columns
        && fields.get(0).is_some_and(is_error)
        && fields.iter().take(columns).all(is_value)
}

fn is_number(field: &str) -> bool {
    number::parse(&field.replace(',', ".")).is_ok()
}

fn find_header<'a>(
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
    names: &[&str],
) -> Result<(usize, &'a str, Splitter)> {
    let mut near_miss = None;
    for (line, text) in lines {
        let text = text.trim_start_matches(['#', ' ']);
        let splitter = Splitter::for_header(text);
        let fields = splitter.split(text);
        let is_known = |field: &&str| names.iter().any(|name| name.eq_ignore_ascii_case(field));
        let (known, named) = (
            fields.iter().filter(is_known).count(),
            fields.iter().filter(|f| !f.is_empty()).count(),
        );
        // A title may mention the columns too, but among other words.
        if known >= 2 && known == named {
            return Ok((line, text, splitter));
        }
        if fields.len() > 2 && fields.iter().all(is_number) {
            break;
        }
        if known >= 2 {
            near_miss = Some((line, text, splitter));
        }
    }
    near_miss.ok_or_else(|| {
        Failure::input(format!("no header with the columns {} above the rows", names.join(", ")))
    })
}

/// The index in `names` of each column. One without a name, such as a row number, is skipped.
fn match_columns(header: &csv::StringRecord, names: &[&'static str]) -> Result<Vec<Option<usize>>> {
    let (mut columns, indices) = (Vec::new(), Vec::from_iter(0..names.len()));
    for field in header {
        let column = (!field.is_empty())
            .then(|| choose("column", field, &indices, |index| names[index]))
            .transpose()?;
        if column.is_some() && columns.contains(&column) {
            return Err(Failure::input(format!("the column {field:?} appears twice")));
        }
        columns.push(column);
    }
    // Values under a trailing blank name would be the spill of a decimal comma.
    while columns.pop_if(|column| column.is_none()).is_some() {}
    Ok(columns)
}

/// Splits lines at a delimiter, or at runs of spaces if there is none.
struct Splitter(Option<char>);

impl Splitter {
    fn for_header(header: &str) -> Self {
        Self(
            [';', ',', '|', '\t']
                .into_iter()
                .find(|&delimiter| header.trim_end().contains(delimiter)),
        )
    }

    fn split(&self, line: &str) -> csv::StringRecord {
        match self.0 {
            None => line.split_whitespace().map(|field| field.trim_matches('"')).collect(),
            Some(delimiter) if !line.contains('"') => {
                line.split(delimiter).map(str::trim).collect()
            }
            Some(delimiter) => {
                let mut builder = csv::ReaderBuilder::new();
                builder.has_headers(false).delimiter(delimiter as u8).buffer_capacity(256);
                let record = builder
                    .from_reader(line.as_bytes())
                    .records()
                    .next()
                    .and_then(|record| record.ok());
                record
                    .unwrap_or_default()
                    .iter()
                    .map(|field| field.trim().trim_matches('"').trim())
                    .collect()
            }
        }
    }
}

/// The first field with a point, and with a comma, and whether some comma must be a decimal mark.
#[derive(Default)]
struct DecimalMarks {
    point: Option<(usize, String)>,
    comma: Option<(usize, String)>,
    comma_is_decimal: bool,
}

impl DecimalMarks {
    fn parse(&mut self, field: &str, line: usize) -> Result<f64> {
        let Some((whole, fraction)) = field.split_once(',') else {
            if field.contains('.') {
                self.point.get_or_insert_with(|| (line, field.into()));
            }
            return number::parse(field).map_err(Failure::input);
        };
        self.comma.get_or_insert_with(|| (line, field.into()));
        let digits = whole.trim_start_matches(['-', '+']);
        self.comma_is_decimal |= fraction.len() != 3 || digits.len() > 3 || digits.starts_with('0');
        let grouped = |_| {
            Failure::input(format!("{field:?} is not a number; leave out thousands separators"))
        };
        number::parse(&format!("{whole}.{fraction}")).map_err(grouped)
    }

    fn check(self) -> Result<()> {
        match (self.point, self.comma) {
            (Some((line, point)), Some((other, comma))) => Err(Failure::input(format!(
                "line {line} has {point:?} but line {other} has {comma:?}; use one decimal mark and no thousands separators"
            ))),
            (None, Some((line, comma))) if !self.comma_is_decimal => Err(Failure::input(format!(
                "line {line}: the comma in {comma:?} could mark decimals or thousands; write a decimal point"
            ))),
            _ => Ok(()),
        }
    }
}
