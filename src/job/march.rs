//! The stepping loop of a run, with its stops, snapshots and checkpoints.

use super::{Watcher, options::Run, probes::Probes};
use crate::case::Case;
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::report::history::{Diagram, MeshPaths, Residuals};
use crate::report::{cells, paths};
use std::time::{Duration, Instant};

/// The steps between two looks for a state that is not hyperbolic. A look costs about one step.
const LOOK_EVERY: u64 = 64;

/// Why the loop ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Stop {
    EndTime,
    Steady,
    MaxSteps,
    Interrupted,
}

pub struct March<'a> {
    case: &'a Case,
    arguments: &'a Run,
    /// The time spent in steps alone, their number, and the cells summed over them.
    pub stepping: Duration,
    steps: u64,
    pub cell_steps: u64,
    pub residuals: Residuals,
    pub paths: MeshPaths,
    pub diagram: Option<Diagram>,
    pub probes: Option<Probes<'a>>,
    is_hyperbolic: bool,
}

impl<'a> March<'a> {
    pub fn new(case: &'a Case, arguments: &'a Run) -> Self {
        let (residuals, paths) = (Residuals::new(), MeshPaths::new());
        Self {
            case,
            arguments,
            stepping: Duration::ZERO,
            steps: 0,
            cell_steps: 0,
            residuals,
            paths,
            diagram: None,
            probes: None,
            is_hyperbolic: true,
        }
    }

    pub fn run(&mut self, simulation: &mut Simulation, watcher: &mut dyn Watcher) -> Result<Stop> {
        let stop = self.advance(simulation, watcher);
        self.look(simulation, watcher);
        stop
    }

    /// Warns once if the system has stopped being hyperbolic. With its own speeds, a step does not notice.
    fn look(&mut self, simulation: &Simulation, watcher: &mut dyn Watcher) {
        if let Some(cell) = self.is_hyperbolic.then(|| simulation.elliptic_cell()).flatten() {
            self.is_hyperbolic = false;
            watcher.warn(format!(
                "at x = {} and t = {}, the system is not hyperbolic: its Jacobian has complex eigenvalues at the state {:?}. \
                Short waves then grow without bound, and more cells will not converge",
                0.5 * (cell.left + cell.right),
                simulation.status().time,
                &cell.state.as_slice()[..self.case.physics().names().len()],
            ));
        }
    }

    fn advance(&mut self, simulation: &mut Simulation, watcher: &mut dyn Watcher) -> Result<Stop> {
        let (case, files, start) = (self.case, &self.arguments.files, simulation.status().time);
        let mut snapshots = case.snapshots.iter().copied().filter(|&time| time >= start).peekable();
        let mut last_checkpoint = Instant::now();
        self.record_mesh(simulation);
        loop {
            let reached = simulation.status().time;
            if reached >= case.t_end && self.steps > 0 {
                simulation.end_fine_start();
            }
            if let Some(time) = snapshots.next_if_eq(&reached) {
                case.show(simulation, |simulation| {
                    watcher.snapshot(simulation);
                    let path = files.output.as_ref().map(|output| paths::snapshot(output, time));
                    path.map_or(Ok(()), |path| cells::save(&path, simulation, case.physics()))
                })?;
            }
            if let Some(stop) = self.stop(simulation, watcher) {
                return Ok(stop);
            }

            let before = Instant::now();
            simulation
                .step(snapshots.peek().copied().unwrap_or(case.t_end))
                .map_err(Failure::run)?;
            let now = Instant::now();
            (self.stepping, self.steps) = (self.stepping + (now - before), self.steps + 1);
            self.cell_steps += simulation.cell_count() as u64;

            if self.steps.is_multiple_of(LOOK_EVERY) {
                self.look(simulation, watcher);
            }
            self.residuals.record(simulation);
            self.record_mesh(simulation);
            self.probes.iter_mut().try_for_each(|probes| probes.follow(simulation, watcher))?;
            let by_steps =
                self.arguments.max_steps.map_or(0.0, |most| self.steps as f64 / most as f64);
            let done = by_steps.max((reached - start) / (case.t_end - start));
            watcher.advance(done);
            if let Some(path) = &files.checkpoint
                && (now - last_checkpoint).as_secs_f64() >= files.checkpoint_every
            {
                self.probes.iter_mut().try_for_each(Probes::flush)?;
                simulation.save(path).map_err(Failure::run)?;
                last_checkpoint = Instant::now();
            }
        }
    }

    fn record_mesh(&mut self, simulation: &Simulation) {
        if self.arguments.files.plot_mesh.is_some() {
            self.paths.record(simulation);
        }
        self.diagram.iter_mut().for_each(|diagram| diagram.record(simulation, self.case.physics()));
    }

    fn stop(&self, simulation: &mut Simulation, watcher: &dyn Watcher) -> Option<Stop> {
        if self.case.steady.is_some_and(|tolerance| simulation.settle(tolerance)) {
            Some(Stop::Steady)
        } else if simulation.status().time >= self.case.t_end {
            Some(Stop::EndTime)
        } else if self.arguments.max_steps == Some(self.steps) {
            Some(Stop::MaxSteps)
        } else {
            watcher.asks_to_stop().then_some(Stop::Interrupted)
        }
    }
}
