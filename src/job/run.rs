//! A run, from its case to its files.

use super::finish::{Ended, diagram_variable, finish};
use super::options::{Files, Run};
use super::{Watcher, estimate, tolerance};
use crate::Checkpoint;
use crate::case::{Case, asked};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::report::{cells, paths, plot, series};
use std::path::{Path, PathBuf};

/// Makes the solver of a case that has been [`configured`](configure).
pub fn start(case: &Case, files: &Files, watcher: &mut dyn Watcher) -> Result<Simulation> {
    check_files(case, files)?;
    case.vet()?.into_iter().for_each(|text| watcher.warn(text));
    files.restart.as_ref().map_or_else(|| case.start(), |path| case.restart(path))
}

/// Solves that case. An error means that it did not start.
pub fn run(case: &Case, arguments: &Run, watcher: &mut dyn Watcher) -> Result<Ended> {
    if case.asked.tolerances.is_empty() || arguments.files.restart.is_some() {
        let simulation = start(case, &arguments.files, watcher)?;
        let mut ended = finish(case, arguments, simulation, watcher)?;
        if case.asked.estimate || !case.asked.tolerances.is_empty() {
            estimate::add(case, &mut ended, watcher);
        }
        return Ok(ended);
    }
    check_files(case, &arguments.files)?;
    case.vet()?.into_iter().for_each(|text| watcher.warn(text));
    tolerance::meet(case, arguments, watcher)
}

/// The case with the options in place of its own settings.
pub fn configure(mut case: Case, arguments: &Run) -> Result<Case> {
    let asked = &mut case.asked;
    arguments.gauges.iter().for_each(|gauges| asked.gauges.clone_from(gauges));
    arguments.tracers.iter().for_each(|tracers| asked.tracers.clone_from(tracers));
    asked.estimate |= arguments.estimate;
    if let Some(bounds) = &arguments.tolerance {
        let bounds =
            bounds.iter().map(|(name, error)| asked::tolerance(case.physics(), name, *error));
        case.asked.tolerances =
            bounds.collect::<Result<_>>().map_err(|failure| failure.at("--tolerance"))?;
    }
    // A file that cannot be opened is refused with the cause when it is restored.
    if let Some(Ok(checkpoint)) = arguments.files.restart.as_ref().map(Checkpoint::open) {
        case.resume(&checkpoint)?;
    }
    let mut case = case.with(arguments.order, arguments.cells, &arguments.overrides.choices())?;
    for (flag, value) in [
        ("--steady", arguments.steady),
        ("--checkpoint-every", Some(arguments.files.checkpoint_every)),
    ] {
        if let Some(value) = value.filter(|&value| value < 0.0) {
            return Err(Failure::input(format!("{flag} must not be negative, but is {value}")));
        }
    }
    case.steady = arguments.steady.or(case.steady);
    match &arguments.files.snapshots {
        Some(times) => case.snapshots.clone_from(times),
        // A run cut short by --t-end just does not get to the file's later snapshots.
        None if arguments.overrides.t_end.is_some() => {
            case.snapshots.retain(|&time| time <= case.t_end)
        }
        None => {}
    }
    if let Some(time) = case.snapshots.iter().find(|time| !(0.0..=case.t_end).contains(*time)) {
        return Err(Failure::input(format!(
            "the snapshot at t = {time} is not between 0 and the end time {}",
            case.t_end
        )));
    }
    case.snapshots.sort_unstable_by(f64::total_cmp);
    case.snapshots.dedup();
    Ok(case)
}

fn check_files(case: &Case, files: &Files) -> Result<()> {
    let plots =
        [&files.plot, &files.plot_mesh, &files.plot_residual, &files.plot_xt, &files.plot_series]
            .into_iter()
            .flatten();
    plots.clone().try_for_each(|path| plot::check_format(path))?;
    files.output.as_deref().map_or(Ok(()), cells::check_format)?;
    files.series.as_deref().map_or(Ok(()), series::check_format)?;
    diagram_variable(case, files)?;
    if case.asked.probes() == 0 && (files.series.is_some() || files.plot_series.is_some()) {
        return Err(Failure::input("a series needs --gauges or --tracers"));
    }
    let snapshots = files
        .output
        .iter()
        .flat_map(|output| case.snapshots.iter().map(|&time| paths::snapshot(output, time)));
    let snapshots: Vec<PathBuf> = snapshots.collect();
    let results: Vec<&Path> = plots
        .chain(&files.output)
        .chain(&files.history)
        .chain(&files.series)
        .chain(&snapshots)
        .map(AsRef::as_ref)
        .collect();
    // Only the next checkpoint may replace the one that the run restarts from.
    paths::check(&results, files.restart.as_slice())?;
    paths::check(
        &[results, files.checkpoint.as_deref().into_iter().collect()].concat(),
        &case.inputs,
    )
}
