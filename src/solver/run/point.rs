//! The solution at a point.

use super::Solver;
use crate::basis::Order;
use crate::error::{Error, require_finite};
use crate::solver::Polynomial;
use crate::system::{State, System, is_valid};

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// The conserved state at `x`, from the polynomial of its cell, or `None` outside the domain. A periodic domain repeats.
    ///
    /// A face belongs to the cell on its right. Where the polynomial is unphysical, as it may be beside a shock, the cell's average
    /// stands in. The call changes nothing in the run.
    pub fn state_at(&mut self, x: f64) -> Result<Option<State<N>>, Error> {
        let (edges, right) = (&self.grid.positions[self.interior()], self.progress.right_end);
        let (mut x, period) = (require_finite("the position", x)?, right - edges[0]);
        if self.stepper.method.boundaries[0].is_periodic() {
            x -= period * ((x - edges[0]) / period).floor();
        }
        // An end that stands still may drift by round-off.
        if x < edges[0] - 1e-12 * period || x > right + 1e-12 * period {
            return Ok(None);
        }
        let cell = edges.partition_point(|&edge| edge <= x).max(1) - 1;
        let xi = (x - edges[cell]) / self.widths()[cell];
        let state = self.polynomial(cell)?.at(xi);
        Ok(Some(if is_valid(self.system(), &state.into()) { state } else { self.states()[cell] }))
    }

    pub(crate) fn polynomial(&mut self, cell: usize) -> Result<Polynomial<N>, Error> {
        self.stepper.polynomial(&mut self.grid.cells(), self.progress.time, cell)
    }
}
