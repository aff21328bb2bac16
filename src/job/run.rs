//! A run, from its case to its files.

use super::march::{March, Stop};
use super::options::{Files, Run};
use super::probes::Probes;
use super::{Watcher, estimate, tolerance};
use crate::Checkpoint;
use crate::case::{Case, asked, pool::on_threads};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result, choose};
use crate::report::{
    cells, figures, files::write_file, history::Diagram, paths, plot, series, summary::Summary,
};
use std::path::{Path, PathBuf};

/// A run that has ended, with its last good state.
pub struct Ended {
    pub simulation: Simulation,
    pub summary: Summary,
    pub stop: Result<Stop>,
    /// Whether its files were written.
    pub saved: Result<()>,
}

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

/// Takes a `simulation` to its end, and writes its files.
pub(super) fn finish(
    case: &Case,
    arguments: &Run,
    mut simulation: Simulation,
    watcher: &mut dyn Watcher,
) -> Result<Ended> {
    let (mut march, files) = (March::new(case, arguments), &arguments.files);
    watcher.begin();
    march.diagram = diagram_variable(case, files)?.map(Diagram::new);
    if case.asked.probes() > 0 {
        march.probes = Some(Probes::start(case, files, &mut simulation, watcher)?);
    }
    let stop = on_threads(case.threads(), || march.run(&mut simulation, watcher));
    let (seconds, steps) = (march.stepping.as_secs_f64(), march.cell_steps);
    let saved = save(case, files, &simulation, march);
    let summary = Summary::new(case, &mut simulation, outcome(&stop), seconds, steps)?;
    Ok(Ended { simulation, summary, stop, saved })
}

fn diagram_variable(case: &Case, files: &Files) -> Result<Option<&'static str>> {
    let columns = Vec::from_iter(case.physics().columns());
    let name =
        files.xt_variable.as_deref().or(case.physics().description().plotted.first().copied());
    files
        .plot_xt
        .as_ref()
        .map(|_| choose("variable", name.unwrap_or(columns[0]), &columns, |name| name))
        .transpose()
}

impl Ended {
    /// What the user must know before trusting the result.
    pub fn warnings(&self, case: &Case) -> impl Iterator<Item = String> + use<> {
        let is_unsteady = matches!(self.stop, Ok(Stop::EndTime)) && case.steady.is_some();
        self.simulation
            .status()
            .warnings()
            .chain(is_unsteady.then(|| "the end time came before the steady state".into()))
            .chain(
                self.summary
                    .estimate
                    .as_ref()
                    .map_or(Vec::new(), |estimate| estimate.warnings(&case.asked.tolerances)),
            )
    }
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
fn save(case: &Case, files: &Files, simulation: &Simulation, mut march: March) -> Result<()> {
    let flushed = march.probes.as_mut().map(Probes::flush);
    let readings = march.probes.map_or(Vec::new(), Probes::finish);
    let (history, mesh) = (march.residuals.finish(simulation), march.paths.finish(simulation));
    let history_csv = || {
        history.iter().fold("time,residual\n".to_string(), |text, (time, residual)| {
            text + &format!("{time:?},{residual:?}\n")
        })
    };
    let results = [
        flushed,
        files.checkpoint.as_ref().map(|path| simulation.save(path).map_err(Failure::run)),
        files.output.as_ref().map(|path| cells::save(path, simulation, case.physics())),
        files.history.as_ref().map(|path| write_file(path, history_csv().as_bytes())),
        files.plot.as_ref().map(|path| figures::profiles(case, simulation).save(path)),
        files.plot_mesh.as_ref().map(|path| figures::mesh_paths(case, simulation, mesh).save(path)),
        files
            .plot_series
            .as_ref()
            .map(|path| figures::series(case, simulation, &readings).save(path)),
        files.plot_xt.as_ref().zip(march.diagram).map(|(path, diagram)| {
            figures::diagram(case, simulation, diagram, files.xt_log).save(path)
        }),
        files
            .plot_residual
            .as_ref()
            .map(|path| figures::residuals(case, simulation, &history).save(path)),
    ];
    results.into_iter().flatten().collect()
}
