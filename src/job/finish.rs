//! Taking a simulation to its end, and writing its files.

use super::Watcher;
use super::march::{March, Stop};
use super::options::{Files, Run};
use super::probes::Probes;
use crate::case::{Case, pool::on_threads};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result, choose};
use crate::report::{cells, figures, files::write_file, history::Diagram, summary::Summary};

/// A run that has ended, with its last good state.
pub struct Ended {
    pub simulation: Simulation,
    pub summary: Summary,
    pub stop: Result<Stop>,
    /// Whether its files were written.
    pub saved: Result<()>,
}

/// Takes a `simulation` to its end, and writes its files.
pub fn finish(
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
    let saved = save(case, files, &mut simulation, march);
    let summary = Summary::new(case, &mut simulation, outcome(&stop), seconds, steps)?;
    Ok(Ended { simulation, summary, stop, saved })
}

pub fn diagram_variable(case: &Case, files: &Files) -> Result<Option<&'static str>> {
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
fn save(case: &Case, files: &Files, simulation: &mut Simulation, mut march: March) -> Result<()> {
    let flushed = march.probes.as_mut().map(Probes::flush);
    let readings = march.probes.map_or(Vec::new(), Probes::finish);
    // The checkpoint keeps the cells of any fine start, for the restart.
    let checkpoint =
        files.checkpoint.as_ref().map(|path| simulation.save(path).map_err(Failure::run));
    if !case.gives_fine_start {
        simulation.end_fine_start();
    }
    let (history, mesh) = (march.residuals.finish(simulation), march.paths.finish(simulation));
    let history_csv = || {
        history.iter().fold("time,residual\n".to_string(), |text, (time, residual)| {
            text + &format!("{time:?},{residual:?}\n")
        })
    };
    let results = [
        flushed,
        checkpoint,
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
