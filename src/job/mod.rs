//! Whole runs and convergence studies, with their files, for the command and for Python.

pub mod converge;
mod march;
pub mod options;
pub mod run;

pub use march::Stop;

use crate::dynamic::Simulation;

/// The front that follows a job.
pub trait Watcher: Send + Sync {
    fn warn(&mut self, text: String);
    /// The first step is about to be taken.
    fn begin(&mut self) {}
    /// This share of a run is `done`.
    fn advance(&mut self, _done: f64) {}
    /// The run has reached one of its snapshots.
    fn snapshot(&mut self, _simulation: &dyn Simulation) {}
    fn asks_to_stop(&self) -> bool {
        false
    }
}
