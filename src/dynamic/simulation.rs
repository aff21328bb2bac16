//! A solver for any system and order, behind one interface.

use super::values::{Values, pad};
use crate::kernels::waves::is_elliptic;
use crate::system::sizes;
use crate::{AnyDegree, Error, Mesh, Settings, Solver, State, System};
use std::path::Path;

/// The solver's counters.
#[derive(Clone, Copy)]
pub struct Status {
    pub time: f64,
    pub steps: u64,
    pub cell_steps: u64,
    pub fallback_cells: u64,
    pub retries: u64,
    pub unresolved_cells: u64,
    pub limited_cells: u64,
    pub dropped_steps: u64,
    pub residual: f64,
}

impl Status {
    /// What the user must know before trusting the result.
    pub fn warnings(&self) -> impl Iterator<Item = String> + use<> {
        let unresolved = "a growing source outran the time step, so fronts may be misplaced. \
            Use more cells, until no cell is unresolved or the front's speed settles, or a mesh that \
            follows the front; a smaller CFL number does not help";
        let limited = "the equations left the physical states, and the stiff variables were limited, \
            with the totals conserved. The model does not hold there, as in radiation through thin gas";
        let dropped = "a given value was dropped at an end, since no entering wave could carry it. \
            The flow there was supersonic, choked or outward, or too many values are given";
        let cells = "cells, summed over the steps";
        [
            (self.unresolved_cells, cells, unresolved),
            (self.limited_cells, cells, limited),
            (self.dropped_steps, "steps", dropped),
        ]
        .into_iter()
        .filter(|&(count, ..)| count > 0)
        .map(|(count, unit, text)| format!("in {count} {unit}, {text}"))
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

pub trait Simulation: Send + Sync {
    fn step(&mut self, t_end: f64) -> Result<(), Error>;
    fn status(&self) -> Status;
    /// Follows a step in search of a steady state, and returns whether that is found.
    fn settle(&mut self, tolerance: f64) -> bool;
    fn budget(&self) -> Budget;
    fn gravitational_energy(&mut self) -> Result<Option<f64>, Error>;
    /// The first cell at whose state the system is not hyperbolic.
    fn elliptic_cell(&self) -> Option<Cell>;
    fn settings(&self) -> Settings;
    fn cell_count(&self) -> usize;
    fn edges(&self) -> Box<dyn Iterator<Item = f64> + '_>;
    /// The edges of the initial cells, which refinement keeps.
    fn coarse_edges(&self) -> Vec<f64>;
    fn refine_initial_data(
        &mut self,
        averages: &mut dyn FnMut(&Mesh) -> Vec<f64>,
    ) -> Result<(), Error>;
    fn cells(&self) -> Box<dyn Iterator<Item = Cell> + '_>;
    /// Visits each cell's index and its conserved states at the Gauss nodes.
    fn reconstruct(&mut self, visit: &mut dyn FnMut(usize, &[Values])) -> Result<(), Error>;
    /// The conserved state at `x`, if that is in the domain.
    fn state_at(&mut self, x: f64) -> Result<Option<Values>, Error>;
    /// One conserved `variable` at the Gauss nodes of a `cell`.
    fn nodal(&mut self, cell: usize, variable: usize) -> Result<Vec<State<1>>, Error>;
    /// The flux of a `state`, and the fluid's velocity if the system has one.
    fn flow(&self, state: &Values, x: f64) -> (Values, Option<f64>);
    /// What the conserved variables of a `state` are measured against.
    fn sizes(&self, state: &Values) -> Values;
    /// The values per cell in `states` and per face in the fluxes, padding included.
    fn stride(&self) -> usize;
    fn states(&self) -> &[f64];
    /// The last step's fluxes and velocities.
    fn faces(&self) -> (&[f64], &[f64]);
    fn save(&self, path: &Path) -> Result<(), Error>;
    fn restore(&mut self, path: &Path) -> Result<(), Error>;
}

impl<S: System<N> + Send, const N: usize> Simulation for Solver<S, AnyDegree, N> {
    fn step(&mut self, t_end: f64) -> Result<(), Error> {
        self.step(t_end).map(drop)
    }

    fn status(&self) -> Status {
        Status {
            time: self.time(),
            steps: self.steps(),
            cell_steps: self.cell_steps(),
            fallback_cells: self.fallback_cells(),
            retries: self.retries(),
            unresolved_cells: self.unresolved_cells(),
            limited_cells: self.limited_cells(),
            dropped_steps: self.dropped_steps(),
            residual: self.residual(),
        }
    }

    fn settle(&mut self, tolerance: f64) -> bool {
        self.settle(tolerance)
    }

    fn budget(&self) -> Budget {
        let [initial, inflow, current] =
            [self.initial_totals(), self.inflow(), self.totals()].map(|q| pad(q.as_slice()));
        Budget { initial_ends: self.initial_ends(), initial, inflow, current }
    }

    fn gravitational_energy(&mut self) -> Result<Option<f64>, Error> {
        if const { S::GRAVITATING } { self.gravitational_energy() } else { Ok(None) }
    }

    fn elliptic_cell(&self) -> Option<Cell> {
        let index = self.states().iter().position(|q| is_elliptic(self.system(), &(*q).into()))?;
        Simulation::cells(self).nth(index)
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

    fn coarse_edges(&self) -> Vec<f64> {
        self.coarse_edges().collect()
    }

    fn refine_initial_data(
        &mut self,
        averages: &mut dyn FnMut(&Mesh) -> Vec<f64>,
    ) -> Result<(), Error> {
        self.refine_initial_data(|mesh| {
            let averages = averages(mesh);
            averages.chunks((averages.len() / mesh.widths().len()).max(1)).map(pad).collect()
        })
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Cell> + '_> {
        let cells = self.edges().zip(self.edges().skip(1)).zip(self.states());
        Box::new(cells.map(|((left, right), state)| Cell {
            left,
            right,
            state: pad(state.as_slice()),
        }))
    }

    fn reconstruct(&mut self, visit: &mut dyn FnMut(usize, &[Values])) -> Result<(), Error> {
        let mut nodal = Vec::new();
        self.reconstruct(|cell, polynomial| {
            nodal.clear();
            nodal.extend(polynomial.nodal_values().iter().map(|state| pad(state.as_slice())));
            visit(cell, &nodal);
        })
    }

    fn state_at(&mut self, x: f64) -> Result<Option<Values>, Error> {
        Ok(self.state_at(x)?.map(|state| pad(state.as_slice())))
    }

    fn nodal(&mut self, cell: usize, variable: usize) -> Result<Vec<State<1>>, Error> {
        Ok(self.polynomial(cell)?.nodal_values().iter().map(|q| [q[variable]].into()).collect())
    }

    fn flow(&self, state: &Values, x: f64) -> (Values, Option<f64>) {
        let q: [f64; N] = pad::<N>(state.as_slice()).into();
        (pad(&self.system().flux(&q)), self.system().mesh_velocity(&q, x, self.time()))
    }

    fn sizes(&self, state: &Values) -> Values {
        pad(&sizes(self.system(), &pad::<N>(state.as_slice()).into()))
    }

    fn stride(&self) -> usize {
        N
    }

    fn states(&self) -> &[f64] {
        bytemuck::cast_slice(self.states())
    }

    fn faces(&self) -> (&[f64], &[f64]) {
        (bytemuck::cast_slice(self.face_fluxes()), self.face_velocities())
    }

    fn save(&self, path: &Path) -> Result<(), Error> {
        self.save(path)
    }

    fn restore(&mut self, path: &Path) -> Result<(), Error> {
        self.restore(path)
    }
}
