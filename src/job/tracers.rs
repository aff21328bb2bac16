//! Points that follow the fluid.
//!
//! Where the fluid carries a conserved density, a tracer keeps the mass on its left. That has the scheme's order on either
//! mesh, holds through shocks and remeshing, and leaves a tracer on its interface. Otherwise it takes Heun's step.

use crate::case::{Case, End};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::{Basis, State};

pub struct Tracers {
    /// NaN once a tracer has left the domain.
    pub positions: Vec<f64>,
    /// The mass on the left of each, or else its velocity, at the `time`.
    marks: Vec<f64>,
    time: f64,
    density: Option<usize>,
    /// The mass that an equilibrium carries in each unit of time, which the solver's fluxes leave out.
    steady_flow: f64,
    is_periodic: bool,
}

impl Tracers {
    pub fn new(case: &Case, simulation: &mut Simulation, positions: Vec<f64>) -> Result<Self> {
        let (density, is_periodic) =
            (carried_density(case, simulation), matches!(case.ends[0], End::Periodic));
        let x = case.initial.ends()[0] + 0.5 * case.initial.length();
        let steady = case.equilibrium_at(x).zip(density);
        let steady_flow = steady
            .map_or(0.0, |(state, v)| simulation.flow(&state, x).0[v] * case.geometry.area(x));
        let steady_flow = if steady_flow.is_finite() { steady_flow } else { 0.0 };
        let mut tracers = Self {
            positions,
            marks: Vec::new(),
            time: simulation.status().time,
            density,
            steady_flow,
            is_periodic,
        };
        let masses = tracers.masses(simulation);
        tracers.mark(simulation, masses.as_ref()).map(|()| tracers)
    }

    /// Moves the tracers over the step that was just taken.
    pub fn follow(&mut self, simulation: &mut Simulation) -> Result<()> {
        let (dt, masses) = (simulation.status().time - self.time, self.masses(simulation));
        for (x, &mark) in self.positions.iter_mut().zip(&self.marks).filter(|(x, _)| !x.is_nan()) {
            *x = match &masses {
                Some(masses) => {
                    let entered = dt * (simulation.faces().0[masses.density] + self.steady_flow);
                    masses.place(simulation, mark + entered)?
                }
                None => *x + 0.5 * dt * (mark + velocity(simulation, *x + dt * mark)?),
            };
        }
        self.time = simulation.status().time;
        self.mark(simulation, masses.as_ref())
    }

    /// The marks follow from the positions alone, so a restart needs no more than those.
    fn mark(&mut self, simulation: &mut Simulation, masses: Option<&Masses>) -> Result<()> {
        let mark = |&x: &f64| match masses {
            _ if x.is_nan() => Ok(x),
            Some(masses) => masses.before(simulation, x),
            None => velocity(simulation, x),
        };
        self.marks = self.positions.iter().map(mark).collect::<Result<_>>()?;
        Ok(())
    }

    fn masses(&self, simulation: &Simulation) -> Option<Masses> {
        let (density, geometry) = (self.density?, simulation.settings().geometry);
        let edges = Vec::from_iter(simulation.edges());
        let cells = edges.windows(2).zip(simulation.states().chunks(simulation.stride()));
        let sums = cells.scan(0.0, |sum, (edges, q)| {
            *sum += q[density] * geometry.volume(edges[0], edges[1] - edges[0]);
            Some(*sum)
        });
        let sums = [0.0].into_iter().chain(sums).collect();
        Some(Masses { density, edges, sums, is_periodic: self.is_periodic })
    }
}

/// NaN outside the domain.
fn velocity(simulation: &mut Simulation, x: f64) -> Result<f64> {
    let Some(state) = simulation.state_at(x)? else { return Ok(f64::NAN) };
    simulation.flow(&state, x).1.ok_or_else(|| Failure::input(NO_VELOCITY))
}

pub const NO_VELOCITY: &str = "tracers follow the fluid, so the system needs a `velocity`";

