//! A step whose diffusion is stiff.
//!
//! The rest of the scheme steps first, and the diffusion is solved with that change spread evenly over the step. A first
//! round takes a backward Euler step. In a second, the predictor gets what that added as a source, and the solve is
//! Alexander's L-stable method of second order (1977, SIAM J. Numer. Anal. 14, 1006). Their difference estimates the error.

mod banded;
mod newton;

use super::Driver;
use crate::error::{Cause, Error};
use crate::kernels::Interval;
use crate::kernels::coupling::DiffusionMode;
use crate::scalar::{AnyState, Fluid, ScalarSystem, largest};
use crate::solver::features::Diffusion;
use crate::solver::mesh::{CellsMut, CellsRef, check_memory};
use crate::solver::step::Features;
use crate::stages::Stages;
use newton::{Newton, Stage};

/// The share of the step that each stage solves for.
const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// The share of a variable's size below which its variation does not count. With 0, round-off sets the step.
const NEGLIGIBLE: f64 = 1e-7;

#[derive(Default)]
pub struct Implicit {
    newton: Newton,
    /// The first round's result.
    first_order: Vec<f64>,
    /// The mean diffusive flux through each face.
    fluxes: Vec<f64>,
}

impl Driver<dyn Stages + '_> {
    /// Attempts a step of a row that stands alone. Returns the L1 error of the first round, as a share of the variation.
    pub(in crate::solver) fn attempt_implicitly(
        &mut self,
        cells: &mut CellsMut,
        interval: Interval,
    ) -> Result<f64, Error> {
        if self.implicit.first_order.is_empty() {
            // Mostly the banded matrix.
            check_memory(
                cells.widths.len(),
                self.stride() * (5 * self.system().declared().variables + 5),
            )?;
        }
        let mut implicit = std::mem::take(&mut self.implicit);
        let outcome = self.take_rounds(&mut implicit, cells, interval);
        self.implicit = implicit;
        self.set_diffusion(DiffusionMode::Explicit);
        outcome
    }

    fn set_diffusion(&mut self, mode: DiffusionMode) {
        self.features
            .get_mut()
            .into_iter()
            .for_each(|diffusion: &mut Diffusion| diffusion.mode = mode);
    }

    fn take_rounds(
        &mut self,
        Implicit { newton, first_order, fluxes }: &mut Implicit,
        cells: &mut CellsMut,
        interval: Interval,
    ) -> Result<f64, Error> {
        self.set_diffusion(DiffusionMode::Off);
        self.attempt_alone(cells, interval.start, interval.dt)?;
        let interior = self.work.span(self.interior.clone());
        newton.start(self.system(), &cells.states[interior.clone()]);
        self.solve_stage(newton, cells.view(), interval, [1.0, 1.0, 0.0])?;
        first_order.clone_from(&newton.states);

        self.take_as_source(first_order, interval.dt);
        self.attempt_alone(cells, interval.start, interval.dt)?;
        fluxes.resize(newton.fluxes.len(), 0.0);
        let mut take = |stages: &[([f64; 3], f64)]| {
            fluxes.fill(0.0);
            stages.iter().try_for_each(|&(stage, weight)| {
                self.solve_stage(newton, cells.view(), interval, stage)?;
                fluxes.iter_mut().zip(&newton.fluxes).for_each(|(sum, flux)| *sum += flux * weight);
                Ok(())
            })
        };
        // Only backward Euler's method keeps every state physical.
        take(&[([GAMMA, GAMMA, 0.0], 1.0 - GAMMA), ([1.0, GAMMA, (1.0 - GAMMA) / GAMMA], GAMMA)])
            .or_else(|_: Error| take(&[([1.0, 1.0, 0.0], 1.0)]))?;

        self.work.fluxes[interior.start..]
            .iter_mut()
            .zip(&*fluxes)
            .for_each(|(flux, diffusive)| *flux -= diffusive);
        self.work.states[interior].copy_from_slice(&newton.states);
        self.attempt.iter_mut().for_each(|attempt| attempt.is_changed = true);
        let (system, place) = (self.system(), (cells.view().centre(cells.ghosts), interval.start));
        // In another frame, the kinetic energy would pass for variation.
        let mean = mean_state(&newton.states, &newton.volumes);
        let fluid = Fluid::near(system, &mean, place);
        for states in [&mut newton.states, &mut *first_order] {
            fluid.bring_to_rest(&mean, states);
        }
        Ok(relative_error(system, newton, first_order))
    }

    /// Gives the predictor as a source what turns the attempt's states into these `diffused` ones in `dt`.
    fn take_as_source(&mut self, diffused: &[f64], dt: f64) {
        let (Some(Diffusion { mode, source }), work) = (self.features.get_mut(), &self.work) else {
            return;
        };
        let interior = work.span(self.interior.clone());
        *mode = DiffusionMode::AsSource;
        source.resize(interior.start + interior.end, 0.0);
        for ((source, after), before) in
            source[interior.clone()].iter_mut().zip(diffused).zip(&work.states[interior])
        {
            *source = (after - before) / dt;
        }
        let (first, last) = (self.interior.start, self.interior.end - 1);
        let images =
            if self.setup.boundaries[0].is_periodic() { [last, first] } else { [first, last] };
        for (image, ghost) in images.into_iter().zip([first - 1, last + 1]) {
            source.copy_within(work.at(image), work.at(ghost).start);
        }
    }

    /// Solves at the `share` of the step, over its `weight`, and carries this multiple of the last stage's gain.
    fn solve_stage(
        &mut self,
        newton: &mut Newton,
        cells: CellsRef,
        interval: Interval,
        [share, weight, carried]: [f64; 3],
    ) -> Result<(), Error> {
        let (step, work) = (&self.setup.step(cells, interval, Features::NONE), &self.work);
        for (cell, index) in step.cells.interior().enumerate() {
            let old = step.cells.place(index);
            let new = if step.settings.moving() {
                [work.positions[index], work.widths[index]]
            } else {
                old
            };
            let [before, after] =
                [old, new].map(|[left, width]| step.settings.geometry.volume(left, width));
            let (place, volume) = (
                [0, 1].map(|k| old[k] + share * (new[k] - old[k])),
                before + share * (after - before),
            );
            let reach = share * after / volume;
            let base = step
                .cells
                .state(index)
                .iter()
                .zip(work.state(index))
                .map(|(old, new)| old + (new - old) * reach);
            newton.set(cell, (place, volume), base, carried);
        }
        let Some(rows) = &mut self.tiles[0].coupled else { return Ok(()) };
        let stage = Stage::new(step, interval.at(share), weight * interval.dt);
        newton.solve(&stage, &mut rows.points).map_err(|cell| {
            step.cells.failure(step.cells.ghosts + cell, interval.start, Cause::StepTooLong)
        })
    }
}

