//! What a case asks for beside its cells: probes, and a measure of its error.

use super::document::Entry;
use crate::dynamic::Physics;
use crate::failure::{Failure, Result, choose};

#[derive(Clone, Default)]
pub struct Asked {
    pub gauges: Vec<f64>,
    pub tracers: Vec<f64>,
    pub estimate: bool,
    /// Primitive variables, each with the L1 error that it may have.
    pub tolerances: Vec<(usize, f64)>,
}

impl Asked {
    pub(super) fn parse(root: &Entry, physics: &Physics) -> Result<Self> {
        let positions = |key| {
            root.optional(key, |list| list.items().iter().map(Entry::number).collect())
                .map(Option::unwrap_or_default)
        };
        let bound = |entry: &Entry| {
            tolerance(physics, &entry.key, entry.number()?).map_err(|failure| entry.blame(failure))
        };
        Ok(Self {
            gauges: positions("gauges")?,
            tracers: positions("tracers")?,
            estimate: root.optional("estimate", Entry::flag)?.unwrap_or(false),
            tolerances: root
                .optional("tolerance", |table| table.entries()?.iter().map(bound).collect())?
                .unwrap_or_default(),
        })
    }

    pub fn probes(&self) -> usize {
        self.gauges.len() + self.tracers.len()
    }
}

/// The index of the variable with this `name`, and its `error`.
pub fn tolerance(physics: &Physics, name: &str, error: f64) -> Result<(usize, f64)> {
    let name = choose("variable", name, physics.names(), |name| name)?;
    match error > 0.0 {
        true => Ok((physics.index(name), error)),
        false => Err(Failure::input(format!("a tolerance must be positive, but is {error}"))),
    }
}
