//! Letting a [shock out](crate::solver::boundary::leaving_shock) by a boundary, after the step that brought it there.

use crate::error::{Error, unsupported_unless};
use crate::kernels::sensor::WEAK;
use crate::solver::boundary::leaving_shock::{
    EXIT_CELLS, arriving_shock, change, may_be_a_shock, state_behind,
};
use crate::solver::mesh::outward;
use crate::solver::step::{Feature, Step, Workspace};
use crate::stages::Tile;

pub struct ShockExit;

impl Feature for ShockExit {
    /// Refuses a step that may bring a shock to a boundary whose last cells lie partly in another row.
    fn before_sweep(&mut self, step: &Step, _: &mut Tile) -> Result<(), Error> {
        let (cells, is_split) =
            (step.cells, step.boundaries.iter().any(|boundary| boundary.is_host()));
        let is_shock =
            |index: usize| may_be_a_shock(step.system, cells.state(index - 2), cells.state(index));
        unsupported_unless(
            !(is_split && cells.interior().len() < EXIT_CELLS && (2..cells.len()).any(is_shock)),
            "a shock is about to leave by an end whose row is too short; give that row at least 13 cells",
        )
    }

    fn before_commit(&mut self, step: &Step, work: &mut Workspace) -> bool {
        let releases = |side: usize| step.boundaries[side].releases_shocks(step.settings.moving());
        [0, 1].map(|side| releases(side) && release(step, work, side)).contains(&true)
    }
}

/// Lets a shock out that has reached the left (0) or the right boundary, and returns whether one had.
fn release(step: &Step, work: &mut Workspace, side: usize) -> bool {
    let (Step { system, settings, cells, .. }, count) = (*step, step.cells.interior().len());
    let own = |depth: usize| work.state(cells.inward(side, depth));
    // The shock is judged as if the frozen variables were the boundary's throughout.
    let state = &|depth| system.beside(own(depth), own(0));
    let stays = !settings.moving() || step.is_anchored(side);
    let Some(depth) = arriving_shock(system, state, count, outward(side), stays) else {
        return false;
    };
    let behind = state_behind(system, state, count, depth);
    let is_barred = |near: usize| {
        system.is_interface(own(near), own(near + 1))
            || !system.is_valid(&system.beside(&behind, own(near)))
    };
    if (0..depth).any(is_barred) {
        return false;
    }
    let site = (cells.boundary_position(side), step.interval.start);
    let is_mass = |&v: &usize| {
        system.is_carried(&behind, v, site) && (0..depth).all(|near| own(near)[v] > 0.0)
    };
    let mass = system.declared().shock_densities.iter().copied().find(is_mass).filter(|_| !stays);
    let is_due = mass.is_some() || is_covered(step, work, (side, depth), &behind);
    if is_due {
        replace(step, work, (side, depth), &behind, mass);
    }
    is_due
}

/// The left edge and the width of the cell at `index`, after the step.
fn place(step: &Step, work: &Workspace, index: usize) -> [f64; 2] {
    if step.settings.moving() {
        [work.positions[index], work.widths[index]]
    } else {
        step.cells.place(index)
    }
}

/// Whether what the last cells lack of the state `behind` can be held back from this step's outflow, or is about to flow in.
fn is_covered(
    step: &Step,
    work: &Workspace,
    (side, depth): (usize, usize),
    behind: &[f64],
) -> bool {
    let (Step { system, settings, cells, .. }, last) = (*step, step.cells.inward(side, 0));
    let (v, _) = change(system, behind, work.state(last));
    let lacks = (0..depth).map(|depth| cells.inward(side, depth)).map(|index| {
        let ([left, width], q) = (place(step, work, index), work.state(index));
        (system.beside(behind, q)[v] - q[v]) * settings.geometry.volume(left, width)
    });
    let lack: f64 = lacks.sum();
    let outflow =
        outward(side) * work.fluxes[work.at(last + side)][v] * step.interval.dt * lack.signum();
    lack.abs() <= outflow.max(-outflow / WEAK)
}

/// Gives the last cells the state `behind`, and books that on their faces. They shrink so as to keep a `mass` that the mesh carries.
fn replace(
    step: &Step,
    work: &mut Workspace,
    (side, depth): (usize, usize),
    behind: &[f64],
    mass: Option<usize>,
) {
    let (Step { system, cells, .. }, geometry, dt) =
        (*step, step.settings.geometry, step.interval.dt);
    let inmost = cells.inward(side, depth - 1);
    let ([left, width], mut added, mut shift) = (place(step, work, inmost), system.zeros(), 0.0);
    let mut edge = left + (1 - side) as f64 * width;
    for index in (0..depth).rev().map(|depth| cells.inward(side, depth)) {
        let ([left, width], new) =
            (place(step, work, index), system.beside(behind, work.state(index)));
        let mut volume = geometry.volume(left, width);
        added.add_scaled(work.state(index), -volume);
        if let Some(v) = mass {
            let reach =
                geometry.width_of(edge, outward(side) * volume * work.state(index)[v] / new[v]);
            (work.positions[index], work.widths[index]) = (edge.min(edge + reach), reach.abs());
            (edge, shift) = (edge + reach, shift + reach - outward(side) * width);
            work.velocities[index + side] += shift / dt;
            volume = geometry.volume(work.positions[index], work.widths[index]);
        }
        added.add_scaled(&new, volume);
        for (flux, added) in work.flux_mut(index + side).iter_mut().zip(&*added) {
            *flux -= outward(side) * added / dt;
        }
        work.state_mut(index).copy_from_slice(&new);
    }
}
