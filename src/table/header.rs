//! Finding a table's header, and its columns under the names that other codes give them.

use super::fields::Splitter;
use crate::failure::{Failure, Result};
use crate::formula::number;

/// Our names, each with what else it is called, as [`plain`] spells that.
const OTHER_NAMES: [(&[&str], &[&str]); 14] = [
    (&["x"], &["x1v", "x1", "xc", "xcentre", "xcenter", "centre", "center", "position", "pos"]),
    (&["x_left"], &["xl", "xmin", "xlo", "xlow", "xlower", "left", "leftedge"]),
    (&["x_right"], &["xr", "xmax", "xhi", "xhigh", "xupper", "right", "rightedge"]),
    (&["rho"], &["density", "dens", "den", "\u{3c1}"]),
    (&["p"], &["pressure", "press", "pres", "prs", "pgas"]),
    (
        &["u", "v", "vx"],
        &[
            "velocity",
            "vel",
            "vel1",
            "velx",
            "vx1",
            "v1",
            "vx",
            "ux",
            "u",
            "xvelocity",
            "velocityx",
        ],
    ),
    (&["vy"], &["vel2", "vely", "vx2", "v2", "yvelocity", "velocityy"]),
    (&["vz"], &["vel3", "velz", "vx3", "v3", "zvelocity", "velocityz"]),
    (&["Bx"], &["bcc1", "bx1", "b1", "magx"]),
    (&["By"], &["bcc2", "bx2", "b2", "magy"]),
    (&["Bz"], &["bcc3", "bx3", "b3", "magz"]),
    (&["Er"], &["erad"]),
    (&["fr"], &["frad"]),
    (&["q"], &["charge"]),
];
/// What a column of row numbers is called.
const INDICES: [&str; 8] = ["", "i", "n", "index", "idx", "cell", "id", "unnamed:0"];

/// A name in lower case, without a number before it, a unit after it, or separators.
fn plain(field: &str) -> String {
    let name = field.split_once("]=").map_or(field, |(_, name)| name);
    let name = name.split(['(', '[']).next().unwrap_or_default();
    name.to_lowercase().replace([' ', '_', '-'], "")
}

fn other_names(name: &str) -> &'static [&'static str] {
    OTHER_NAMES.iter().find(|(ours, _)| ours.contains(&name)).map_or(&[], |(_, others)| others)
}

/// The index in our `names` of each of the `fields`.
pub fn columns(fields: &[String], names: &[&str]) -> Vec<Option<usize>> {
    let own = |field: &String| {
        let exact = names.iter().position(|name| name == field);
        exact.or_else(|| names.iter().position(|name| plain(name) == plain(field)))
    };
    let ours: Vec<_> = fields.iter().map(own).collect();
    let other = |field: &String| {
        (0..names.len()).find(|&index| {
            !ours.contains(&Some(index)) && other_names(names[index]).contains(&&*plain(field))
        })
    };
    ours.iter().zip(fields).map(|(ours, field)| ours.or_else(|| other(field))).collect()
}

pub struct Header {
    pub line: usize,
    pub splitter: Splitter,
    fields: Vec<String>,
    /// The index in our names of each column.
    pub columns: Vec<Option<usize>>,
}

impl Header {
    fn of(line: usize, text: &str, names: &[&str]) -> Self {
        let text = text.trim_start_matches(['#', ' ']);
        let splitter = Splitter::for_header(text);
        let mut fields: Vec<String> = Vec::new();
        for field in &splitter.split(text) {
            match fields.last_mut() {
                // Between spaces, "X Left" and "rho [kg/m3]" are each one column.
                Some(last) if splitter.is_spaces() && continues(last, field) => {
                    *last += &format!(" {field}")
                }
                _ => fields.push(field.into()),
            }
        }
        // Values under a trailing blank name would be the spill of a decimal comma.
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        let columns = columns(&fields, names);
        Self { line, splitter, fields, columns }
    }

