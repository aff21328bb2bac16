//! A problem and the scheme for it, as a case file states them.

pub mod asked;
mod boundary;
pub mod builtin;
mod catalogue;
mod choices;
pub mod custom;
mod defaults;
pub mod document;
mod eos_table;
pub mod exact;
mod field;
mod folder;
mod forces;
mod given;
mod grading;
mod initial;
mod kinds;
mod matter;
mod mixing;
pub mod parameters;
pub mod pool;
mod regions;
mod resolution;
mod shore;
pub mod sources;
mod start;
mod supplied;
mod symbols;

pub use boundary::End;
pub use catalogue::{Catalogue, Chosen, Kind};
pub use choices::Choices;
pub use initial::Initial;
pub use kinds::builtin_catalogue;
pub use resolution::Plan;
pub use supplied::Supplied;

use crate::dynamic::Physics;
use crate::failure::{Failure, Result};
use crate::problems::SedovSolution;
use crate::table::text;
use crate::{AnyDegree, Checkpoint, Geometry, Isa, Scheme};
use asked::Asked;
use catalogue::Context;
use document::{Entry, Value};
use exact::{Exact, Reference};
use field::Field;
use folder::Folder;
use initial::check_size;
use regions::Regions;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_CASE_MIB: u64 = 1;
const NO_PRESSURE: &str = "the system has no `pressure`, so its whole flux acts by its divergence. \
    A momentum needs that key, or a source of its own for the curvature";

#[derive(Clone)]
pub struct Case {
    pub name: String,
    /// The files that were read for it.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<String>,
    pub t_end: f64,
    pub steady: Option<f64>,
    pub snapshots: Vec<f64>,
    pub asked: Asked,
    pub system: Chosen,
    /// What the system was made from, since a checkpoint may supply its defaults.
    recipe: (Kind, Entry),
    pub ends: [End; 2],
    pub anchored: [bool; 2],
    pub geometry: Geometry,
    pub initial: Initial,
    /// The energy that is added to the first cell.
    blast: Option<f64>,
    equilibrium: Option<Regions>,
    pub exact: Option<Exact>,
    pub order: usize,
    /// The scheme's choices, from the flags or else from the file. Its degree is not used.
    choices: Scheme<AnyDegree>,
    isa: Option<Isa>,
    threads: usize,
    /// What the user left to the defaults, and so to a checkpoint.
    is_builtin: bool,
    gives_order: bool,
    /// Whether the user asked for the fine start. Its cells are then shown while it lasts.
    pub gives_fine_start: bool,
    pub starts_with_jumps: bool,
    /// How often its cells were halved in number, for an estimate.
    coarsenings: u32,
}

impl Case {
    /// Loads a built-in case or a file.
    pub fn load(catalogue: &Catalogue, name: &str) -> Result<Self> {
        Self::load_with(catalogue, name, None, &[])
    }

    /// Loads a case, with any `supplied` initial data in place of its own, and with these parameters `set`.
    pub fn load_with(
        catalogue: &Catalogue,
        name: &str,
        supplied: Option<&Supplied>,
        set: &[(String, f64)],
    ) -> Result<Self> {
        let path = Path::new(name);
        let (text, name, path) = match catalogue.case(name) {
            Ok(case) => (case.text.into(), case.name, None),
            Err(_)
                if path.exists() || path.extension().is_some() || path.components().count() > 1 =>
            {
                (text::read(path, MAX_CASE_MIB)?, name, Some(path))
            }
            Err(unknown) => return Err(unknown),
        };
        let mut root = document::parse(&text, name)?;
        parameters::set(&mut root, set)?;
        if let (Some(_), Value::Table(entries)) =
            (supplied.filter(|_| path.is_none()), &mut root.value)
        {
            // These belong to the built-in data.
            entries.retain(|entry| !["exact", "reference", "blast"].contains(&&*entry.key));
        }
        Self::of_document(catalogue, &root, path, supplied)
    }

