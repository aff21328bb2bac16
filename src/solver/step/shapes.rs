//! The polynomials less their averages, as a search for a steady state freezes them. Each cell has one value a node.

use super::Stepper;
use super::method::{Method, Pass};
use super::sweep::pieces;
use super::tile::{self, CAPACITY, Tile};
use crate::basis::Order;
use crate::error::Error;
use crate::solver::Cells;
use crate::system::System;
use std::ops::Range;

impl<S: System<N>, D: Order, const N: usize> Stepper<S, D, N> {
    /// Adds this `share` of each cell's present shape to the `shapes`.
    pub(in crate::solver) fn add_shapes(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
        shapes: &mut [[f64; N]],
        share: f64,
    ) -> Result<(), Error> {
        let (interior, order) = (self.prepare(cells, time)?, self.settings().order);
        let tile = &mut self.tiles[0];
        for range in pieces(interior.start - 1..interior.end + 1, CAPACITY) {
            self.method.reconstruct(tile, cells, range.clone(), Pass::Solution);
            for (cell, index) in range.enumerate() {
                for (rows, shape) in tile.nodal.iter().zip(&mut shapes[index * order..]) {
                    (0..N)
                        .for_each(|v| shape[v] += share * (rows[v][cell] - cells.states[index][v]));
                }
            }
        }
        Ok(())
    }
}

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Loads the cells of `range`, with these `shapes`.
    #[inline(never)]
    pub fn load_shapes(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        range: Range<usize>,
        shapes: &[[f64; N]],
    ) {
        self.gather(tile, cells, range.clone(), 0);
        for (cell, index) in range.enumerate() {
            for (rows, shape) in tile.nodal.iter_mut().zip(&shapes[index * self.settings.order..]) {
                tile::write(
                    rows,
                    cell,
                    &std::array::from_fn(|v| cells.states[index][v] + shape[v]),
                );
            }
        }
    }
}
