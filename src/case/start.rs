//! A case made into a run.

use super::initial::check_size;
use super::pool::on_threads;
use super::regions::Regions;
use super::{Case, End, Initial};
use crate::dynamic::{Budget, Problem, Simulation, Values, pad};
use crate::failure::{Failure, Result};
use crate::{Error, Finding, Mesh};
use std::{path::Path, sync::Arc};

impl Case {
    /// The initial mesh and averages, one cell after the other.
    pub fn discretize(&self) -> Result<(Mesh, Vec<f64>)> {
        let mesh = self.mesh()?;
        self.averages(&mesh).map(|averages| (mesh, averages))
    }

    /// It has an edge on each border between materials, whose cell would stay a mixture, and on each
    /// at which the equilibrium jumps.
    fn mesh(&self) -> Result<Mesh> {
        let has_materials = self.physics().description().materials.len() > 1;
        let needs_edge = |&border: &f64| {
            (has_materials && !self.choices.is_fixed())
                || self.equilibrium.as_ref().is_some_and(|steady| steady.jumps_at(border))
        };
        let steady = self.equilibrium.as_ref().map_or(&[][..], Regions::jumps);
        let mut borders: Vec<f64> =
            self.initial.jumps().iter().copied().filter(needs_edge).collect();
        borders.extend(steady);
        borders.sort_by(f64::total_cmp);
        let mesh = self.initial.mesh(&borders)?;
        let has_edge = |border: f64| {
            let mut cells = mesh.edges().windows(2).zip(mesh.widths());
            cells.any(|(edges, width)| {
                edges.iter().any(|edge| (edge - border).abs() <= 1e-3 * width)
            })
        };
        match steady.iter().find(|&&border| !has_edge(border)) {
            Some(border) => Err(Failure::input(format!(
                "the equilibrium's border at x = {border} needs an edge of its own; use more cells, or put one there"
            ))),
            None => Ok(mesh),
        }
    }

    fn averages(&self, mesh: &Mesh) -> Result<Vec<f64>> {
        let (variables, slope) = (self.physics().names().len(), self.physics().description().slope);
        let mut averages = self.initial.averages(mesh, self.geometry)?;
        if let Some(energy) = self.blast {
            averages[2] += energy / self.geometry.volume(mesh.edges()[0], mesh.widths()[0]);
        }
        if let Some((slope, of)) = slope.filter(|&(slope, _)| !self.initial.gives(slope)) {
            let mut values = self.initial.on_edges(mesh, of);
            if let (End::Periodic, [first, .., last]) = (&self.ends[0], &mut values[..]) {
                [*first, *last] = [0.5 * (*first + *last); 2];
            }
            for (cell, state) in averages.chunks_mut(variables).enumerate() {
                state[slope] = (values[cell + 1] - values[cell]) / mesh.widths()[cell];
            }
        }
        Ok(averages)
    }

    /// Checks the system on the initial states and on those that the ends give. Faults are a failure; the rest are warnings.
    pub fn check(&self) -> Result<Vec<String>> {
        const SAMPLES: usize = 24;
        let ((mesh, averages), variables) = (self.discretize()?, self.physics().names().len());
        let state = |cell: usize| &averages[cell * variables..][..variables];
        let changed: Vec<usize> = (0..mesh.widths().len())
            .filter(|&cell| cell == 0 || state(cell) != state(cell - 1))
            .collect();
        let cells = changed
            .iter()
            .step_by(changed.len().div_ceil(SAMPLES))
            .chain(changed.last().filter(|_| changed.len() > SAMPLES));
        let centre = |cell: usize| mesh.edges()[cell] + 0.5 * mesh.widths()[cell];
        let [left, right] = [(0, 0), (1, mesh.widths().len() - 1)].map(|(side, cell)| {
            let states =
                self.ends[side].given_states(self.initial.ends()[side], self.t_end, SAMPLES);
            states.into_iter().map(move |state| (centre(cell), state))
        });
        let inner = cells.map(|&cell| (centre(cell), pad(state(cell))));
        let samples: Vec<_> = left.rev().chain(inner).chain(right).collect();
        let (faults, warnings): (Vec<_>, _) =
            self.physics().check(&samples).into_iter().partition(|found| found.is_fault);
        let texts =
            |findings: Vec<Finding>| findings.iter().map(Finding::to_string).collect::<Vec<_>>();
        if faults.is_empty() {
            return Ok(texts(warnings));
        }
        Err(Failure::input(format!("the system fails its check:\n{}", texts(faults).join("\n"))))
    }

