//! A state whose primitive variables are numbers or formulas.

use super::document::Entry;
use crate::Basis;
use crate::dynamic::{Physics, Values};
use crate::failure::{Failure, Result};
use crate::formula::Formula;

#[derive(Clone)]
pub struct Field {
    physics: Physics,
    formulas: Vec<Option<Formula>>,
    /// The conserved state, if it is the same everywhere.
    uniform: Option<Values>,
    place: String,
}

impl Field {
    /// Reads a table of primitive variables, which may also hold the `other_keys`.
    pub fn parse(
        table: &Entry,
        physics: &Physics,
        variables: &[&'static str],
        other_keys: &[&str],
    ) -> Result<Self> {
        table.table(&[physics.names(), other_keys].concat())?;
        physics.description().required.iter().try_for_each(|name| table.require(name).map(drop))?;
        let formulas = physics.names().iter().map(|name| {
            table.optional(name, |entry| entry.formula(variables, &physics.description().constants))
        });
        let formulas: Vec<_> = formulas.collect::<Result<_>>()?;
        let mut field =
            Self { physics: physics.clone(), formulas, uniform: None, place: table.place.clone() };
        if field.formulas.iter().flatten().all(Formula::is_constant) {
            field.uniform = Some(
                physics
                    .conserved(&field.primitive(0.0, 0.0))
                    .map_err(|error| table.blame(error))?,
            );
        }
        Ok(field)
    }

    pub fn is_uniform(&self) -> bool {
        self.uniform.is_some()
    }

    pub fn gives(&self, variable: usize) -> bool {
        self.formulas[variable].is_some()
    }

    pub fn primitive(&self, x: f64, t: f64) -> Values {
        self.physics.complete(&|v| self.formulas[v].as_ref().map(|formula| formula.at(x, t)))
    }

    pub fn conserved(&self, x: f64, t: f64) -> Result<Values> {
        let state = self.uniform.map_or_else(|| self.physics.conserved(&self.primitive(x, t)), Ok);
        state.map_err(|error| Failure::from(error).at(format_args!("{}: at x = {x}", self.place)))
    }

    /// The mean conserved state over `[left, left + width]`.
    pub fn average(&self, left: f64, width: f64, t: f64) -> Result<Values> {
        if let Some(state) = self.uniform {
            return Ok(state);
        }
        let mut outcome = Ok(());
        let mean = Basis::FINEST.average(left, width, |x| {
            self.conserved(x, t).map_err(|failure| outcome = Err(failure)).unwrap_or_default()
        });
        outcome.map(|()| mean)
    }
}
