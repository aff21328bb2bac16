//! Well-balancing about a given steady state.
//!
//! Only the deviation from it is reconstructed. The scheme then also takes the step of the steady
//! state itself, whose fluxes and sources should cancel, and takes them off the solution's. That
//! removes their truncation error, for any system, and leaves the kernels as they are.

use crate::kernels::sensor::{Ramp, ramp};
use crate::scalar::AnyState;
use crate::simd::with_widest_instructions;
use crate::solver::equilibrium::{Equilibrium, MARGIN};
use crate::solver::face_flow::AnyFlow;
use crate::solver::step::{Feature, Rule, Step};
use crate::stages::{CAPACITY, Row, Steady, Tile, read, write};
use std::ops::Range;

/// The share of a cell by which a contact may have left its fixed face, before the dense gas follows it.
const HELD: Ramp = [0.02, 0.04];

pub struct Balance;

impl Feature for Balance {
    /// Takes the equilibrium's own step, and keeps its faces and its sources.
    fn before_tile(&self, step: &Step, tile: &mut Tile, range: Range<usize>) {
        let Some(own) = step.steady() else { return };
        own.reconstruct(tile, range.clone());
        own.predict(tile);
        own.flux(tile);
        let Some(mut steady) = tile.steady.take() else { return };
        std::mem::swap(&mut steady.fluxes, &mut tile.fluxes);
        std::mem::swap(&mut steady.face_jumps, &mut tile.face_jumps);
        steady.velocities.clone_from(&tile.velocities);
        steady.sources.clone_from(&tile.sources);
        steady.predicted = tile.predicted;
        // A source is relative to the width, and the solution's differ beside a pinned face.
        let widths = &step.cells.widths[range.start..range.end - 1];
        if widths != &tile.widths.cells()[..widths.len()] {
            for (cell, width) in widths.iter().enumerate() {
                steady.sources.iter_mut().for_each(|row| row[cell] *= tile.widths[cell] / width);
            }
        }
        if step.settings.moving() {
            fix_flowing_faces(step, &mut steady, range.start + 1..range.end);
        }
        tile.steady = Some(steady);
    }

    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        let Some(steady) = tile.steady.as_ref().filter(|_| !step.is_steady) else { return };
        subtract(&mut tile.fluxes, &steady.fluxes);
        subtract(
            std::slice::from_mut(&mut tile.velocities),
            std::slice::from_ref(&steady.velocities),
        );
        subtract(&mut tile.sources, &steady.sources);
        tile.face_jumps
            .iter_mut()
            .zip(&steady.face_jumps)
            .for_each(|(own, steady)| subtract(own, steady));
        tile.predicted &= steady.predicted;
    }
}

fn subtract(rows: &mut [Row], others: &[Row]) {
    with_widest_instructions(
        #[inline(always)]
        || {
            for (row, other) in rows.iter_mut().zip(others) {
                (0..CAPACITY).for_each(|cell| row[cell] -= other[cell]);
            }
        },
    );
}

/// Whether the equilibrium flows in the cell at `index`, as seen at `x`.
fn flows(step: &Step, index: usize, x: f64) -> bool {
    let velocity = |equilibrium: &Equilibrium| {
        step.system.mesh_velocity(equilibrium.average(index), x, step.interval.start)
    };
    step.equilibrium.is_some_and(|equilibrium| velocity(equilibrium) != Some(0.0))
}

/// The area by which the equilibrium's mean over what a `face` sweeps counts, if the equilibrium flows there.
///
/// At rest, all of the equilibrium's flux and velocity are taken off the solution's. In a steady flow the mesh moves on,
/// so what is taken off is the flux through a fixed face: it keeps what the moving one sweeps over.
fn swept_area(step: &Step, face: usize, velocity: f64) -> Option<f64> {
    let edge = step.cells.positions[face];
    (velocity != 0.0 && (flows(step, face - 1, edge) || flows(step, face, edge)))
        .then(|| step.settings.geometry.mean_area(edge, velocity * step.interval.dt))
}