    /// The case of a document, which lies at `path` unless it is built in.
    pub fn of_document(
        catalogue: &Catalogue,
        root: &Entry,
        path: Option<&Path>,
        supplied: Option<&Supplied>,
    ) -> Result<Self> {
        root.table(&[
            "t_end",
            "steady",
            "snapshots",
            "gauges",
            "tracers",
            "estimate",
            "tolerance",
            "tables",
            "system",
            "domain",
            "initial",
            "blast",
            "equilibrium",
            "exact",
            "reference",
            "scheme",
        ])?;
        let folder = path.map(|path| path.parent().unwrap_or(path).to_path_buf());
        let mut folder = Folder {
            path: folder,
            warnings: Vec::new(),
            inputs: path.map(Into::into).into_iter().collect(),
        };
        let curves = root.optional("tables", |tables| folder.curves(tables))?;
        let root = &mut root.clone();
        root.share(&curves.unwrap_or_default());
        folder.read_laws(root)?;

        let table = root.require("system")?;
        let kind = catalogue.kind(table)?;
        let Chosen { physics, is_fluid, lacks_pressure, has_formulas, .. } =
            &(kind.make)(table, &Context { length: 1.0, signature: "" })?;
        let domain = root
            .require("domain")?
            .table(&["left", "right", "cells", "width", "boundary", "anchored", "geometry"])?;
        let formula =
            root.optional("exact", |entry| Field::parse(entry, physics, &["x", "t"], &[]))?;
        let geometry = domain
            .optional("geometry", |entry| entry.choice(Geometry::ALL, Geometry::name))?
            .unwrap_or_default();
        let mut initial = match supplied {
            Some(supplied) => supplied.initial(domain, physics, geometry)?,
            None => Initial::parse(root, domain, physics, formula.as_ref(), &mut folder)?,
        };
        let equilibrium =
            root.optional("equilibrium", |entry| Regions::parse(entry, physics, initial.ends()))?;
        if equilibrium.as_ref().is_some_and(Regions::may_jump) {
            // The solver averages it by one rule for each cell, and the data must agree with that.
            initial.overlook_jumps();
        }
        if geometry.is_radial() && *lacks_pressure {
            folder.warnings.push(NO_PRESSURE.into());
        }
        let blast = root.optional("blast", |entry| match is_fluid {
            true => non_negative(entry),
            false => Err(entry.fail("a blast needs the Euler equations or materials")),
        })?;
        let ends = End::parse_pair(
            domain.require("boundary")?,
            (physics, has_formulas.then_some(table)),
            formula.as_ref(),
            initial.ends(),
        )?;
        // Only now is the domain known, on which a default may depend.
        let system = (kind.make)(table, &Context { length: initial.length(), signature: "" })?;
        let exact = match (root.get("reference"), formula) {
            (Some(entry), Some(_)) => {
                return Err(entry.fail("give either [exact] or [reference], not both"));
            }
            (Some(entry), None) => Some(Exact::Reference(reference(entry, physics, &mut folder)?)),
            (None, Some(formula)) => Some(Exact::Formula(formula)),
            (None, None) => None,
        };
        let snapshots =
            root.optional("snapshots", |list| list.items().iter().map(non_negative).collect())?;
        let mut case = Self {
            name: Path::new(&root.place).file_stem().unwrap_or_default().to_string_lossy().into(),
            inputs: folder.inputs,
            warnings: folder.warnings,
            t_end: non_negative(root.require("t_end")?)?,
            steady: root.optional("steady", non_negative)?,
            snapshots: snapshots.unwrap_or_default(),
            asked: Asked::parse(root, physics)?,
            system,
            recipe: (kind.clone(), table.clone()),
            ends,
            anchored: domain.optional("anchored", flags)?.unwrap_or_default(),
            geometry,
            starts_with_jumps: blast.is_some() || resolution::has_jumps(&initial),
            initial,
            blast,
            equilibrium,
            exact,
            order: 5,
            choices: Scheme::new(AnyDegree::LOWEST),
            isa: None,
            threads: 1,
            is_builtin: path.is_none(),
            gives_order: false,
            gives_fine_start: false,
            coarsenings: 0,
        };
        case.exact = case.exact.take().or_else(|| case.similar_solution());
        root.get("scheme").map_or(Ok(()), |scheme| case.parse_scheme(scheme))?;
        Ok(case)
    }

    /// The exact solution of a single jump between open ends, or of a blast at a wall at 0.
    fn similar_solution(&self) -> Option<Exact> {
        let Some(energy) = self.blast else {
            let is_tube = !self.geometry.is_radial() && self.ends.iter().all(End::is_open);
            let (position, sides) = self.initial.jump().filter(|_| is_tube)?;
            return Some(Exact::Similar {
                solution: self.system.riemann.as_ref()?(sides)?,
                position,
            });
        };
        let (ambient, [left, right]) = (self.initial.uniform()?, self.initial.ends());
        let solution =
            SedovSolution::new(self.system.gas?, self.geometry, energy, [ambient[0], ambient[2]])
                .ok()?;
        let is_strong = ambient[2] < 1e-2 * solution.at(0.0, self.t_end)[2];
        let is_centred = left == 0.0 && matches!(self.ends[0], End::Wall) && ambient[1] == 0.0;
        (is_strong && is_centred && solution.radius(self.t_end) < right)
            .then(|| Exact::Similar { solution: Arc::new(solution), position: 0.0 })
    }

