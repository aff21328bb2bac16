//! The table generator. Only `build.rs` compiles it.

mod oscillation;
mod quadrature;
mod space;
mod time;

use crate::tables::{Column, Square, Tables};
use nalgebra::DMatrix;
use quadrature::{gauss_legendre, integration, lagrange};
use std::array::from_fn;
pub use time::{gauss_sweep, quick_sweeps};

/// The tables for `n` nodes.
pub fn tables(n: usize) -> Tables {
    let (nodes, weights) = gauss_legendre(n);
    Tables {
        nodes: column(&nodes),
        weights: column(&weights),
        stiffness: square(&time::stiffness(&nodes, &weights)),
        initial: column(&lagrange(&nodes, 0.0)),
        oscillation: square(&oscillation::of_legendre(n)),
        integration: square(&integration(&nodes, &nodes)),
        weno: oscillation::weno(&nodes),
        space: space::space(&nodes),
        picard: [time::pointwise(n), time::in_the_mean(n)],
    }
}

fn column(values: &[f64]) -> Column {
    from_fn(|k| values.get(k).copied().unwrap_or(0.0))
}

fn square(matrix: &DMatrix<f64>) -> Square {
    from_fn(|i| from_fn(|k| matrix.get((i, k)).copied().unwrap_or(0.0)))
}
