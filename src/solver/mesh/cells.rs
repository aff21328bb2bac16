//! Views of a row of cells, with its ghost cells. A face has the index of the cell on its right.

use crate::error::{Cause, Error};
use crate::scalar::ScalarSystem;
use std::ops::Range;

/// The direction out of the domain at the left (0) or the right boundary.
pub fn outward(side: usize) -> f64 {
    if side == 0 { -1.0 } else { 1.0 }
}

/// Cuts `range` into pieces of at most `size`.
pub fn pieces(mut range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let piece = range.start..range.end.min(range.start + size);
        range.start = piece.end;
        (!piece.is_empty()).then_some(piece)
    })
}

/// Each cell's average, which is `stride` numbers, its width and its left edge.
#[derive(Debug)]
pub struct CellsMut<'a> {
    pub stride: usize,
    /// The cells at each end that lie beyond the boundary.
    pub ghosts: usize,
    pub states: &'a mut [f64],
    pub widths: &'a mut [f64],
    pub positions: &'a mut [f64],
}

impl CellsMut<'_> {
    pub fn view(&self) -> CellsRef<'_> {
        let Self { stride, ghosts, states, widths, positions } = self;
        CellsRef { stride: *stride, ghosts: *ghosts, states, widths, positions }
    }

    pub fn state(&self, index: usize) -> &[f64] {
        &self.states[index * self.stride..][..self.stride]
    }

    pub fn set_state(&mut self, index: usize, q: &[f64]) {
        self.states[index * self.stride..][..self.stride].copy_from_slice(q);
    }

    pub fn copy_state(&mut self, from: usize, to: usize) {
        self.states.copy_within(from * self.stride..(from + 1) * self.stride, to * self.stride);
    }
}

/// A [`CellsMut`] for reading.
#[derive(Clone, Copy)]
pub struct CellsRef<'a> {
    pub stride: usize,
    pub ghosts: usize,
    pub states: &'a [f64],
    pub widths: &'a [f64],
    pub positions: &'a [f64],
}

impl<'a> CellsRef<'a> {
    /// The count of the cells, ghost cells included.
    pub fn len(&self) -> usize {
        self.widths.len()
    }

    pub fn interior(&self) -> Range<usize> {
        self.ghosts..self.len() - self.ghosts
    }

    pub fn state(&self, index: usize) -> &'a [f64] {
        &self.states[index * self.stride..][..self.stride]
    }

    pub fn states(&self, range: Range<usize>) -> &'a [f64] {
        &self.states[range.start * self.stride..range.end * self.stride]
    }

    /// The averages on both sides of a `face`.
    pub fn sides(&self, face: usize) -> [&'a [f64]; 2] {
        [self.state(face - 1), self.state(face)]
    }

    /// A cell's left edge and its width.
    pub fn place(&self, index: usize) -> [f64; 2] {
        [self.positions[index], self.widths[index]]
    }

    pub fn centre(&self, index: usize) -> f64 {
        self.positions[index] + 0.5 * self.widths[index]
    }

    /// The face on the left (0) or the right boundary.
    pub fn boundary_face(&self, side: usize) -> usize {
        if side == 0 { self.ghosts } else { self.len() - self.ghosts }
    }

    /// The position of the left (0) or the right boundary, as its own cell gives it.
    pub fn boundary_position(&self, side: usize) -> f64 {
        let index = self.inward(side, 0);
        self.positions[index] + side as f64 * self.widths[index]
    }

    /// Whether the left (0) or the right boundary lies at 0, but for the rounding of the positions.
    pub fn ends_at_origin(&self, side: usize) -> bool {
        self.boundary_position(side).abs() < 1e-9 * self.widths[self.inward(side, 0)]
    }

    /// The interior cell that has `depth` others between it and the left (0) or the right boundary.
    pub fn inward(&self, side: usize, depth: usize) -> usize {
        if side == 0 { self.ghosts + depth } else { self.len() - self.ghosts - 1 - depth }
    }

    /// Checks the cells of `range`, and names the first that is invalid.
    pub fn check(&self, system: &dyn ScalarSystem, range: Range<usize>) -> Result<(), Error> {
        let are_valid = system.are_valid(self.states(range.clone()));
        for (index, (&width, position)) in
            range.clone().zip(self.widths[range.clone()].iter().zip(&self.positions[range]))
        {
            let cause = if !(width > 0.0 && (width + position).is_finite()) {
                Cause::Geometry
            } else if !(are_valid || system.is_valid(self.state(index))) {
                Cause::State
            } else {
                continue;
            };
            let end = [index < self.ghosts, index + self.ghosts >= self.len()]
                .iter()
                .position(|&beyond| beyond);
            return Err(Error::InvalidCell {
                cell: index as isize - self.ghosts as isize,
                cause,
                end,
            });
        }
        Ok(())
    }

    /// The error of a step from this `time` that failed in the cell at `index`.
    pub fn failure(&self, index: usize, time: f64, cause: Cause) -> Error {
        Error::StepFailed { cell: index - self.ghosts, position: self.centre(index), time, cause }
    }
}
