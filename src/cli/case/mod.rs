//! A problem and the scheme for it, as a case file states them.

mod boundary;
mod field;
mod initial;
mod system;

pub use boundary::End;
pub use field::Field;
pub use initial::Initial;

use super::args::Overrides;
use super::builtin;
use super::exact::{Exact, Reference};
use super::failure::{Failure, Result};
use super::input::document::{self, Entry};
use super::input::{table, text};
use super::physics::{Physics, with_system};
use aleweno::systems::Rrmhd;
use aleweno::{
    AnyDegree, Checkpoint, Flux, Isa, Mesh, MeshMotion, Reconstruction, Scheme, State, System,
};
use std::path::{Path, PathBuf};

const MAX_CASE_MIB: u64 = 1;
/// The limit on cells times variables, which keeps a run under about 5 GB.
const MAX_UNKNOWNS: usize = 100_000_000;

#[derive(Clone)]
pub struct Case {
    pub name: String,
    /// The files that were read for it.
    pub inputs: Vec<PathBuf>,
    pub t_end: f64,
    pub steady: Option<f64>,
    pub snapshots: Vec<f64>,
    pub physics: Physics,
    pub ends: [End; 2],
    pub anchored: [bool; 2],
    pub initial: Initial,
    pub exact: Option<Exact>,
    pub order: usize,
    /// The scheme's choices, from the flags or else from the file. Its degree is not used.
    choices: Scheme<AnyDegree>,
    isa: Option<Isa>,
    threads: usize,
    /// What the user left to the defaults, and so to a checkpoint.
    is_builtin: bool,
    gives_order: bool,
    gives_kappa: bool,
}

/// Finds the files that a case names.
pub struct Folder {
    /// `None` for a built-in case, whose files are built in too.
    path: Option<PathBuf>,
    inputs: Vec<PathBuf>,
}

impl Folder {
    /// Passes the text of the table that `entry` names to `parse`.
    fn table<T>(&mut self, entry: &Entry, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let name = entry.text()?;
        let on_disk = self.path.as_ref().map(|folder| folder.join(name));
        let (text, origin) = match (builtin::table(name), on_disk) {
            (Some(text), path) if !path.as_ref().is_some_and(|path| path.exists()) => {
                (text.to_string(), name.into())
            }
            (_, path) => {
                let path = path.unwrap_or_default();
                self.inputs.push(path.clone());
                (text::read(&path, table::MAX_MIB).map_err(|failure| entry.blame(failure))?, path)
            }
        };
        parse(&text).map_err(|failure| failure.at(origin.display()))
    }
}

impl Case {
    /// Loads a built-in case or a file.
    pub fn load(name: &str) -> Result<Self> {
        let path = Path::new(name);
        match builtin::find(name) {
            Ok(case) => Self::parse(case.text, case.name, None),
            Err(_)
                if path.exists() || path.extension().is_some() || path.components().count() > 1 =>
            {
                Self::parse(&text::read(path, MAX_CASE_MIB)?, name, Some(path))
            }
            Err(unknown) => Err(unknown),
        }
    }

    pub fn parse(text: &str, origin: &str, path: Option<&Path>) -> Result<Self> {
        let root = document::parse(text, origin)?;
        root.table(&[
            "t_end",
            "steady",
            "snapshots",
            "system",
            "domain",
            "initial",
            "exact",
            "reference",
            "scheme",
        ])?;
        let folder = path.map(|path| path.parent().unwrap_or(path).to_path_buf());
        let mut folder =
            Folder { path: folder, inputs: path.map(Into::into).into_iter().collect() };

        let physics = system::parse(root.require("system")?)?;
        let domain =
            root.require("domain")?.table(&["left", "right", "cells", "boundary", "anchored"])?;
        let formula =
            root.optional("exact", |entry| Field::parse(entry, physics, &["x", "t"], &[]))?;
        let initial = Initial::parse(&root, domain, physics, formula.as_ref(), &mut folder)?;
        let ends = End::parse_pair(domain.require("boundary")?, physics, formula.as_ref())?;
        let exact = match (root.get("reference"), formula) {
            (Some(entry), Some(_)) => {
                return Err(entry.fail("give either [exact] or [reference], not both"));
            }
            (Some(entry), None) => Some(Exact::Reference(reference(entry, physics, &mut folder)?)),
            (None, Some(formula)) => Some(Exact::Formula(formula)),
            (None, None) => {
                initial.riemann_solution(physics).filter(|_| ends.iter().all(End::is_open))
            }
        };
        let snapshots =
            root.optional("snapshots", |list| list.items().iter().map(non_negative).collect())?;
        let mut case = Self {
            name: Path::new(origin).file_stem().unwrap_or_default().to_string_lossy().into(),
            inputs: folder.inputs,
            t_end: non_negative(root.require("t_end")?)?,
            steady: root.optional("steady", non_negative)?,
            snapshots: snapshots.unwrap_or_default(),
            physics,
            ends,
            anchored: domain.optional("anchored", flags)?.unwrap_or_default(),
            initial,
            exact,
            order: 5,
            choices: Scheme::new(AnyDegree::of_order(5)?),
            isa: None,
            threads: 1,
            is_builtin: path.is_none(),
            gives_order: false,
            gives_kappa: root.require("system")?.get("kappa").is_some(),
        };
        // Light crosses the domain while the cleaning fields decay once, in any unit of length.
        case.default_kappa(case.initial.length().recip())?;
        root.get("scheme").map_or(Ok(()), |scheme| case.parse_scheme(scheme))?;
        Ok(case)
    }

