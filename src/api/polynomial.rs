//! A cell's reconstruction, as users see it.

use crate::basis::{Basis, MAX_ORDER};
use crate::stages::{Row, Tile};
use crate::system::State;

/// The state of one `cell`, from a row for each variable.
pub fn state_in<const N: usize>(rows: &[Row], cell: usize) -> State<N> {
    std::array::from_fn(|v| rows[v][cell]).into()
}

/// The reconstructed polynomial of one cell.
#[derive(Clone, Debug)]
pub struct Polynomial<const N: usize> {
    values: [State<N>; MAX_ORDER],
    nodes: usize,
}

impl<const N: usize> Polynomial<N> {
    /// The polynomial of a `cell` of a `tile`.
    pub(super) fn of(tile: &Tile, cell: usize) -> Self {
        let mut polynomial =
            Self { values: [State::zeros(); MAX_ORDER], nodes: tile.nodal.len() / N };
        for (value, rows) in polynomial.values.iter_mut().zip(tile.nodal.chunks(N)) {
            *value = state_in(rows, cell);
        }
        polynomial
    }

    /// The conserved states at the nodes of the [`Basis`] of the scheme's order.
    pub fn nodal_values(&self) -> &[State<N>] {
        &self.values[..self.nodes]
    }

    /// The conserved state at `xi`, which is 0 on the left face and 1 on the right.
    pub fn at(&self, xi: f64) -> State<N> {
        Basis::of_degree(self.nodes - 1).interpolate(self.nodal_values(), xi)
    }
}