    /// The case's warnings, and those of a check if the system is the user's own.
    pub fn vet(&self) -> Result<Vec<String>> {
        let found = if self.recipe.0.is_trusted { Vec::new() } else { self.check()? };
        Ok([&self.warnings[..], &found, self.mixing_warning()?.as_slice()].concat())
    }

    /// The conserved state of the equilibrium, if there is one.
    pub fn equilibrium_at(&self, x: f64) -> Option<Values> {
        self.equilibrium.as_ref().map(|steady| steady.at(x).or_nan(x, 0.0))
    }

    pub fn problem(&self) -> Result<Problem> {
        let end = |side: usize| {
            let boundary = self.ends[side].boundary(&self.initial, self.equilibrium.as_ref(), side);
            boundary
                .map(|boundary| if self.anchored[side] { boundary.anchored() } else { boundary })
        };
        let (ends, scheme, (mesh, averages)) =
            ([end(0)?, end(1)?], self.scheme()?, self.discretize()?);
        check_size(mesh.widths().len() << scheme.start_halvings()?, self.physics())
            .map_err(|failure| failure.at("after the fine start's halvings"))?;
        let equilibrium = self.equilibrium.clone().map(|steady| {
            let rows = steady.clone();
            let sampler = Arc::new(move |x: &[f64], out: &mut [f64]| rows.sample(x, out));
            (Arc::new(move |x| steady.at(x).or_nan(x, 0.0)) as _, Some(sampler as _))
        });
        Ok(Problem { scheme, ends, mesh, averages, equilibrium })
    }

    pub fn start(&self) -> Result<Simulation> {
        on_threads(self.threads, || {
            let (mut simulation, mut outcome) =
                (self.physics().solver(self.problem()?).map_err(Failure::input)?, Ok(()));
            if matches!(self.initial, Initial::Regions { .. }) {
                let mut averages = |mesh: &Mesh| {
                    self.averages(mesh)
                        .map_err(|failure| outcome = Err(failure))
                        .unwrap_or_default()
                };
                let refined = simulation.refine_initial_data(&mut averages);
                outcome.and(refined.map_err(Failure::input))?;
            }
            Ok(simulation)
        })
    }

    /// Continues from a checkpoint of this case.
    pub fn restart(&self, path: &Path) -> Result<Simulation> {
        let mut simulation = self.start()?;
        let own = simulation.budget();
        on_threads(self.threads, || {
            simulation.restore(path).map_err(|error| match error {
                Error::Io { .. } => Failure::input(error),
                _ => Failure::input(error).at(path.display()),
            })
        })?;
        // The library compares the equations and the scheme; only here is the initial data known.
        let (stored, time) = (simulation.budget(), simulation.status().time);
        let matches = |mut own: Budget| {
            if let Some((slope, _)) = self.physics().description().slope {
                // It may be a default, and that of an older release.
                own.initial[slope] = stored.initial[slope];
            }
            stored.initial_ends == own.initial_ends
                && (stored.initial - own.initial).amax() <= 1e-10 * own.initial.amax()
        };
        // Older releases did not look for jumps in formulas.
        let mut older = self.clone();
        older.initial.overlook_jumps();
        if !matches(own) && !matches(older.start()?.budget()) {
            let cause = "the checkpoint does not match this run: it began from another domain or other initial data";
            return Err(Failure::input(cause).at(path.display()));
        }
        if time > self.t_end {
            return Err(Failure::input(format!(
                "the checkpoint is at t = {time}, after the end time {}",
                self.t_end
            )));
        }
        Ok(simulation)
    }

    /// Solves the case to its end time, as long as it `goes_on` after each step.
    pub fn solve(&self, mut goes_on: impl FnMut(&Simulation) -> bool + Send) -> Result<Simulation> {
        let mut simulation = self.start()?;
        on_threads(self.threads, || {
            while simulation.status().time < self.t_end {
                simulation.hasten_fine_start(self.coarsenings);
                simulation.step(self.t_end).map_err(Failure::run)?;
                if !goes_on(&simulation) {
                    return Err(Failure::interrupted("interrupted"));
                }
                if self.steady.is_some_and(|tolerance| simulation.settle(tolerance)) {
                    break;
                }
            }
            simulation.end_fine_start();
            Ok(simulation)
        })
    }

    /// Runs `show` on the cells that the user expects: those of a fine start only if it was asked for.
    pub fn show<R>(
        &self,
        simulation: &mut Simulation,
        show: impl FnOnce(&mut Simulation) -> R,
    ) -> R {
        if self.gives_fine_start { show(simulation) } else { simulation.on_own_cells(show) }
    }
}
