//! `kind = "custom"`: a system whose equations are formulas.

use super::document::Entry;
use super::symbols::{MAX_ENTRIES, Symbols};
use crate::dynamic::{Description, Equations, Function, Role};
use crate::failure::Result;
use crate::formula::{Binary, Graph, Id, Program, Unary};
use std::sync::Arc;

pub const KEYS: [&str; 13] = [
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
    "products",
    "pressure",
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
    let margins =
        table.optional("positive", |entry| builder.of_state(entry, None))?.unwrap_or_default();
    let graph = &mut builder.symbols.graph;
    let positive: Vec<usize> = (0..count).filter(|&v| margins.contains(&graph.input(v))).collect();
    let least = margins.into_iter().reduce(|a, b| graph.binary(Binary::Min, a, b));
    least.map_or(Ok(()), |least| builder.set(Role::Admissible, &[least]))?;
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
    if let Some(entry) = table.get("pressure") {
        let pressure = builder.of_state(entry, Some(count))?;
        builder.set(Role::Pressure, &pressure)?;
    }
    let products = table.optional("products", |entry| builder.products(entry))?.unwrap_or_default();

    builder.jacobian(&flux, &products);

    let Builder { symbols, mut equations, checksum, .. } = builder;
    equations.signature =
        format!("custom variables={} formulas={:08x}", names.join(","), checksum.finalize());
    equations.reads_time = symbols.reads(&source, "t");
    let lacks = |terms: &[Id], v: usize| {
        terms.get(v).is_none_or(|&id| symbols.graph.value(id) == Some(0.0))
    };
    let is_conserved = |v: usize| lacks(&source, v) && lacks(&products, v);
    equations.frozen = (0..count).filter(|&v| is_conserved(v) && lacks(&flux, v)).collect();
    if positive.iter().any(|v| !equations.frozen.contains(v)) {
        equations.densities = positive;
    }
    equations.densities.retain(|v| !equations.frozen.contains(v));
    let invariants = names.iter().copied().enumerate().filter(|&(v, _)| is_conserved(v)).collect();
    let (required, plotted) = (names.clone(), names.clone());
    Ok((
        equations,
        Description { names, required, plotted, invariants, constants, ..Description::default() },
    ))
}

/// The `rows` of a graph, as a function of its first `inputs`, `x` and `t`.
pub fn compile(graph: &Graph, inputs: usize, rows: &[Id]) -> Result<Function> {
    let (program, runners) = (Program::compile(graph, inputs, rows)?, Program::runners());
    Ok(Arc::new(move |lanes, q, x, t, out| runners[lanes](&program, q, x, t, out)))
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
        if ["x", "t"].iter().any(|name| self.symbols.reads(&formulas, name)) {
            return Err(entry.fail("this may not depend on x or t; carry such a coefficient as a variable with the flux 0"));
        }
        Ok(formulas)
    }

    fn set(&mut self, role: Role, rows: &[Id]) -> Result<()> {
        let inputs = self.equations.variables * if matches!(role, Role::Product) { 2 } else { 1 };
        let function = compile(&self.symbols.graph, inputs, rows);
        self.equations.set(role, Some(function.map_err(|failure| self.table.blame(failure))?));
        Ok(())
    }

    /// Sets `B q_x` from the rows of B, and returns it.
    fn products(&mut self, matrix: &Entry) -> Result<Vec<Id>> {
        let (count, mut products) = (self.equations.variables, Vec::new());
        if matrix.items().len() != count {
            return Err(
                matrix.fail(format!("expected {count} rows, but found {}", matrix.items().len()))
            );
        }
        for row in matrix.items() {
            let (row, graph) = (self.of_state(row, Some(count))?, &mut self.symbols.graph);
            let mut sum = None;
            for (by, &entry) in row.iter().enumerate() {
                if graph.value(entry) != Some(0.0) {
                    // The row reads neither x nor t, so the slopes can take their places as inputs.
                    let slope = graph.input(count + by);
                    let term = graph.binary(Binary::Multiply, entry, slope);
                    sum = Some(sum.map_or(term, |sum| graph.binary(Binary::Add, sum, term)));
                }
            }
            products.push(sum.unwrap_or_else(|| graph.constant(0.0)));
        }
        self.set(Role::Product, &products).map(|()| products)
    }

    /// Sets `dF/dQ + B`, unless that exceeds a program's limits. Differences then stand in.
    fn jacobian(&mut self, flux: &[Id], products: &[Id]) {
        let (count, graph) = (flux.len(), &mut self.symbols.graph);
        let mut entries = vec![0; count * count];
        for by in 0..count {
            let (own, added) =
                (graph.derivatives(flux, by), graph.derivatives(products, count + by));
            for of in 0..count {
                entries[of * count + by] = added
                    .get(of)
                    .map_or(own[of], |&added| graph.binary(Binary::Add, own[of], added));
            }
        }
        self.equations.set(Role::FluxJacobian, compile(graph, count, &entries).ok());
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
