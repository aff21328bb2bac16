//! Quadrature rules and Lagrange bases on [0, 1].

use nalgebra::DMatrix;

/// The Legendre polynomial of degree `n` on [-1, 1] and its derivative.
fn legendre(n: usize, x: f64) -> (f64, f64) {
    let (mut before, mut value, mut slope) = (0.0, 1.0, 0.0);
    for k in (0..n).map(|k| k as f64) {
        slope = (k + 1.0) * value + x * slope;
        (before, value) = (value, ((2.0 * k + 1.0) * x * value - k * before) / (k + 1.0));
    }
    (value, slope)
}

/// The roots of `P_n + share * P_(n-1)`: eigenvalues of the Jacobi matrix, polished by Newton.
fn roots(n: usize, share: f64) -> Vec<f64> {
    let mut jacobi = DMatrix::from_fn(n, n, |i, j| {
        let k = i.max(j) as f64;
        if i.abs_diff(j) == 1 { k / (4.0 * k * k - 1.0).sqrt() } else { 0.0 }
    });
    jacobi[(n - 1, n - 1)] = -share * n as f64 / (2 * n - 1) as f64;
    let polish = |&x: &f64| {
        let (high, low) = (legendre(n, x), legendre(n - 1, x));
        x - (high.0 + share * low.0) / (high.1 + share * low.1)
    };
    let mut roots: Vec<f64> = jacobi.symmetric_eigenvalues().iter().map(polish).collect();
    roots.sort_by(f64::total_cmp);
    roots
}

/// Gauss-Legendre nodes and weights.
pub fn gauss_legendre(n: usize) -> (Vec<f64>, Vec<f64>) {
    let roots = roots(n, 0.0);
    (0..n)
        .map(|k| 0.5 * (roots[k] - roots[n - 1 - k]))
        .map(|x| (0.5 + 0.5 * x, 1.0 / ((1.0 - x * x) * legendre(n, x).1.powi(2))))
        .unzip()
}

/// Gauss-Radau nodes, starting with 0.
pub fn gauss_radau(n: usize) -> Vec<f64> {
    let inner = roots(n, 1.0).into_iter().skip(1);
    [0.0].into_iter().chain(inner.map(|x| 0.5 + 0.5 * x)).collect()
}

/// The `n` Gauss nodes for the weight `(1 - x)^a x^b`, where `a + b > 0`.
pub fn gauss_jacobi(n: usize, a: f64, b: f64) -> Vec<f64> {
    let jacobi = DMatrix::from_fn(n, n, |i, j| {
        let k = i.max(j) as f64;
        let s = 2.0 * k + a + b;
        match i.abs_diff(j) {
            0 => (b * b - a * a) / (s * (s + 2.0)),
            1 => 2.0 / s * (k * (k + a) * (k + b) * (k + a + b) / (s * s - 1.0)).sqrt(),
            _ => 0.0,
        }
    });
    let mut nodes: Vec<f64> =
        jacobi.symmetric_eigenvalues().iter().map(|x| 0.5 + 0.5 * x).collect();
    nodes.sort_by(f64::total_cmp);
    nodes
}

/// Lagrange polynomial `k` at `x`, without the factor of node `omit`.
fn lagrange_factors(nodes: &[f64], k: usize, omit: usize, x: f64) -> f64 {
    (0..nodes.len())
        .filter(|&j| j != k && j != omit)
        .map(|j| (x - nodes[j]) / (nodes[k] - nodes[j]))
        .product()
}

/// Each Lagrange polynomial at `x`.
pub fn lagrange(nodes: &[f64], x: f64) -> Vec<f64> {
    (0..nodes.len()).map(|k| lagrange_factors(nodes, k, k, x)).collect()
}

/// The derivative of each Lagrange polynomial at `x`.
pub fn lagrange_slopes(nodes: &[f64], x: f64) -> Vec<f64> {
    let slope = |k: usize| {
        (0..nodes.len())
            .filter(|&j| j != k)
            .map(|j| lagrange_factors(nodes, k, j, x) / (nodes[k] - nodes[j]))
            .sum()
    };
    (0..nodes.len()).map(slope).collect()
}

/// The matrix that takes values at `from` to values at `to`.
pub fn interpolation(from: &[f64], to: &[f64]) -> DMatrix<f64> {
    DMatrix::from_fn(to.len(), from.len(), |i, k| lagrange(from, to[i])[k])
}

/// The matrix that takes values at `from` to their integrals from 0 up to each of `to`.
pub fn integration(from: &[f64], to: &[f64]) -> DMatrix<f64> {
    let (nodes, weights) = gauss_legendre(from.len() / 2 + 1);
    DMatrix::from_fn(to.len(), from.len(), |i, k| {
        let terms = nodes.iter().zip(&weights);
        to[i] * terms.map(|(x, w)| w * lagrange(from, x * to[i])[k]).sum::<f64>()
    })
}
