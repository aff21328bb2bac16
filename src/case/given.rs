//! The quantities of a `given` end.

use super::custom::compile;
use super::document::Entry;
use super::symbols::Symbols;
use crate::dynamic::{MAX_VARIABLES, Physics, Values};
use crate::failure::{Result, unknown};
use crate::formula::Binary;
use crate::solver::Conditions;
use std::sync::Arc;

/// The conditions of an end at `x`. `system` is the table of a system that is written as formulas.
pub fn parse(
    table: &Entry,
    physics: &Physics,
    system: Option<&Entry>,
    x: f64,
) -> Result<Conditions<MAX_VARIABLES>> {
    let (entries, variables) = (table.entries()?, physics.names().len());
    let mut symbols =
        system.map_or_else(|| Ok(Symbols::of_variables(physics.names())), Symbols::parse)?;
    let (mut quantities, mut rows) = (Vec::new(), Vec::new());
    for entry in entries {
        let Some(quantity) = symbols.quantity(&entry.key) else {
            return Err(unknown("quantity", &entry.key, symbols.quantities()).at(&entry.place));
        };
        if physics.description().materials.iter().any(|name| name.eq_ignore_ascii_case(&entry.key))
        {
            return Err(entry.fail(
                "the material at the end is the one that enters; another needs `dirichlet`",
            ));
        }
        if quantities.contains(&quantity) {
            return Err(entry.fail("this quantity is given twice"));
        }
        let value = symbols.formula(entry)?;
        quantities.push(quantity);
        rows.push(symbols.graph.binary(Binary::Subtract, quantity, value));
    }
    let count = rows.len();
    if !(1..=variables).contains(&count) {
        return Err(
            table.fail(format!("expected from 1 to {variables} quantities, but found {count}"))
        );
    }
    let (function, physics) = (compile(&symbols.graph, variables, &rows)?, physics.clone());
    let has_formulas = system.is_some();
    Ok(Conditions::new(
        count,
        Arc::new(move |q, t| {
            let (state, mut residuals) = (Values::from(*q), [0.0; MAX_VARIABLES]);
            let values = if has_formulas { state } else { physics.primitive_or_nan(&state) };
            function(1, &values.as_slice()[..variables], &[x], t, &mut residuals[..count]);
            residuals
        }),
    ))
}
