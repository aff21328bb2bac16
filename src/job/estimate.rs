//! The coarser runs behind an estimate of the error.

use super::finish::Ended;
use super::{Stop, Watcher};
use crate::case::Case;
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::report::estimate::{Difference, Estimate};

/// Solves a case for its cells alone.
pub fn pilot(case: &Case, watcher: &mut dyn Watcher) -> Result<Simulation> {
    case.solve(|simulation| {
        watcher.advance(simulation.status().time / case.t_end);
        !watcher.asks_to_stop()
    })
}

/// The error of the `simulation` of a `case`, from runs on a half and a quarter of its cells.
pub fn of(case: &Case, simulation: &mut Simulation, watcher: &mut dyn Watcher) -> Result<Estimate> {
    let (half, cells) = (case.coarser()?, |case: &Case| case.initial.cells() as f64);
    let quarter = half.coarser()?;
    if cells(&half) < 1.2 * cells(&quarter) {
        return Err(Failure::input("there are too few cells to halve them twice"));
    }
    let [middle, coarse] = [&half, &quarter].map(|case| {
        pilot(case, watcher).map_err(|failure| failure.at(format_args!("on {} cells", cells(case))))
    });
    let mut middle = middle?;
    let lower = Difference::between(case, &mut middle, &coarse?, cells(&half) / cells(&quarter))?;
    let upper = Difference::between(case, simulation, &middle, cells(case) / cells(&half))?;
    Ok(Estimate::new(case, &upper, &lower))
}

/// Gives a run its estimate, at the time that it has reached, or says why there is none.
pub fn add(case: &Case, ended: &mut Ended, watcher: &mut dyn Watcher) {
    let mut case = case.clone();
    match ended.stop {
        Ok(Stop::Steady) => {}
        Ok(Stop::EndTime | Stop::MaxSteps) => {
            (case.t_end, case.steady) = (ended.simulation.status().time, None)
        }
        _ => return,
    }
    match of(&case, &mut ended.simulation, watcher) {
        Ok(estimate) => ended.summary.estimate = Some(estimate),
        Err(_) if watcher.asks_to_stop() => ended.stop = Ok(Stop::Interrupted),
        Err(failure) => watcher.warn(format!(
            "there is no estimate, and the run may be under-resolved: {}",
            failure.message
        )),
    }
}
