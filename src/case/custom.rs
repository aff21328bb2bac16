//! `kind = "custom"`: a system whose equations are formulas.

use super::document::Entry;
use super::symbols::{MAX_ENTRIES, Symbols};
use crate::dynamic::{Description, Equations, Function, Role};
use crate::failure::Result;
use crate::formula::{Binary, Id, Program, Unary};
use std::sync::Arc;

pub const KEYS: [&str; 11] = [
    "variables",
    "parameters",
    "define",
    "flux",
    "speeds",
    "source",
    "stiff",
    "relaxed",
    "positive",
    "velocity",
    "reflect",
];

/// The equations so far, and the symbols that their formulas share.
struct Builder<'a> {
    table: &'a Entry,
    symbols: Symbols,
    equations: Equations,
    /// All that the equations were made from, for their signature.
    checksum: crc32fast::Hasher,
}

pub fn parse(table: &Entry) -> Result<(Equations, Description)> {
    let symbols = Symbols::parse(table)?;
    let (names, constants) = (symbols.variables.clone(), symbols.parameters.clone());
    let (count, equations) = (names.len(), Equations::new(names.len(), String::new()));
    let mut builder = Builder { table, symbols, equations, checksum: crc32fast::Hasher::new() };

    let flux = builder.of_state(table.require("flux")?, Some(count))?;
    builder.set(Role::Flux, &flux)?;
    let speeds = builder.of_state(table.require("speeds")?, Some(2))?;
    builder.set(Role::Speeds, &speeds)?;
    if let Some(entry) = table.get("reflect") {
        let image = builder.of_state(entry, Some(count))?;
        builder.set(Role::Reflect, &image)?;
    }
    if let Some(entry) = table.get("positive") {
        let margins = builder.of_state(entry, None)?.into_iter();
        let least = margins.reduce(|a, b| builder.symbols.graph.binary(Binary::Min, a, b));
        least.map_or(Ok(()), |least| builder.set(Role::Admissible, &[least]))?;
    }
    if let Some(entry) = table.get("velocity") {
        let velocity = builder.list(entry, Some(1))?;
        builder.set(Role::Velocity, &velocity)?;
    }
    if let Some(entry) = table.get("relaxed") {
        let mut rows = builder.list(entry.table(&["rate", "speeds"])?.require("rate")?, Some(1))?;
        rows.extend(builder.list(entry.require("speeds")?, Some(2))?);
        builder.set(Role::Relaxation, &rows)?;
    }
    let source = builder.source()?;

    let Builder { symbols, mut equations, checksum, .. } = builder;
    equations.signature =
        format!("custom variables={} formulas={:08x}", names.join(","), checksum.finalize());
    let has_no_source =
        |&(v, _): &(usize, _)| source.get(v).is_none_or(|&id| symbols.graph.value(id) == Some(0.0));
    let invariants = names.iter().copied().enumerate().filter(has_no_source).collect();
    let (required, plotted) = (names.clone(), names.clone());
    Ok((equations, Description { names, required, plotted, invariants, slope: None, constants }))
}

impl Builder<'_> {
    fn list(&mut self, entry: &Entry, length: Option<usize>) -> Result<Vec<Id>> {
        if let Some(length) = length.filter(|&length| length != entry.items().len()) {
            return Err(entry
                .fail(format!("expected {length} formulas, but found {}", entry.items().len())));
        }
        if entry.items().len() > MAX_ENTRIES {
            return Err(
                entry.fail(format!("there are more than the limit of {MAX_ENTRIES} formulas"))
            );
        }
        let formulas: Vec<Id> =
            entry.items().iter().map(|item| self.symbols.formula(item)).collect::<Result<_>>()?;
        for &id in &formulas {
            self.checksum.update(&self.symbols.graph.fingerprint(id).to_le_bytes());
        }
        Ok(formulas)
    }

    /// Formulas of the variables alone.
    fn of_state(&mut self, entry: &Entry, length: Option<usize>) -> Result<Vec<Id>> {
        let formulas = self.list(entry, length)?;
        if self.symbols.reads_place(&formulas) {
            return Err(entry.fail("this may not depend on x or t; carry such a coefficient as a variable with the flux 0"));
        }
        Ok(formulas)
    }

    fn set(&mut self, role: Role, rows: &[Id]) -> Result<()> {
        let program = Program::compile(&self.symbols.graph, self.equations.variables, rows);
        let (program, runners) =
            (program.map_err(|failure| self.table.blame(failure))?, Program::runners());
        let function: Function =
            Arc::new(move |lanes, q, x, t, out| runners[lanes](&program, q, x, t, out));
        self.equations.set(role, Some(function));
        Ok(())
    }

    /// Sets the source with its slopes and its rate, and returns it.
    fn source(&mut self) -> Result<Vec<Id>> {
        let count = self.equations.variables;
        let indices = Vec::from_iter(0..count);
        let named = |entry: &Entry| entry.choice(&indices, |v| self.symbols.variables[v]);
        let stiff: Vec<usize> = self
            .table
            .get("stiff")
            .map_or(&[][..], Entry::items)
            .iter()
            .map(named)
            .collect::<Result<_>>()?;
        let (stiff, explicit): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|v| stiff.contains(v));
        if self.table.get("source").is_none() && stiff.is_empty() {
            return Ok(Vec::new());
        }
        let source = self.list(self.table.require("source")?, Some(count))?;
        self.set(Role::Source, &source)?;

        let graph = &mut self.symbols.graph;
        let slopes: Vec<Vec<Id>> = (0..count).map(|by| graph.derivatives(&source, by)).collect();
        // A bound on the explicit part's eigenvalues that does not depend on the variables' units.
        let mut rate = graph.constant(0.0);
        for (&a, &b) in explicit
            .iter()
            .flat_map(|a| explicit.iter().filter(move |b| *b <= a).map(move |b| (a, b)))
        {
            if [slopes[a][b], slopes[b][a]].iter().all(|&slope| graph.value(slope) != Some(0.0)) {
                let coupling = graph.binary(Binary::Multiply, slopes[a][b], slopes[b][a]);
                let coupling = graph.unary(Unary::Abs, coupling);
                let coupling = graph.unary(Unary::Sqrt, coupling);
                rate = graph.binary(Binary::Add, rate, coupling);
            }
        }
        match graph.value(rate) {
            Some(rate) => self.equations.explicit_rate = rate,
            None => self.set(Role::SourceRate, &[rate])?,
        }
        let jacobian = stiff
            .iter()
            .flat_map(|&of| stiff.iter().map(move |&by| (of, by)))
            .map(|(of, by)| slopes[by][of]);
        self.set(Role::StiffSlopes, &jacobian.collect::<Vec<_>>())?;
        self.equations.stiff = stiff;
        Ok(source)
    }
}
