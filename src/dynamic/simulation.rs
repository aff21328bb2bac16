//! A solver for any system and order, behind one interface.

use super::values::{MAX_VARIABLES, Values, pad};
use crate::api::field;
use crate::samples::Sampler;
use crate::solver::{Progress, Run};
use crate::stages::{Stages, read};
use crate::{AnyDegree, Boundary, Error, Mesh, Scheme, Settings, State};
use std::{path::Path, sync::Arc};

/// The conserved steady state at a position.
pub type Steady = Arc<dyn Fn(f64) -> Values + Send + Sync>;

/// All that a solver starts from, but its system.
pub struct Problem {
    pub scheme: Scheme<AnyDegree>,
    pub ends: [Boundary<MAX_VARIABLES>; 2],
    pub mesh: Mesh,
    /// The conserved averages, one cell after the other.
    pub averages: Vec<f64>,
    /// With a sampler of it, unless that would only call it.
    pub equilibrium: Option<(Steady, Option<Arc<Sampler<'static>>>)>,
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

pub struct Simulation {
    run: Box<Run<dyn Stages + Send>>,
    /// The numbers in each of the problem's averages. The system may be padded beyond them.
    variables: usize,
}

impl Simulation {
    /// Starts a `problem` on the `stages` of its scheme.
    pub fn new(
        stages: impl Stages + Send + 'static,
        problem: Problem,
        variables: usize,
    ) -> Result<Self, Error> {
        let Problem { scheme, ends, mesh, averages, equilibrium } = problem;
        let run = Box::new(Run::new(
            stages,
            scheme,
            ends.map(|end| end.0),
            mesh,
            (&averages, variables),
        )?);
        drop(averages);
        Self { run, variables }.balanced(equilibrium)
    }

    fn balanced(
        mut self,
        equilibrium: Option<(Steady, Option<Arc<Sampler<'static>>>)>,
    ) -> Result<Self, Error> {
        if let Some((state, sampler)) = equilibrium {
            self.run_mut().set_equilibrium(field(move |x, _| state(x)), sampler)?;
        }
        Ok(self)
    }

    pub(super) fn run(&self) -> &Run<dyn Stages> {
        &*self.run
    }

    fn run_mut(&mut self) -> &mut Run<dyn Stages> {
        &mut *self.run
    }

    /// Takes one step towards `t_end`, and returns its length.
    pub fn step(&mut self, t_end: f64) -> Result<f64, Error> {
        Ok(self.run_mut().step(t_end)?.dt)
    }

    pub fn status(&self) -> &Progress {
        &self.run.progress
    }

    /// Follows a step in search of a steady state, and returns whether that is found.
    pub fn settle(&mut self, tolerance: f64) -> bool {
        self.run_mut().settle(tolerance)
    }

    /// Returns to the user's cells, if a fine start has not ended yet.
    pub fn end_fine_start(&mut self) {
        self.run_mut().merge_halves(0);
    }

    /// Ends each stage of a fine start when a run would whose cells are halved this many `times` more. Only then do the
    /// errors of the two differ by a power of their widths.
    #[cfg(feature = "cli")]
    pub fn hasten_fine_start(&mut self, times: u32) {
        let steps = self.status().steps << times;
        self.run_mut().leave_fine_start(steps);
    }

    /// Runs `show` on the user's cells. A fine start then goes on as if it had not.
    #[cfg(feature = "cli")]
    pub fn on_own_cells<R>(&mut self, show: impl FnOnce(&mut Self) -> R) -> R {
        let halves = self.run_mut().suspend_fine_start();
        let shown = show(self);
        halves.into_iter().for_each(|halves| self.run_mut().resume_fine_start(halves));
        shown
    }

    pub fn budget(&self) -> Budget {
        let progress = &self.run.progress;
        let [initial, inflow, current] =
            [&*progress.initial_totals, &progress.inflow, &self.run().totals()].map(pad);
        Budget { initial_ends: progress.initial_ends, initial, inflow, current }
    }

    pub fn gravitational_energy(&mut self) -> Result<Option<f64>, Error> {
        self.run_mut().gravitational_energy()
    }

    /// The first cell at whose state the system is not hyperbolic.
    pub fn elliptic_cell(&self) -> Option<Cell> {
        let system = self.run().driver.system();
        self.cells().nth(self.states().chunks(self.stride()).position(|q| system.is_elliptic(q))?)
    }

    pub fn settings(&self) -> Settings {
        *self.run().driver.settings()
    }

    pub fn cell_count(&self) -> usize {
        self.run().widths().len()
    }

    pub fn edges(&self) -> impl Iterator<Item = f64> {
        self.run().edges()
    }

    /// The edges of the initial cells, which refinement keeps.
    pub fn coarse_edges(&self) -> Vec<f64> {
        self.run().coarse_edges().collect()
    }

    pub fn refine_initial_data(
        &mut self,
        averages: &mut dyn FnMut(&Mesh) -> Vec<f64>,
    ) -> Result<(), Error> {
        let variables = self.variables;
        self.run_mut().refine_initial_data(Some((averages, variables)))
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        let cells = self.edges().zip(self.edges().skip(1)).zip(self.states().chunks(self.stride()));
        cells.map(|((left, right), state)| Cell { left, right, state: pad(state) })
    }

    /// Visits each cell's index and its conserved states at the Gauss nodes.
    pub fn reconstruct(&mut self, visit: &mut dyn FnMut(usize, &[Values])) -> Result<(), Error> {
        let (cells, mut nodal) = (0..self.cell_count(), Vec::new());
        self.run_mut().reconstruct(cells, &mut |cell, tile, local| {
            nodal.clear();
            nodal.extend(tile.nodal.chunks(tile.stride).map(|rows| pad(&read(rows, local))));
            visit(cell, &nodal);
        })
    }

    /// The conserved state at `x`, if that is in the domain.
    pub fn state_at(&mut self, x: f64) -> Result<Option<Values>, Error> {
        Ok(self.run_mut().state_at(x)?.map(|state| pad(&state)))
    }

    /// One conserved `variable` at the Gauss nodes of a `cell`.
    pub fn nodal(&mut self, cell: usize, variable: usize) -> Result<Vec<State<1>>, Error> {
        let mut values = Vec::new();
        self.run_mut().reconstruct(cell..cell + 1, &mut |_, tile, local| {
            values.extend(
                tile.nodal.chunks(tile.stride).map(|rows| State::from([rows[variable][local]])),
            );
        })?;
        Ok(values)
    }

    /// The flux of a `state`, and the fluid's velocity if the system has one.
    pub fn flow(&self, state: &Values, x: f64) -> (Values, Option<f64>) {
        let (system, q) = (self.run().driver.system(), &state.as_slice()[..self.stride()]);
        (pad(&system.flux(q)), system.mesh_velocity(q, x, self.run.progress.time))
    }

    /// What the conserved variables of a `state` are measured against.
    pub fn sizes(&self, state: &Values) -> Values {
        pad(&self.run().driver.system().sizes(&state.as_slice()[..self.stride()]))
    }

    /// The values per cell in `states` and per face in the fluxes, padding included.
    pub fn stride(&self) -> usize {
        self.run().driver.stride()
    }

    pub fn states(&self) -> &[f64] {
        self.run().states()
    }

    /// The last step's fluxes and velocities.
    pub fn faces(&self) -> (&[f64], &[f64]) {
        (self.run().driver.face_fluxes(), self.run().driver.face_velocities())
    }

    pub fn save(&self, path: &Path) -> Result<(), Error> {
        self.run().save(path)
    }

    pub fn restore(&mut self, path: &Path) -> Result<(), Error> {
        self.run_mut().restore(path)
    }
}
