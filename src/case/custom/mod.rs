//! `kind = "custom"`: a system whose equations are formulas.

mod columns;
mod source;

pub use super::symbols::Symbols;
pub use columns::Conserved;

use super::document::Entry;
use super::symbols::MAX_ENTRIES;
use crate::Dry;
use crate::dynamic::{Description, Equations, Function, Role};
use crate::failure::Result;
use crate::formula::{Binary, Graph, Id, Program};
use std::sync::Arc;

pub const KEYS: [&str; 18] = [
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
    "primitives",
    "conserved",
    "outputs",
    "dry",
    "diffusion",
];

/// A system, ready to run and as the graph that it was compiled from.
pub struct Formulas {
    pub equations: Equations,
    pub description: Description,
    pub symbols: Symbols,
    /// The nodes of each function's rows. The rows of `Admissible` are its margins, one by one.
    pub rows: Vec<(Role, Vec<Id>)>,
    pub conserved: Option<Conserved>,
}

/// The equations so far, and the symbols that their formulas share.
struct Builder<'a> {
    table: &'a Entry,
    symbols: Symbols,
    equations: Equations,
    rows: Vec<(Role, Vec<Id>)>,
    /// All that the equations were made from, for their signature.
    checksum: crc32fast::Hasher,
}

pub fn parse(table: &Entry) -> Result<Formulas> {
    let symbols = Symbols::parse(table)?;
    let (names, constants) = (symbols.variables.clone(), symbols.parameters.clone());
    let (count, equations) = (names.len(), Equations::new(names.len(), String::new()));
    let mut builder =
        Builder { table, symbols, equations, rows: Vec::new(), checksum: crc32fast::Hasher::new() };
    builder.equations.dry = table.optional("dry", |entry| builder.dry(entry))?;

    let flux = builder.of_state(table.require("flux")?, Some(count))?;
    builder.set(Role::Flux, &flux)?;
    if let Some(entry) = table.get("speeds") {
        let speeds = builder.of_state(entry, Some(2))?;
        builder.set(Role::Speeds, &speeds)?;
    }
    if let Some(entry) = table.get("reflect") {
        let image = builder.of_state(entry, Some(count))?;
        builder.set(Role::Reflect, &image)?;
    } else if flux.iter().all(|&id| builder.symbols.graph.value(id) == Some(0.0))
        && table.get("products").is_none()
    {
        // Without waves, a wall has nothing to turn back.
        let image = Vec::from_iter((0..count).map(|v| builder.symbols.graph.input(v)));
        builder.set(Role::Reflect, &image)?;
    }
    let positive = builder.margins()?;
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

    let diffusion =
        table.optional("diffusion", |entry| builder.diffusion(entry))?.unwrap_or_default();

    builder.jacobian(&flux, &products);
    let (description, conserved) = builder.columns()?;

    let Builder { symbols, mut equations, rows, checksum, .. } = builder;
    equations.signature =
        format!("custom variables={} formulas={:08x}", names.join(","), checksum.finalize());
    equations.reads_time = symbols.reads(&source, "t");
    let is_field = |role: Role| matches!(role, Role::Source | Role::Velocity | Role::Relaxation);
    equations.reads_position =
        rows.iter().any(|(role, ids)| is_field(*role) && symbols.reads(ids, "x"));
    let lacks = |terms: &[Id], v: usize| {
        terms.get(v).is_none_or(|&id| symbols.graph.value(id) == Some(0.0))
    };
    equations.is_undriven = (0..count).all(|v| lacks(&source, v) || equations.stiff.contains(&v));
    let is_conserved = |v: usize| lacks(&source, v) && lacks(&products, v);
    equations.frozen = (0..count)
        .filter(|&v| is_conserved(v) && lacks(&flux, v) && lacks(&diffusion, v))
        .collect();
    if positive.iter().any(|v| !equations.frozen.contains(v)) {
        equations.densities = positive;
    }
    equations.densities.retain(|v| !equations.frozen.contains(v));
    let invariants = names.iter().copied().enumerate().filter(|&(v, _)| is_conserved(v)).collect();
    let description = Description { invariants, constants, ..description };
    Ok(Formulas { equations, description, symbols, rows, conserved })
}

fn require_count(list: &Entry, count: usize) -> Result<()> {
    match list.items().len() {
        found if found == count => Ok(()),
        found => Err(list.fail(format!("expected {count} formulas, but found {found}"))),
    }
}

/// The `rows` of a graph, as a function of its first `inputs`, `x` and `t`.
pub fn compile(graph: &Graph, inputs: usize, rows: &[Id]) -> Result<Function> {
    let (program, runners) = (Program::compile(graph, inputs, rows)?, Program::runners());
    Ok(Arc::new(move |lanes, q, x, t, out| runners[lanes](&program, q, x, t, out)))
}

