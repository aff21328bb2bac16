//! Reading a run's solution.

use super::Run;
use crate::error::{Error, require_finite};
use crate::scalar::AnyState;
use crate::stages::{Stages, Tile};
use std::ops::Range;

impl Run<dyn Stages + '_> {
    /// The conserved average of each cell, one after the other.
    pub fn states(&self) -> &[f64] {
        &self.grid.states[self.grid.span()]
    }

    pub fn state(&self, cell: usize) -> &[f64] {
        &self.states()[cell * self.grid.stride..][..self.grid.stride]
    }

    pub fn widths(&self) -> &[f64] {
        &self.grid.widths[self.grid.interior()]
    }

    /// The left edge of each cell, and the right end.
    pub fn lefts_and_end(&self) -> (&[f64], f64) {
        (&self.grid.positions[self.grid.interior()], self.progress.right_end)
    }

    /// The cells' edges from left to right.
    pub fn edges(&self) -> impl Iterator<Item = f64> + Clone {
        let (lefts, end) = self.lefts_and_end();
        lefts.iter().copied().chain([end])
    }

    /// The edges of the initial cells, where they are now.
    pub fn coarse_edges(&self) -> impl Iterator<Item = f64> {
        let flags = self.grid.interior().map(|index| self.grid.is_initial(index)).chain([true]);
        self.edges().zip(flags).filter_map(|(edge, is_initial)| is_initial.then_some(edge))
    }

    /// The integral of each conserved variable over the domain's volume.
    pub fn totals(&self) -> AnyState {
        // Kahan's summation, so that the sum's own error does not grow with the mesh.
        let (geometry, [mut sums, mut lost]) =
            (self.driver.settings().geometry, [0; 2].map(|_| self.driver.system().zeros()));
        for ((state, &width), left) in
            self.states().chunks(self.grid.stride).zip(self.widths()).zip(self.edges())
        {
            let volume = geometry.volume(left, width);
            for ((sum, lost), value) in sums.iter_mut().zip(&mut *lost).zip(state) {
                let term = value * volume - *lost;
                *lost = ((*sum + term) - *sum) - term;
                *sum += term;
            }
        }
        sums
    }

    /// Calls `visit` with each of these `cells`, a tile that holds its polynomial, and its place in that.
    pub fn reconstruct(
        &mut self,
        cells: Range<usize>,
        visit: &mut dyn FnMut(usize, &Tile, usize),
    ) -> Result<(), Error> {
        let ghosts = self.grid.ghosts;
        let mut each = |tile: &Tile| {
            (0..tile.count).for_each(|local| visit(tile.first + local - ghosts, tile, local))
        };
        self.driver.reconstruct(
            &mut self.grid.cells(),
            self.progress.time,
            ghosts + cells.start..ghosts + cells.end,
            &mut each,
        )
    }

    /// The conserved state at `x`, from the polynomial of its cell, or `None` outside the domain.
    pub fn state_at(&mut self, x: f64) -> Result<Option<AnyState>, Error> {
        let (edges, right) = self.lefts_and_end();
        let (mut x, period) = (require_finite("the position", x)?, right - edges[0]);
        if self.driver.setup.boundaries[0].is_periodic() {
            x -= period * ((x - edges[0]) / period).floor();
        }
        // An end that stands still may drift by round-off.
        if x < edges[0] - 1e-12 * period || x > right + 1e-12 * period {
            return Ok(None);
        }
        let cell = edges.partition_point(|&edge| edge <= x).max(1) - 1;
        let (xi, mut state) = ((x - edges[cell]) / self.widths()[cell], None);
        self.reconstruct(cell..cell + 1, &mut |_, tile, local| {
            state = Some(tile.polynomial_at(local, xi))
        })?;
        Ok(state
            .filter(|q| self.driver.system().is_valid(q))
            .or_else(|| Some(AnyState::of(self.state(cell)))))
    }
}
