//! TOML whose values know their line, and whose keys may have any letter case.

use crate::dynamic::Law;
use crate::failure::{Failure, Result, choose, unknown};
use crate::formula::{Curves, Formula, Graph, Id, Spelling, number};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A value of the document.
#[derive(Clone)]
pub struct Entry {
    /// `file:line`.
    pub place: String,
    pub key: String,
    pub value: Value,
    /// The functions from tables, which its formulas may call.
    pub curves: Curves,
    /// The most lenient rule that holds for the names in its formula.
    pub spelling: Spelling,
}

#[derive(Clone)]
pub enum Value {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Entry>),
    Table(Vec<Entry>),
    /// The table that a file's name stood for.
    Law(Law),
    Other,
}

/// Parses the text of the file called `origin`.
pub fn parse(text: &str, origin: &str) -> Result<Entry> {
    let text = quote_loose_numbers(text);
    let source =
        Source { origin, line_ends: text.match_indices('\n').map(|(offset, _)| offset).collect() };
    let table = DeTable::parse(&text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = text.lines().nth(source.line(offset) - 1).unwrap_or_default();
        let has_decimal_comma =
            line.as_bytes().windows(3).any(|w| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9']));
        let hint = if has_decimal_comma { "; write a decimal point, not a comma" } else { "" };
        let shown: String = line.trim().chars().take(80).collect();
        Failure::input(format!("{} in {shown:?}{hint}", error.message())).at(source.place(offset))
    })?;
    let entries = source.entries(table.get_ref());
    Ok(Entry::new(origin.into(), "the case", Value::Table(entries)))
}

/// Quotes values such as `1.0D-3`, `.5`, `5/3` and `True`, which are clear but are not TOML.
fn quote_loose_numbers(text: &str) -> String {
    let (mut quoted, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let through = |skip: usize, end: &str| {
            rest[skip..].find(end).map_or(rest.len(), |at| skip + at + end.len())
        };
        let length = match first {
            '#' => through(0, "\n"),
            '"' | '\'' if rest.starts_with("\"\"\"") || rest.starts_with("'''") => {
                through(3, &rest[..3])
            }
            '"' | '\'' => through(1, &rest[..1]),
            '=' | ',' | '[' | ']' | '{' | '}' | '\n' | ' ' | '\t' => 1,
            _ => rest
                .find(['=', ',', '[', ']', '{', '}', '\n', '#', '"', '\''])
                .unwrap_or(rest.len()),
        };
        let (token, after) = rest.split_at(length);
        if !after.starts_with('=')
            && (number::parse(token).is_ok() || token.trim().to_lowercase().parse::<bool>().is_ok())
            && DeValue::parse(token.trim()).is_err()
        {
            quoted += &format!("\"{}\"", token.trim());
        } else {
            quoted += token;
        }
        rest = after;
    }
    quoted
}

struct Source<'a> {
    origin: &'a str,
    line_ends: Vec<usize>,
}

impl Source<'_> {
    fn line(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn place(&self, offset: usize) -> String {
        format!("{}: line {}", self.origin, self.line(offset))
    }

    fn entries(&self, table: &DeTable) -> Vec<Entry> {
        let mut pairs: Vec<_> = table.iter().collect();
        pairs.sort_unstable_by_key(|(key, _)| key.span().start);
        pairs
            .into_iter()
            .map(|(key, value)| self.entry(key.get_ref(), key.span().start, value))
            .collect()
    }

    fn entry(&self, key: &str, offset: usize, value: &Spanned<DeValue>) -> Entry {
        let value = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Float(float) => Value::Text(float.as_str().into()),
            DeValue::Integer(integer) if integer.radix() == 10 => {
                Value::Text(integer.as_str().into())
            }
            DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
                .map_or(Value::Other, |n| Value::Number(n as f64)),
            DeValue::Array(items) => Value::List(
                items.iter().map(|item| self.entry(key, item.span().start, item)).collect(),
            ),
            DeValue::Table(table) => Value::Table(self.entries(table)),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(_) => Value::Other,
        };
        Entry::new(self.place(offset), key.trim(), value)
    }
}

impl Entry {
    pub fn new(place: String, key: &str, value: Value) -> Self {
        Self {
            place,
            key: key.into(),
            value,
            curves: Curves::default(),
            spelling: Spelling::AnyCase,
        }
    }

