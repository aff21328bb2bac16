//! Whole runs and convergence studies, with their files, for the command and for Python.

pub mod converge;
mod estimate;
mod finish;
mod march;
pub mod options;
mod probes;
pub mod run;
mod tolerance;
mod tracers;

pub use march::Stop;

use crate::dynamic::Simulation;

/// The front that follows a job.
pub trait Watcher: Send + Sync {
    fn warn(&mut self, text: String);
    /// Says what a long job is about to do.
    fn announce(&mut self, _text: String) {}
    /// The first step is about to be taken. A run that has missed its tolerance begins again.
    fn begin(&mut self) {}
    /// This share of a run is `done`.
    fn advance(&mut self, _done: f64) {}
    /// The run has reached one of its snapshots.
    fn snapshot(&mut self, _simulation: &Simulation) {}
    /// The probes have been read: a row of the series for each.
    fn reading(&mut self, _rows: &[f64]) {}
    fn asks_to_stop(&self) -> bool {
        false
    }
}
