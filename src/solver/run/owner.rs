//! A solver that owns its state and chooses its steps.

use super::grid::{Grid, renumber, scales};
use super::settle::Settling;
use crate::basis::Order;
use crate::error::{Cause, Error, require, require_finite, require_length, unsupported_unless};
use crate::kernels::Interval;
use crate::solver::mesh::Gauge;
use crate::solver::{
    Boundary, Cells, Mesh, Polynomial, Scheme, Settings, StepReport, Stepper, fit_step,
};
use crate::system::{State, System};
use std::{mem::swap, ops::Range};

/// How often a failed step is halved, beside the halvings of one that was just too long.
const MAX_RETRIES: usize = 12;
/// A step below this share of the current time makes no progress.
const STALL: f64 = 1e-12;

/// A solution on a mesh, and the means to advance it.
///
/// A step is short enough for the waves, and for what the ends and the source do during it. One that
/// fails even at first order is retried at half the length, up to 12 times. After an
/// error the solver still holds the last good state.
pub struct Solver<S, D, const N: usize> {
    pub(super) stepper: Stepper<S, D, N>,
    /// The choices that the caller made. A checkpoint supplies the others.
    pub(super) scheme: Scheme<D>,
    pub(super) grid: Grid<N>,
    pub(super) progress: Progress<N>,
    /// The length of the last step, while the workspace holds the states before it.
    pub(super) last_dt: Option<f64>,
    pub(super) settling: Option<Box<Settling<N>>>,
}

/// Everything else that a restart needs.
#[derive(Clone, Copy)]
pub(super) struct Progress<const N: usize> {
    pub time: f64,
    pub start_time: f64,
    pub steps: u64,
    pub cell_steps: u64,
    /// The halvings of a fine start that are in force.
    pub halvings: u64,
    pub fallback_cells: u64,
    pub retries: u64,
    pub unresolved_cells: u64,
    pub limited_cells: u64,
    pub dropped_steps: u64,
    pub residual: f64,
    /// The step that the accuracy of an implicit diffusion asks for next, or 0.
    pub accurate_dt: f64,
    pub right_end: f64,
    pub initial_ends: [f64; 2],
    pub initial_totals: [f64; N],
    pub inflow: [f64; N],
}

