//! The time matrices of the two predictors.

use super::quadrature::{
    gauss_jacobi, gauss_legendre, gauss_radau, integration, interpolation, lagrange,
    lagrange_slopes,
};
use super::{column, square};
use crate::tables::{Implicit, MAX_PAIRS, Mode, Picard};
use nalgebra::{Complex, DMatrix, DVector};

/// The paper's K1 in one dimension: `<theta_k, theta_m'> + theta_k(0) theta_m(0)`.
pub fn stiffness(nodes: &[f64], weights: &[f64]) -> DMatrix<f64> {
    let (n, start) = (nodes.len(), lagrange(nodes, 0.0));
    DMatrix::from_fn(n, n, |k, m| {
        weights[k] * lagrange_slopes(nodes, nodes[k])[m] + start[k] * start[m]
    })
}

fn face_quadrature(n: usize) -> Vec<f64> {
    gauss_legendre(n.div_ceil(2)).0
}

/// Sweep `s` has `s + 1` Radau nodes.
pub fn pointwise(n: usize) -> Picard {
    picard(n, |sweep| gauss_radau(sweep + 1).split_off(1))
}

/// A sweep that `r` integrations follow enters the means over the step with the weight `(1 - tau)^r`. So
/// it takes the nodes of Radau's rule for that weight, and needs half as many.
pub fn in_the_mean(n: usize) -> Picard {
    picard(n, |sweep| gauss_jacobi(sweep.div_ceil(2), (n - 1 - sweep) as f64, 1.0))
}

fn picard(n: usize, later_nodes: impl Fn(usize) -> Vec<f64>) -> Picard {
    let (mut tables, mut before) = (Picard::default(), vec![0.0]);
    for sweep in 1..n - 1 {
        let nodes = later_nodes(sweep);
        (tables.nodes[sweep], tables.to_nodes[sweep]) =
            (column(&nodes), square(&integration(&before, &nodes)));
        before.splice(1.., nodes);
    }
    tables.to_quadrature = square(&integration(&before, &face_quadrature(n)));
    tables
}

/// The sweep on `n` Gauss nodes, which follows one on a node less.
pub fn gauss_sweep(n: usize) -> Implicit {
    let (nodes, weights) = gauss_legendre(n);
    let (before, stiffness) = (gauss_legendre(n.max(2) - 1).0, stiffness(&nodes, &weights));
    let derivative = DMatrix::from_fn(n, n, |k, m| stiffness[(k, m)] / weights[k]);
    sweep([&before, &before], &nodes, derivative, n)
}

/// The quick form's sweeps, by collocation. Each has the nodes of a Radau rule that keeps its order in the means.
/// Only the last has that rule's end.
pub fn quick_sweeps(order: usize) -> Vec<Implicit> {
    let mut before = Vec::new();
    let next = |index: usize| {
        let is_last = index + 1 == order;
        let mut nodes = gauss_jacobi(if is_last { order / 2 } else { index / 2 + 1 }, 1.0, 0.0);
        nodes.extend(is_last.then_some(1.0));
        let derivative = integration(&nodes, &nodes).try_inverse().expect("no node is 0");
        let sweep = sweep([&[&[0.0], &before[..]].concat(), &before], &nodes, derivative, order);
        before = nodes;
        sweep
    };
    (1..order).map(next).collect()
}

/// The flux is `known` at some times, which take in the nodes of the sweep `before`.
fn sweep(
    [known, before]: [&[f64]; 2],
    nodes: &[f64],
    derivative: DMatrix<f64>,
    order: usize,
) -> Implicit {
    let integral = derivative.clone().try_inverse().expect("K is regular");
    let (prolong, weights) = (interpolation(known, nodes), integration(nodes, &[1.0]));
    Implicit {
        count: nodes.len(),
        known: known.len(),
        nodes: column(nodes),
        weights: column(weights.as_slice()),
        lagged_integral: square(&(&integral * interpolation(before, nodes))),
        prolonged_integral: square(&(&integral * &prolong)),
        integral: square(&integral),
        derivative: square(&derivative),
        prolong: square(&prolong),
        to_quadrature: square(&interpolation(nodes, &face_quadrature(order))),
        modes: modes(&derivative),
    }
}

fn modes(matrix: &DMatrix<f64>) -> [Mode; MAX_PAIRS] {
    let n = matrix.nrows();
    let complex = matrix.map(Complex::from);
    let mut values: Vec<Complex<f64>> = matrix.complex_eigenvalues().iter().copied().collect();
    values.sort_by(|a, b| b.im.total_cmp(&a.im));
    let columns: Vec<_> = values.iter().map(|&value| eigenvector(&complex, value)).collect();
    let right = DMatrix::from_columns(&columns);
    let left = right.clone().try_inverse().expect("the eigenvalues are distinct");

    let mut modes: [Mode; MAX_PAIRS] = Default::default();
    for (e, mode) in modes.iter_mut().enumerate().take(n.div_ceil(2)) {
        let members = if e < n / 2 { 2.0 } else { 1.0 };
        mode.value = [values[e].re, values[e].im];
        for k in 0..n {
            mode.left[k] = [left[(e, k)].re, left[(e, k)].im];
            mode.right[k] = [members * right[(k, e)].re, members * right[(k, e)].im];
        }
    }
    modes
}

/// Inverse iteration, with the shift moved off the eigenvalue so that the matrix stays regular.
fn eigenvector(matrix: &DMatrix<Complex<f64>>, value: Complex<f64>) -> DVector<Complex<f64>> {
    let n = matrix.nrows();
    let shifted = (matrix - DMatrix::from_diagonal_element(n, n, value * (1.0 + 1e-7))).lu();
    (0..4).fold(DVector::from_element(n, Complex::from(1.0)), |vector, _| {
        shifted.solve(&vector).expect("the shift is no eigenvalue").normalize()
    })
}