/// The product of a matrix's `row` with the slopes. The row reads neither `x` nor `t`, so the slopes can take their places as inputs.
fn times_slopes(graph: &mut Graph, row: &[Id]) -> Id {
    let mut sum = None;
    for (by, &entry) in row.iter().enumerate() {
        if graph.value(entry) != Some(0.0) {
            let slope = graph.input(row.len() + by);
            let term = graph.binary(Binary::Multiply, entry, slope);
            sum = Some(sum.map_or(term, |sum| graph.binary(Binary::Add, sum, term)));
        }
    }
    sum.unwrap_or_else(|| graph.constant(0.0))
}

impl Builder<'_> {
    fn list(&mut self, entry: &Entry, length: Option<usize>) -> Result<Vec<Id>> {
        length.map_or(Ok(()), |length| require_count(entry, length))?;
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
        self.require_state(entry, &formulas).map(|()| formulas)
    }

    fn require_state(&self, entry: &Entry, formulas: &[Id]) -> Result<()> {
        let cures = [
            (
                "t",
                "add a clock, a variable that starts at 0 with the flux 0 and the source 1, and use that",
            ),
            ("x", "carry such a coefficient as a variable with the flux 0"),
        ];
        let read = cures.into_iter().find(|(name, _)| self.symbols.reads(formulas, name));
        read.map_or(Ok(()), |(name, cure)| {
            Err(entry.fail(format!("this may not depend on {name}; {cure}")))
        })
    }

    /// The indices of the variables in a `list` of names.
    fn variables(&self, list: Option<&Entry>) -> Result<Vec<usize>> {
        list.map_or(&[][..], Entry::items).iter().map(|item| self.symbols.variable(item)).collect()
    }

    fn dry(&self, table: &Entry) -> Result<Dry> {
        let depth = self.symbols.variable(table.require("depth")?)?;
        let dry = Dry::new(depth, &self.variables(Some(table.require("carried")?))?);
        Ok(table
            .optional("bed", |bed| self.symbols.variable(bed))?
            .map_or(dry, |bed| dry.over(bed)))
    }

    /// Sets the test of physical states, and returns the variables that must be positive.
    fn margins(&mut self) -> Result<Vec<usize>> {
        let mut margins = self
            .table
            .optional("positive", |entry| self.of_state(entry, None))?
            .unwrap_or_default();
        let (graph, dry) = (&mut self.symbols.graph, self.equations.dry);
        margins
            .extend(dry.map(|dry| graph.input(dry.depth)).filter(|depth| !margins.contains(depth)));
        let positive =
            (0..self.equations.variables).filter(|&v| margins.contains(&graph.input(v))).collect();
        if dry.is_some() {
            let zero = graph.constant(0.0);
            margins
                .iter_mut()
                .for_each(|margin| *margin = graph.binary(Binary::AtMost, zero, *margin));
        }
        if let Some(least) = margins.iter().copied().reduce(|a, b| graph.binary(Binary::Min, a, b))
        {
            self.set(Role::Admissible, &[least])?;
            self.rows.pop();
            self.rows.push((Role::Admissible, margins));
        }
        Ok(positive)
    }

    fn set(&mut self, role: Role, rows: &[Id]) -> Result<()> {
        self.rows.push((role, rows.into()));
        let inputs = self.equations.variables * if matches!(role, Role::Product) { 2 } else { 1 };
        let function = compile(&self.symbols.graph, inputs, rows);
        self.equations.set(role, Some(function.map_err(|failure| self.table.blame(failure))?));
        Ok(())
    }

    /// Sets `G`, and returns it.
    fn diffusion(&mut self, entry: &Entry) -> Result<Vec<Id>> {
        let count = self.equations.variables;
        let (rows, graph) = (self.list(entry, Some(count))?, &mut self.symbols.graph);
        let ordered = graph.with_slopes_as_inputs(&rows, count);
        let function =
            compile(graph, 2 * count, &ordered).map_err(|failure| entry.blame(failure))?;
        self.equations.set(Role::Diffusion, Some(function));
        self.rows.push((Role::Diffusion, rows.clone()));
        Ok(rows)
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
            let row = self.of_state(row, Some(count))?;
            products.push(times_slopes(&mut self.symbols.graph, &row));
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
        if !products.is_empty() {
            let images = Vec::from_iter(entries.chunks(count).map(|row| times_slopes(graph, row)));
            self.equations.set(Role::JacobianProduct, compile(graph, 2 * count, &images).ok());
        }
    }
}
