//! Why a case ends early, and with which exit status.

use crate::Error;
use std::fmt::Display;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub struct Failure {
    pub message: String,
    pub status: u8,
}

impl Failure {
    pub fn input(message: impl Display) -> Self {
        Self { message: message.to_string(), status: 2 }
    }

    pub fn run(message: impl Display) -> Self {
        Self { message: message.to_string(), status: 1 }
    }

    /// The status that shells give to Ctrl-C.
    pub fn interrupted(message: impl Display) -> Self {
        Self { message: message.to_string(), status: 130 }
    }

    #[cfg(feature = "python")]
    pub fn is_input(&self) -> bool {
        self.status == 2
    }

    /// Says where the failure arose.
    pub fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::StepFailed { .. } => Self::run(error),
            _ => Self::input(error),
        }
    }
}

/// Names what is unknown, a valid name that is close to it, and all of them.
pub fn unknown<'a>(what: &str, found: &str, valid: impl IntoIterator<Item = &'a str>) -> Failure {
    let (valid, found): (Vec<&str>, String) =
        (valid.into_iter().collect(), found.chars().take(60).collect());
    let likeness = |name: &str| {
        let (name, found) = (name.to_lowercase(), found.to_lowercase());
        strsim::normalized_damerau_levenshtein(&name, &found) + strsim::jaro_winkler(&name, &found)
    };
    let close = valid.iter().rev().filter(|name| is_close(name, &found));
    let hint = close
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .map_or(String::new(), |name| format!("; did you mean \"{name}\"?"));
    Failure::input(format!("unknown {what} {found:?}{hint} (valid: {})", valid.join(", ")))
}

/// Whether at most a third of two names differs, or one is the other cut short.
fn is_close(a: &str, b: &str) -> bool {
    let (a, b) = (a.to_lowercase(), b.to_lowercase());
    let (shorter, longer) =
        (a.chars().count().min(b.chars().count()), a.chars().count().max(b.chars().count()));
    3 * strsim::damerau_levenshtein(&a, &b) <= longer
        || (shorter >= 3 && (a.starts_with(&b) || b.starts_with(&a)))
}

/// The one of `all` that is called `found`, in any letter case.
pub fn choose<T: Copy>(
    what: &str,
    found: &str,
    all: &[T],
    name: impl Fn(T) -> &'static str,
) -> Result<T> {
    let chosen = all.iter().copied().find(|&item| name(item).eq_ignore_ascii_case(found.trim()));
    chosen.ok_or_else(|| unknown(what, found, all.iter().map(|&item| name(item))))
}
