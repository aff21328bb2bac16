//! Gauges and tracers, and where their readings go.

use super::Watcher;
use super::options::Files;
use super::tracers::{NO_VELOCITY, Tracers};
use crate::MeshMotion;
use crate::case::{Case, End};
use crate::dynamic::{Cell, Simulation};
use crate::failure::{Failure, Result};
use crate::report::history::Thinned;
use crate::report::series::{self, SeriesFile};

/// The readings that a plot keeps.
const PLOTTED: usize = 8000;

pub struct Probes<'a> {
    case: &'a Case,
    tracers: Option<Tracers>,
    file: Option<SeriesFile>,
    kept: Option<Thinned<Vec<f64>>>,
    /// The last reading: a row of the series for each probe.
    rows: Vec<f64>,
    has_left: Vec<bool>,
}

impl<'a> Probes<'a> {
    /// Takes the first reading, unless the series that a restart continues has it.
    pub fn start(
        case: &'a Case,
        files: &Files,
        simulation: &mut Simulation,
        watcher: &mut dyn Watcher,
    ) -> Result<Self> {
        let (asked, columns) = (&case.asked, series::columns(case.physics()));
        check(case, simulation, files.restart.is_some())?;
        let mut probes = Self {
            case,
            tracers: None,
            file: None,
            kept: files.plot_series.as_ref().map(|_| Thinned::new(PLOTTED)),
            rows: Vec::new(),
            has_left: vec![false; asked.probes()],
        };
        let (mut positions, time) = (asked.tracers.clone(), simulation.status().time);
        if let Some(path) =
            files.series.as_ref().filter(|path| files.restart.is_some() && path.is_file())
        {
            let mut keep =
                |rows: &[f64]| probes.kept.iter_mut().for_each(|kept| kept.offer(|| rows.into()));
            let (file, rows) = SeriesFile::resume(path, &columns, asked, time, &mut keep)?;
            positions =
                rows.chunks(columns.len()).skip(asked.gauges.len()).map(|row| row[2]).collect();
            watcher.reading(&rows);
            (probes.file, probes.rows) = (Some(file), rows);
        } else if files.restart.is_some() && !positions.is_empty() {
            watcher.warn(format!(
                "there is no series to continue, so the tracers start anew at t = {time}"
            ));
        }
        if !positions.is_empty() {
            probes.tracers = Some(Tracers::new(case, simulation, positions)?);
        }
        if probes.file.is_none() {
            probes.file =
                files.series.as_ref().map(|path| SeriesFile::create(path, &columns)).transpose()?;
            probes.read(simulation, watcher)?;
        }
        Ok(probes)
    }

    /// Takes the reading after a step.
    pub fn follow(&mut self, simulation: &mut Simulation, watcher: &mut dyn Watcher) -> Result<()> {
        self.tracers.iter_mut().try_for_each(|tracers| tracers.follow(simulation))?;
        self.read(simulation, watcher)
    }

    fn read(&mut self, simulation: &mut Simulation, watcher: &mut dyn Watcher) -> Result<()> {
        let (physics, time) = (self.case.physics(), simulation.status().time);
        let tracers = self.tracers.iter().flat_map(|tracers| &tracers.positions);
        self.rows.clear();
        for (probe, &x) in self.case.asked.gauges.iter().chain(tracers).enumerate() {
            self.rows.extend([time, probe as f64, x]);
            match if x.is_nan() { None } else { simulation.state_at(x)? } {
                Some(state) => {
                    physics.fill_row(&Cell { left: x, right: x, state }, time, &mut self.rows)
                }
                None => {
                    self.rows.extend(physics.columns().map(|_| f64::NAN));
                    if !std::mem::replace(&mut self.has_left[probe], true) {
                        watcher.warn(format!("probe {probe} is outside the domain at t = {time}, and reads NaN while it is"));
                    }
                }
            }
        }
        watcher.reading(&self.rows);
        self.kept.iter_mut().for_each(|kept| kept.offer(|| self.rows.clone()));
        self.file.iter_mut().try_for_each(|file| file.write(&self.rows))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.iter_mut().try_for_each(SeriesFile::flush)
    }

    /// The readings to plot.
    pub fn finish(self) -> Vec<Vec<f64>> {
        self.kept.map_or(Vec::new(), |kept| kept.finish(|| self.rows))
    }
}

/// Refuses a probe that is outside the domain, unless it is a gauge beyond an end that may come to it.
fn check(case: &Case, simulation: &Simulation, is_restart: bool) -> Result<()> {
    let has_velocity =
        simulation.cells().take(1).all(|cell| simulation.flow(&cell.state, cell.left).1.is_some());
    if !case.asked.tracers.is_empty() && !has_velocity {
        return Err(Failure::input(NO_VELOCITY));
    }
    let ([left, right], is_moving) =
        (case.initial.ends(), simulation.settings().motion != MeshMotion::Fixed);
    let gauges = case.asked.gauges.iter().map(|&x| ("gauge", x));
    for (kind, x) in gauges.chain(case.asked.tracers.iter().map(|&x| ("tracer", x))) {
        let may_come =
            matches!(case.ends[usize::from(x > right)], End::Surface(_) | End::Piston(_));
        if !((left..=right).contains(&x)
            || (is_moving && (is_restart || (kind == "gauge" && may_come))))
        {
            return Err(Failure::input(format!(
                "the {kind} at x = {x} is outside the domain, from {left} to {right}"
            )));
        }
    }
    Ok(())
}
