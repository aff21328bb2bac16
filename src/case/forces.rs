//! What acts on a gas or on materials: gravity, heating, viscosity and conduction.

use super::custom::{Symbols, compile};
use super::document::Entry;
use crate::dynamic::Drive;
use crate::failure::Result;
use crate::formula::{self, Graph, Id, Scope};
use crate::require_non_negative;

/// The forces of a `[system]` table. Only a gas has a temperature.
pub fn parse(table: &Entry, is_gas: bool) -> Result<Drive> {
    let mut drive = Drive {
        self_gravity: table.optional("self_gravity", constant)?.flatten(),
        ..Drive::default()
    };
    if let Some(entry) = table.get("potential") {
        let mut graph = Graph::default();
        let (text, names) = (entry.formula_text()?, [("x", graph.input(0))]);
        let potential = formula::parse(
            &mut graph,
            &text,
            Scope { names: &names, curves: &entry.curves, spelling: entry.spelling },
        );
        let potential = potential.map_err(|failure| entry.blame(failure))?;
        let slope = graph.derivatives(&[potential], 0);
        if graph.value(potential).is_some_and(|constant| constant != 0.0) {
            return Err(
                entry.fail("a constant potential exerts no force; uniform gravity g is \"g * x\"")
            );
        }
        drive.potential =
            Some((compile(&graph, 0, &slope)?, format!("{:08x}", graph.fingerprint(potential))));
    }

    let mut symbols = Symbols::of_variables(&["rho", "p"]);
    if is_gas {
        symbols.add_temperature();
    }
    let zero = symbols.graph.constant(0.0);
    let mut formula = |key: &'static str| -> Result<Id> {
        let Some(entry) = table.get(key) else { return Ok(zero) };
        let id = symbols.formula(entry)?;
        let constant = symbols.graph.value(id).filter(|_| key != "heating");
        require_non_negative("it", constant.unwrap_or(0.0))
            .map(|_| id)
            .map_err(|error| entry.blame(error))
    };
    let (transport, heating) =
        ([formula("viscosity")?, formula("conductivity")?], [formula("heating")?]);
    let signed = |rows: &[Id]| -> Result<_> {
        let signature =
            rows.iter().map(|&id| format!("{:08x}", symbols.graph.fingerprint(id))).collect();
        let function = compile(&symbols.graph, 2, rows).map_err(|failure| table.blame(failure))?;
        Ok(rows.iter().any(|&id| id != zero).then_some((function, signature)))
    };
    (drive.transport, drive.heating) = (signed(&transport)?, signed(&heating)?);
    (drive.heats_stiffly, drive.heating_reads_time) =
        (symbols.reads(&heating, "p"), symbols.reads(&heating, "t"));
    Ok(drive)
}

/// The gravitational constant, unless it is 0.
fn constant(entry: &Entry) -> Result<Option<f64>> {
    let value = require_non_negative("the gravitational constant", entry.number()?)
        .map_err(|error| entry.blame(error))?;
    Ok((value > 0.0).then_some(value))
}
