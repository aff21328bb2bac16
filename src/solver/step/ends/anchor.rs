//! The cell at an anchored end.
//!
//! It stretches by a good part of its width in one step. The predictor's sweeps gain an order each
//! only on a cell that deforms smoothly, so its two faces get a prediction each.

use crate::basis::MAX_ORDER;
use crate::kernels::Interval;
use crate::solver::mesh::Cells;
use crate::solver::step::method::{Method, Pass};
use crate::solver::step::tile::{self, Tile};
use crate::system::System;

/// At each time of the face quadrature: both sides of the end's face, and the inner face of its cell.
pub struct AnchoredTraces<const N: usize>([[[f64; N]; 3]; MAX_ORDER / 2]);

/// The cells and the sides of those three traces, where the end's face is left of cell `face`.
fn places(end: usize, face: usize) -> [(usize, usize); 3] {
    [(face - 1, 1), (face, 0), (face - end, 1 - end)]
}

impl<S: System<N>, const N: usize> Method<S, N> {
    /// The traces at the left (0) or the right `end`, if both predictions are admissible.
    pub fn anchored_traces(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        end: usize,
        interval: Interval,
        pass: Pass,
    ) -> Option<AnchoredTraces<N>> {
        let face = [self.ghosts(), cells.states.len() - self.ghosts()][end];
        self.reconstruct(tile, cells, face - 1..face + 1, pass);
        let (mut found, mut admissible) = (AnchoredTraces([[[0.0; N]; 3]; MAX_ORDER / 2]), true);
        for (share, wanted) in [(0.0, 0..2), (1.0, 2..3)] {
            (0..3).for_each(|face| tile.velocity_shares[face] = share);
            self.predict(tile, [end == 0, end == 1], interval);
            admissible &= !tile.predicted & tile.all_cells() == 0;
            for (found, traces) in found.0.iter_mut().zip(&tile.traces) {
                for (index, (cell, side)) in
                    wanted.clone().map(|index| (index, places(end, 1)[index]))
                {
                    found[index] = tile::read(&traces[side], cell);
                }
            }
        }
        admissible.then_some(found)
    }
}

impl<const N: usize> AnchoredTraces<N> {
    /// Replaces the traces of a tile whose end's face is left of cell `face`.
    pub fn write(&self, tile: &mut Tile<N>, end: usize, face: usize) {
        for (found, traces) in self.0.iter().zip(&mut tile.traces) {
            for (q, (cell, side)) in found.iter().zip(places(end, face)) {
                tile::write(&mut traces[side], cell, q);
            }
        }
    }
}
