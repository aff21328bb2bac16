//! Taking a cell from one place to another: two cells merge, one splits, and those between are
//! renumbered. Each cell moves by one index at most, so rows need only their ghost cells for it.

use super::{Cells, Place};
use crate::geometry::Geometry;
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
#[derive(Clone, Copy)]
pub struct Piece<const N: usize> {
    pub q: [f64; N],
    pub width: f64,
    pub position: f64,
}

impl<const N: usize> Piece<N> {
    pub fn of(cells: &Cells<N>, index: usize) -> Self {
        Self {
            q: cells.states[index],
            width: cells.widths[index],
            position: cells.positions[index],
        }
    }

    pub fn volume(&self, geometry: Geometry) -> f64 {
        geometry.volume(self.position, self.width)
    }

    /// The two halves, whose averages differ by twice the `tilt`.
    pub fn halves(self, geometry: Geometry, tilt: [f64; N]) -> [Self; 2] {
        let width = 0.5 * self.width;
        let mut halves =
            [self.position, self.position + width].map(|position| Self { position, width, ..self });
        let [left, right] = halves.map(|half| half.volume(geometry));
        for (half, other) in halves.iter_mut().zip([-right, left]) {
            (0..N).for_each(|v| half.q[v] += 2.0 * other / (left + right) * tilt[v]);
        }
        halves
    }

    /// The union with the piece on the right. Equal states stay as they are.
    pub fn join(self, right: Self, geometry: Geometry) -> Self {
        let width = self.width + right.width;
        let (wide, narrow) = if self.width < right.width { (right, self) } else { (self, right) };
        let share = narrow.volume(geometry) / geometry.volume(self.position, width);
        let q = std::array::from_fn(|v| wide.q[v] + share * (narrow.q[v] - wide.q[v]));
        Self { q, width, position: self.position }
    }
}

impl Transfer {
    /// Rewrites the interior cells of a row. `tilt` is that of the split cell's
    /// [`halves`](Piece::halves). `moved` gets the index of each of the row's faces that moves, the piece that it
    /// passes, and 1 or -1 for its direction.
    pub fn apply<const N: usize>(
        self,
        cells: &mut Cells<N>,
        (ghosts, geometry): (usize, Geometry),
        Place { first, .. }: Place,
        tilt: [f64; N],
        mut moved: impl FnMut(usize, Piece<N>, f64),
    ) {
        let Self { merge, split } = self;
        let (end, local) = (first + cells.states.len() - 2 * ghosts, |cell| cell + ghosts - first);
        // Piece `k` of the mesh after the split, and before the merger.
        let piece = |cells: &Cells<N>, k: usize| {
            let whole = Piece::of(cells, local(if k > split { k - 1 } else { k }));
            match k.checked_sub(split) {
                Some(half @ (0 | 1)) => whole.halves(geometry, tilt)[half],
                _ => whole,
            }
        };
        let rightwards = merge <= split;
        let (merged, faces): (usize, Range<usize>) =
            if rightwards { (merge - 1, merge..split + 1) } else { (merge, split + 1..merge + 1) };
        for face in faces.start.max(first)..faces.end.min(end + 1) {
            moved(local(face), piece(cells, face), if rightwards { 1.0 } else { -1.0 });
        }

        // In this order, each cell is read before it is overwritten.
        let mut changed = (faces.start - 1).max(first)..faces.end.min(end);
        while let Some(cell) = if rightwards { changed.next() } else { changed.next_back() } {
            let new = match cell == merged {
                true => piece(cells, cell).join(piece(cells, cell + 1), geometry),
                false => piece(cells, cell + usize::from(cell > merged)),
            };
            let index = local(cell);
            (cells.states[index], cells.widths[index], cells.positions[index]) =
                (new.q, new.width, new.position);
        }
    }
}