    fn parse_scheme(&mut self, table: &Entry) -> Result<()> {
        table.table(&[
            "order",
            "flux",
            "mesh",
            "cfl",
            "max_dt",
            "reconstruction",
            "weno_threshold",
            "upkeep",
            "refine",
            "fine_start",
        ])?;
        let order = table.optional("order", Entry::count)?;
        (self.order, self.gives_order) = (order.unwrap_or(self.order), order.is_some());
        self.choices = Choices::parse(table)?.over(self.choices);
        self.gives_fine_start = table.get("fine_start").is_some();
        Ok(())
    }

    /// The `[system]` table, if it holds formulas.
    pub fn formulas(&self) -> Option<&Entry> {
        self.system.has_formulas.then_some(&self.recipe.1)
    }

    pub fn physics(&self) -> &Physics {
        &self.system.physics
    }

    /// Takes from a checkpoint what the user's file does not give. A built-in case gives nothing.
    pub fn resume(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let ((kind, table), signature) = (&self.recipe, checkpoint.signature());
        self.system = (kind.make)(table, &Context { length: self.initial.length(), signature })?;
        if self.physics().signature() != signature {
            return Ok(());
        }
        if self.is_builtin || !self.gives_order {
            self.order = checkpoint.order();
        }
        // An older checkpoint does not say that it had no fine start.
        let stored = checkpoint.scheme().or(&Scheme::new(AnyDegree::LOWEST).fine_start(0));
        self.gives_fine_start |= stored.start_halvings()? != self.defaults().start_halvings()?;
        if self.is_builtin {
            self.choices = stored.or(&self.choices);
            return self.initial.set_cells(checkpoint.cells());
        }
        self.choices = self.choices.or(&stored);
        match self.asked.tolerances.is_empty() {
            true => Ok(()),
            false => self.initial.set_cells(checkpoint.cells()),
        }
    }

    /// This case with the flags' settings in place of its own.
    pub fn with(
        mut self,
        order: Option<usize>,
        cells: Option<usize>,
        flags: &Choices,
    ) -> Result<Self> {
        (self.order, self.gives_order) =
            (order.unwrap_or(self.order), self.gives_order || order.is_some());
        cells.map_or(Ok(()), |cells| self.initial.set_cells(cells))?;
        check_size(self.initial.cells(), self.physics())?;
        self.t_end = flags.t_end.unwrap_or(self.t_end);
        if self.t_end < 0.0 {
            return Err(Failure::input(format!(
                "--t-end must not be negative, but is {}",
                self.t_end
            )));
        }
        self.choices = flags.over(self.choices);
        self.gives_fine_start |= flags.fine_start.is_some();
        (self.isa, self.threads) = (flags.isa, flags.threads.unwrap_or(1));
        Ok(self)
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn scheme(&self) -> Result<Scheme<AnyDegree>> {
        let scheme = Scheme::new(AnyDegree::of_order(self.order)?)
            .threads(self.threads)
            .geometry(self.geometry)
            .or(&self.choices)
            .or(&self.defaults());
        Ok(self.isa.map_or(scheme, |isa| scheme.isa(isa)))
    }

    /// The exact solution, if it is known at `time`.
    pub fn exact_at(&self, time: f64) -> Option<&Exact> {
        self.exact.as_ref().filter(|exact| exact.holds_at(time))
    }
}

fn flags(entry: &Entry) -> Result<[bool; 2]> {
    let [left, right] = entry.pair()?;
    Ok([left.flag()?, right.flag()?])
}

fn non_negative(entry: &Entry) -> Result<f64> {
    match entry.number()? {
        value if value < 0.0 => Err(entry.fail(format!("must not be negative, but is {value}"))),
        value => Ok(value),
    }
}

fn reference(table: &Entry, physics: &Physics, folder: &mut Folder) -> Result<Reference> {
    table.table(&["file", "time", "shift"])?;
    let (time, shift) =
        (table.optional("time", non_negative)?, table.optional("shift", Entry::number)?);
    folder.table(table.require("file")?, physics.names(), |text, warnings| {
        Reference::parse(text, physics, time, shift.unwrap_or(0.0), warnings)
    })
}

#[cfg(test)]
mod tests;
