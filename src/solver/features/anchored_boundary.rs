//! A boundary that stays in place while the mesh moves.
//!
//! Its cell stretches by a good part of its width in one step. The predictor's sweeps gain an order each
//! only on a cell that deforms smoothly, so that cell's two faces get a prediction each.

use crate::basis::MAX_ORDER;
use crate::scalar::AnyFace;
use crate::solver::step::{Feature, Step};
use crate::stages::{Tile, read, write};
use std::sync::{Mutex, PoisonError};

pub struct AnchoredBoundary {
    /// For the two cells around the boundary.
    pair: Mutex<Tile>,
}

impl AnchoredBoundary {
    pub fn new(tile: Tile) -> Self {
        Self { pair: Mutex::new(tile) }
    }

    /// Replaces the traces around the boundary right of this `cell` of the `tile`, if both predictions are admissible.
    fn replace_traces(&self, step: &Step, tile: &mut Tile, side: usize, cell: usize) {
        let pair = &mut *self.pair.lock().unwrap_or_else(PoisonError::into_inner);
        step.reconstruct(pair, tile.first + cell..tile.first + cell + 2);
        step.features.each(|feature| feature.before_predict(step, pair));
        let exempt = std::mem::take(&mut pair.exempt);
        let predict = |pair: &mut Tile, share: f64| {
            (0..3).for_each(|face| pair.velocity_shares[face] = share);
            step.stages.predict(pair, step.interval);
            !(pair.predicted | exempt) & pair.all_cells() == 0
        };
        // The cell's inner face moves with the fluid, and the boundary's face not at all.
        let inner = 1 - side;
        if !predict(pair, 1.0) {
            return;
        }
        let moving: [_; MAX_ORDER / 2] =
            std::array::from_fn(|g| read(pair.trace(g.min(pair.times() - 1), inner), inner));
        if !predict(pair, 0.0) {
            return;
        }
        for g in 0..tile.times() {
            write(tile.trace_mut(g, 1), cell, &read(pair.trace(g, 1), 0));
            write(tile.trace_mut(g, 0), cell + 1, &read(pair.trace(g, 0), 1));
            write(tile.trace_mut(g, inner), cell + inner, &moving[g]);
        }
    }
}

/// The tile's cell left of the boundary on this `side`, if that is anchored and the tile ends there.
fn anchored_in(step: &Step, tile: &Tile, side: usize) -> Option<usize> {
    step.boundary_in(tile, side).filter(|_| step.is_anchored(side))
}

impl Feature for AnchoredBoundary {
    /// The fluid passes an anchored face at its full speed.
    fn rate(&mut self, step: &Step) -> f64 {
        let (cells, time) = (step.cells, step.interval.start);
        let rate = |side: usize| {
            let index = cells.boundary_face(side);
            let face =
                AnyFace { sides: cells.sides(index), position: cells.positions[index], time };
            step.system.crossing_rate(
                face,
                cells.widths[cells.inward(side, 0)],
                (false, step.settings.cfl),
            )
        };
        (0..2).filter(|&side| step.is_anchored(side)).map(rate).fold(0.0, f64::max)
    }

    fn before_predict(&self, step: &Step, tile: &mut Tile) {
        for side in 0..2 {
            if let Some(cell) = anchored_in(step, tile, side) {
                tile.velocity_shares[cell + 1] = 0.0;
            }
        }
    }

    fn after_predict(&self, step: &Step, tile: &mut Tile) {
        for side in 0..2 {
            if let Some(cell) = anchored_in(step, tile, side) {
                tile.velocity_shares[cell + 1] = 1.0;
                self.replace_traces(step, tile, side, cell);
            }
        }
    }
}
