//! Where the solution asks for narrower cells.
//!
//! The polynomials of two neighbours meet at their face where the solution is resolved. Their jump
//! there is of the scheme's order on smooth flow, of the width at a kink, and stays at a shock.

use super::Driver;
use crate::basis::Basis;
use crate::error::Error;
use crate::scalar::{AnyState, largest};
use crate::solver::boundary::Site;
use crate::solver::mesh::{CellsMut, pieces};
use crate::solver::step::{Part, Step, share};
use crate::stages::{CAPACITY, Stages, Tile};

/// The share of a variable's largest value that its size never falls below. With 0, a pulse's tails are refined, for nine times the work.
const FLOOR: f64 = 1e-3;

impl Driver<dyn Stages + '_> {
    /// The relative jump on each face, from the left end to the right.
    pub(in crate::solver) fn roughness(
        &mut self,
        cells: &mut CellsMut,
        time: f64,
    ) -> Result<Vec<f64>, Error> {
        let interior = self.prepare(cells, time)?;
        let (threads, step) =
            (self.threads(interior.len()), &self.setup.at(cells.view(), time, &self.features));
        let mut floor = step.system.zeros();
        interior.clone().for_each(|index| floor.raise_to(step.cells.state(index)));
        floor.iter_mut().for_each(|size| *size = *size * FLOOR + f64::MIN_POSITIVE);
        let measure = |tile: &mut Tile, part: Part| measure_jumps(step, tile, part, &floor);
        share(&mut self.tiles[..threads], self.work.part(interior.clone()), &measure, |(), ()| ());
        Ok(self.work.roughness[interior.start..=interior.end].into())
    }
}

fn measure_jumps(step: &Step, tile: &mut Tile, part: Part, floor: &[f64]) {
    let (at_left, first, order) = (
        Basis::of_degree(step.settings.order - 1).initial(),
        part.cells.start,
        step.settings.order,
    );
    for faces in pieces(first..first + part.roughness.len(), CAPACITY - 1) {
        step.reconstruct_deviation(tile, faces.start - 1..faces.end);
        // No flux has been computed, so its rows are free.
        let mut jumps = std::mem::take(&mut tile.fluxes);
        for (v, row) in jumps.iter_mut().enumerate() {
            let mut sums = [0.0; CAPACITY];
            for (node, weight) in at_left.iter().enumerate() {
                let (left, right) = (&tile.node(order - 1 - node)[v], &tile.node(node)[v]);
                (0..CAPACITY)
                    .for_each(|face| sums[face] += weight * (right[face + 1] - left[face]));
            }
            (0..CAPACITY).for_each(|face| row[face] = sums[face]);
        }
        let mean = &mut *step.system.zeros();
        for (local, face) in faces.enumerate() {
            let [left, right] = step.cells.sides(face);
            mean.iter_mut()
                .zip(left.iter().zip(right))
                .for_each(|(mean, (a, b))| *mean = (a + b) * 0.5);
            let at_mirror = (0..2).find_map(|side| jump_to_image(step, tile, side, face));
            let mut sizes = step.system.sizes(mean);
            for (v, (size, floor)) in sizes.iter_mut().zip(floor).enumerate() {
                let steady = step
                    .equilibrium
                    .map_or(0.0, |steady| steady.average(face)[v] - steady.average(face - 1)[v]);
                *size = at_mirror.as_ref().map_or(jumps[v][local] - steady, |jump| jump[v])
                    / (*size + floor);
            }
            part.roughness[face - first] = largest(&sizes);
        }
        tile.fluxes = jumps;
    }
}

/// The jump from the trace to its own image, if the `face` is a wall or a piston on this `side`. Under gravity the ghost
/// cells have a kink, which the step never sees.
fn jump_to_image(step: &Step, tile: &Tile, side: usize, face: usize) -> Option<AnyState> {
    (face == step.cells.boundary_face(side) && step.boundaries[side].is_mirror()).then_some(())?;
    let trace = tile.polynomial_at(face - side - tile.first, side as f64);
    let site = Site { side, x: step.cells.boundary_position(side), time: step.interval.start };
    Some(step.boundaries[side].outer(step.system, &trace, site).ok()?.state - trace)
}