    /// The last line before the rows that has two of these names, or the first that has no others.
    pub fn find<'a>(
        lines: &mut (impl Iterator<Item = (usize, &'a str)> + Clone),
        names: &[&str],
    ) -> Result<Self> {
        const MAX_LINE: usize = 1 << 14;
        let (mut ahead, mut found) = (lines.clone(), None);
        while let Some((line, text)) = ahead.next().filter(|(_, text)| text.len() < MAX_LINE) {
            let header = Self::of(line, text, names);
            let is_number = |field: &String| number::parse(&field.replace(',', ".")).is_ok();
            if header.fields.len() > 1
                && header.fields.iter().all(is_number)
                && (found.is_some() || header.fields.len() > 2)
            {
                break;
            }
            // A title may mention the columns too, but among other words.
            if header.columns.iter().flatten().count() >= 2 {
                let is_clean = header.extras().next().is_none();
                (found, *lines) = (Some(header), ahead.clone());
                if is_clean {
                    break;
                }
            }
        }
        found.ok_or_else(|| {
            Failure::input(format!(
                "no header with the columns {} above the rows",
                names.join(", ")
            ))
        })
    }

    /// The header of two columns of any names, or of none, which may follow a row number. It leaves `lines` at the first row.
    pub fn of_pairs<'a>(
        lines: &mut (impl Iterator<Item = (usize, &'a str)> + Clone),
    ) -> Result<Self> {
        let (mut ahead, mut above) = (lines.clone(), Vec::new());
        while let Some((line, text)) = ahead.next() {
            if let Some(splitter) = Splitter::for_row(text) {
                let fields = splitter.split(text);
                let count =
                    fields.len() - fields.iter().rev().take_while(|field| field.is_empty()).count();
                let is_numbered = |text: &&str| {
                    let names = splitter.split(text.trim_start_matches(['#', ' ']));
                    names.len() == 3
                        && INDICES.contains(&&*plain(&names[0]))
                        && !names[2].is_empty()
                };
                let columns = match count {
                    ..=2 => vec![Some(0), Some(1)],
                    3 if above.iter().any(is_numbered) => vec![None, Some(0), Some(1)],
                    _ => {
                        return Err(Failure::input(format!(
                            "line {line}: a function has two columns, its argument and its value, but there are {count}; \
                        decimal commas need semicolons between the values"
                        )));
                    }
                };
                return Ok(Self { line, splitter, fields: Vec::new(), columns });
            }
            above.push(text);
            *lines = ahead.clone();
        }
        Err(Failure::input("there are no rows of two numbers"))
    }

    /// The columns that are neither ours nor a row number.
    fn extras(&self) -> impl Iterator<Item = &str> {
        let unknown = self.fields.iter().zip(&self.columns).filter(|(_, column)| column.is_none());
        unknown.map(|(field, _)| field.as_str()).filter(|field| !INDICES.contains(&&*plain(field)))
    }

    /// Refuses a column that is there twice or is misspelt, and returns a warning of those ignored.
    pub fn check(&self, names: &[&str]) -> Result<Option<String>> {
        for (index, column) in self.columns.iter().enumerate() {
            if column.is_some() && self.columns[..index].contains(column) {
                return Err(Failure::input(format!(
                    "the column {:?} appears twice",
                    self.fields[index]
                )));
            }
        }
        // An optional variable that is misspelt would be read as 0.
        let absent = (0..names.len()).filter(|&index| !self.columns.contains(&Some(index)));
        for (name, field) in
            absent.flat_map(|index| self.extras().map(move |field| (names[index], field)))
        {
            let is_near = |known: &str| {
                let (found, allowed) = (plain(field), 1 + known.len() / 7);
                (known.len() > 1 && found.len() > 1
                    || found.starts_with(known) && !name.starts_with('x'))
                    && strsim::damerau_levenshtein(known, &found) <= allowed
            };
            if is_near(&plain(name))
                || other_names(name).iter().any(|other| other.len() > 4 && is_near(other))
            {
                return Err(Failure::input(format!(
                    "unknown column {field:?}; did you mean \"{name}\"?"
                )));
            }
        }
        let extras: Vec<String> =
            self.extras().take(20).map(|field| format!("{field:?}")).collect();
        Ok((!extras.is_empty())
            .then(|| format!("these columns are ignored: {}", extras.join(", "))))
    }
}

/// Whether `word` belongs to the name before it.
fn continues(name: &str, word: &str) -> bool {
    let is_unit = word.starts_with(['(', '[']) && !word.contains('=');
    is_unit
        || (name.eq_ignore_ascii_case("x")
            && ["left", "right"].iter().any(|side| side.eq_ignore_ascii_case(word)))
}
