//! Splitting a row into its fields, and their decimal marks.

use crate::failure::{Failure, Result};
use crate::formula::number;

/// Splits lines at a delimiter, or at runs of spaces if there is none.
pub struct Splitter(Option<char>);

impl Splitter {
    pub fn for_header(header: &str) -> Self {
        Self(
            [';', ',', '|', '\t']
                .into_iter()
                .find(|&delimiter| header.trim_end().contains(delimiter)),
        )
    }

    /// The splitter of a line which holds values, even faulty ones, and is no title, header or comment.
    pub fn for_row(line: &str) -> Option<Self> {
        let is_number = |field: &str| {
            field.parse::<f64>().is_ok() || number::parse(&field.replace(',', ".")).is_ok()
        };
        let all = || [Some(';'), Some('\t'), Some('|'), Some(','), None].map(Self).into_iter();
        let is_whole = |splitter: &Self| {
            let fields = splitter.split(line);
            fields.len() > 1 && fields.iter().take(2).all(is_number)
        };
        let is_faulty = |splitter: &Self| {
            let fields = splitter.split(line);
            let is_damaged = |field: &str| {
                field.is_empty()
                    || super::is_error(field)
                    || super::is_missing(field)
                    || field.contains(char::is_numeric)
            };
            match (fields.get(0), fields.get(1)) {
                (Some(first), _) if is_number(first) => !splitter.is_spaces() || fields.len() <= 2,
                (Some(first), Some(second)) => is_damaged(first) && is_number(second),
                _ => false,
            }
        };
        all().find(is_whole).or_else(|| Some(Self::for_header(line)).filter(is_faulty))
    }

    pub fn is_spaces(&self) -> bool {
        self.0.is_none()
    }

    pub fn split(&self, line: &str) -> csv::StringRecord {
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
pub struct DecimalMarks {
    point: Option<(usize, String)>,
    comma: Option<(usize, String)>,
    comma_is_decimal: bool,
}

impl DecimalMarks {
    pub fn parse(&mut self, field: &str, line: usize) -> Result<f64> {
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

    pub fn check(self) -> Result<()> {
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
