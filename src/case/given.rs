//! The quantities of a `given` end.

use super::custom::compile;
use super::document::Entry;
use super::symbols::Symbols;
use crate::api::Conditions;
use crate::dynamic::{MAX_VARIABLES, Physics, Values};
use crate::failure::{Result, unknown};
use crate::formula::{Binary, SLOPES};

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
    if system.is_none() && physics.names() == ["rho", "u", "p"] {
        symbols.add_temperature();
    }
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
    // Without its slopes, a condition is the waves' to meet.
    let plain = Vec::from_iter(
        rows.iter()
            .copied()
            .filter(|&row| symbols.graph.inputs(&[row]).iter().all(|&input| input < SLOPES)),
    );
    let (function, physics, waves) =
        (compile(&symbols.graph, variables, &plain)?, physics.clone(), plain.len());
    let has_formulas = system.is_some();
    let conditions = Conditions::new(waves, move |q, t| {
        let (state, mut residuals) = (Values::from(*q), [0.0; MAX_VARIABLES]);
        let values = if has_formulas { state } else { physics.primitive_or_nan(&state) };
        function(1, &values.as_slice()[..variables], &[x], t, &mut residuals[..waves]);
        residuals
    });
    if waves == count {
        return Ok(conditions);
    }
    if system.is_none_or(|system| system.get("diffusion").is_none()) {
        return Err(
            table.fail("a slope can be given only to a system of formulas with `diffusion`")
        );
    }
    let ordered = symbols.graph.with_slopes_as_inputs(&rows, variables);
    let function = compile(&symbols.graph, 2 * variables, &ordered)?;
    Ok(conditions.with_slopes(move |[q, slopes], t| {
        let (mut both, mut residuals) = ([*q; 2], [0.0; MAX_VARIABLES]);
        both.as_flattened_mut()[variables..][..MAX_VARIABLES].copy_from_slice(slopes);
        function(1, both.as_flattened(), &[x], t, &mut residuals[..count]);
        residuals
    }))
}
