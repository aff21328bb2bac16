//! A cell's reconstruction, as users see it.

use crate::basis::{Basis, MAX_ORDER};
use crate::system::State;

/// The reconstructed polynomial of one cell.
#[derive(Clone, Debug)]
pub struct Polynomial<const N: usize> {
    values: [State<N>; MAX_ORDER],
    nodes: usize,
}

impl<const N: usize> Polynomial<N> {
    pub(super) fn new(values: impl Iterator<Item = [f64; N]>) -> Self {
        let mut polynomial = Self { values: [State::zeros(); MAX_ORDER], nodes: 0 };
        for value in values {
            polynomial.values[polynomial.nodes] = value.into();
            polynomial.nodes += 1;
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