/// The greatest L1 distance of a variable from its `first_order` values, over that from its mean.
fn relative_error(
    system: &dyn ScalarSystem,
    Newton { states, volumes, .. }: &Newton,
    first_order: &[f64],
) -> f64 {
    let (stride, mean) = (system.declared().stride, mean_state(states, volumes));
    let variation = mean_of(stride, volumes, |entry, v| (states[entry] - mean[v]).abs())
        + system.sizes(&mean) * NEGLIGIBLE;
    let distance = mean_of(stride, volumes, |entry, _| (states[entry] - first_order[entry]).abs());
    largest(
        &distance
            .zip_map(&variation, |distance, variation| distance / (variation + f64::MIN_POSITIVE)),
    )
}

/// The mean over the cells of a function of an entry's index and its variable.
fn mean_of(stride: usize, volumes: &[f64], of: impl Fn(usize, usize) -> f64) -> AnyState {
    let sum = |v: usize| {
        volumes.iter().enumerate().map(|(cell, volume)| of(cell * stride + v, v) * volume).sum()
    };
    AnyState::from_fn(stride, sum) / volumes.iter().sum::<f64>()
}

fn mean_state(states: &[f64], volumes: &[f64]) -> AnyState {
    mean_of(states.len() / volumes.len(), volumes, |entry, _| states[entry])
}
