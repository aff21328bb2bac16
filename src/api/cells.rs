//! A view of a host's arrays.

use crate::error::{Error, require_length};
use crate::solver::{CellsMut, CellsRef};

/// A row of cells in the caller's arrays, with as many ghost cells at each end as the order.
///
/// Widths are kept beside the positions because differences of positions lose digits far from the
/// origin. Only sources, mesh velocities and boundaries read the positions.
#[derive(Debug)]
pub struct Cells<'a, const N: usize> {
    pub(crate) states: &'a mut [[f64; N]],
    pub(crate) widths: &'a mut [f64],
    pub(crate) positions: &'a mut [f64],
}

impl<'a, const N: usize> Cells<'a, N> {
    /// Takes each cell's conserved average, width and left edge. The lengths must be equal.
    pub fn new(
        states: &'a mut [[f64; N]],
        widths: &'a mut [f64],
        positions: &'a mut [f64],
    ) -> Result<Self, Error> {
        require_length("widths", widths.len(), states.len())?;
        require_length("positions", positions.len(), states.len())?;
        Ok(Self { states, widths, positions })
    }

    pub(crate) fn flat(&mut self, ghosts: usize) -> CellsMut<'_> {
        CellsMut {
            stride: N,
            ghosts,
            states: self.states.as_flattened_mut(),
            widths: self.widths,
            positions: self.positions,
        }
    }

    pub(super) fn view(&self, ghosts: usize) -> CellsRef<'_> {
        CellsRef {
            stride: N,
            ghosts,
            states: self.states.as_flattened(),
            widths: self.widths,
            positions: self.positions,
        }
    }
}
