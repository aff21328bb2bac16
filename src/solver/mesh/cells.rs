//! A view of a host's arrays.

use crate::error::{Cause, Error, require_length};
use crate::system::{System, is_valid};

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

    /// Checks the cell at `index`, and names it as if `ghosts` cells came before cell 0.
    pub(crate) fn check<S: System<N>>(
        &self,
        system: &S,
        index: usize,
        ghosts: usize,
    ) -> Result<(), Error> {
        let (width, position) = (self.widths[index], self.positions[index]);
        let cause = if !(width > 0.0 && (width + position).is_finite()) {
            Cause::Geometry
        } else if !is_valid(system, &self.states[index]) {
            Cause::State
        } else {
            return Ok(());
        };
        let end =
            [index < ghosts, index + ghosts >= self.states.len()].iter().position(|&beyond| beyond);
        Err(Error::InvalidCell { cell: index as isize - ghosts as isize, cause, end })
    }

    pub(crate) fn failure(&self, index: usize, ghosts: usize, time: f64, cause: Cause) -> Error {
        let position = self.positions[index] + 0.5 * self.widths[index];
        Error::StepFailed { cell: index - ghosts, position, time, cause }
    }
}