    fn default_kappa(&mut self, kappa: f64) -> Result<()> {
        if let (Physics::Rrmhd(plasma), false) = (&mut self.physics, self.gives_kappa) {
            *plasma = plasma.with_kappa(kappa)?;
        }
        Ok(())
    }

    fn parse_scheme(&mut self, table: &Entry) -> Result<()> {
        table.table(&[
            "order",
            "flux",
            "mesh",
            "cfl",
            "reconstruction",
            "weno_threshold",
            "upkeep",
        ])?;
        let order = table.optional("order", Entry::count)?;
        (self.order, self.gives_order) = (order.unwrap_or(self.order), order.is_some());
        self.choose(&Overrides {
            flux: table.optional("flux", |entry| entry.choice(Flux::ALL, Flux::name))?,
            mesh: table
                .optional("mesh", |entry| entry.choice(MeshMotion::ALL, MeshMotion::name))?,
            reconstruction: table.optional("reconstruction", |entry| {
                entry.choice(Reconstruction::ALL, Reconstruction::name)
            })?,
            cfl: table.optional("cfl", Entry::number)?,
            ..Overrides::default()
        });
        set(
            &mut self.choices,
            table.optional("weno_threshold", Entry::number)?,
            Scheme::weno_threshold,
        );
        set(&mut self.choices, table.optional("upkeep", Entry::flag)?, Scheme::upkeep);
        Ok(())
    }

    fn choose(&mut self, given: &Overrides) {
        set(&mut self.choices, given.flux, Scheme::flux);
        set(&mut self.choices, given.mesh, Scheme::motion);
        set(&mut self.choices, given.reconstruction, Scheme::reconstruction);
        set(&mut self.choices, given.cfl, Scheme::cfl);
    }

    /// Takes from a checkpoint what the user's file does not give. A built-in case gives nothing.
    pub fn resume(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let kappa = checkpoint.signature().split(' ').find_map(|part| part.strip_prefix("kappa="));
        kappa
            .and_then(|text| text.parse().ok())
            .map_or(Ok(()), |kappa| self.default_kappa(kappa))?;
        if with_system!(self.physics, system => system.signature()) != checkpoint.signature() {
            return Ok(());
        }
        if self.is_builtin || !self.gives_order {
            self.order = checkpoint.order();
        }
        if self.is_builtin {
            self.choices = checkpoint.scheme().or(&self.choices);
            return self.initial.set_cells(checkpoint.cells());
        }
        self.choices = self.choices.or(&checkpoint.scheme());
        Ok(())
    }

    /// The initial mesh and averages. A charge that the data leaves out follows from Gauss's law.
    pub fn discretize<const N: usize>(&self) -> Result<(Mesh, Vec<State<N>>)> {
        let (mesh, mut averages) = self.initial.discretize()?;
        if matches!(self.physics, Physics::Rrmhd(_)) && !self.initial.gives(self.physics.index("q"))
        {
            let mut field = self.initial.on_edges(&mesh, self.physics.index("Ex"));
            if let (End::Periodic, [first, .., last]) = (&self.ends[0], &mut field[..]) {
                [*first, *last] = [0.5 * (*first + *last); 2];
            }
            Rrmhd::set_charges(bytemuck::cast_slice_mut(&mut averages), mesh.widths(), |edge| {
                field[edge]
            });
        }
        Ok((mesh, averages))
    }

    /// This case with the flags' settings in place of its own.
    pub fn with(
        mut self,
        order: Option<usize>,
        cells: Option<usize>,
        flags: &Overrides,
    ) -> Result<Self> {
        self.order = order.unwrap_or(self.order);
        cells.map_or(Ok(()), |cells| self.initial.set_cells(cells))?;
        check_size(self.initial.cells(), self.physics)?;
        self.t_end = flags.t_end.unwrap_or(self.t_end);
        if self.t_end < 0.0 {
            return Err(Failure::input(format!(
                "--t-end must not be negative, but is {}",
                self.t_end
            )));
        }
        self.choose(flags);
        (self.isa, self.threads) = (flags.isa, flags.threads.map_or(1, Into::into));
        Ok(self)
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn scheme(&self) -> Result<Scheme<AnyDegree>> {
        let mut scheme = Scheme::new(AnyDegree::of_order(self.order)?).threads(self.threads);
        set(&mut scheme, self.isa, Scheme::isa);
        Ok(scheme.or(&self.choices))
    }

    /// The exact solution, if it is known at `time`.
    pub fn exact_at(&self, time: f64) -> Option<&Exact> {
        self.exact.as_ref().filter(|exact| exact.holds_at(time))
    }
}

fn set<T>(
    scheme: &mut Scheme<AnyDegree>,
    value: Option<T>,
    with: fn(Scheme<AnyDegree>, T) -> Scheme<AnyDegree>,
) {
    *scheme = value.map_or(*scheme, |value| with(*scheme, value));
}

fn check_size(cells: usize, physics: Physics) -> Result<()> {
    match MAX_UNKNOWNS / physics.names().len() {
        limit if cells > limit => {
            Err(Failure::input(format!("too many cells: the limit for this system is {limit}")))
        }
        _ => Ok(()),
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

fn reference(table: &Entry, physics: Physics, folder: &mut Folder) -> Result<Reference> {
    table.table(&["file", "time", "shift"])?;
    let (time, shift) =
        (table.optional("time", non_negative)?, table.optional("shift", Entry::number)?);
    folder.table(table.require("file")?, |text| {
        Reference::parse(text, physics, time, shift.unwrap_or(0.0))
    })
}

#[cfg(test)]
mod tests;