/// A conserved variable that is nowhere negative, and whose flux is itself times the fluid's velocity.
fn carried_density(case: &Case, simulation: &Simulation) -> Option<usize> {
    let mut conserved = case.physics().description().invariants.iter().map(|&(v, _)| v);
    conserved.find(|&v| {
        let Some(cell) = simulation.cells().find(|cell| cell.state[v] > 0.0) else { return false };
        // At rest, any flux may be 0.
        let stirred = cell.state
            + simulation
                .sizes(&cell.state)
                .map_with_location(|w, _, size| size * 1e-9 * (w + 1) as f64);
        let (flux, velocity) = simulation.flow(&stirred, cell.left);
        let carried = velocity.unwrap_or(0.0) * stirred[v];
        (flux[v] - carried).abs() < 1e-6 * carried.abs()
            && simulation.cells().all(|cell| cell.state[v] >= 0.0)
    })
}

/// The mass up to each edge.
struct Masses {
    density: usize,
    edges: Vec<f64>,
    sums: Vec<f64>,
    is_periodic: bool,
}

impl Masses {
    /// The interval of the ascending `marks` that holds `value`, the whole turns of a ring that bring it there, and what is left of it.
    fn locate(&self, marks: &[f64], value: f64) -> (usize, f64, f64) {
        let period = marks[marks.len() - 1] - marks[0];
        let turns = if self.is_periodic { ((value - marks[0]) / period).floor() } else { 0.0 };
        let rest = value - turns * period;
        (marks.partition_point(|&mark| mark <= rest).clamp(1, marks.len() - 1) - 1, turns, rest)
    }

    fn total(&self) -> f64 {
        self.sums[self.sums.len() - 1]
    }

    fn before(&self, simulation: &mut Simulation, x: f64) -> Result<f64> {
        let (cell, turns, x) = self.locate(&self.edges, x);
        let share = self.share(simulation, cell)?(x);
        Ok(turns * self.total() + self.sums[cell] + share * (self.sums[cell + 1] - self.sums[cell]))
    }

    /// Where this `mass` lies on the left, or NaN.
    fn place(&self, simulation: &mut Simulation, mass: f64) -> Result<f64> {
        let (cell, turns, mass) = self.locate(&self.sums, mass);
        let ([mut low, mut high], slack) =
            ([self.edges[cell], self.edges[cell + 1]], 1e-13 * self.total());
        let shift = turns * (self.edges[self.edges.len() - 1] - self.edges[0]);
        let [before, after] = [mass - self.sums[cell], self.sums[cell + 1] - mass];
        // Round-off must not take a tracer off its face, where it would read the two sides by turns.
        let nearness = slack.min(1e-3 * (before + after));
        if before.min(after) < -10.0 * slack {
            return Ok(f64::NAN);
        } else if before.min(after) <= nearness {
            return Ok(shift + if before < after { low } else { high });
        }
        // Regula falsi, on a share that is close to a line.
        let (share, wanted) = (self.share(simulation, cell)?, before / (before + after));
        let (mut under, mut over, mut x) = (wanted, 1.0 - wanted, low);
        for _ in 0..60 {
            x = low + (high - low) * under / (under + over);
            match share(x) - wanted {
                off if off.abs() < 1e-13 => break,
                off if off < 0.0 => (low, under) = (x, -off),
                off => (high, over) = (x, off),
            }
        }
        Ok(shift + x)
    }

    /// The share of a cell's mass up to a position. A density that is not positive throughout counts as uniform.
    fn share(
        &self,
        simulation: &mut Simulation,
        cell: usize,
    ) -> Result<impl Fn(f64) -> f64 + use<>> {
        let (mut nodal, geometry) =
            (simulation.nodal(cell, self.density)?, simulation.settings().geometry);
        let (basis, left) = (Basis::of_degree(nodal.len() - 1), self.edges[cell]);
        let width = self.edges[cell + 1] - left;
        if (0..=8).any(|k| basis.interpolate(&nodal, f64::from(k) / 8.0)[0] <= 0.0) {
            nodal.fill(State::repeat(1.0));
        }
        let mass = move |x: f64| {
            let line = |x: f64| basis.interpolate(&nodal, (x - left) / width) * geometry.area(x);
            Basis::FINEST.average(left, x - left, line)[0] * (x - left)
        };
        let whole = mass(left + width);
        Ok(move |x| mass(x) / whole)
    }
}