fn with_ghosts<T: Copy>(
    interior: impl ExactSizeIterator<Item = T>,
    ghosts: usize,
    filler: T,
) -> Vec<T> {
    let mut all = Vec::with_capacity(interior.len() + 2 * ghosts);
    all.resize(ghosts, filler);
    all.extend(interior);
    all.resize(all.len() + ghosts, filler);
    all
}

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Starts at time 0 from the cell averages of the conserved state `initial(x)`. They are exact
    /// to round-off for smooth data, and for jumps on cell edges.
    pub fn new(
        system: S,
        scheme: Scheme<D>,
        boundaries: [Boundary<N>; 2],
        mesh: Mesh,
        mut initial: impl FnMut(f64) -> State<N>,
    ) -> Result<Self, Error> {
        let mut averages = |mesh: &Mesh| {
            let cells = mesh.edges.iter().zip(&mesh.widths);
            cells.map(|(&left, &width)| scheme.shape().average(left, width, &mut initial)).collect()
        };
        let first = averages(&mesh);
        let mut solver = Self::from_averages(system, scheme, boundaries, mesh, first)?;
        solver.refine_initial_data(averages).map(|()| solver)
    }

    /// Starts at time 0 from these cell averages.
    pub fn from_averages(
        system: S,
        scheme: Scheme<D>,
        boundaries: [Boundary<N>; 2],
        mesh: Mesh,
        averages: Vec<State<N>>,
    ) -> Result<Self, Error> {
        let mut stepper = Stepper::for_any_scheme(system, scheme, boundaries, mesh.widths.len())?;
        let (Mesh { edges, widths }, ghosts) = (mesh, stepper.ghost_cells());
        let count = widths.len();
        require_length("the initial data", averages.len(), count)?;
        unsupported_unless(
            !stepper.method.boundaries.iter().any(Boundary::is_host),
            "ghost cells that the host fills need a stepper, not a solver",
        )?;
        stepper.gauge = Gauge::fixed(widths.iter().copied().fold(f64::INFINITY, f64::min));
        let progress = Progress {
            time: 0.0,
            start_time: 0.0,
            steps: 0,
            cell_steps: 0,
            halvings: 0,
            fallback_cells: 0,
            retries: 0,
            unresolved_cells: 0,
            limited_cells: 0,
            dropped_steps: 0,
            residual: 0.0,
            accurate_dt: 0.0,
            right_end: edges[count],
            initial_ends: [edges[0], edges[count]],
            initial_totals: [0.0; N],
            inflow: [0.0; N],
        };
        let is_graded = widths.iter().any(|&width| width > (1.0 + 1e-6) * stepper.gauge.reference);
        let grid = Grid {
            scales: if is_graded {
                with_ghosts(scales(&widths).into_iter(), ghosts, 0.0)
            } else {
                Vec::new()
            },
            states: with_ghosts(averages.into_iter().map(Into::into), ghosts, [0.0; N]),
            widths: with_ghosts(widths.into_iter(), ghosts, 0.0),
            positions: with_ghosts(edges.into_iter().take(count), ghosts, 0.0),
            is_initial: Vec::new(),
        };
        let mut solver = Self { stepper, scheme, grid, progress, last_dt: None, settling: None };
        solver.stepper.time_step(&mut solver.grid.cells(), 0.0)?;
        solver.progress.initial_totals = solver.totals().into();
        Ok(solver)
    }

    /// Takes one step towards `t_end`, which the last step lands on exactly. At `t_end` it does
    /// nothing, and reports a `dt` of 0.
    pub fn step(&mut self, t_end: f64) -> Result<StepReport, Error> {
        let time = self.time();
        let remaining =
            require("the end time", t_end, t_end >= time, "at or after the current time")? - time;
        if remaining == 0.0 {
            return Ok(StepReport::default());
        }
        self.keep_refined()?;
        let span = (t_end - self.progress.start_time).max(remaining);
        let (stable, stiffness) = self.choose_step(span)?;
        if stable < STALL * time.abs() {
            return Err(self.stepper.stall(&self.grid.cells(), time));
        }
        let mut dt = fit_step(stable, remaining);
        if self.stepper.method.is_driven() {
            dt = self.stepper.resolved_step(&self.grid.cells(), Interval { start: time, dt }, span);
        }
        let (mut retries, mut failures) = (0, 0);
        self.last_dt = None;
        loop {
            let attempt = match stiffness {
                Some(rate) if const { S::DIFFUSIVE } => {
                    self.attempt_accurately(Interval { start: time, dt }, rate)
                }
                _ => self.stepper.attempt_chosen(&self.grid.cells(), Interval { start: time, dt }),
            };
            match attempt {
                Err(Error::StepFailed { cause, .. })
                    if failures < MAX_RETRIES
                        && 0.5 * dt > (STALL * time.abs()).max(f64::MIN_POSITIVE) =>
                {
                    failures += usize::from(cause != Cause::StepTooLong);
                    (dt, retries) = (0.5 * dt, retries + 1);
                }
                result => break result?,
            }
        }
        let report = self.stepper.accept(&self.grid.cells())?;
        self.adopt(&report);
        self.last_dt = Some(dt);
        self.progress.retries += retries as u64;
        self.progress.time = if dt == remaining { t_end } else { time + dt };
        if self.progress.halvings == 0 {
            self.keep_up();
        }
        Ok(report)
    }

    fn keep_up(&mut self) {
        let ghosts = self.interior().start;
        let Grid { states, widths, positions, is_initial, scales } = &mut self.grid;
        self.stepper.upkeep_alone(
            &mut Cells { states, widths, positions },
            self.progress.time,
            |transfer| {
                renumber(is_initial.get_mut(ghosts..), scales.get_mut(ghosts..), transfer);
            },
        );
    }

    /// Steps until `t_end`.
    pub fn run_to(&mut self, t_end: f64) -> Result<(), Error> {
        while self.step(t_end)?.dt > 0.0 {}
        Ok(())
    }

    /// Takes over the stepper's result by swapping arrays.
    fn adopt(&mut self, report: &StepReport) {
        let (end, progress) = (self.interior().end, &mut self.progress);
        if let [first, .., last] = self.stepper.face_fluxes() {
            for v in 0..N {
                progress.inflow[v] += report.dt * (first[v] - last[v]);
            }
        }
        progress.steps += 1;
        progress.cell_steps += (end - self.stepper.ghost_cells()) as u64;
        progress.fallback_cells += report.fallback_cells as u64;
        progress.unresolved_cells += report.unresolved_cells as u64;
        progress.limited_cells += report.limited_cells as u64;
        progress.dropped_steps += u64::from(report.has_dropped);
        progress.residual = report.residual;
        swap(&mut self.grid.states, &mut self.stepper.work.states);
        if self.stepper.settings().moving() {
            progress.right_end += report.dt * self.stepper.work.velocities[end];
            swap(&mut self.grid.widths, &mut self.stepper.work.widths);
            swap(&mut self.grid.positions, &mut self.stepper.work.positions);
        }
    }

    pub(super) fn interior(&self) -> Range<usize> {
        let ghosts = self.stepper.ghost_cells();
        ghosts..self.grid.states.len() - ghosts
    }

    /// Balances the scheme about the conserved steady `state(x)`; see [`Stepper::set_equilibrium`].
    /// A state that is not steady is refused, now and in every step until another is set.
    pub fn set_equilibrium(
        &mut self,
        state: impl Fn(f64) -> State<N> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        self.stepper.set_equilibrium(state);
        self.stepper.time_step(&mut self.grid.cells(), self.progress.time).map(drop)
    }

    /// The same with a `sampler` of that state.
    #[cfg(any(feature = "cli", feature = "ffi"))]
    pub(crate) fn set_sampled_equilibrium(
        &mut self,
        state: crate::solver::ends::Field<N>,
        sampler: std::sync::Arc<crate::samples::Sampler<'static>>,
    ) -> Result<(), Error> {
        self.stepper.set_sampled_equilibrium(state, sampler);
        self.stepper.time_step(&mut self.grid.cells(), self.progress.time).map(drop)
    }

    /// Sets the clock, to start from another time than 0.
    pub fn set_time(&mut self, time: f64) -> Result<(), Error> {
        self.progress.time = require_finite("the time", time)?;
        self.progress.start_time = time;
        Ok(())
    }

    /// Sets the width below which the mesh counts as collapsed. The default is 1e-4 times the
    /// narrowest initial cell.
    pub fn set_least_width(&mut self, width: f64) -> Result<(), Error> {
        self.stepper.set_least_width(width)
    }

    /// Calls `visit` with the index and the reconstruction of each cell.
    pub fn reconstruct(&mut self, visit: impl FnMut(usize, &Polynomial<N>)) -> Result<(), Error> {
        self.stepper.reconstruct(&mut self.grid.cells(), self.progress.time, visit)
    }

    /// The system.
    pub fn system(&self) -> &S {
        self.stepper.system()
    }

    /// The scheme, with its defaults filled in.
    pub fn settings(&self) -> &Settings {
        self.stepper.settings()
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.progress.time
    }

    /// The conserved average of each cell.
    pub fn states(&self) -> &[State<N>] {
        bytemuck::cast_slice(&self.grid.states[self.interior()])
    }

    /// The width of each cell.
    pub fn widths(&self) -> &[f64] {
        &self.grid.widths[self.interior()]
    }

    /// The cells' edges from left to right, one more than there are cells.
    pub fn edges(&self) -> impl Iterator<Item = f64> + Clone {
        self.grid.positions[self.interior()].iter().copied().chain([self.progress.right_end])
    }

    /// The mean of `F - V Q` over the last step on each face. Empty before the first step.
    pub fn face_fluxes(&self) -> &[State<N>] {
        bytemuck::cast_slice(self.stepper.face_fluxes())
    }

    /// The mean velocity of each face over the last step. Empty before the first step.
    pub fn face_velocities(&self) -> &[f64] {
        self.stepper.face_velocities()
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.progress.steps
    }

    /// The cells, summed over the steps.
    pub fn cell_steps(&self) -> u64 {
        self.progress.cell_steps
    }

    /// The cells that took the first-order fallback, summed over the steps.
    pub fn fallback_cells(&self) -> u64 {
        self.progress.fallback_cells
    }

    /// The [`unresolved_cells`](StepReport::unresolved_cells), summed over the steps.
    pub fn unresolved_cells(&self) -> u64 {
        self.progress.unresolved_cells
    }

    /// The [`limited_cells`](StepReport::limited_cells), summed over the steps.
    pub fn limited_cells(&self) -> u64 {
        self.progress.limited_cells
    }

    /// The steps in which an end [`has_dropped`](StepReport::has_dropped) a condition.
    pub fn dropped_steps(&self) -> u64 {
        self.progress.dropped_steps
    }

    /// How often a step was halved.
    pub fn retries(&self) -> u64 {
        self.progress.retries
    }

    /// The last step's largest change of the first variable, over `dt`.
    pub fn residual(&self) -> f64 {
        self.progress.residual
    }

    /// The integral of each conserved variable over the domain's volume.
    pub fn totals(&self) -> State<N> {
        // Kahan's summation, so that the sum's own error does not grow with the mesh.
        let (mut sum, mut lost) = (State::zeros(), State::zeros());
        for ((state, &width), left) in self.states().iter().zip(self.widths()).zip(self.edges()) {
            let term = state * self.settings().geometry.volume(left, width) - lost;
            lost = ((sum + term) - sum) - term;
            sum += term;
        }
        sum
    }

    /// The [`totals`](Self::totals) at the start of the run, also after a restart.
    pub fn initial_totals(&self) -> State<N> {
        self.progress.initial_totals.into()
    }

    /// The domain's two ends at the start of the run, also after a restart.
    pub fn initial_ends(&self) -> [f64; 2] {
        self.progress.initial_ends
    }

    /// What has come in through the two ends. Without a source, the totals have changed by this.
    pub fn inflow(&self) -> State<N> {
        self.progress.inflow.into()
    }
}
