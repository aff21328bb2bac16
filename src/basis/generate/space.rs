//! The Lagrange basis in space, folded about the cell's centre.

use super::quadrature::{lagrange, lagrange_slopes};
use crate::tables::{Folded, Space};
use std::array::from_fn;

pub fn space(nodes: &[f64]) -> Space {
    Space {
        slope_at_node: from_fn(|k| match nodes.get(k) {
            Some(&x) => fold(&lagrange_slopes(nodes, x)),
            None => Folded::default(),
        }),
        slope_at_face: fold(&lagrange_slopes(nodes, 0.0)),
        value_at_face: fold(&lagrange(nodes, 0.0)),
    }
}

/// Rewrites weights on `v[k]` as weights on `v[n-1-k] + v[k]` and `v[n-1-k] - v[k]`.
fn fold(weights: &[f64]) -> Folded {
    let n = weights.len();
    let mut folded = Folded::default();
    for k in 0..n / 2 {
        folded.even[k] = 0.5 * (weights[n - 1 - k] + weights[k]);
        folded.odd[k] = 0.5 * (weights[n - 1 - k] - weights[k]);
    }
    folded
}