/// Applies the [`swept_area`] to the equilibrium's own results on these `faces`.
fn fix_flowing_faces(step: &Step, steady: &mut Steady, faces: Range<usize>) {
    let positions = step.cells.positions;
    let is_flowing = (faces.start - 1..faces.end).any(|index| flows(step, index, positions[index]));
    let Some(equilibrium) = step.equilibrium.filter(|_| is_flowing) else { return };
    let shifts: [f64; CAPACITY] =
        std::array::from_fn(|cell| steady.velocities[cell] * step.interval.dt);
    steady.swept.take(&positions[faces.clone()], &shifts[..faces.len()], &*equilibrium.sampler);
    for (cell, face) in faces.enumerate() {
        let Some(area) = swept_area(step, face, steady.velocities[cell]) else { continue };
        let velocity = std::mem::take(&mut steady.velocities[cell]);
        for (v, row) in steady.fluxes.iter_mut().enumerate() {
            row[cell] += steady.swept.means(v)[cell] * area * velocity;
        }
    }
}

/// What to take off a `face` of the solution's `step`, to which the equilibrium's own step gave this `flow`.
pub fn steady_part(step: &Step, face: usize, mut flow: AnyFlow) -> AnyFlow {
    if let (Some(equilibrium), Some(area)) =
        (step.equilibrium, swept_area(step, face, flow.velocity))
    {
        let swept = equilibrium.mean(step.cells.positions[face], flow.velocity * step.interval.dt);
        flow.flux.add_scaled(&(swept * area), std::mem::take(&mut flow.velocity));
    }
    flow
}

/// Gives the faces at the equilibrium's jumps the HLLC flux, and its contact's velocity. With others, a dense gas
/// shakes a thin one, and leaks into it.
pub struct Contacts;

impl Feature for Contacts {
    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        let (pinned, faces) = (
            step.equilibrium.iter().flat_map(|equilibrium| &equilibrium.pinned),
            tile.first + 1..tile.range().end,
        );
        for face in pinned.filter(|face| faces.contains(face)) {
            if step.settings.order == 1 {
                shift_traces(step, tile, *face);
            }
            step.redo_face(tile, face - faces.start, Rule::Contact);
            if !step.settings.moving() {
                hold_back_dense_side(step, tile, *face);
            }
        }
    }
}

/// A constant leaves out the equilibrium's variation. The step in the pressure that remains would drive the contact at this
/// `face` on and on, and a disturbance would grow on that flow.
fn shift_traces(step: &Step, tile: &mut Tile, face: usize) {
    let Some(equilibrium) = step.equilibrium else { return };
    for (index, side) in [(face - 1, 1), (face, 0)] {
        let ([left, width], cell) =
            (equilibrium.cells(step.cells).place(index), index - tile.first);
        let beside = equilibrium.at(left + [MARGIN, 1.0 - MARGIN][side] * width);
        let trace = (read(tile.trace(0, side), cell) - equilibrium.average(index)) + beside;
        if step.system.is_valid(&trace) {
            write(tile.trace_mut(0, side), cell, &trace);
        }
    }
}

/// A fixed face would pass dense gas one way and thin gas back, so that even a faint sound mixes them ever more. While the
/// contact stays near this `face`, thin gas passes both ways, and the dense cell holds the difference.
fn hold_back_dense_side(step: &Step, tile: &mut Tile, face: usize) {
    let (Step { system, cells, equilibrium: Some(equilibrium), .. }, cell) =
        (*step, face - 1 - tile.first)
    else {
        return;
    };
    let (sides, x) =
        ([read(tile.trace(0, 1), cell), read(tile.trace(0, 0), cell + 1)], cells.positions[face]);
    let (mass, _) =
        system.contrast([&sides[0], &sides[1]], |v| sides[0][v].abs() + sides[1][v].abs());
    let (dense, flux) = (usize::from(sides[0][mass] < sides[1][mass]), tile.fluxes[mass][cell]);
    let (index, jump) = (face - 1 + dense, AnyState::difference(&sides[dense], &sides[1 - dense]));
    if (flux < 0.0) == (dense == 1)
        && !flows(step, index, x)
        && !system.is_interface(&sides[0], &sides[1])
    {
        let shift = (cells.state(index)[mass] - equilibrium.average(index)[mass]) / jump[mass];
        let held = (1.0 - ramp(shift.abs(), HELD)) * flux / sides[dense][mass];
        tile.fluxes.iter_mut().zip(&*jump).for_each(|(row, jump)| row[cell] -= held * jump);
    }
}
