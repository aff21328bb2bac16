//! A fine start: all cells are halved for the first steps, and merged again in stages.
//!
//! The waves of an initial jump begin inside one cell, and keep the error that they take on there. On a
//! moving mesh that can be most of a run's error, though it arises in a few dozen steps.

use super::Solver;
use super::grid::Grid;
use crate::basis::Order;
use crate::error::Error;
use crate::solver::mesh::{Piece, check_cell_count};
use crate::system::System;

/// The steps that each halving lasts. Together they take less time than this many of the usual length.
pub const STAGE: u64 = 64;

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Halves all cells as often as the scheme still asks, and returns whether it did. Unless it goes
    /// `by_polynomials`, both halves get their cell's average.
    pub(super) fn start_finely(&mut self, by_polynomials: bool) -> Result<bool, Error> {
        let rounds = (self.settings().fine_start as u64).saturating_sub(self.progress.halvings);
        check_cell_count(self.widths().len().saturating_mul(1 << rounds))?;
        for _ in 0..rounds {
            let (interior, geometry) = (self.interior(), self.settings().geometry);
            self.stepper.time_step(&mut self.grid.cells(), self.progress.time)?;
            let mut new = Grid::with_capacity(self.grid.states.len() + interior.len());
            for index in 0..self.grid.states.len() {
                let (is_initial, cells) = (self.grid.is_initial(index), self.grid.cells());
                let piece = Piece::of(&cells, index);
                if interior.contains(&index) {
                    let tilt =
                        if by_polynomials { self.stepper.tilt(&cells, index) } else { [0.0; N] };
                    let [left, right] = piece.halves(geometry, tilt);
                    new.push(left, is_initial);
                    new.push(right, false);
                } else {
                    new.push(piece, true);
                }
            }
            self.replace_grid(new);
            self.progress.halvings += 1;
        }
        Ok(rounds > 0)
    }

    /// Undoes the halvings that have lasted long enough. The upkeep would part the halves of a cell, so a
    /// mesh that needs it is merged early.
    pub(super) fn leave_fine_start(&mut self) {
        let due = (self.settings().fine_start as u64).saturating_sub(self.steps() / STAGE);
        while let halvings @ 1.. = self.progress.halvings
            && (halvings > due || self.stepper.is_worn(self.widths(), halvings))
        {
            self.merge_halves();
        }
    }

    fn merge_halves(&mut self) {
        let (interior, geometry) = (self.interior(), self.settings().geometry);
        let mut new = Grid::with_capacity(self.grid.states.len() - interior.len() / 2);
        let mut indices = 0..self.grid.states.len();
        while let Some(index) = indices.next() {
            let (is_initial, cells) = (self.grid.is_initial(index), self.grid.cells());
            let mut piece = Piece::of(&cells, index);
            if (interior.start..interior.end - 1).contains(&index) {
                piece = piece.join(Piece::of(&cells, index + 1), geometry);
                indices.next();
            }
            new.push(piece, is_initial);
        }
        self.replace_grid(new);
        self.progress.halvings -= 1;
    }
}
