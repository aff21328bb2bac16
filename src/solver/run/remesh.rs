//! The pass that changes a run's count of cells, for refinement and for a fine start.

use super::Run;
use crate::solver::mesh::Piece;
use crate::stages::Stages;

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

impl Run<dyn Stages + '_> {
    /// Applies the `change` that each cell asks for, by its index among the interior ones. Returns whether the
    /// mesh is another.
    pub(super) fn remesh(&mut self, change: &dyn Fn(&Self, usize) -> Change) -> bool {
        let (interior, geometry) = (self.grid.interior(), self.driver.settings().geometry);
        let mut new = self.grid.empty(self.grid.widths.len() * 9 / 8);
        let (mut indices, mut has_changed) = (0..self.grid.widths.len(), false);
        while let Some(index) = indices.next() {
            let is_interior = interior.contains(&index);
            let change =
                if is_interior { change(self, index - interior.start) } else { Change::Keep };
            let [is_initial, ends_on_initial] =
                [index, index + 1].map(|face| self.grid.is_initial(face));
            let scale = self.grid.scales.get(index).copied();
            let (cells, time) = (self.grid.cells(), self.progress.time);
            let piece = |index: usize| Piece::of(cells.view(), index);
            let mut push = |Piece { q, width, position }, is_initial| {
                new.push(&q, [position, width], is_initial, scale)
            };
            match change {
                Change::Split | Change::Copy => {
                    let difference = match change {
                        Change::Split => self.driver.half_difference(cells.view(), time, index),
                        _ => self.driver.system().zeros(),
                    };
                    push(piece(index).half(geometry, &difference, 0), is_initial);
                    push(piece(index).half(geometry, &difference, 1), false);
                }
                Change::Join if index + 1 < interior.end && !ends_on_initial => {
                    push(piece(index).join(&piece(index + 1), geometry), is_initial);
                    indices.next();
                }
                _ => {
                    new.push(cells.state(index), cells.view().place(index), is_initial, scale);
                    continue;
                }
            }
            has_changed = true;
        }
        self.driver.resize(new.interior().len());
        (self.grid, self.last_dt) = (new, None);
        has_changed
    }
}
