//! The stepping loop of `run`, with its stops, snapshots, checkpoints and progress bar.

use crate::case::Case;
use crate::cli::{args::Run, output, signals::Signals};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::report::history::{MeshPaths, Residuals};
use crate::report::{cells, paths};
use indicatif::ProgressBar;
use std::time::{Duration, Instant};

const BAR_LENGTH: usize = 1_000_000;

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
    signals: Signals,
    /// The time spent in steps alone, and their number.
    pub stepping: Duration,
    pub steps: u64,
    pub residuals: Residuals,
    pub paths: MeshPaths,
}

impl<'a> March<'a> {
    pub fn new(case: &'a Case, arguments: &'a Run) -> Self {
        let (signals, residuals, paths) = (Signals::default(), Residuals::new(), MeshPaths::new());
        Self { case, arguments, signals, stepping: Duration::ZERO, steps: 0, residuals, paths }
    }

    pub fn run(&mut self, simulation: &mut dyn Simulation) -> Result<Stop> {
        if let Err(error) = self.signals.listen() {
            output::message(&format!("warning: Ctrl-C will not save the state: {error}"));
        }
        let bar = output::progress_bar(BAR_LENGTH);
        let stop = self.steps(simulation, &bar);
        bar.finish_and_clear();
        stop
    }

    fn steps(&mut self, simulation: &mut dyn Simulation, bar: &ProgressBar) -> Result<Stop> {
        let (case, files, start) = (self.case, &self.arguments.files, simulation.status().time);
        let mut snapshots = case.snapshots.iter().copied().filter(|&time| time >= start).peekable();
        let mut last_checkpoint = Instant::now();
        self.record_mesh(simulation);
        loop {
            let status = simulation.status();
            if let Some(time) = snapshots.next_if_eq(&status.time)
                && let Some(output) = &files.output
            {
                cells::save(&paths::snapshot(output, time), simulation, case.physics())?;
            }
            if let Some(stop) = self.stop(simulation) {
                return Ok(stop);
            }

            let before = Instant::now();
            simulation
                .step(snapshots.peek().copied().unwrap_or(case.t_end))
                .map_err(Failure::run)?;
            let now = Instant::now();
            (self.stepping, self.steps) = (self.stepping + (now - before), self.steps + 1);

            self.residuals.record(simulation);
            self.record_mesh(simulation);
            let by_steps =
                self.arguments.max_steps.map_or(0.0, |most| self.steps as f64 / most as f64);
            let done = by_steps.max((status.time - start) / (case.t_end - start));
            bar.set_position((done * BAR_LENGTH as f64) as u64);
            if let Some(path) = &files.checkpoint
                && (now - last_checkpoint).as_secs_f64() >= files.checkpoint_every
            {
                simulation.save(path).map_err(Failure::run)?;
                last_checkpoint = Instant::now();
            }
        }
    }

    fn record_mesh(&mut self, simulation: &dyn Simulation) {
        if self.arguments.files.plot_mesh.is_some() {
            self.paths.record(simulation);
        }
    }

    fn stop(&self, simulation: &dyn Simulation) -> Option<Stop> {
        if self.case.steady.is_some_and(|tolerance| simulation.is_steady(tolerance)) {
            Some(Stop::Steady)
        } else if simulation.status().time >= self.case.t_end {
            Some(Stop::EndTime)
        } else if self.arguments.max_steps == Some(self.steps) {
            Some(Stop::MaxSteps)
        } else {
            self.signals.ask_to_stop().then_some(Stop::Interrupted)
        }
    }
}
