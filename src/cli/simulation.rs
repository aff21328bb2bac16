//! A solver for any built-in system and order, behind one interface.

use super::case::Case;
use super::failure::{Failure, Result};
use super::physics::{Physics, Values, pad, with_system};
use super::pool::on_threads;
use aleweno::{AnyDegree, Error, Settings, Solver, System};
use std::path::Path;

/// The solver's counters.
#[derive(Clone, Copy)]
pub struct Status {
    pub time: f64,
    pub steps: u64,
    pub fallback_cells: u64,
    pub retries: u64,
    pub unresolved_cells: u64,
    pub limited_cells: u64,
    pub residual: f64,
}

impl Status {
    /// What the user must know before trusting the result.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let unresolved = "a growing source outran the time step, so fronts may be misplaced. \
            Use more cells, until no cell is unresolved or the front's speed settles, or a mesh that \
            follows the front; a smaller CFL number does not help";
        let limited = "the equations left the physical states, and the stiff variables were limited, \
            with the totals conserved. The model does not hold there, as in radiation through thin gas";
        [(self.unresolved_cells, unresolved), (self.limited_cells, limited)]
            .into_iter()
            .filter(|&(cells, _)| cells > 0)
            .map(|(cells, text)| format!("in {cells} cells, summed over the steps, {text}"))
    }
}

/// The balance of the conserved variables.
pub struct Budget {
    pub initial_ends: [f64; 2],
    pub initial: Values,
    pub inflow: Values,
    pub current: Values,
}

/// One cell, with its conserved average.
pub struct Cell {
    pub left: f64,
    pub right: f64,
    pub state: Values,
}

pub trait Simulation: Send {
    fn step(&mut self, t_end: f64) -> std::result::Result<(), Error>;
    fn status(&self) -> Status;
    fn is_steady(&self, tolerance: f64) -> bool;
    fn budget(&self) -> Budget;
    fn settings(&self) -> Settings;
    fn cell_count(&self) -> usize;
    fn edges(&self) -> Box<dyn Iterator<Item = f64> + '_>;
    fn cells(&self) -> Box<dyn Iterator<Item = Cell> + '_>;
    /// Visits each cell's index and its conserved states at the Gauss nodes.
    fn reconstruct(&mut self, visit: &mut dyn FnMut(usize, &[Values])) -> Result<()>;
    fn save(&self, path: &Path) -> Result<()>;
    fn restore(&mut self, path: &Path) -> Result<()>;
}

pub fn start(case: &Case) -> Result<Box<dyn Simulation>> {
    with_system!(case.physics, system => Ok(Box::new(solver(system, case)?)))
}

pub fn solver<S: System<N>, const N: usize>(
    system: S,
    case: &Case,
) -> Result<Solver<S, AnyDegree, N>> {
    let end = |side: usize| {
        let boundary = case.ends[side].boundary(&case.initial, side);
        boundary.map(|boundary| if case.anchored[side] { boundary.anchored() } else { boundary })
    };
    let (boundaries, scheme) = ([end(0)?, end(1)?], case.scheme()?);
    let (mesh, averages) = case.discretize()?;
    Solver::from_averages(system, scheme, boundaries, mesh, averages).map_err(Failure::input)
}

/// Solves a case to its end time, calling `after_step` on the way.
pub fn solve(
    case: &Case,
    mut after_step: impl FnMut(&dyn Simulation) + Send,
) -> Result<Box<dyn Simulation>> {
    let mut simulation = on_threads(case.threads(), || start(case))?;
    on_threads(case.threads(), || {
        while simulation.status().time < case.t_end {
            simulation.step(case.t_end).map_err(Failure::run)?;
            after_step(&*simulation);
            if case.steady.is_some_and(|tolerance| simulation.is_steady(tolerance)) {
                break;
            }
        }
        Ok(simulation)
    })
}

impl<S: System<N> + Send, const N: usize> Simulation for Solver<S, AnyDegree, N> {
    fn step(&mut self, t_end: f64) -> std::result::Result<(), Error> {
        self.step(t_end).map(drop)
    }

    fn status(&self) -> Status {
        Status {
            time: self.time(),
            steps: self.steps(),
            fallback_cells: self.fallback_cells(),
            retries: self.retries(),
            unresolved_cells: self.unresolved_cells(),
            limited_cells: self.limited_cells(),
            residual: self.residual(),
        }
    }

    fn is_steady(&self, tolerance: f64) -> bool {
        self.is_steady(tolerance)
    }

    fn budget(&self) -> Budget {
        let [initial, inflow, current] =
            [self.initial_totals(), self.inflow(), self.totals()].map(|q| pad(q.as_slice()));
        Budget { initial_ends: self.initial_ends(), initial, inflow, current }
    }

    fn settings(&self) -> Settings {
        *self.settings()
    }

    fn cell_count(&self) -> usize {
        self.widths().len()
    }

    fn edges(&self) -> Box<dyn Iterator<Item = f64> + '_> {
        Box::new(self.edges())
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Cell> + '_> {
        let cells = self.edges().zip(self.edges().skip(1)).zip(self.states());
        Box::new(cells.map(|((left, right), state)| Cell {
            left,
            right,
            state: pad(state.as_slice()),
        }))
    }

    fn reconstruct(&mut self, visit: &mut dyn FnMut(usize, &[Values])) -> Result<()> {
        let mut nodal = Vec::new();
        let result = self.reconstruct(|cell, polynomial| {
            nodal.clear();
            nodal.extend(polynomial.nodal_values().iter().map(|state| pad(state.as_slice())));
            visit(cell, &nodal);
        });
        result.map_err(Failure::run)
    }

    fn save(&self, path: &Path) -> Result<()> {
        self.save(path).map_err(Failure::run)
    }

    fn restore(&mut self, path: &Path) -> Result<()> {
        let own = self.budget();
        self.restore(path).map_err(|error| match error {
            Error::Io { .. } => Failure::input(error),
            _ => Failure::input(error).at(path.display()),
        })?;
        // The library compares the equations and the scheme; only here is the initial data known.
        let mut stored = self.budget();
        if self.system().signature().starts_with("rrmhd") {
            // The charge may be a default, and that of an older release.
            stored.initial[N - 1] = own.initial[N - 1];
        }
        if stored.initial_ends != own.initial_ends
            || (stored.initial - own.initial).amax() > 1e-10 * own.initial.amax()
        {
            let cause = "the checkpoint does not match this run: it began from another domain or other initial data";
            return Err(Failure::input(cause).at(path.display()));
        }
        Ok(())
    }
}

impl Cell {
    /// A solver holds only admissible states, so NaN would mark a fault in the recovery.
    pub fn primitive(&self, physics: Physics) -> Values {
        physics.primitive(&self.state).unwrap_or(Values::repeat(f64::NAN))
    }
}
