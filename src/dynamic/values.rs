//! States of any size.

use crate::system::State;

/// The most variables of a system that is chosen at run time.
pub const MAX_VARIABLES: usize = 16;

/// Conserved or primitive variables, followed by zeros.
pub type Values = State<MAX_VARIABLES>;

/// The first `N` of `values`, followed by zeros.
pub fn pad<const N: usize>(values: &[f64]) -> State<N> {
    State::from_fn(|v, _| values.get(v).copied().unwrap_or(0.0))
}
