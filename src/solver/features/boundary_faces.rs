//! The faces on which a boundary condition, and not the ghost cell, gives the outer state.

use crate::kernels::flux::{Motion, Riemann};
use crate::scalar::AnyState;
use crate::solver::step::{Feature, Rule, Step};
use crate::stages::Tile;

pub struct BoundaryFaces;

impl Feature for BoundaryFaces {
    /// The ghost cell's prediction is then not needed, and may fail.
    fn before_predict(&self, step: &Step, tile: &mut Tile) {
        for side in 0..2 {
            if let Some(cell) = step.boundary_in(tile, side)
                && step.boundaries[side].rules_face()
                && tile.source_fluxes.is_empty()
            {
                tile.exempt |= 1 << (cell + side);
            }
        }
        if tile.exempt & 1 != 0 && step.settings.geometry.is_radial() && tile.positions[0] <= 0.0 {
            // A source may have no value beyond the centre.
            tile.positions[0] = tile.positions[1];
        }
    }

    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        for side in 0..2 {
            if let Some(cell) = step.boundary_in(tile, side)
                && (step.boundaries[side].rules_face() || step.is_anchored(side))
                && !is_mirrored(step, tile, side, cell)
            {
                let riemann = if tile.shores >> cell & 1 != 0 {
                    Riemann::Positive
                } else {
                    step.settings.riemann
                };
                step.redo_face(tile, cell, Rule::Boundary(side, riemann, Motion::Following));
            }
        }
    }
}

/// Whether a wall's face, right of `cell`, has had its mirror images from the tile. It then keeps Osher's flux of
/// the whole step, as the same face of a mirrored domain would.
fn is_mirrored(step: &Step, tile: &Tile, side: usize, cell: usize) -> bool {
    let image = &mut *AnyState::zeros(tile.stride);
    let are_images = |g: usize| {
        image.iter_mut().zip(tile.trace(g, 1)).for_each(|(value, row)| *value = row[cell]);
        step.system.reflect_cell(image, 0, 0)
            && image.iter().zip(tile.trace(g, 0)).all(|(&image, row)| image == row[cell + 1])
    };
    step.boundaries[side].is_wall()
        && step.settings.riemann == Riemann::Osher
        && !(step.settings.has_terms() || step.equilibrium.is_some())
        && tile.mended | tile.shores == 0
        && tile.velocities[cell] == 0.0
        && (0..tile.times()).all(are_images)
}
