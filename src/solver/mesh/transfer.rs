//! Taking a cell from one place to another: two cells merge, one splits, and those between are
//! renumbered. Each cell moves by one index at most, so rows need only their ghost cells for it.

use super::{CellsMut, CellsRef};
use crate::geometry::Geometry;
use crate::scalar::AnyState;
use std::ops::Range;

/// Indices count the cells of the whole mesh. A face has the index of the cell on its right.
#[derive(Clone, Copy)]
pub struct Transfer {
    /// The face that goes.
    pub merge: usize,
    /// The cell that is halved.
    pub split: usize,
}

/// A cell, or a half of one.
#[derive(Clone)]
pub struct Piece {
    pub q: AnyState,
    pub width: f64,
    pub position: f64,
}

impl Piece {
    pub fn of(cells: CellsRef, index: usize) -> Self {
        Self {
            q: AnyState::of(cells.state(index)),
            width: cells.widths[index],
            position: cells.positions[index],
        }
    }

    pub fn volume(&self, geometry: Geometry) -> f64 {
        geometry.volume(self.position, self.width)
    }

    /// The left (0) or the right `half`. The two averages differ by twice the `half_difference`.
    pub fn half(&self, geometry: Geometry, half_difference: &[f64], half: usize) -> Self {
        let width = 0.5 * self.width;
        let positions = [self.position, self.position + width];
        let [left, right] = positions.map(|position| geometry.volume(position, width));
        let share = 2.0 * [-right, left][half] / (left + right);
        Self {
            q: AnyState::moved(&self.q, half_difference, share),
            width,
            position: positions[half],
        }
    }

    /// The union with the piece on the right. Equal states stay as they are.
    pub fn join(&self, right: &Self, geometry: Geometry) -> Self {
        let width = self.width + right.width;
        let (wide, narrow) = if self.width < right.width { (right, self) } else { (self, right) };
        let share = narrow.volume(geometry) / geometry.volume(self.position, width);
        let q = AnyState::moved(&wide.q, &AnyState::difference(&narrow.q, &wide.q), share);
        Self { q, width, position: self.position }
    }
}

impl Transfer {
    /// Rewrites the interior cells of a row, the `first` of which has that index in the whole mesh. The split cell has this
    /// [`half_difference`](Piece::half). `moved` gets the index of each of the row's faces that moves, the state and the place of what it
    /// passes, and 1 or -1 for its direction.
    pub fn apply(
        self,
        cells: &mut CellsMut,
        geometry: Geometry,
        first: usize,
        half_difference: &[f64],
        mut moved: impl FnMut(usize, &[f64], [f64; 2], f64),
    ) {
        let (Self { merge, split }, ghosts) = (self, cells.ghosts);
        let (end, local) = (first + cells.widths.len() - 2 * ghosts, |cell| cell + ghosts - first);
        // Piece `k` of the mesh after the split, and before the merger.
        let (source, is_half) = (
            |k: usize| local(if k > split { k - 1 } else { k }),
            |k: usize| k == split || k == split + 1,
        );
        let piece = |cells: &CellsMut, k: usize| {
            let whole = Piece::of(cells.view(), source(k));
            match k.checked_sub(split) {
                Some(half @ (0 | 1)) => whole.half(geometry, half_difference, half),
                _ => whole,
            }
        };
        let rightwards = merge <= split;
        let (merged, faces): (usize, Range<usize>) =
            if rightwards { (merge - 1, merge..split + 1) } else { (merge, split + 1..merge + 1) };
        for face in faces.start.max(first)..faces.end.min(end + 1) {
            let direction = if rightwards { 1.0 } else { -1.0 };
            if is_half(face) {
                let half = piece(cells, face);
                moved(local(face), &half.q, [half.position, half.width], direction);
            } else {
                moved(
                    local(face),
                    cells.state(source(face)),
                    cells.view().place(source(face)),
                    direction,
                );
            }
        }

        // In this order, each cell is read before it is overwritten.
        let mut changed = (faces.start - 1).max(first)..faces.end.min(end);
        while let Some(cell) = if rightwards { changed.next() } else { changed.next_back() } {
            let (index, k) = (local(cell), cell + usize::from(cell > merged));
            let new = if cell == merged {
                piece(cells, cell).join(&piece(cells, cell + 1), geometry)
            } else if is_half(k) {
                piece(cells, k)
            } else {
                cells.copy_state(source(k), index);
                [cells.positions[index], cells.widths[index]] = cells.view().place(source(k));
                continue;
            };
            cells.set_state(index, &new.q);
            (cells.widths[index], cells.positions[index]) = (new.width, new.position);
        }
    }
}
