//! `aleweno run`.

use super::march::{March, Stop};
use crate::Checkpoint;
use crate::case::{Case, Catalogue, pool::on_threads};
use crate::cli::args::{Files, Run};
use crate::cli::output;
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result};
use crate::report::{cells, figures, files::write_file, paths, plot, summary::Summary};
use std::path::{Path, PathBuf};

pub fn run(catalogue: &Catalogue, arguments: &Run) -> Result<()> {
    let (case, files) = (load(catalogue, arguments)?, &arguments.files);
    check_files(&case, files)?;
    output::warn(case.vet()?);
    let mut simulation =
        files.restart.as_ref().map_or_else(|| case.start(), |path| case.restart(path))?;

    let mut march = March::new(&case, arguments);
    let stop = on_threads(case.threads(), || march.run(&mut *simulation));
    let (outcome, seconds, steps) = (outcome(&stop), march.stepping.as_secs_f64(), march.steps);
    let saved = save(&case, files, &*simulation, march);
    let summary = Summary::new(&case, &mut *simulation, outcome, seconds, steps)?;
    output::print(&if arguments.json { summary.to_json().to_string() } else { summary.to_text() })?;

    output::warn(simulation.status().warnings());
    let time = simulation.status().time;
    match stop {
        Ok(Stop::Interrupted) => {
            saved.and(Err(Failure::interrupted(format!("interrupted at t = {time}"))))
        }
        Ok(stop) => {
            if stop == Stop::EndTime && case.steady.is_some() {
                output::message("warning: the end time came before the steady state");
            }
            saved
        }
        Err(failure) => {
            let kept = saved.and_then(|()| keep_failed(&case, files, &*simulation));
            let note = kept.map_or_else(
                |unsaved| format!("the last good state could not be saved: {}", unsaved.message),
                |path| format!("the last good state, at t = {time}, is in {}", path.display()),
            );
            Err(Failure::run(format!("{}\n{note}", failure.message)))
        }
    }
}

fn load(catalogue: &Catalogue, arguments: &Run) -> Result<Case> {
    let mut case = Case::load(catalogue, &arguments.case)?;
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
    if !case.snapshots.is_empty() && arguments.files.output.is_none() {
        output::message("warning: the case's snapshots are not saved without --output");
    }
    case.snapshots.sort_by(f64::total_cmp);
    case.snapshots.dedup();
    Ok(case)
}

fn check_files(case: &Case, files: &Files) -> Result<()> {
    let plots = [&files.plot, &files.plot_mesh, &files.plot_residual].into_iter().flatten();
    plots.clone().try_for_each(|path| plot::check_format(path))?;
    files.output.as_deref().map_or(Ok(()), cells::check_format)?;
    let snapshots = files
        .output
        .iter()
        .flat_map(|output| case.snapshots.iter().map(|&time| paths::snapshot(output, time)));
    let snapshots: Vec<PathBuf> = snapshots.collect();
    let results: Vec<&Path> = plots
        .chain(&files.output)
        .chain(&files.history)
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

fn outcome(stop: &Result<Stop>) -> &'static str {
    match stop {
        Ok(Stop::EndTime) => "done",
        Ok(Stop::Steady) => "steady",
        Ok(Stop::MaxSteps) => "stopped",
        Ok(Stop::Interrupted) => "interrupted",
        Err(_) => "failed",
    }
}

/// Writes every file that was asked for, even if one of them fails.
fn save(case: &Case, files: &Files, simulation: &dyn Simulation, march: March) -> Result<()> {
    let (history, mesh) = (march.residuals.finish(simulation), march.paths.finish(simulation));
    let history_csv = || {
        history.iter().fold("time,residual\n".to_string(), |text, (time, residual)| {
            text + &format!("{time:?},{residual:?}\n")
        })
    };
    let results = [
        files.checkpoint.as_ref().map(|path| simulation.save(path).map_err(Failure::run)),
        files.output.as_ref().map(|path| cells::save(path, simulation, case.physics())),
        files.history.as_ref().map(|path| write_file(path, history_csv().as_bytes())),
        files.plot.as_ref().map(|path| figures::profiles(case, simulation).save(path)),
        files.plot_mesh.as_ref().map(|path| figures::mesh_paths(case, simulation, mesh).save(path)),
        files
            .plot_residual
            .as_ref()
            .map(|path| figures::residuals(case, simulation, &history).save(path)),
    ];
    results.into_iter().flatten().collect()
}

/// The file that holds a failed run's state; a new one if none was asked for.
fn keep_failed(case: &Case, files: &Files, simulation: &dyn Simulation) -> Result<PathBuf> {
    if let Some(path) = files.output.as_ref().or(files.checkpoint.as_ref()) {
        return Ok(path.clone());
    }
    let mut names = (1..).map(|number| PathBuf::from(format!("{}-failed-{number}.csv", case.name)));
    let path = names.find(|path| !path.exists()).unwrap_or_default();
    cells::save(&path, simulation, case.physics()).map(|()| path)
}
