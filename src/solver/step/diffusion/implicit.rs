//! A step whose diffusion is stiff.
//!
//! The rest of the scheme steps first, and the diffusion is solved with that change spread evenly over the step. A first
//! round takes a backward Euler step. In a second, the predictor gets what that added as a source, and the solve is
//! Alexander's L-stable method of second order (1977, SIAM J. Numer. Anal. 14, 1006). Their difference estimates the error.

use super::newton::{Newton, Stage};
use crate::basis::Order;
use crate::error::{Cause, Error};
use crate::kernels::Interval;
use crate::kernels::coupling::Diffusing;
use crate::solver::{Cells, Stepper};
use crate::system::{State, System, sizes};

/// The share of the step that each stage solves for.
const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// The share of a variable's size below which its variation does not count.
const FAINT: f64 = 1e-7;

#[derive(Default)]
pub struct Implicit<const N: usize> {
    newton: Newton<N>,
    /// The first round's result.
    rough: Vec<State<N>>,
    /// The mean diffusive flux through each face.
    fluxes: Vec<State<N>>,
}

impl<S: System<N>, D: Order, const N: usize> Stepper<S, D, N> {
    /// Attempts a step of a row that stands alone. Returns the L1 error of the first round, as a share of the variation.
    pub(in crate::solver) fn attempt_implicitly(
        &mut self,
        cells: &mut Cells<N>,
        interval: Interval,
    ) -> Result<f64, Error> {
        let mut implicit = std::mem::take(&mut self.implicit);
        let outcome = self.take_rounds(&mut implicit, cells, interval);
        (self.implicit, self.method.diffusing) = (implicit, Diffusing::Explicit);
        outcome
    }

    fn take_rounds(
        &mut self,
        Implicit { newton, rough, fluxes }: &mut Implicit<N>,
        cells: &mut Cells<N>,
        interval: Interval,
    ) -> Result<f64, Error> {
        let (Interval { start, dt }, ghosts) = (interval, self.ghost_cells());
        let (length, count) = (cells.states.len(), cells.states.len() - 2 * ghosts);
        self.method.diffusing = Diffusing::Off;
        self.attempt_alone(cells, start, dt)?;
        newton.start(&self.method.system, &cells.states[ghosts..][..count]);
        self.solve_stage(newton, cells, interval, [1.0, 1.0, 0.0])?;
        rough.clone_from(&newton.states);

        let supply = &mut self.method.supply;
        supply.resize(length, [0.0; N]);
        for (cell, state) in rough.iter().enumerate() {
            supply[ghosts + cell] =
                ((state - State::from(self.work.states[ghosts + cell])) / dt).into();
        }
        let is_ring = self.method.boundaries[0].is_periodic();
        let [first, last] = [ghosts, length - ghosts - 1].map(|index| supply[index]);
        [supply[ghosts - 1], supply[length - ghosts]] =
            if is_ring { [last, first] } else { [first, last] };
        self.method.diffusing = Diffusing::Supplied;
        self.attempt_alone(cells, start, dt)?;

        fluxes.clear();
        fluxes.resize(count + 1, State::zeros());
        let mut take = |stages: &[([f64; 3], f64)]| {
            fluxes.fill(State::zeros());
            stages.iter().try_for_each(|&(stage, weight)| {
                self.solve_stage(newton, cells, interval, stage)?;
                fluxes.iter_mut().zip(&newton.fluxes).for_each(|(sum, flux)| *sum += flux * weight);
                Ok(())
            })
        };
        // Only backward Euler's method keeps every state physical.
        take(&[([GAMMA, GAMMA, 0.0], 1.0 - GAMMA), ([1.0, GAMMA, (1.0 - GAMMA) / GAMMA], GAMMA)])
            .or_else(|_: Error| take(&[([1.0, 1.0, 0.0], 1.0)]))?;

        for (face, flux) in fluxes.iter().enumerate() {
            (0..N).for_each(|v| self.work.fluxes[ghosts + face][v] -= flux[v]);
        }
        for (cell, &state) in newton.states.iter().enumerate() {
            self.work.states[ghosts + cell] = state.into();
        }
        self.note_changes();
        Ok(relative_error(&self.method.system, newton, rough))
    }

    /// Solves at the `share` of the step, over its `weight`, and carries this multiple of the last stage's gain.
    fn solve_stage(
        &self,
        newton: &mut Newton<N>,
        cells: &Cells<N>,
        interval: Interval,
        [share, weight, carried]: [f64; 3],
    ) -> Result<(), Error> {
        let (geometry, ghosts, moving) =
            (self.settings().geometry, self.ghost_cells(), self.settings().moving());
        newton.set(carried, |cell| {
            let index = ghosts + cell;
            let old = [cells.positions[index], cells.widths[index]];
            let new =
                if moving { [self.work.positions[index], self.work.widths[index]] } else { old };
            let [before, after] = [old, new].map(|[left, width]| geometry.volume(left, width));
            let volume = before + share * (after - before);
            let base = State::from(cells.states[index]);
            let base =
                base + (State::from(self.work.states[index]) - base) * (share * after / volume);
            ([0, 1].map(|k| old[k] + share * (new[k] - old[k])), volume, base)
        });
        let stage =
            Stage { method: &self.method, time: interval.at(share), dt: weight * interval.dt };
        newton.solve(&stage).map_err(|cell| {
            cells.failure(ghosts + cell, ghosts, interval.start, Cause::StepTooLong)
        })
    }
}

/// The greatest L1 distance of a variable from its `rough` values, over that from its mean.
fn relative_error<S: System<N>, const N: usize>(
    system: &S,
    newton: &Newton<N>,
    rough: &[State<N>],
) -> f64 {
    let (states, total) = (&newton.states, newton.volumes.iter().sum::<f64>());
    let mean_of = |of: &dyn Fn(usize) -> State<N>| {
        (0..states.len()).map(|cell| of(cell) * newton.volumes[cell]).sum::<State<N>>() / total
    };
    let mean = mean_of(&|cell| states[cell]);
    let variation = mean_of(&|cell| (states[cell] - mean).abs())
        + State::from(sizes(system, &mean.into())) * FAINT;
    mean_of(&|cell| (states[cell] - rough[cell]).abs())
        .component_div(&variation.add_scalar(f64::MIN_POSITIVE))
        .amax()
}
