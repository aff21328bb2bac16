//! A solver that Python steps.

use super::output::Cells;
use super::{
    input,
    worker::{POLL, follow},
};
use crate::Error;
use crate::case::{Case, pool::on_threads};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::float_mode::in_default_mode;
use crate::job::{self, options};
use crate::report::summary::Summary;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Instant;

#[pyclass(module = "aleweno._native")]
pub struct Solver {
    case: Case,
    simulation: Simulation,
    /// The time spent in steps, and the cells summed over them.
    seconds: f64,
    timed_cells: u64,
    outcome: &'static str,
    #[pyo3(get)]
    warnings: Vec<String>,
}

fn file_error(error: Error) -> PyErr {
    match error {
        Error::Io { .. } => PyOSError::new_err(error.to_string()),
        _ => Failure::input(error).into(),
    }
}

impl Solver {
    /// Takes up to this many `steps` towards `t_end`, for one [`POLL`] at most.
    fn march(&mut self, t_end: f64, steps: u64) -> Result<()> {
        let (start, clock) = (self.simulation.status().time, Instant::now());
        crate::require("the end time", t_end, t_end >= start, "at or after the current time")?;
        let result = on_threads(self.case.threads(), || {
            for step in 0..steps {
                if self.simulation.status().time == t_end || (step > 0 && clock.elapsed() > POLL) {
                    break;
                }
                self.simulation.step(t_end).map_err(Failure::run)?;
                self.timed_cells += self.simulation.cell_count() as u64;
            }
            Ok(())
        });
        self.seconds += clock.elapsed().as_secs_f64();
        self.outcome = if result.is_ok() { "stopped" } else { "failed" };
        result
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new(
        case: &Bound<PyAny>,
        flags: Vec<OsString>,
        initial: Option<input::Initial>,
    ) -> PyResult<Self> {
        in_default_mode(|| {
            let (py, options) = (case.py(), input::options::<options::Run>(flags)?);
            let case = job::run::configure(
                input::case(case, initial, options.cells, &options.overrides.set)?,
                &options,
            )?;
            let (simulation, mut seen) =
                follow(py, None, None, |watcher| job::run::start(&case, &options.files, watcher))?;
            let (asked, files) = (&case.asked, &options.files);
            let idle = [
                ("tolerance", !asked.tolerances.is_empty()),
                ("estimate", asked.estimate),
                ("gauges", !asked.gauges.is_empty()),
                ("tracers", !asked.tracers.is_empty()),
                ("series", files.series.is_some()),
                ("plot_series", files.plot_series.is_some()),
                ("plot_xt", files.plot_xt.is_some()),
            ];
            for (name, _) in idle.iter().filter(|(_, is_given)| *is_given) {
                seen.warnings.push(format!("a solver ignores {name:?}, which is for aleweno.run"));
            }
            Ok(Self {
                simulation: simulation?,
                case,
                seconds: 0.0,
                timed_cells: 0,
                outcome: "stopped",
                warnings: seen.warnings,
            })
        })
    }

    /// Steps for a moment, and returns what the user must know of the state. Python's own loop hears Ctrl-C, and its
    /// callbacks find the solver free.
    fn advance(&mut self, py: Python, t_end: f64, steps: u64) -> PyResult<Vec<String>> {
        py.detach(|| in_default_mode(|| self.march(t_end, steps)))?;
        Ok(self.simulation.status().warnings().collect())
    }

    /// The time, the steps taken, and the case's end time.
    fn clock(&self) -> (f64, u64, f64) {
        (self.simulation.status().time, self.simulation.status().steps, self.case.t_end)
    }

    fn cells(&mut self) -> Cells {
        in_default_mode(|| {
            self.case.show(&mut self.simulation, |simulation| Cells::of(&self.case, simulation))
        })
    }

    fn summary(&mut self) -> PyResult<String> {
        in_default_mode(|| {
            let outcome = if self.simulation.status().time == self.case.t_end {
                "done"
            } else {
                self.outcome
            };
            let summary = self.case.show(&mut self.simulation, |simulation| {
                Summary::new(&self.case, simulation, outcome, self.seconds, self.timed_cells)
            });
            Ok(summary?.to_json().to_string())
        })
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.simulation.save(&path).map_err(file_error)
    }

    fn restore(&mut self, path: PathBuf) -> PyResult<()> {
        in_default_mode(|| {
            self.simulation.restore(&path).map_err(file_error).map(|()| self.outcome = "stopped")
        })
    }
}
