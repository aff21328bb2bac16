//! The pass that changes a solver's count of cells, for refinement and for a fine start.

use super::Solver;
use super::grid::Grid;
use crate::basis::Order;
use crate::solver::mesh::Piece;
use crate::system::System;

/// What becomes of a cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Keep,
    /// Its polynomial gives the averages of the two halves. The ghost cells must have been filled.
    Split,
    /// Both halves get its average, to be replaced by initial data.
    Copy,
    /// It is merged with the next, unless the face between them is one of the initial mesh.
    Join,
}

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Applies the `change` that each cell asks for, by its index among the interior ones. Returns whether the
    /// mesh is another.
    pub(super) fn remesh(&mut self, change: impl Fn(&Self, usize) -> Change) -> bool {
        let (interior, geometry) = (self.interior(), self.settings().geometry);
        let mut new = Grid::with_capacity(self.grid.states.len() * 9 / 8);
        let (mut indices, mut has_changed) = (0..self.grid.states.len(), false);
        while let Some(index) = indices.next() {
            let is_interior = interior.contains(&index);
            let change =
                if is_interior { change(self, index - interior.start) } else { Change::Keep };
            let [is_initial, ends_on_initial] =
                [index, index + 1].map(|face| self.grid.is_initial(face));
            let scale = self.grid.scales.get(index).copied();
            let cells = self.grid.cells();
            let piece = Piece::of(&cells, index);
            match change {
                Change::Split | Change::Copy => {
                    let tilt = (change == Change::Split).then(|| self.stepper.tilt(&cells, index));
                    let [left, right] = piece.halves(geometry, tilt.unwrap_or([0.0; N]));
                    new.push(left, is_initial, scale);
                    new.push(right, false, scale);
                }
                Change::Join if index + 1 < interior.end && !ends_on_initial => {
                    new.push(piece.join(Piece::of(&cells, index + 1), geometry), is_initial, scale);
                    indices.next();
                }
                _ => {
                    new.push(piece, is_initial, scale);
                    continue;
                }
            }
            has_changed = true;
        }
        self.stepper.resize(new.states.len() - 2 * interior.start);
        (self.grid, self.last_dt) = (new, None);
        has_changed
    }
}