    /// Offers the `curves` to every formula in this entry.
    pub fn share(&mut self, curves: &Curves) {
        self.curves = curves.clone();
        if let Value::List(entries) | Value::Table(entries) = &mut self.value {
            entries.iter_mut().for_each(|entry| entry.share(curves));
        }
    }

    /// Adds this entry's line and key to a failure.
    pub fn blame(&self, failure: impl Into<Failure>) -> Failure {
        failure.into().at(format_args!("{}: {}", self.place, self.key))
    }

    pub fn fail(&self, message: impl std::fmt::Display) -> Failure {
        self.blame(Failure::input(message))
    }

    pub fn formula(&self, variables: &[&str], constants: &[(&str, f64)]) -> Result<Formula> {
        Formula::parse(&self.formula_text()?, variables, constants, (&self.curves, self.spelling))
            .map_err(|failure| self.blame(failure))
    }

    /// Adds that formula to a `graph`.
    pub fn formula_in(
        &self,
        graph: &mut Graph,
        variables: &[&str],
        constants: &[(&str, f64)],
    ) -> Result<Id> {
        Formula::parse_into(
            graph,
            &self.formula_text()?,
            variables,
            constants,
            (&self.curves, self.spelling),
        )
        .map_err(|failure| self.blame(failure))
    }

    pub fn formula_text(&self) -> Result<String> {
        match &self.value {
            Value::Number(value) => Ok(value.to_string()),
            Value::Text(text) => Ok(text.clone()),
            _ => Err(self.fail("expected a number")),
        }
    }

    /// The entries of a table whose keys the user chooses.
    pub fn entries(&self) -> Result<&[Self]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.fail("expected a table, as in { name = value }")),
        }
    }

    pub fn law(&self) -> Result<Law> {
        match &self.value {
            Value::Law(law) => Ok(law.clone()),
            _ => Err(self.fail("expected the name of a file")),
        }
    }

    /// The entry of a table with this `key`, to change it.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Value::Table(entries) = &mut self.value else { return None };
        entries.iter_mut().find(|entry| entry.key.eq_ignore_ascii_case(key))
    }

    pub fn number(&self) -> Result<f64> {
        Ok(self.formula(&[], &[])?.at(0.0, 0.0))
    }

    pub fn count(&self) -> Result<usize> {
        match self.number()? {
            value if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            value => Err(self.fail(format!("expected a positive whole number, found {value}"))),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match &self.value {
            Value::Flag(flag) => Ok(*flag),
            Value::Text(_) => {
                self.choice(&[true, false], |flag| if flag { "true" } else { "false" })
            }
            _ => Err(self.fail("expected true or false")),
        }
    }

    /// The items for the left and the right end; one serves both.
    pub fn pair(&self) -> Result<[&Self; 2]> {
        match self.items() {
            [left, right] | [left @ right] => Ok([left, right]),
            _ => Err(self.fail("expected one value for each of the two ends")),
        }
    }

    pub fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text.trim()),
            _ => Err(self.fail("expected text in quotes")),
        }
    }

    /// The one of `all` that this entry names.
    pub fn choice<T: Copy>(&self, all: &[T], name: impl Fn(T) -> &'static str) -> Result<T> {
        choose(&self.key, self.text()?, all, name).map_err(|failure| failure.at(&self.place))
    }

    /// The items of a list; any other value is a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    /// Checks that this is a table with only these keys, each at most once.
    pub fn table(&self, keys: &[&str]) -> Result<&Self> {
        let Value::Table(entries) = &self.value else {
            return Err(self.fail(format!("expected a table with keys among {}", keys.join(", "))));
        };
        for (index, entry) in entries.iter().enumerate() {
            if !keys.iter().any(|key| key.eq_ignore_ascii_case(&entry.key)) {
                return Err(unknown("key", &entry.key, keys.iter().copied()).at(&entry.place));
            }
            if entries[..index].iter().any(|earlier| earlier.key.eq_ignore_ascii_case(&entry.key)) {
                return Err(entry.fail("this key is given twice"));
            }
        }
        Ok(self)
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key))
    }

    pub fn require(&self, key: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| {
            Failure::input(format!("{} lacks the key \"{key}\"", self.key)).at(&self.place)
        })
    }

    /// The value of `key`, read by `read`, if the table has it.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }
}
